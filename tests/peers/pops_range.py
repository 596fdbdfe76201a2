#!/usr/bin/python3
"""Measures how weak a signal `pops` can use, through channel.py, and prints each figure beside its target.

SNR is over the whole sampled band, and a threshold is the SNR at which 10% of the frames are lost. Exits 1 if a target is missed.
"""
import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample, welch

import channel
from impairments import papr_db
from pops_program import FRAME_BYTES, Pops, record, run_timed
from reference_channels import CHANNELS, SAMPLE_RATE, Channel
from report import Report

LOSS = 0.1
STEP_DB = 0.25
CFO = 0.0937
SEEDS = range(1, 4)


def send(pops: Pops, size: int, *options: object) -> tuple[NDArray, dict]:
    (pops.folder / "sent").write_bytes(np.random.default_rng(size).bytes(size))
    summary = pops.run("tx", "sent", "-o", "sent.cf32", *options)
    return np.fromfile(pops.folder / "sent.cf32", np.complex64), summary


def noise(count: int, seed: int, power: float) -> NDArray:
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64) * (power / 2) ** 0.5


def threshold_db(pops: Pops, samples: NDArray, frames: int, path: Channel, start_db: float, cfo: float = 0,
                 step_db: float = STEP_DB, seed: int = 1,
                 second: Callable[[NDArray, float], NDArray] | None = None) -> float:
    """Steps from a guess until the loss crosses the limit, and interpolates.

    `second` makes a second antenna's samples from the first one's signal and its noise power.
    """
    faded, power = replace(path, snr_db=200).apply(samples, seed, cfo), channel.active_power(samples)

    def loss(snr_db: float) -> float:
        noise_power = power / 10 ** (snr_db / 10)
        antennas = [faded + noise(len(faded), 100 + seed, noise_power), *([second(faded, noise_power)] if second else [])]
        return float(1 - pops.run(*record(pops, *antennas))["frames_ok"] / frames)

    snr_db, here = start_db, loss(start_db)
    step = step_db if here > LOSS else -step_db
    while ((there := loss(snr_db + step)) > LOSS) == (here > LOSS):
        snr_db, here = snr_db + step, there
        if abs(snr_db - start_db) > 8:
            return float("inf") * step
    return snr_db + step * (LOSS - here) / (there - here)


def whole_frames(samples: NDArray, length: int = 1 << 19) -> NDArray:
    """The first frames, padded to a length that transforms quickly. Each ends with a zero."""
    part = samples[:np.flatnonzero(samples[:length] == 0)[-1]]
    return np.pad(part, (0, length - len(part)))


def spread(values: list[float], digits: int = 1) -> str:
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def measure_peaks(pops: Pops, report: Report) -> None:
    frames = 150
    report.table("MCS", "Mean power, dBFS", "PAPR, dB", "Highest envelope", "Beyond ±0.47, dB", "Threshold, dB",
                 "SNR of the peaks, dB", "At `--level mean`", "Target")
    for mcs, most_db in ("qpsk-1/2", 5.8), ("16qam-1/2", 11.6), ("64qam-2/3", 21.0):
        plain, _ = send(pops, frames * FRAME_BYTES, "--mcs", mcs)
        samples, _ = send(pops, frames * FRAME_BYTES, "--mcs", mcs, "--level", "peak")
        part = whole_frames(samples)
        papr, highest = papr_db(part), np.abs(resample(part, 8 * len(part))).max()
        frequencies, density = welch(part, window="blackmanharris", nperseg=2048, detrend=False, return_onesided=False)
        mask_db = 10 * np.log10(density[abs(frequencies) >= 0.47].max() / density[abs(frequencies) <= 0.35].mean())
        snr_db = threshold_db(pops, samples, frames, Channel(), most_db - papr - STEP_DB)
        plain_db = threshold_db(pops, plain, frames, Channel(), snr_db - 2 * STEP_DB) + papr_db(whole_frames(plain))
        report.row(f"`{mcs}`", f"{10 * np.log10(channel.active_power(samples)):.1f}", f"{papr:.1f}", f"{highest:.3f}",
                   f"{mask_db:.0f}", f"{snr_db:.1f}", f"{snr_db + papr:.1f}", f"{plain_db:.1f}",
                   report.target(f"{most_db}", snr_db + papr <= most_db and highest < 0.99 and mask_db <= -60))


