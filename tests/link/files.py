#!/usr/bin/env python3
"""Sends a file of 1 MiB with `pops tx --fec`, spoils the recording, and counts the runs in which `pops rx` gives it back whole.

    tests/link/files.py POPS [erased] [fading] [--runs 3]
"""
import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from measurements import Row, run_named

FILE_BYTES = 1 << 20
BYTES_PER_SAMPLE = 8
FADING = ["--profile", "eva", "--doppler", "50", "--snr", "20"]

# Changes a recording in place, given its metadata's path and a seed.
Spoiler = Callable[[Path, int], object]


def whole_row(arguments: argparse.Namespace, what: str, tx_options: Sequence[str], spoil: Spoiler) -> Row:
    whole = 0
    for seed in range(1, arguments.runs + 1):
        with tempfile.TemporaryDirectory() as folder:
            sent, air, received = (Path(folder, name) for name in ("sent", "air.sigmf-meta", "received"))
            sent.write_bytes(random.Random(seed).randbytes(FILE_BYTES))
            subprocess.run([arguments.pops, "tx", sent, *tx_options, "-o", air], check=True, capture_output=True)
            spoil(air, seed)
            subprocess.run([arguments.pops, "rx", air, "-o", received], capture_output=True)
            whole += received.exists() and received.read_bytes() == sent.read_bytes()
    return what, f"whole in {whole} of {arguments.runs}", "all", whole == arguments.runs


def erase(air: Path, choose: Callable[[int], Sequence[int]]) -> None:
    """Silences the frames whose numbers are chosen, given how many there are."""
    frames = json.loads(air.read_text())["annotations"]
    with air.with_suffix(".sigmf-data").open("r+b") as samples:
        for number in choose(len(frames)):
            samples.seek(BYTES_PER_SAMPLE * frames[number]["core:sample_start"])
            samples.write(bytes(BYTES_PER_SAMPLE * frames[number]["core:sample_count"]))


def erased(arguments: argparse.Namespace) -> Iterator[Row]:
    def at_random(air: Path, seed: int) -> None:
        erase(air, lambda count: random.Random(seed).sample(range(count), count // 5))

    def in_one_run(air: Path, seed: int) -> None:
        erase(air, lambda count: range(count)[random.Random(seed).randrange(count - count // 5):][:count // 5])

    options = ["--fec", "40%", "--mcs", "64qam-2/3"]
    yield whole_row(arguments, "`--fec 40%`, a fifth of the frames lost at random", options, at_random)
    yield whole_row(arguments, "`--fec 40%`, a fifth lost in one run", options, in_one_run)


def fading(arguments: argparse.Namespace) -> Iterator[Row]:
    def fade(air: Path, seed: int) -> None:
        subprocess.run([arguments.pops, "channel", air, *FADING, "--seed", str(seed), "-o", air], check=True, capture_output=True)

    yield whole_row(arguments, "`--fec 50%`, in the mode that `tx` picks for EVA, 50 Hz, 20 dB", ["--fec", "50%", *FADING], fade)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3, help="each with a file and losses of its own")
    return run_named(parser, erased, fading)


if __name__ == "__main__":
    sys.exit(main())
