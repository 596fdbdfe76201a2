#!/usr/bin/python3
"""Measures `pops` through channel.py, which shares no code with it, and prints each figure beside its target.

Goodput is the file's bits in good frames over all the samples sent, with 1500 bytes a frame and no gaps. As for the peers, a mode
is chosen first, and then measured on 400 frames over 200 fresh draws of the channel. Exits 1 if a target is missed.
"""
import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch

from reference_channels import CHANNELS, SAMPLE_RATE, Channel
from report import Report

FRAME_BYTES = 1500
FRAMES_A_DRAW = 2
RATES = [f"{modulation}-{rate}" for modulation in ("qpsk", "16qam", "64qam") for rate in ("1/2", "2/3", "3/4", "5/6")]

Mode = tuple[str, str]


class Pops:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder

    def run(self, *arguments: object) -> dict[str, Any]:
        done = subprocess.run([self.program, *map(str, arguments), "--json"], cwd=self.folder, capture_output=True, text=True)
        if done.returncode not in (0, 1):
            sys.exit(done.stderr)
        return dict(json.loads(done.stdout))

    def entries(self, *codebook: str) -> list[str]:
        return [entry["name"] for entry in self.run("codebook", "show", *codebook)["entries"]]

    def send(self, mode: Mode, frames: int, frame_bytes: int = FRAME_BYTES) -> list[NDArray]:
        (self.folder / "sent").write_bytes(np.random.default_rng(frames).bytes(frames * frame_bytes))
        self.run("tx", "sent", "-o", "sent.sigmf-meta", "--waveform", mode[0], "--mcs", mode[1], "--payload", frame_bytes)
        annotations = json.loads((self.folder / "sent.sigmf-meta").read_text())["annotations"]
        samples = np.fromfile(self.folder / "sent.sigmf-data", np.complex64)
        return np.split(samples, [annotation["core:sample_start"] for annotation in annotations[1:]])

    def receive(self, samples: NDArray) -> dict[str, Any]:
        samples.astype(np.complex64).tofile(self.folder / "heard.cf32")
        return self.run("rx", "heard.cf32", "-o", "received")

    def goodput(self, mode: Mode, path: Channel, frames: int = 400, first_seed: int = 1000) -> tuple[float, float]:
        """Bits a sample, and the share of frames lost."""
        sent = self.send(mode, frames)
        draws = [np.concatenate(sent[first:first + FRAMES_A_DRAW]) for first in range(0, frames, FRAMES_A_DRAW)]
        good = self.receive(np.concatenate([path.apply(draw, first_seed + n) for n, draw in enumerate(draws)]))["frames_ok"]
        return 8 * FRAME_BYTES * good / sum(map(len, sent)), 1 - good / frames

    def sound(self, mode: Mode, path: Channel, seed: int, cfo: float = 0) -> dict[str, Any]:
        """What `pops rx` reports after 50 frames, or ten Doppler cycles if that is longer."""
        samples = 10 * SAMPLE_RATE / path.doppler_hz if path.taps else 0
        frames = max(50, int(samples / len(self.send(mode, 1)[0])) + 1)
        return self.receive(path.apply(np.concatenate(self.send(mode, frames)), seed, cfo))

    def recommended(self, path: Channel) -> Mode:
        advice = self.sound(("all-round", "qpsk-1/2"), path, seed=1)["recommended"]
        return advice["waveform"], advice["mcs"]


def measure_goodput(pops: Pops, report: Report) -> None:
    report.table("Channel", "The mode that `rx` recommends", "Frames lost", "Bits a sample", "Target")
    rows = [(name, path, least) for (name, path), least in zip(CHANNELS.items(), (1.9, 1.8, 1.7, 1.5, 1.4))]
    rows += [(f"white noise, {snr} dB", Channel(snr_db=snr), least) for snr, least in ((5, 0.8), (10, 1.4), (20, 2.3))]
    for name, path, least in rows:
        mode = pops.recommended(path)
        goodput, loss = pops.goodput(mode, path)
        report.row(name, " ".join(mode), f"{loss:.0%}", f"{goodput:.2f}", report.target(str(least), goodput >= least))


def measure_against_ofdm(pops: Pops, report: Report) -> None:
    path = CHANNELS["paper"]

    def best(entries: list[str]) -> tuple[Mode, float]:
        """Screens the middle rates of every entry, then all rates of the best few, on more frames and new draws each time."""
        def ranked(modes: list[Mode], frames: int) -> list[Mode]:
            return sorted(modes, key=lambda mode: -pops.goodput(mode, path, frames, first_seed=frames)[0])

        screened = ranked([(entry, rate) for entry in entries for rate in ("16qam-1/2", "64qam-1/2")], 10)
        few = list(dict.fromkeys(entry for entry, _ in screened))[:8]
        winner = ranked(ranked([(entry, rate) for entry in few for rate in RATES[4:]], 20)[:6], 200)[0]
        return winner, pops.goodput(winner, path)[0]

    (ofdm, baseline), (mode, goodput) = best(pops.entries("ofdm")), best(pops.entries())
    report.table("The paper's channel", "Best mode, by search", "Bits a sample", "Ratio", "Target")
    report.row("CP-OFDM", " ".join(ofdm), f"{baseline:.2f}", "", "")
    report.row("POPS", " ".join(mode), f"{goodput:.2f}", f"{goodput / baseline:.2f}×",
               report.target("1.15×", goodput >= 1.15 * baseline))


def measure_signal(pops: Pops, report: Report) -> None:
    def beyond_mask_db(entry: str, frame_bytes: int) -> float:
        burst = np.pad(np.concatenate(pops.send((entry, "16qam-1/2"), 30, frame_bytes)), 2048)
        frequencies, density = welch(burst, window="blackmanharris", nperseg=2048, detrend=False, return_onesided=False)
        return float(10 * np.log10(density[abs(frequencies) >= 0.47].max() / density[abs(frequencies) <= 0.35].mean()))

    snr_db = 3.0
    while pops.goodput(("all-round", "qpsk-1/2"), Channel(snr_db=snr_db - 0.25), 200)[1] <= 0.1:
        snr_db -= 0.25
    worst_db = max(beyond_mask_db(entry, frame_bytes) for entry in pops.entries() for frame_bytes in (20, FRAME_BYTES))
    report.table("", "Measured", "Target")
    report.row("SNR for 10% frame loss at `qpsk-1/2`", f"{snr_db:.2f} dB", report.target("2.5 dB", snr_db <= 2.5))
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
    parts: dict[str, Callable[[Pops, Report], None]] = {
        "goodput": measure_goodput, "ofdm": measure_against_ofdm, "signal": measure_signal, "estimator": measure_estimator}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--only", choices=parts, action="append")
    options, report = parser.parse_args(), Report()
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only or parts:
            parts[part](Pops(options.pops.resolve(), Path(folder)), report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
