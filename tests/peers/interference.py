#!/usr/bin/python3
"""Counts the frames that `pops rx` decodes beside other signals, through channel.py and impairments.py.

Each row sends 100 frames of 1500 bytes for each seed, and prints the worst and the mean count. Levels are against our bursts'
power. Rows that need other people's recordings run if POPS_RECORDINGS names their folder. Exits 1 if a row's worst seed falls
short of what is asked of it.
"""
import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

import impairments
from impairments import Samples
from pops_program import Mode, Pops
from reference_channels import CHANNELS, SAMPLE_RATE, Channel
from report import Report

FRAMES = 100

# Each seed starts a recorded signal this many samples further on: a prime, so as to keep step with nothing in it.
SHIFT_A_SEED = 7919

# What another signal adds to a stream, given the stream, our power and a seed.
Other = Callable[[Samples, float, int], Samples]


@dataclass(frozen=True)
class Row:
    name: str
    others: list[Other]
    least: int
    mode: Mode = ("all-round", "16qam-1/2")
    path: Channel = field(default_factory=Channel)
    gap: int = 2000
    cfo: float = 0
    # The recording's rate over the link's, as a fraction. The other signals are added at the recording's.
    up: int = 1
    down: int = 1


def fsk(level_db: float, centre: float, width: float = 0.025) -> Other:
    return lambda x, power, seed: impairments.fsk_neighbour(x, power, level_db, centre, width, seed)


def lora(level_db: float) -> Other:
    return lambda x, power, seed: impairments.lora(x, power, level_db, -0.2, 0.125, 7, seed)


def impulses(level_db: float, per_second: float, width: int) -> Other:
    return lambda x, power, seed: impairments.impulses(x, power, level_db, per_second / SAMPLE_RATE, width, seed)


def spurs(level_db: float, count: int) -> Other:
    return lambda x, power, seed: impairments.spurs(x, power, level_db, count, seed)


def comb(level_db: float, count: int, spacing: float, swing: float) -> Other:
    """It swings at 100 Hz, with rectified mains."""
    return lambda x, power, seed: impairments.wandering_comb(x, power, level_db, count, spacing, swing, SAMPLE_RATE / 100, seed)


def noise(level_db: float, centre: float, width: float) -> Other:
    return lambda x, power, seed: impairments.noise_band(x, power, level_db, centre, width, seed)


def dc(level_db: float) -> Other:
    return lambda x, power, seed: x + np.sqrt(power) * 10 ** (level_db / 20) * np.exp(1j * seed)


