#!/usr/bin/python3
"""Runs the benchmarks, and writes their tables into the manual, with every figure that is quoted from them.

The commands are those in the tables' captions (see manual.py). Targets are the benchmarks' own business: a column headed "Target"
is left out, and a benchmark that misses one still has its table written, but makes the exit status 1.
"""
import argparse
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from manual import ROOT, Manual, ManualError, Table, tables_in

TARGET = "Target"
MISSED = "MISSED"


def run(command: str, pops: Path, log: Path) -> tuple[str, bool]:
    """What the command prints, which is also shown and kept in the log, and whether it succeeded."""
    print(f"$ {command}", flush=True)
    if os.geteuid() == 0:
        command = command.replace("sudo ", "")
    log.parent.mkdir(parents=True, exist_ok=True)
    status = subprocess.call(["bash", "-o", "pipefail", "-c", f'({command}) | tee "$0"', log], cwd=ROOT,
                             env=os.environ | {"POPS": str(pops.resolve())})
    return log.read_text(), status == 0


def without_targets(table: Table) -> Table:
    kept = [column for column, heading in enumerate(table.headings) if heading != TARGET]
    return Table([table.headings[column] for column in kept],
                 [[cells[column].removesuffix(f": {MISSED}") for column in kept] for cells in table.rows])


def successor(old: Table, output: str) -> Table:
    """Of the tables printed, the one that has most of the old one's headings. Those that are headed alike are one table."""
    printed: dict[tuple[str, ...], Table] = {}
    for table in map(without_targets, tables_in(output)):
        printed.setdefault(tuple(table.headings), Table(table.headings, [])).rows += table.rows
    likeness = {headings: len(set(headings) & set(old.headings)) for headings in printed}
    best = [printed[headings] for headings in printed if likeness[headings] == max(likeness.values())]
    if len(best) != 1 or not best[0].rows:
        raise ManualError(f"Of the {len(printed)} tables printed, no single one with rows is most like {old.headings}.")
    return best[0]


def renew(manual: Manual, names: list[str], pops: Path, saved: Path | None) -> bool:
    """Whether every benchmark met its targets. Tables with the same command are written together, from one run."""
    measured = manual.measured()
    all_met = True
    for command in dict.fromkeys(measured[name].command for name in names):
        sharing = [name for name in measured if measured[name].command == command]
        log = ROOT / f"artifacts/tables/{sharing[0]}.txt"
        output, met = (saved.read_text(), True) if saved else run(command, pops, log)
        for name in [name for name in sharing if name in names or not saved]:
            table = successor(measured[name].table, output)
            if not met and (MISSED not in output or len(table.rows) < len(measured[name].table.rows)):
                raise ManualError(f"`{command}` broke off, so '{name}' stays as it was. Its output is in {log}.")
            manual.write(name, table)
            print(f"Wrote '{name}' in {measured[name].page.name}.")
        all_met &= met
    return all_met


def faults(manual: Manual) -> Iterator[str]:
    benchmarks = (ROOT / "tests/PopsModem.Benchmarks/Program.cs").read_text()
    for name, measured in manual.measured().items():
        programs = re.findall(r"(?<!\S)(?:tests|hil)/[\w./-]+", measured.command)
        unknown = [part for part in re.findall(r"tests/bench (\S+)", measured.command) if f'["{part}"]' not in benchmarks]
        if not programs or unknown or not all((ROOT / program).exists() for program in programs):
            yield f"'{name}' is from `{measured.command}`, which is no program of this repository."
        if not measured.table.rows:
            yield f"'{name}' has no rows."
    for page in manual.pages:
        if manual.requoted(page) != page.read_text():
            yield f"{page.name} quotes a figure that its table does not have. Run this with --quote."
    yield from manual.broken_links()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TABLE", help="the tables to write; all of them if none is named")
    parser.add_argument("--pops", type=Path, default=ROOT / "artifacts/native/pops", help="the program to measure, as $POPS")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--from", dest="saved", type=Path, metavar="FILE", help="what a benchmark printed, in place of a run")
    instead.add_argument("--list", action="store_true", help="name the tables and their commands")
    instead.add_argument("--quote", action="store_true", help="only bring the quoted figures up to date")
    instead.add_argument("--check", action="store_true", help="fail on a table with no producer, a stale figure or a dead link")
    options, manual = parser.parse_args(), Manual()
    measured = manual.measured()
    if options.list:
        print(*(f"{name:24}{table.page.name:26}{table.command}" for name, table in measured.items()), sep="\n")
        return 0
    if options.check:
        found = list(faults(manual))
        print(*found or [f"{len(measured)} tables have their producers."], sep="\n")
        return int(bool(found))
    if not set(options.names) <= set(measured) or (options.saved and not options.names):
        parser.error(f"name some of the tables: {', '.join(measured)}")
    all_met = options.quote or renew(manual, options.names or list(measured), options.pops, options.saved)
    for page in manual.pages:
        if (text := manual.requoted(page)) != page.read_text():
            page.write_text(text)
    return int(not all_met)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ManualError, OSError) as error:
        sys.exit(str(error))
