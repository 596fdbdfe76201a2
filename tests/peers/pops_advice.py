#!/usr/bin/python3
"""Holds the mode that `pops rx` recommends to the best mode by trial, on air that shares no code with the product.

The air is sounded with 50 default frames. Goodputs are in bits a sample, with 1500 bytes a frame and no gaps. Exits 1 if a target
is missed. Give it a NativeAOT build: it starts the program some five times for each case.
"""
import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from faulty_air import NAMED, Air, Mixer
from impairments import Samples
from pops_goodput import FRAME_BYTES, Mode, Pops
from report import Report

SOUNDING_FRAMES = 50
FRAMES_A_DRAW = 2
SCREENING_DRAWS = 3
FINALISTS = 3

# Slowest first, without those that another MCS of the same speed or more always beats.
LADDER = ["bpsk-1/2", "bpsk-2/3", "qpsk-1/2", "qpsk-2/3", "qpsk-3/4", "qpsk-5/6", "16qam-1/2", "16qam-2/3", "16qam-3/4",
          "16qam-5/6", "64qam-2/3", "64qam-3/4", "64qam-5/6", "256qam-2/3", "256qam-3/4", "256qam-5/6"]


@dataclass(frozen=True)
class Outcome:
    heard: dict[str, Any]
    advised: Mode
    goodput: float
    best: Mode
    best_goodput: float

    @property
    def share(self) -> float:
        return self.goodput / self.best_goodput if self.best_goodput else 1


class Judge:
    def __init__(self, pops: Pops) -> None:
        self.pops, self.entries = pops, pops.entries()
        self.burst = cache(self._burst)
        self.sounding = np.concatenate(pops.send(("all-round", "qpsk-1/2"), SOUNDING_FRAMES))

    def _burst(self, mode: Mode) -> Samples:
        return np.concatenate(self.pops.send(mode, FRAMES_A_DRAW))

    def ceiling(self, mode: Mode) -> float:
        return 8 * FRAME_BYTES * FRAMES_A_DRAW / len(self.burst(mode))

    def goodputs(self, modes: list[Mode], air: Air, seed: int, draws: range) -> dict[Mode, float]:
        """All the modes cross each draw of the air together, and one run of the program hears them all."""
        sent = np.concatenate([self.burst(mode) for mode in modes])
        air.apply(sent, seed, draws).astype(np.complex64).tofile(self.pops.folder / "trial.cf32")
        frames = self.pops.run("inspect", "trial.cf32")["frames"]
        good = Counter((frame["waveform"], frame["mcs"]) for frame in frames if frame["ok"])
        return {mode: self.ceiling(mode) * good[mode] / (FRAMES_A_DRAW * len(draws)) for mode in modes}

    def screen(self, advised: Mode, air: Air, seed: int) -> dict[Mode, float]:
        """Each entry climbs from the slowest MCS that could beat the advice, until it loses more than half of its frames."""
        tried = self.goodputs([advised], air, seed, range(1, 1 + 2 * SCREENING_DRAWS))
        climbing = set(self.entries)
        while True:
            # A few frames flatter the best so far, so a mode need not quite match it.
            least = max(tried[advised], 0.85 * max(tried.values()))
            steps = [next((mode for mcs in LADDER if (mode := (entry, mcs)) not in tried and self.ceiling(mode) > least), None)
                     for entry in sorted(climbing)]
            modes = [mode for mode in steps if mode]
            if not modes:
                return tried
            tried |= self.goodputs(modes, air, seed, range(1, 1 + SCREENING_DRAWS))
            climbing = {mode[0] for mode in modes if tried[mode] >= self.ceiling(mode) / 2}

    def judge(self, air: Air, seed: int, draws: int) -> Outcome:
        heard = self.pops.receive(air.apply(self.sounding, seed, range(1)))
        advice = heard["recommended"] or {"waveform": "all-round", "mcs": LADDER[0]}
        advised = (advice["waveform"], advice["mcs"])
        screened = self.screen(advised, air, seed)
        rivals = sorted(set(screened) - {advised}, key=lambda mode: (-screened[mode], mode))[:FINALISTS]
        final = self.goodputs([advised, *rivals], air, seed, range(100, 100 + draws))
        best = max(final, key=final.__getitem__)
        return Outcome(heard, advised, final[advised], best, final[best])


def judge_named(judge: Judge, report: Report, seeds: int) -> None:
    report.table("Air", "SNR, SINR", "Recommended", "Goodput", "Best by trial", "Goodput", "Worst share", "Target")
    for air in NAMED:
        worst = min((judge.judge(air, seed, draws=30) for seed in range(1, seeds + 1)), key=lambda outcome: outcome.share)
        levels = ", ".join(f"{worst.heard[key]:.1f}" for key in ("snr_db", "sinr_db") if worst.heard.get(key) is not None)
        report.row(air.name, levels, " ".join(worst.advised), f"{worst.goodput:.2f}", " ".join(worst.best),
                   f"{worst.best_goodput:.2f}", f"{worst.share:.0%}", report.target("80%", worst.share >= 0.8))


def judge_mixtures(judge: Judge, report: Report, seeds: range) -> None:
    report.table("Mixtures under 70%", "Recommended", "Best by trial", "Share")
    shares = []
    for seed in seeds:
        air = Mixer(seed).draw()
        outcome = judge.judge(air, seed, draws=16)
        if outcome.best_goodput > 0:
            shares.append(outcome.share)
        if outcome.share < 0.7:
            report.row(f"{seed}: {air.name}", " ".join(outcome.advised), " ".join(outcome.best), f"{outcome.share:.0%}")
    mean, poor = float(np.mean(shares)), float(np.mean(np.less(shares, 0.5)))
    report.table(f"{len(shares)} mixtures that some mode crosses", "Measured", "Target")
    report.row("Mean share of the best", f"{mean:.1%}", report.target("88%", mean >= 0.88))
    report.row("Under one half", f"{poor:.1%}", report.target("3%", poor <= 0.03))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--seeds", type=int, default=3, help="for each named air, of which the worst counts; 0 for none")
    parser.add_argument("--mixtures", type=int, default=200, help="0 for none")
    parser.add_argument("--first-mixture", type=int, default=1, help="its seed")
    options, report = parser.parse_args(), Report()
    with tempfile.TemporaryDirectory() as folder:
        judge = Judge(Pops(options.pops.resolve(), Path(folder)))
        if options.seeds:
            judge_named(judge, report, options.seeds)
        if options.mixtures:
            judge_mixtures(judge, report, range(options.first_mixture, options.first_mixture + options.mixtures))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