def measure_speed(pops: Pops, report: Report) -> None:
    """Whole processes in turns, so the figure for pops includes starting, and reading and hashing the file."""
    frames, liquid = 3000, pops.folder / "liquid_frame"
    subprocess.run(["make", "-s", "-C", Path(__file__).parent, f"BUILD={pops.folder}", liquid], check=True)
    (pops.folder / "sent").write_bytes(np.random.default_rng(1).bytes(frames * FRAME_BYTES))
    commands: dict[str, list[object]] = {"liquid": [liquid, "tx", "/dev/null", frames, "qam16", "g2412"]}
    for mcs in "qpsk-1/2", "16qam-1/2", "64qam-2/3":
        commands[mcs] = [pops.program, "tx", pops.folder / "sent", "-o", "/dev/null", "--format", "cf32", "--mcs", mcs,
                         "--level", "peak", "--json"]
    best = dict.fromkeys(commands, 0.0)
    for _ in range(5):
        for name, command in commands.items():
            summary, seconds = run_timed(*command)
            best[name] = max(best[name], summary.get("samples", summary.get("air_samples")) / seconds / 1e6)
    peer = best.pop("liquid")
    report.table("Sending at peak level", "MS/s", "liquid-dsp, MS/s", "Ratio", "Target")
    for name, msps in best.items():
        report.row(f"`{name}`", f"{msps:.0f}", f"{peer:.0f}", f"{msps / peer:.2f}×", report.target("1×", msps >= peer))


def measure_repair(pops: Pops, report: Report) -> None:
    """EVA's paths are those of 3GPP TS 36.104, annex B.2."""
    delays = np.array([0, 30, 150, 310, 370, 710, 1090, 1730, 2510]) * 1e-9 * SAMPLE_RATE
    powers = 10 ** (np.array([0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9]) / 10)
    samples, summary = send(pops, 1 << 20, "--profile", "eva", "--doppler", 50, "--snr", 20, "--fec", "50%")
    report.table("1 MiB with `--fec 50%`: EVA, 50 Hz, 20 dB", "Mode", "Frames lost", "File", "Target")
    for seed in range(1, 4):
        heard = pops.receive(channel.apply(samples, delays, powers, 50 / SAMPLE_RATE, 20, seed=seed))
        is_whole = heard["complete"] and (pops.folder / "received").read_bytes() == (pops.folder / "sent").read_bytes()
        report.row(f"seed {seed}", f"{summary['waveform']} {summary['mcs']}", f"{1 - heard['frames_ok'] / summary['frames']:.0%}",
                   "whole" if is_whole else "incomplete", report.target("whole", is_whole))


def measure_weak(pops: Pops, report: Report) -> None:
    frames, payload = 30, 500
    report.table("Channel", "Mode", "Bits a sample", "Threshold, dB", "Its seeds", "Target")
    paper = CHANNELS["paper"]
    rows: list[tuple[str, Channel, float, list[object]]] = [
        ("White noise, as picked for -8 dB", Channel(), -8, ["--profile", "awgn"]),
        ("White noise, at the slowest MCS", Channel(), -8, ["--profile", "awgn", "--mcs", "bpsk-1/16"]),
        ('"paper", as picked for -2 dB', paper, -2,
         ["--taps", paper.taps, "--decay", paper.decay, "--doppler", paper.doppler_hz])]
    for name, path, most_db, options in rows:
        samples, summary = send(pops, frames * payload, "--payload", payload, "--snr", most_db, *options)
        rate = 8 * frames * payload / len(samples)
        snrs_db: list[float] = []
        for seed in SEEDS:
            snrs_db.append(threshold_db(pops, samples, frames, path, (snrs_db or [most_db - 1.5])[-1], CFO, 0.5, seed))
        report.row(name, f"`{summary['waveform']}`, `{summary['mcs']}`", f"{rate:.3f}", f"{np.mean(snrs_db):.1f}",
                   spread(snrs_db), report.target(f"{most_db}", max(snrs_db) <= most_db and (rate >= 0.03 or bool(path.taps))))