def hopping(level_db: float, dwell: int, span: float, duty: float = 1) -> Other:
    """FSK that takes a new frequency within the span after each dwell, and is on for that share of them. Its edges are square."""
    def add(x: Samples, power: float, seed: int) -> Samples:
        centres, chances = np.random.default_rng(seed).random((2, len(x) // dwell + 1)).repeat(dwell, axis=1)[:, :len(x)]
        keyed = (chances < duty) * fsk(level_db, 0.05)(np.zeros_like(x), power, seed)
        return x + keyed * np.exp(2j * np.pi * np.cumsum(span * (centres - 0.5)))
    return add


def recording(capture: Samples) -> Other:
    return lambda x, power, seed: impairments.overlaid(x, power, np.roll(capture, SHIFT_A_SEED * seed), -10)


def other_link(frames: Samples, level_db: float, centre: float, up: int) -> Other:
    fast = signal.resample(frames, up * len(frames))
    return lambda x, power, seed: (
        x + np.resize(np.roll(fast, SHIFT_A_SEED * seed), len(x)) * impairments.tone(len(x), centre) * 10 ** (level_db / 20))


def field_rows(pops: Pops) -> Iterator[Row]:
    yield Row("FSK at +460 kHz, outside our band, +10 dB", [fsk(10, 0.46)], 98)
    yield Row("FSK at +460 kHz, +30 dB", [fsk(30, 0.46)], 98)
    yield Row("FSK at +460 kHz, +30 dB, our carrier at -80 kHz", [fsk(30, 0.46)], 98, cfo=-0.08)
    yield Row("FSK at +500 kHz, +20 dB, recorded at 2.4 MS/s", [fsk(20, 0.5 / 2.4, 0.025 / 2.4)], 98, up=12, down=5)
    yield Row("FSK at +130 kHz, +10 dB", [fsk(10, 0.13)], 98)
    yield Row("LoRa, 0 dB", [lora(0)], 95)
    yield Row("LoRa, +10 dB", [lora(10)], 95)
    yield Row("Impulses of 3 samples, +30 dB, 1000 a second", [impulses(30, 1000, 3)], 98)
    yield Row("Impulses of 100 samples, +20 dB, 100 a second", [impulses(20, 100, 100)], 98)
    yield Row("Five spurs, 0 dB each", [spurs(0, 5)], 98)
    yield Row("Seven spurs, 0 dB each", [spurs(0, 7)], 98)
    neighbour = np.concatenate(pops.send(("all-round", "qpsk-1/2"), 20)).astype(complex)
    yield Row("Another link 1 MHz away, +35 dB, recorded at 4 MS/s", [other_link(neighbour, 35, 0.25, 4)], 98, up=4)
    if folder := os.environ.get("POPS_RECORDINGS"):
        dmr = signal.resample_poly(np.fromfile(Path(folder, "dmr_call_48k.sigmf-data"), np.complex64), 125, 6)
        yield Row("A DMR recording at +130 kHz, +10 dB", [recording(dmr * impairments.tone(len(dmr), 0.13))], 95)
        meter = ((np.fromfile(Path(folder, "rtlsdr_868.625M_2M4_issue48.cu8"), np.uint8) - 127.5) / 128).view(complex)
        yield Row("A wireless M-Bus recording, +10 dB", [recording(signal.resample_poly(meter, 5, 12))], 90)


def further_rows() -> Iterator[Row]:
    yield Row("Forty spurs, 0 dB each", [spurs(0, 40)], 95)
    yield Row("Fifteen harmonics of 56 kHz ± 60 Hz, +5 dB each", [comb(5, 15, 0.056, 6e-5)], 95)
    yield Row("Sixteen spurs, -10 dB each, and the neighbour at +30 dB", [spurs(-10, 16), fsk(30, 0.46)], 95, gap=0)
    yield Row("Impulses of 5 samples, +45 dB, 8000 a second", [impulses(45, 8000, 5)], 95)
    yield Row("FSK that hops every 1.5 ms, +20 dB", [hopping(20, 1500, 0.9)], 95)
    yield Row("FSK in bursts of 3 ms, +20 dB, no gaps", [hopping(20, 3000, 0, duty=0.2)], 95, gap=0)
    yield Row("Noise 200 kHz wide, +10 dB", [noise(10, 0.15, 0.2)], 95)
    mixture = [fsk(30, 0.46), fsk(5, 0.1), spurs(-5, 3), dc(0), impulses(25, 300, 5)]
    yield Row("Two FSK signals, spurs, DC and impulses at once", mixture, 95)
    yield Row("FSK at +130 kHz, +10 dB, `qpsk-1/2` at 2 dB", [fsk(10, 0.13)], 95, ("all-round", "qpsk-1/2"), Channel(snr_db=2))
    yield Row("FSK at +130 kHz, -5 dB, `64qam-2/3`, no gaps", [fsk(-5, 0.13)], 95, ("all-round", "64qam-2/3"), gap=0)
    dense = Row("", [], 95, ("flat-still", "256qam-5/6"), Channel(snr_db=32), gap=0)
    yield replace(dense, name="DC and four spurs, -5 dB each, `256qam-5/6` at 32 dB, no gaps", others=[dc(-5), spurs(-5, 4)])
    for name in "paper", "long":
        faded = Row("", [], 90, ("all-round" if name == "paper" else "long-slow", "16qam-1/2"), CHANNELS[name])
        yield replace(faded, name=f'LoRa, +10 dB, on "{name}"', others=[lora(10)])
        yield replace(faded, name=f'Impulses of 3 samples, +30 dB, on "{name}"', others=[impulses(30, 1000, 3)])


@cache
def sent(pops: Pops, mode: Mode, gap: int) -> Samples:
    return np.concatenate([np.pad(frame, (0, gap)) for frame in pops.send(mode, FRAMES)[:FRAMES]])


def heard(pops: Pops, row: Row, seed: int) -> Samples:
    clean = sent(pops, row.mode, row.gap)
    samples = row.path.apply(clean, seed, row.cfo)
    if row.up != row.down:
        samples = signal.resample_poly(samples, row.up, row.down, window=("kaiser", 9))
    for index, other in enumerate(row.others):
        samples = other(samples, impairments.burst_power(clean), 100 * seed + 10 * index)
    return samples


def decoded(pops: Pops, row: Row) -> int:
    rates = ["--sample-rate", SAMPLE_RATE * row.up / row.down, "--link-rate", SAMPLE_RATE]
    return int(pops.run("rx", "heard.cf32", "-o", "received", *rates)["frames_ok"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program to measure")
    parser.add_argument("--released", type=Path, metavar="POPS", help="version 0.1.0, to run on the same files")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=11)
    parser.add_argument("--only", default="", metavar="WORDS", help="the rows whose names hold these words")
    options = parser.parse_args()
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        programs = [Pops(program.resolve(), Path(folder)) for program in (options.pops, options.released) if program]
        rows = [row for row in [*field_rows(programs[0]), *further_rows()] if options.only.lower() in row.name.lower()]
        if not rows or options.seeds < 1:
            parser.error("nothing to measure: no row's name holds those words, or there are no seeds")
        report.table("Beside", "Worst seed", "Mean", *["Version 0.1.0"] * (len(programs) - 1))
        for row in rows:
            counts = []
            for seed in range(options.first_seed, options.first_seed + options.seeds):
                heard(programs[0], row, seed).astype(np.complex64).tofile(Path(folder, "heard.cf32"))
                counts.append([decoded(program, row) for program in programs])
            worst = min(count[0] for count in counts)
            report.row(row.name, report.target(str(worst), worst >= row.least), *(f"{mean:.1f}" for mean in np.mean(counts, 0)))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
