#!/usr/bin/python3
"""Builds the peers and pops for the other vector widths, runs them all in turns, and prints the ratios beside their targets.

Needs an x86-64 CPU with AVX2, the .NET SDK and the packages of `.ci/run packages`. Exits 1 if a target is missed.
All times are CPU times, and each figure is the best of the rounds.
"""
import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from report import Report

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "artifacts" / "compare"
PEERS = ("fftw_floor", "liquid_bank", "liquid_frame")
INSTRUCTION_SETS = {128: "x86-64-v2", 256: "x86-64-v3", 512: "x86-64-v4"}
WIDTH_NAMES = {256: "AVX2", 512: "AVX-512", 128: "128 bits"}
PAPER_DESIGN = "--subcarriers 128 --symbol-samples 160 --pulse-symbols 7 --taps 31 --decay 0.731616 --doppler 1573.5"
SAMPLE_BYTES = 8

Figures = dict[str, float]


@dataclass(frozen=True)
class Usage:
    """What one process printed, and what it cost."""
    output: str
    seconds: float
    megabytes: float


def run(*command: object) -> Usage:
    # GNU time forks the program from a small process; forked from here, it would inherit this one's peak memory.
    with tempfile.NamedTemporaryFile("r") as peak:
        process = subprocess.Popen(["time", "-f", "%M", "-o", peak.name, *map(str, command)], stdout=subprocess.PIPE, text=True)
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
        return Usage(output, usage.ru_utime + usage.ru_stime, int(peak.read()) * 1024 / 1e6)


def figures(report: dict[str, Any], prefix: str = "") -> Figures:
    """The numbers of a JSON report, with nested keys joined by dots."""
    numbers: Figures = {}
    for key, value in report.items():
        if isinstance(value, dict):
            numbers.update(figures(value, f"{prefix}{key}."))
        elif isinstance(value, (int, float)):
            numbers[prefix + key] = value
    return numbers


def pops(bits: int) -> Path:
    return BUILD / INSTRUCTION_SETS[bits] / "pops"


def build(avx2_pops: Path, other_widths: list[int]) -> None:
    run("make", "-C", ROOT / "tests" / "peers", f"BUILD={BUILD}", "all")
    pops(256).parent.mkdir(exist_ok=True)
    shutil.copy(avx2_pops, pops(256))
    for bits in other_widths:
        print(f"Publishing for {INSTRUCTION_SETS[bits]}", file=sys.stderr)
        run("dotnet", "publish", ROOT / "src" / "PopsModem.Cli", "-c", "Release", "-r", "linux-x64", "-p:PublishAot=true",
            f"-p:IlcInstructionSet={INSTRUCTION_SETS[bits]}", "-p:RunAnalyzers=false", "-o", pops(bits).parent)


def measure(widths: list[int], rounds: int) -> Figures:
    """Takes turns, so that a busy spell on the machine does not fall on one side only."""
    commands: dict[str, list[object]] = {peer: [BUILD / peer] for peer in PEERS}
    commands |= {str(bits): [pops(bits), "bench", "--json"] for bits in widths}
    best: Figures = {}
    for turn in range(rounds):
        print(f"Round {turn + 1} of {rounds}", file=sys.stderr)
        for name, command in commands.items():
            for key, value in figures(json.loads(run(*command).output), f"{name}.").items():
                best[key] = (min if key.endswith("longest_block_s") else max)(value, best.get(key, value))
    for bits in widths:
        if best[f"{bits}.vector_bits"] != bits:
            sys.exit(f"{pops(bits)} does not use {bits}-bit vectors.")
    return best