def measure_link(pops: Pops, report: Report) -> None:
    """In simulated time, through the product's own channel."""
    report.table("From cold, for 10 s", "Runs that carried packets", "Bits a sample", "Target")
    runs = [pops.run("simulate", "--profile", "awgn", "--snr", -7, "--seconds", 10, "--seed", seed) for seed in range(1, 7)]
    carried = sum(run["packets_delivered"] > 0 for run in runs)
    report.row("White noise at -7 dB", f"{carried} of {len(runs)}", spread([run["goodput_bits_per_sample"] for run in runs], 3),
               report.target("all", carried == len(runs)))


def measure_antennas(pops: Pops, report: Report) -> None:
    frames = 100
    report.table("With two antennas", "Measured", "Its seeds", "Target")
    samples, _ = send(pops, frames * FRAME_BYTES)
    power, paper = channel.active_power(samples), replace(CHANNELS["paper"], snr_db=15)

    def goodput(seed: int) -> float:
        def hear(sent: NDArray, draw: int) -> dict:
            return pops.run(*record(pops, *(paper.apply(sent, 100 * seed + 2 * draw + antenna) for antenna in (0, 1))))

        advice = hear(samples[:len(samples) // 2], 0)["recommended"]
        sent, _ = send(pops, frames * FRAME_BYTES, "--waveform", advice["waveform"], "--mcs", advice["mcs"])
        return float(8 * FRAME_BYTES * hear(sent, 1)["frames_ok"] / len(sent))

    goodputs = [*map(goodput, SEEDS)]
    report.row('Bits a sample on "paper" at 15 dB, as advised', f"{np.mean(goodputs):.2f}", spread(goodputs, 2),
               report.target("1.7", bool(np.mean(goodputs) >= 1.7)))

    def share_under_jammer(seed: int) -> float:
        """Each signal reaches each antenna by three steady paths of its own, drawn at random, whose powers sum to 1."""
        jammer, paths = noise(len(samples), seed, 10 * power), noise(12, 10 + seed, 1).reshape(2, 2, 3)
        paths /= np.linalg.norm(paths, axis=2, keepdims=True)
        heard = [np.convolve(samples, ours, "same") + np.convolve(jammer, theirs, "same")
                 + noise(len(samples), 100 * seed + antenna, power / 100) for antenna, (ours, theirs) in enumerate(paths)]
        return float(100 * pops.run(*record(pops, *heard))["frames_ok"] / frames)

    shares = [*map(share_under_jammer, range(25, 45))]
    report.row("Frames under full-band noise at +10 dB, %", f"{np.mean(shares):.0f}", spread(shares, 0),
               report.target("90", min(shares) >= 90))

    alone_db = {seed: threshold_db(pops, samples, frames, Channel(), 0.25, seed=seed) for seed in SEEDS}
    seconds: dict[str, Callable[[NDArray, float], NDArray]] = {
        "dead": lambda signal, noise_power: noise(len(signal), 8, noise_power),
        "15 dB weaker": lambda signal, noise_power: 0.18j * signal + noise(len(signal), 8, noise_power),
        "jammed": lambda signal, noise_power: 1j * signal + noise(len(signal), 8, 100 * noise_power)}
    for name, second in seconds.items():
        costs_db = [threshold_db(pops, samples, frames, Channel(), db, seed=seed, second=second) - db
                    for seed, db in alone_db.items()]
        report.row(f"Cost of one that is {name}, dB", f"{np.mean(costs_db):.2f}", spread(costs_db, 2),
                   report.target("0.3", max(costs_db) <= 0.3))

    sent, _ = send(pops, 8 * frames * FRAME_BYTES, "--mcs", "16qam-1/2")
    heard = [gain * sent + noise(len(sent), seed, power / 100) for seed, gain in ((9, 1), (10, 0.6 + 0.8j))]
    (pops.folder / "one").mkdir()
    commands = record(Pops(pops.program, pops.folder / "one"), heard[0]), record(pops, *heard)
    turns = [[run_timed(pops.program, *arguments, "--json")[1] for arguments in commands] for _ in range(5)]
    one, two = min(turn[0] for turn in turns), min(turn[1] for turn in turns)
    report.row("CPU of `pops rx`, against one", f"{two / one:.2f}×", "", report.target("1.8×", two <= 1.8 * one))


def main() -> int:
    parts: dict[str, Callable[[Pops, Report], None]] = {
        "peaks": measure_peaks, "speed": measure_speed, "repair": measure_repair, "weak": measure_weak,
        "link": measure_link, "antennas": measure_antennas}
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
