#!/usr/bin/python3
"""Counts the frames that `pops rx` decodes beside one or two signals from random_signals.py, in each of its ways to receive.

The gaps between our frames and our carrier's offset are random too. Cases that lose over a tenth are listed on standard error.
"""
import argparse
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

import impairments
import random_signals
from pops_program import Pops, record
from reference_channels import CHANNELS, SAMPLE_RATE, Channel
from report import Report

LEAD_SAMPLES = 3000
SECOND_SIGNAL_SHARE = 0.3


@dataclass(frozen=True)
class Setting:
    name: str
    path: Channel = Channel()
    mcs: str = "16qam-1/2"
    frames: int = 30
    frame_bytes: int = 1500
    antennas: int = 1
    # The recording's rate over the link's. The other signals then spread over all of the wider band.
    up: int = 1


SETTINGS = [
    Setting("White noise"),
    Setting('"paper"', CHANNELS["paper"]),
    Setting("Recorded at 2 MS/s", up=2),
    Setting('Two antennas, "mid"', CHANNELS["mid"], antennas=2),
    Setting("`bpsk-1/8` at -3 dB", Channel(snr_db=-3), "bpsk-1/8", frames=10, frame_bytes=100),
]


def shares_decoded(pops: Pops, setting: Setting, seeds: range) -> Iterator[float]:
    frames = pops.send(("all-round", setting.mcs), setting.frames, setting.frame_bytes)[:setting.frames]
    for seed in seeds:
        chance = np.random.default_rng([seed, SETTINGS.index(setting)])
        gap, cfo = chance.choice([0, 2000, 10_000]), chance.uniform(-0.08, 0.08)
        sent = np.concatenate([np.zeros(LEAD_SAMPLES), *(np.pad(frame, (0, gap)) for frame in frames)])
        antennas = [signal.resample_poly(setting.path.apply(sent, random_signals.seed(chance), cfo), setting.up, 1,
                                         window=("kaiser", 9)) for _ in range(setting.antennas)]
        others = [random_signals.draw(chance, len(antennas[0])) for _ in range(1 + (chance.random() < SECOND_SIGNAL_SHARE))]
        amplitude = impairments.burst_power(sent) ** 0.5
        heard = [ours + sum(amplitude * np.exp(2j * np.pi * chance.random()) * other for other, _ in others) for ours in antennas]
        rates = ["--sample-rate", setting.up * SAMPLE_RATE, "--link-rate", SAMPLE_RATE]
        share = pops.run(*record(pops, *heard), *rates)["frames_ok"] / setting.frames
        if share < 0.9:
            print(f"{setting.name}, seed {seed}: {share:.0%} beside {' and '.join(name for _, name in others)}", file=sys.stderr)
        yield share


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--cases", type=int, default=50, help="for each row")
    parser.add_argument("--first-seed", type=int, default=1)
    options, report = parser.parse_args(), Report()
    report.table("Receiving", "Frames decoded", "Cases with 90% or more", "Cases with under half")
    with tempfile.TemporaryDirectory() as folder:
        pops = Pops(options.pops.resolve(), Path(folder))
        for setting in SETTINGS:
            shares = np.array([*shares_decoded(pops, setting, range(options.first_seed, options.first_seed + options.cases))])
            report.row(setting.name, f"{shares.mean():.0%}", f"{np.mean(shares >= 0.9):.0%}", f"{np.mean(shares < 0.5):.0%}")


if __name__ == "__main__":
    main()
