#!/usr/bin/python3
"""Reads the goodput, sensitivity and link figures from the manual, and measures each again with the same seeds.

Exits 1 if one falls more than 5% short of what is published, or of what the first release measured.
"""
import argparse
import os
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from manual import Manual, ManualError
from pops_goodput import ROWS, follow_advice
from pops_program import Pops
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
    released: float
    measure: Callable[[Pops], float]


def advised_goodput(row: str, ofdm: bool, pops: Pops) -> float:
    return follow_advice(pops, ROWS[row][0], ofdm).mean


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
    release = tomllib.loads(Path(__file__).with_name("release_figures.toml").read_text())
    goodput, link = manual.table("goodput"), manual.table("link-goodput")
    for row, released in release["goodput"].items():
        yield Figure(f"Goodput, {row}", goodput.number(row, "POPS"), released, partial(advised_goodput, row, False))

    # The rival is guarded too: were it to get worse, the lead over it would be a false one.
    for row, released in release["ofdm"].items():
        yield Figure(f"Goodput, {row}, on CP-OFDM", goodput.number(row, "CP-OFDM"), released, partial(advised_goodput, row, True))

    snr_db = manual.table("signal").number("SNR for 10% frame loss", "Measured")
    yield Figure("Sensitivity, as noise over signal", 10 ** (-snr_db / 10), 10 ** (-release["sensitivity_db"] / 10),
                 partial(noise_borne, snr_db))

    fading = {name: f"--taps {path.taps} --decay {path.decay} --doppler {path.doppler_hz}" for name, path in CHANNELS.items()}
    runs = {name: f"{options} --snr {Channel().snr_db} --seconds {LINK_SECONDS}".split()
            for name, options in (fading | STANDARD_CHANNELS).items()} | {"The journey": [str(JOURNEY)]}
    for row, released in release["link"].items():
        yield Figure(f"Link, {row}", link.number(row, "Seed 1"), released, partial(link_goodput, runs[row]))


def holds(program: Path, figure: Figure) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        measured = figure.measure(Pops(program, Path(folder)))
    change = measured / figure.published - 1
    is_short = measured < (1 - TOLERANCE) * max(figure.published, figure.released)
    remark = "  FALLS SHORT" if is_short else "  better than published" if change > TOLERANCE else ""
    print(f"{figure.name:36}{figure.released:6.2f} released{figure.published:6.2f} published{measured:6.2f} measured"
          f"{change:+8.1%}{remark}", flush=True)
    return not is_short


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--only", default="", metavar="WORDS", help="the figures whose names hold these words")
    options = parser.parse_args()
    chosen = [figure for figure in figures(Manual()) if options.only.lower() in figure.name.lower()]
    if not chosen:
        parser.error(f"no figure's name holds '{options.only}'")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return int(not all(list(pool.map(partial(holds, options.pops.resolve()), chosen))))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ManualError as error:
        sys.exit(str(error))
