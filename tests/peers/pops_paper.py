#!/usr/bin/python3
"""Runs `pops paper`, and prints its verdict on each of the paper's claims."""
import argparse
import tempfile
from pathlib import Path

from pops_program import Pops
from report import Report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to run")
    program, report = parser.parse_args().pops.resolve(), Report()
    with tempfile.TemporaryDirectory() as folder:
        claims = Pops(program, Path(folder)).run("paper", "-o", "paper")["claims"]
    report.table("Claim", "Paper", "Algorithm 1, dB", "Our optimiser, dB", "Reproduces")
    for claim in claims:
        report.row(claim["claim"], claim["paper"], f"{claim['algorithm_1_db']:z.1f}", f"{claim['optimiser_db']:z.1f}",
                   "yes" if claim["reproduced"] else "no")


if __name__ == "__main__":
    main()
