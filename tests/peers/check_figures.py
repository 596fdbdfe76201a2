#!/usr/bin/python3
"""Reads the goodput, sensitivity and link figures from the manual, and measures each again with the same seeds.

Exits 1 if one falls more than 5% short of what is published, or if the manual does not have it where this script looks.
"""
import argparse
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pops_goodput import Pops
from reference_channels import CHANNELS, JOURNEY, Channel

TOLERANCE = 0.05
LINK_SECONDS = 10

# Two steps are just within the tolerance, which is 0.223 dB.
SNR_STEP_DB = 0.11
SNR_STEPS = 10

STANDARD_CHANNELS = {
    "EVA, 70 Hz": "--profile eva --doppler 70",
    "ETU, 300 Hz": "--profile etu --doppler 300",
    "TDL-A, 300 ns, 100 Hz": "--profile tdl-a --delay-spread 300ns --doppler 100",
    "TDL-C, 3 µs, 500 Hz": "--profile tdl-c --delay-spread 3us --doppler 500",
    "TDL-D, 1 µs, 1 kHz": "--profile tdl-d --delay-spread 1us --doppler 1000",
}


@dataclass(frozen=True)
class Figure:
    """Higher is better."""
    name: str
    published: float
    measure: Callable[[Pops], float]


class Manual:
    def __init__(self, folder: Path) -> None:
        self.text = "\n\n".join(page.read_text() for page in sorted(folder.glob("*.md")))

    def cell(self, row: str, column: str, beside: str) -> str:
        """A cell of the first table that has both headings, in the row that starts with the given words."""
        for table in re.findall(r"(?:^\|.*\n)+", self.text, re.MULTILINE):
            headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
            for cells in rows:
                if column in headings and beside in headings and cells[0].startswith(row):
                    return str(cells[headings.index(column)])
        sys.exit(f"The manual has no table with the headings '{column}' and '{beside}' and a row '{row}'.")

    def number(self, row: str, column: str, beside: str = "") -> float:
        return float(re.findall(r"-?\d+(?:\.\d+)?", self.cell(row, column, beside))[0])


def recommended_goodput(path: Channel, pops: Pops) -> float:
    return pops.goodput(pops.recommended(path), path)[0]


def ofdm_goodput(mode: str, pops: Pops) -> float:
    """The best of the pilot patterns for a mode written like 'Q = 64, a prefix of 12, 64qam-1/2'."""
    subcarriers, prefix, mcs = re.findall(r"\d+qam-\S+|\d+", mode)
    entries = [entry for entry in pops.entries("ofdm") if entry.startswith(f"ofdm-{subcarriers}+{prefix}-")]
    return max(pops.goodput((entry, mcs), CHANNELS["paper"])[0] for entry in entries)


def noise_borne(least_snr_db: float, pops: Pops) -> float:
    """The noise power, over the signal's, at which a tenth of the frames are lost. It looks no lower than the SNR given."""
    for step in range(SNR_STEPS):
        snr_db = least_snr_db + step * SNR_STEP_DB
        if pops.goodput(("all-round", "qpsk-1/2"), Channel(snr_db=snr_db), 200)[1] <= 0.1:
            return float(10 ** (-snr_db / 10))
    return 0


def link_goodput(arguments: Sequence[object], pops: Pops) -> float:
    return float(pops.run("simulate", *arguments)["goodput_bits_per_sample"])


def figures(manual: Manual) -> Iterator[Figure]:
    for name, path in (CHANNELS | {f"white noise, {snr} dB": Channel(snr_db=snr) for snr in (5, 10, 20)}).items():
        yield Figure(f"Goodput, {name}", manual.number(name, "PopsModem", "Frames lost"), partial(recommended_goodput, path))

    # The rival is guarded too: were it to get worse, the lead over it would be a false one.
    ofdm_mode = manual.cell("CP-OFDM", "Best mode", "Goodput")
    yield Figure("Goodput, paper, on CP-OFDM", manual.number("CP-OFDM", "Goodput", "Best mode"), partial(ofdm_goodput, ofdm_mode))

    snr_db = manual.number("SNR for 10% frame loss", "Measured")
    yield Figure("Sensitivity, as noise over signal", 10 ** (-snr_db / 10), partial(noise_borne, snr_db))

    fading = {name: f"--taps {path.taps} --decay {path.decay} --doppler {path.doppler_hz}" for name, path in CHANNELS.items()}
    for name, options in (fading | STANDARD_CHANNELS).items():
        arguments = f"{options} --snr {Channel().snr_db} --seconds {LINK_SECONDS}".split()
        yield Figure(f"Link, {name}", manual.number(name, "Adaptive", "Best fixed"), partial(link_goodput, arguments))
    yield Figure("Link, the journey", manual.number("The journey", "Measured"), partial(link_goodput, [JOURNEY]))


def holds(program: Path, figure: Figure) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        measured = figure.measure(Pops(program, Path(folder)))
    change = measured / figure.published - 1
    remark = "  FALLS SHORT" if change < -TOLERANCE else "  better than published" if change > TOLERANCE else ""
    print(f"{figure.name:36}{figure.published:6.2f} published{measured:7.2f} measured{change:+8.1%}{remark}", flush=True)
    return change >= -TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--only", default="", metavar="WORDS", help="the figures whose names hold these words")
    parser.add_argument("--manual", type=Path, default=JOURNEY.parents[2] / "docs", help="the folder of the manual's pages")
    options = parser.parse_args()
    chosen = [figure for figure in figures(Manual(options.manual)) if options.only.lower() in figure.name.lower()]
    if not chosen:
        parser.error(f"no figure's name holds '{options.only}'")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return int(not all(list(pool.map(partial(holds, options.pops.resolve()), chosen))))


if __name__ == "__main__":
    sys.exit(main())
