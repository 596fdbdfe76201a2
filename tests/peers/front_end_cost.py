#!/usr/bin/python3
"""Measures what the front end costs where there is nothing to remove, against version 0.1.0, which has none.

Both programs read the same files, made through channel.py. Today's makes one pass, as that version does, so that further passes
cannot hide a loss. In fading the mode is the one that version 0.1.0 recommends. Exits 1 if a cost is over its target.
"""
import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pops_program import FRAMES_A_DRAW, Pops, run_timed
from reference_channels import CHANNELS, Channel
from report import Report

MOST_SENSITIVITY_DB, MOST_GOODPUT_SHARE, MOST_TIME_SHARE = 0.1, 0.02, 0.1
SEEDS, FRAMES = 3, 100
TIMED_FRAMES, TIMINGS = 1000, 3

# Each with SNRs about that at which it loses a tenth of its frames.
THRESHOLDS = {"qpsk-1/2": (-0.25, 0.0, 0.25, 0.5), "64qam-2/3": (13.0, 13.25, 13.5)}


class Pair:
    """The two programs, today's first."""

    def __init__(self, pops: Pops, released: Path) -> None:
        self.pops = pops
        arguments: list[object] = ["rx", pops.folder / "heard.cf32", "-o", pops.folder / "received", "--json"]
        self.commands = [[pops.program, *arguments, "--passes", 1], [released, *arguments]]

    def hear(self, samples: np.ndarray) -> None:
        samples.astype(np.complex64).tofile(self.pops.folder / "heard.cf32")

    def measure(self, figure: Callable[[dict, float], float]) -> np.ndarray:
        return np.array([figure(*run_timed(*command)) for command in self.commands])

    def decoded(self, frames: list[np.ndarray], path: Channel) -> np.ndarray:
        """The share of the frames, over all the seeds. A fading channel is drawn afresh for every few."""
        each = FRAMES_A_DRAW if path.taps else FRAMES
        draws = [np.concatenate(frames[first:first + each]) for first in range(0, FRAMES, each)] * SEEDS
        self.hear(np.concatenate([path.apply(draw, seed) for seed, draw in enumerate(draws, 1)]))
        return self.measure(lambda summary, _: summary["frames_ok"] / (SEEDS * FRAMES))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("released", type=Path, help="version 0.1.0's, which tests/release/build makes")
    options, report = parser.parse_args(), Report()
    report.table("With nothing to remove", "Today", "Version 0.1.0", "Change", "Target")
    with tempfile.TemporaryDirectory() as folder:
        pops = Pops(options.pops.resolve(), Path(folder))
        pair = Pair(pops, options.released.resolve())
        for mcs, snrs_db in THRESHOLDS.items():
            frames = pops.send(("all-round", mcs), FRAMES)
            curves = np.transpose([pair.decoded(frames, Channel(snr_db=snr_db)) for snr_db in snrs_db])
            now, then = (float(np.interp(0.9, curve, snrs_db, left=np.nan, right=np.nan)) for curve in curves)
            report.row(f"SNR for 10% loss, `{mcs}`", f"{now:.2f} dB", f"{then:.2f} dB", f"{now - then:+.2f} dB",
                       report.target(f"+{MOST_SENSITIVITY_DB} dB", now - then <= MOST_SENSITIVITY_DB))
        for name, path in CHANNELS.items():
            mode = Pops(options.released.resolve(), pops.folder).recommended(path)
            now, then = map(float, pair.decoded(pops.send(mode, FRAMES), path))
            report.row(f'Frames on "{name}", `{mode[1]}`', f"{now:.1%}", f"{then:.1%}", f"{now / then - 1:+.1%}",
                       report.target(f"-{MOST_GOODPUT_SHARE:.0%}", now >= (1 - MOST_GOODPUT_SHARE) * then))
        sent = np.concatenate(pops.send(("all-round", "16qam-1/2"), FRAMES))
        for name, path in ("in white noise", Channel()), ('on "paper"', CHANNELS["paper"]):
            heard = np.tile(path.apply(sent, 1), TIMED_FRAMES // FRAMES)
            pair.hear(heard)
            least_seconds = np.min([pair.measure(lambda _, seconds: seconds) for _ in range(TIMINGS)], axis=0)
            now, then = map(float, len(heard) / 1e6 / least_seconds)
            report.row(f"Speed of `pops rx` {name}", f"{now:.1f} MS/s", f"{then:.1f} MS/s", f"{now / then - 1:+.0%}",
                       report.target(f"-{MOST_TIME_SHARE:.0%}", now >= (1 - MOST_TIME_SHARE) * then))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
