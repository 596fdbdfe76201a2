#!/usr/bin/python3
"""Measures what the iterating receiver and codebook 2 deliver through channel.py, and prints each figure beside its target.

For each seed, `pops rx` sounds the channel with default frames and recommends a mode, which is then measured on fresh draws of
the channel, with 1500 bytes a frame and at most four passes. Exits 1 if a mean over the seeds misses its target.
"""
import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pops_goodput import Pops
from reference_channels import CHANNELS, Channel
from report import Report

PASSES = 4
CUT_DB = 40


class IteratingPops(Pops):
    def run(self, *arguments: object) -> dict[str, Any]:
        return super().run(*arguments, *(("--passes", PASSES) if arguments[0] == "rx" else ()))


def exponential(spread_samples: float, doppler_hz: float) -> Channel:
    """Uncut, a profile of powers decay ** k has an rms spread of sqrt(decay) / (1 - decay)."""
    decay = (((1 + 4 * spread_samples ** 2) ** 0.5 - 1) / (2 * spread_samples)) ** 2
    return Channel(int(-CUT_DB / (10 * np.log10(decay))) + 1, decay, doppler_hz)


# In bits a sample. The last four are what the receiver of one pass delivers on codebook 1, less 2% for chance.
TARGETS = {
    "paper, 15 dB": (replace(CHANNELS["paper"], snr_db=15), 1.5),
    "paper": (CHANNELS["paper"], 2.3),
    "paper, 35 dB": (replace(CHANNELS["paper"], snr_db=35), 2.5),
    "fast": (CHANNELS["fast"], 2.35),
    "mid": (CHANNELS["mid"], 2.6),
    "long": (CHANNELS["long"], 2.15),
    "5 µs, 1.2 kHz": (exponential(5, 1200), 1.75),
    "8 µs, 1.5 kHz": (exponential(8, 1500), 1.2),
    "1 µs, 6 kHz": (exponential(1, 6000), 1.0),
    "calm": (CHANNELS["calm"], 2.45),
    "white noise, 5 dB": (Channel(snr_db=5), 1.01),
    "white noise, 10 dB": (Channel(snr_db=10), 1.68),
    "white noise, 20 dB": (Channel(snr_db=20), 2.94),
}


def measure(pops: Pops, path: Channel, seeds: int, frames: int) -> tuple[str, list[float], float]:
    """The modes recommended, the goodput of each seed, and the share of frames lost."""
    modes: Counter[str] = Counter()
    results = []
    for seed in range(1, seeds + 1):
        advice = pops.sound(("all-round", "qpsk-1/2"), path, seed)["recommended"]
        modes[f"{advice['waveform']} {advice['mcs']}"] += 1
        results.append(pops.goodput((advice["waveform"], advice["mcs"]), path, frames, first_seed=1000 * seed))
    goodputs, losses = zip(*results)
    return "; ".join(f"{mode} ({count})" for mode, count in modes.most_common()), list(goodputs), float(np.mean(losses))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--only", choices=TARGETS, action="append", metavar="CHANNEL", help="a row of the table")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--frames", type=int, default=60, help="for each seed")
    options, report = parser.parse_args(), Report()
    report.table("Channel", "Modes recommended (seeds)", "Frames lost", "Bits a sample", "Worst seed", "Target")
    with tempfile.TemporaryDirectory() as folder:
        pops = IteratingPops(options.pops.resolve(), Path(folder))
        for name in options.only or TARGETS:
            path, least = TARGETS[name]
            modes, goodputs, loss = measure(pops, path, options.seeds, options.frames)
            mean = float(np.mean(goodputs))
            report.row(name, modes, f"{loss:.0%}", f"{mean:.2f}", f"{min(goodputs):.2f}",
                       report.target(str(least), mean >= least))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
