#!/usr/bin/python3
"""Checks a pops binary against the numpy model, which shares no code with it.

    check_design.py POPS          designs every row of cases.json and scores the result in numpy; reads the exports back
    check_design.py POPS --speed  times pops design against 30 iterations of Algorithm 1 as printed, in CPU time

Run --speed with a numpy that uses OpenBLAS, as pip's does. On Debian's reference BLAS it takes many minutes, and flatters pops.
"""
import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
from scipy.io import loadmat  # noqa: E402

import pops_ref  # noqa: E402

TOLERANCE_DB = 0.1
LEAST_SPEED_RATIO = 20
CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def design(pops: str, row: dict[str, Any], output: Path) -> dict[str, Any]:
    options = ["--lattice", row["lattice"], "--subcarriers", row["subcarriers"], "--symbol-samples", row["symbol_samples"],
               "--pulse-symbols", row["pulse_samples"] // row["symbol_samples"], "--taps", row["taps"], "--decay", row["decay"],
               "--doppler", row["doppler_cycles_per_sample"] * 1e6]
    if row["snr_db"] is not None:
        options += ["--es-n0", row["snr_db"]]
    if "leakage_db" in row:
        options += ["--leakage", row["leakage_db"], "--guard", row["guard_subcarriers"]]
    run(pops, "design", "-o", output, *options)
    return json.loads(output.read_text())


def reaches_best_known(pops: str, row: dict[str, Any], folder: Path) -> bool:
    pair = design(pops, row, folder / "pair.json")
    sinr = pops_ref.score_pair(pair, row["taps"], row["decay"], row["doppler_cycles_per_sample"], row["snr_db"] or np.inf)
    print(f"{sinr:7.3f} dB, {sinr - row['best_known_db']:+.3f} against the best known")
    keeps_mask = "leakage_db" not in row or \
        pops_ref.leakage_db(row["subcarriers"], np.array(pair["tx"]), row["guard_subcarriers"]) <= row["leakage_db"]
    return bool(keeps_mask and sinr >= row["best_known_db"] - TOLERANCE_DB)


def exports_read_back(pops: str, folder: Path) -> bool:
    source = Path(__file__).parents[1] / "fixtures/format-1/pair.json"
    pair = json.loads(source.read_text())
    run(pops, "codebook", "export", source, "-o", folder)
    mat = loadmat(folder / "pulses.mat")
    table: Any = np.genfromtxt(folder / "pulses.csv", delimiter=",", names=True)
    rx = np.array(pair["rx"]) + 1j * np.array(pair["rx_imag"])
    same = np.array_equal(mat["pair_rx"][:, 0], rx) and mat["pair_rx_offset"] == pair["rx_offset"] \
        and np.array_equal(table["tx"], pair["tx"])
    print(f"The exports read back {'exactly' if same else 'WRONG'}")
    return bool(same)


def is_fast_enough(pops: str, folder: Path) -> bool:
    row = max(CASES["design"], key=lambda case: case["pulse_samples"])
    design(pops, row, folder / "pair.json")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    ours, start = usage.ru_utime + usage.ru_stime, time.process_time()
    case = pops_ref.Case(row["subcarriers"], row["symbol_samples"], row["pulse_samples"], row["taps"], row["decay"],
                         row["doppler_cycles_per_sample"])
    pops_ref.algorithm1(case, 30)
    printed = time.process_time() - start
    print(f"pops design: {ours:.2f} CPU-seconds; Algorithm 1 as printed: {printed:.1f}; ratio {printed / ours:.0f}")
    return printed / ours >= LEAST_SPEED_RATIO


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pops")
    parser.add_argument("--speed", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.speed:
            return 0 if is_fast_enough(args.pops, folder) else 1
        reached = [reaches_best_known(args.pops, row, folder) for row in CASES["design"] + CASES["design_under_mask"]]
        return 0 if exports_read_back(args.pops, folder) and all(reached) else 1


if __name__ == "__main__":
    sys.exit(main())
