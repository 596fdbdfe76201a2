#!/usr/bin/python3
"""Holds the mode that `pops rx` recommends to the best mode by trial, on air that shares no code with the product.

The air is sounded with 50 default frames. Goodputs are in bits a sample, with 1500 bytes a frame and no gaps. Exits 1 if a target
is missed. Give it a NativeAOT build: it starts the program some ten times for each case.
"""
import argparse
import json
import re
import subprocess
import sys
import tempfile
from bisect import bisect
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from faulty_air import NAMED, Air, Crossings, Mixer
from impairments import Samples
from pops_program import FRAME_BYTES, Mode, Pops
from report import Report

SOUNDING_FRAMES = 50
FRAMES_A_DRAW = 2

# A frame may be placed this many samples early, which is far less than the shortest frame.
START_DOUBT = 500

# The search for the best mode: so many bursts for each entry at most, spread over so many draws of the air. A mode that could
# give only this share of the best so far gets none.
STEPS = 5
SCREENING_DRAWS = 11
CONTENDING = 0.8

# The best few then get some bursts more, and the best of those meet the advice on fresh draws.
SEMIFINALISTS = 8
SEMIFINAL_DRAWS = 4
FINALISTS = 3

# Slowest first, without those that another MCS of the same speed or more always beats.
LADDER = ["bpsk-1/2", "bpsk-2/3", "qpsk-1/2", "qpsk-2/3", "qpsk-3/4", "qpsk-5/6", "16qam-1/2", "16qam-2/3", "16qam-3/4",
          "64qam-1/2", "16qam-5/6", "64qam-2/3", "64qam-3/4", "64qam-5/6", "256qam-2/3", "256qam-3/4", "256qam-5/6"]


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


class Bursts:
    """What `pops tx` sends in each mode."""

    def __init__(self, pops: Pops, kept: Path) -> None:
        self.pops, self.kept = pops, kept
        self.entries = pops.entries("built-in-2")
        self.sounding = np.concatenate(pops.send(("all-round", "qpsk-1/2"), SOUNDING_FRAMES))
        self.of = cache(self._of)

    def _of(self, mode: Mode) -> Samples:
        path = self.kept / f"{' '.join(mode).replace('/', '_')}.cf32"
        if not path.exists():
            np.concatenate(self.pops.send(mode, FRAMES_A_DRAW)).tofile(path)
        return np.fromfile(path, np.complex64)

    def ceiling(self, mode: Mode) -> float:
        return 8 * FRAME_BYTES * FRAMES_A_DRAW / len(self.of(mode))