def compare_speeds(report: Report, best: Figures) -> None:
    measured = [bits for bits in WIDTH_NAMES if f"{bits}.vector_bits" in best]

    def widths(key: str, scale: float = 1, digits: int = 0) -> list[str]:
        return [f"{best[f'{bits}.{key}'] * scale:.{digits}f}" for bits in measured]

    def against(name: str, key: str, peer_name: str, peer_key: str, least: float, bits: int = 256) -> None:
        ratio = best[f"{bits}.{key}"] / best[peer_key]
        speeds = widths(key, digits=int(best[f"256.{key}"] < 100))
        report.row(name, *speeds, f"{peer_name} {best[peer_key]:.{int(best[peer_key] < 100)}f}", f"{ratio:.2g}×",
                   report.target(f"{least}×", ratio >= least))

    def alone(name: str, key: str, target: str = "", met: bool = True, scale: float = 1, digits: int = 0) -> None:
        report.row(name, *widths(key, scale, digits), "", "", report.target(target, met))

    golay = "liquid_frame.qam16_g2412"
    report.table("MS/s unless stated", *(WIDTH_NAMES[bits] for bits in measured), "Peer", "Ratio", "Target")
    against("Transmitter", "tx_msps", "liquid, Golay:", f"{golay}.tx_msps", 2)
    against("Receiver, one pass", "rx_msps", "liquid, Golay:", f"{golay}.rx_msps", 6.5)
    against("… its ratio with 128-bit vectors", "rx_msps", "liquid, Golay:", f"{golay}.rx_msps", 1.5, bits=128)
    against("Receiver, with further passes", "iterated_rx_msps", "liquid, Golay:", f"{golay}.rx_msps", 1.5)
    alone("… its frames that decode, %", "iterated_decoded_ratio", "90", best["256.iterated_decoded_ratio"] >= 0.9, scale=100)
    against("Receiver, searching in noise", "idle_rx_msps", "liquid:", "liquid_frame.idle_rx_msps", 5)
    alone("Receiver, weak signal in fast fading", "weak_rx_msps")
    for name, direction in ("synthesis", "tx"), ("analysis", "rx"):
        against(name.title(), f"{name}_msps", "FFTW, bare CP-OFDM:", f"fftw_floor.{direction}_msps", 0.25)
        against(f"… against liquid's {name}", f"{name}_msps", "liquid firpfbch:", f"liquid_bank.firpfbch_{name}_msps", 2)
    alone("LDPC (1944, 1/2), 10 iterations, coded Mbit/s", "ldpc_mbps", "200", best["256.ldpc_mbps"] >= 200)
    alone("Fading simulator, the paper's channel", "channel_msps", "10", best["256.channel_msps"] >= 10)
    alone("Allocation, bytes a frame", "allocated_bytes_per_frame", "0", best["256.allocated_bytes_per_frame"] == 0)
    alone("Longest block of 4096 samples, ms", "longest_block_s", scale=1e3, digits=1)


def receive_recording(folder: Path, megabytes: int, rounds: int) -> tuple[int, Usage]:
    """Makes a recording of about this size, of the frames that `pops bench` uses. Returns its samples and the best `pops rx`."""
    def transmit(size: int) -> int:
        sent.write_bytes(os.urandom(size))
        options = "--mcs", "16qam-1/2", "--payload", 1500, "--gap", 640, "--json"
        return int(json.loads(run(pops(256), "tx", sent, "-o", clean, *options).output)["samples"])

    sent, clean, heard, received = (folder / name for name in ("sent", "clean.cf32", "heard.cf32", "received"))
    transmit(round(150_000 * megabytes * 1e6 / SAMPLE_BYTES / transmit(150_000)))
    run(pops(256), "channel", clean, "-o", heard, "--profile", "awgn", "--snr", 20, "--cfo", 12_300, "--seed", 1)
    clean.unlink()
    usage = min((run(pops(256), "rx", heard, "-o", received) for _ in range(rounds)), key=lambda usage: usage.seconds)
    if received.read_bytes() != sent.read_bytes():
        sys.exit("pops rx gave other bytes than were sent.")
    return heard.stat().st_size // SAMPLE_BYTES, usage


def compare_processes(report: Report, bench_msps: float, rounds: int) -> None:
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        (few, small), (many, large) = (receive_recording(Path(folder), megabytes, rounds) for megabytes in (100, 1000))
        design = run(pops(256), "design", *PAPER_DESIGN.split(), "-o", Path(folder) / "pair.json")
    msps, growth = many / large.seconds / 1e6, large.seconds / small.seconds
    report.table("Whole processes, AVX2", "Measured", "Target")
    report.row("`pops rx` on 1 GB", f"{msps:.0f} MS/s, {msps / bench_msps:.0%} of `pops bench`",
               report.target("70%", msps >= 0.7 * bench_msps))
    report.row("… its time, against 100 MB", f"{large.seconds:.2f} s against {small.seconds:.2f} s: {growth:.1f}×",
               report.target("10×", growth <= 1.1 * many / few))
    report.row("… its memory, against 100 MB", f"{large.megabytes:.0f} MB against {small.megabytes:.0f} MB",
               report.target("the same, under 60 MB", large.megabytes < min(60, 1.1 * small.megabytes)))
    report.row("`pops design` on the paper's channel at D = 7", f"{design.seconds:.1f} s", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the NativeAOT build for x86-64-v3")
    parser.add_argument("--rounds", type=int, default=5, choices=range(1, 21), metavar="1..20")
    parser.add_argument("--no-build", action="store_true", help="use the other widths' programs of the last run")
    parser.add_argument("--no-processes", action="store_true", help="skip `pops rx` on files (2 GB of disk)")
    options = parser.parse_args()

    cpu = Path("/proc/cpuinfo").read_text()
    if " avx2" not in cpu:
        parser.error("this CPU has no AVX2; `pops bench` runs anywhere")
    widths = [256, 128] + [512] * (" avx512bw" in cpu)
    build(options.pops, [] if options.no_build else widths[1:])
    best, report = measure(widths, options.rounds), Report()
    print(next(line for line in cpu.splitlines() if line.startswith("model name")).split(": ")[1])
    compare_speeds(report, best)
    if not options.no_processes:
        compare_processes(report, best["256.rx_msps"], options.rounds)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
