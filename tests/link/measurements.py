"""Runs the measurements that a command line names, and prints them in the same tables as the peers' benchmarks."""
import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "peers"))
from report import Report  # noqa: E402

# What was measured, the figure, the target, and whether it was met.
Row = tuple[str, str, str, bool]


def run_named(parser: argparse.ArgumentParser, *measurements: Callable[[argparse.Namespace], Iterator[Row]]) -> int:
    """Gives the exit status."""
    named = {measurement.__name__: measurement for measurement in measurements}
    parser.add_argument("pops", help="the program, published with NativeAOT")
    parser.add_argument("names", nargs="*", metavar="NAME", help="the measurements to make (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(named):
        parser.error(f"{', '.join(unknown)} is not one of {', '.join(named)}")
    report = Report()
    report.table("", "Measured", "Target")
    for name in arguments.names or named:
        for what, figure, target, is_met in named[name](arguments):
            report.row(what, figure, report.target(target, is_met))
    return int(report.missed)
