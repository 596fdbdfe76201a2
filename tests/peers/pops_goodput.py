#!/usr/bin/python3
"""Measures `pops` through channel.py, which shares no code with it, and prints each figure beside its target.

Goodput is the file's bits in good frames over all the samples sent, with 1500 bytes a frame and no gaps. For each seed, `pops rx`
sounds the channel and recommends a mode, which is then measured on fresh draws of the channel. Exits 1 if a target is missed.
"""
import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import welch

from pops_program import FRAME_BYTES, Mode, Pops
from reference_channels import CHANNELS, SAMPLE_RATE, Channel, exponential
from report import Report

SEEDS, FRAMES_A_SEED = 5, 60
PASSES = 4

# Each with its target, in bits a sample. Calm and white noise are held to the first release's figures, less 2% for chance.
ROWS = {
    "calm": (CHANNELS["calm"], 2.45),
    "mid": (CHANNELS["mid"], 2.6),
    "fast": (CHANNELS["fast"], 2.35),
    "long": (CHANNELS["long"], 2.15),
    "paper": (CHANNELS["paper"], 2.3),
    "paper, 15 dB": (replace(CHANNELS["paper"], snr_db=15), 1.5),
    "paper, 35 dB": (replace(CHANNELS["paper"], snr_db=35), 2.5),
    "5 µs, 1.2 kHz": (exponential(5, 1200), 1.75),
    "8 µs, 1.5 kHz": (exponential(8, 1500), 1.2),
    "1 µs, 6 kHz": (exponential(1, 6000), 1.0),
    "white noise, 5 dB": (Channel(snr_db=5), 1.01),
    "white noise, 10 dB": (Channel(snr_db=10), 1.68),
    "white noise, 20 dB": (Channel(snr_db=20), 2.94),
}

# The built-in CP-OFDM entries are a coarse grid. Longer echoes or faster fading would show that, and not what CP-OFDM can do.
OFDM_ROWS = ("calm", "mid", "fast", "paper")


class ComparedPops(Pops):
    """Bounds the passes, so that POPS and CP-OFDM get the same work from the receiver."""

    def __init__(self, pops: Pops, *codebook: str) -> None:
        super().__init__(pops.program, pops.folder)
        self.codebook = codebook

    def run(self, *arguments: object) -> dict[str, Any]:
        return super().run(*arguments, *self.codebook, *(("--passes", PASSES) if arguments[0] == "rx" else ()))


@dataclass(frozen=True)
class Outcome:
    usual_mode: Mode
    goodputs: list[float]
    loss: float

    @property
    def mean(self) -> float:
        return float(np.mean(self.goodputs))


def follow_advice(pops: Pops, path: Channel, ofdm: bool = False, seeds: int = SEEDS, frames: int = FRAMES_A_SEED) -> Outcome:
    pops, waveform = (ComparedPops(pops, "--codebook", "ofdm"), "ofdm-64+16-p2x2") if ofdm else (ComparedPops(pops), "all-round")
    modes = {seed: pops.recommended(path, seed, waveform) for seed in range(1, seeds + 1)}
    goodputs, losses = zip(*(pops.goodput(mode, path, frames, first_seed=1000 * seed) for seed, mode in modes.items()))
    return Outcome(Counter(modes.values()).most_common()[0][0], list(goodputs), float(np.mean(losses)))


def measure_goodput(options: argparse.Namespace, pops: Pops, report: Report) -> None:
    report.table("Channel", "POPS", "Its seeds", "Its usual mode", "Frames lost", "CP-OFDM", "Target")
    for name in options.channel or ROWS:
        path, least = ROWS[name]
        own = follow_advice(pops, path, False, options.seeds, options.frames)
        has_rival = name in OFDM_ROWS and not options.no_ofdm
        rival = f"{follow_advice(pops, path, True, options.seeds, options.frames).mean:.2f}" if has_rival else ""
        report.row(name, f"{own.mean:.2f}", f"{min(own.goodputs):.2f} to {max(own.goodputs):.2f}", ", ".join(own.usual_mode),
                   f"{own.loss:.0%}", rival, report.target(str(least), own.mean >= least))


def measure_signal(pops: Pops, report: Report) -> None:
    def beyond_mask_db(entry: str, frame_bytes: int) -> float:
        burst = np.pad(np.concatenate(pops.send((entry, "16qam-1/2"), 30, frame_bytes)), 2048)
        frequencies, density = welch(burst, window="blackmanharris", nperseg=2048, detrend=False, return_onesided=False)
        return float(10 * np.log10(density[abs(frequencies) >= 0.47].max() / density[abs(frequencies) <= 0.35].mean()))

    snr_db = 3.0
    while pops.goodput(("all-round", "qpsk-1/2"), Channel(snr_db=snr_db - 0.25), 200)[1] <= 0.1:
        snr_db -= 0.25
    worst_db = max(beyond_mask_db(entry, frame_bytes) for entry in pops.entries() for frame_bytes in (20, FRAME_BYTES))
    report.table("Figure", "Measured", "Target")
    report.row("SNR for 10% frame loss in white noise, `all-round` at `qpsk-1/2`", f"{snr_db:.2f} dB",
               report.target("2.5 dB", snr_db <= 2.5))
    report.row("Highest density beyond ±0.47, worst entry", f"{worst_db:.0f} dB", report.target("-60 dB", worst_db <= -60))


def measure_estimator(pops: Pops, report: Report) -> None:
    report.table("Worst error over all entries", "SNR", "Delay spread", "Doppler", "Target")
    for name, known in CHANNELS.items():
        truth = np.array([0, known.delay_spread_samples, known.doppler_hz])
        errors = []
        for n, entry in enumerate(pops.entries()):
            truth[0] = (5, 30, 12, 20)[n % 4]
            path = Channel(known.taps, known.decay, known.doppler_hz, truth[0])
            seen = pops.sound((entry, ("qpsk-1/2", "16qam-3/4", "256qam-5/6")[n % 3]), path, seed=n, cfo=0.003 * (n - 8))
            errors.append(abs([seen["snr_db"], seen["delay_spread_s"] * SAMPLE_RATE, seen["doppler_hz"]] - truth))
        worst, limits = np.max(errors, axis=0), np.maximum([1.5, 0.5, 20], [0, 0.25, 0.25] * truth)
        report.row(name, f"{worst[0]:.1f} dB", f"{worst[1]:.2f} of {truth[1]:.2f} samples",
                   f"{worst[2]:.0f} of {truth[2]:.0f} Hz",
                   report.target("{:.1f}; {:.2f}; {:.0f}".format(*limits), all(worst <= limits)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--only", choices=["goodput", "signal", "estimator"], action="append")
    parser.add_argument("--channel", choices=ROWS, action="append", metavar="NAME", help="a row of the goodput table")
    parser.add_argument("--no-ofdm", action="store_true", help="leave out that table's CP-OFDM")
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--frames", type=int, default=FRAMES_A_SEED, help="for each seed")
    options, report = parser.parse_args(), Report()
    parts: dict[str, Callable[[Pops, Report], None]] = {
        "goodput": partial(measure_goodput, options), "signal": measure_signal, "estimator": measure_estimator}
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only or parts:
            parts[part](Pops(options.pops.resolve(), Path(folder)), report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