class Contest:
    """Trials of modes on one air."""

    def __init__(self, bursts: Bursts, air: Air, seed: int) -> None:
        self.bursts, self.pops, self.crossings = bursts, bursts.pops, Crossings(air, seed)
        self.kept = bursts.kept / f"{seed} {air.name}.json"
        self.sent = cache(lambda mode: self.crossings.sent(bursts.of(mode)))
        self.tried: Counter[Mode] = Counter()
        self.good: Counter[Mode] = Counter()

    def send(self, bursts: list[tuple[Mode, int]]) -> Counter[Mode]:
        """Sends each mode in its draw, and counts the frames that arrive. One run of the program hears them all."""
        heard = self.crossings.heard((self.sent(mode), draw) for mode, draw in bursts)
        ends = list(accumulate(len(self.sent(mode)) + self.crossings.tail for mode, _ in bursts))
        good = Counter(bursts[bisect(ends, start + START_DOUBT)][0] for start in self.good_frames(heard))
        self.tried.update(mode for mode, _ in bursts * FRAMES_A_DRAW)
        self.good += good
        return good

    def good_frames(self, heard: Samples) -> list[int]:
        """Where the frames that decode start. `inspect` lists them too, but its diagnosis would triple the time."""
        heard.astype(np.complex64).tofile(self.pops.folder / "trial.cf32")
        command = [str(self.pops.program), "rx", "trial.cf32", "-o", "received", "--verbose"]
        log = subprocess.run(command, cwd=self.pops.folder, capture_output=True, text=True)
        if log.returncode not in (0, 1):
            sys.exit(log.stderr)
        totals = [(int(start), int(good)) for start, good in re.findall(r"Frame at sample (-?\d+): (\d+) good", log.stderr)]
        return [start for (_, before), (start, good) in pairwise([(0, 0), *totals]) if good > before]

    def goodputs(self, modes: list[Mode], draws: range) -> dict[Mode, float]:
        good = self.send([(mode, draw) for draw in draws for mode in modes])
        return {mode: self.bursts.ceiling(mode) * good[mode] / (FRAMES_A_DRAW * len(draws)) for mode in modes}

    def promise(self, mode: Mode) -> float:
        """A few frames flatter the luckiest mode, so each is taken to have lost one more."""
        return self.bursts.ceiling(mode) * self.good[mode] / (self.tried[mode] + 1)

    def leaders(self, count: int, advised: Mode) -> list[Mode]:
        return sorted(set(self.tried) - {advised}, key=lambda mode: (-self.promise(mode), mode))[:count]

    def rivals(self, advised: Mode, goodput: float) -> list[Mode]:
        """Each entry starts level with the advice, and goes up an MCS after a burst that arrives, and down after any other."""
        ceiling = self.bursts.ceiling
        start = max(goodput, ceiling(advised) / 2)
        steps = {entry: bisect(LADDER, start, key=lambda mcs: ceiling((entry, mcs))) - 1 for entry in self.bursts.entries}
        for turn in range(STEPS):
            least = CONTENDING * max([goodput, *map(self.promise, self.tried)]) if turn else 0
            steps = {entry: min(max(step, 0), len(LADDER) - 1) for entry, step in steps.items()}
            modes = [(entry, LADDER[step]) for entry, step in steps.items() if ceiling((entry, LADDER[step])) >= least]
            good = self.send([(mode, 1 + (place + turn) % SCREENING_DRAWS) for place, mode in enumerate(modes or [advised])])
            steps = {entry: steps[entry] + (1 if good[entry, mcs] == FRAMES_A_DRAW else -1) for entry, mcs in modes}
        self.goodputs(self.leaders(SEMIFINALISTS, advised), range(1, 1 + SEMIFINAL_DRAWS))
        return self.leaders(FINALISTS, advised)

    def judge(self, draws: int) -> Outcome:
        """What an earlier run has kept is not measured again."""
        heard = self.pops.receive(self.crossings.heard([(self.crossings.sent(self.bursts.sounding), 0)]))
        self.crossings.gains.clear()
        advice = heard["recommended"] or {"waveform": "all-round", "mcs": LADDER[0]}
        advised, fresh = (advice["waveform"], advice["mcs"]), range(100, 100 + draws)
        known = json.loads(self.kept.read_text()) if self.kept.exists() else []
        final = {(entry, mcs): goodput for entry, mcs, goodput in known}
        if advised not in final:
            final |= self.goodputs([advised], fresh)
        if not known:
            final |= self.goodputs(self.rivals(advised, final[advised]), fresh)
        self.kept.write_text(json.dumps([(*mode, goodput) for mode, goodput in final.items()]))
        best = max(final, key=final.__getitem__)
        return Outcome(heard, advised, final[advised], best, final[best])


def judge_named(bursts: Bursts, report: Report, seeds: int) -> None:
    report.table("Air", "SNR, SINR", "Recommended", "Goodput", "Best by trial", "Goodput", "Worst share", "Target")
    for air in NAMED:
        worst = min((Contest(bursts, air, seed).judge(draws=30) for seed in range(1, seeds + 1)),
                    key=lambda outcome: outcome.share)
        levels = ", ".join(f"{worst.heard[key]:.1f}" for key in ("snr_db", "sinr_db") if worst.heard.get(key) is not None)
        report.row(air.name, levels, " ".join(worst.advised), f"{worst.goodput:.2f}", " ".join(worst.best),
                   f"{worst.best_goodput:.2f}", f"{worst.share:.0%}", report.target("80%", worst.share >= 0.8))


def judge_mixtures(bursts: Bursts, report: Report, seeds: range) -> None:
    report.table("Mixtures under 70%", "Recommended", "Best by trial", "Share")
    shares = []
    for seed in seeds:
        air = Mixer(seed).draw()
        outcome = Contest(bursts, air, seed).judge(draws=16)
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
    parser.add_argument("--first-mixture", type=int, default=401, help="its seed; those before were used to choose between fits")
    parser.add_argument("--keep", type=Path, metavar="FOLDER",
                        help="for the trials, which take most of the time; empty it when the receiver changes")
    options, report = parser.parse_args(), Report()
    with tempfile.TemporaryDirectory() as folder:
        bursts = Bursts(Pops(options.pops.resolve(), Path(folder)), options.keep or Path(folder))
        if options.seeds:
            judge_named(bursts, report, options.seeds)
        if options.mixtures:
            judge_mixtures(bursts, report, range(options.first_mixture, options.first_mixture + options.mixtures))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
