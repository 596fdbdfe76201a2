#!/usr/bin/python3
"""The goodput of liquid-dsp and of GNU Radio through channel.py, each in its best mode, with 1500 bytes a frame.

It needs Debian's gnuradio.
"""
import subprocess
import tempfile
from pathlib import Path

import gnuradio_ofdm
from goodput import FECS, SCENARIOS, Liquid
from pops_program import FRAME_BYTES
from reference_channels import CHANNELS
from report import Report

ROWS = {name: name for name in CHANNELS} | {f"white noise, {snr} dB": f"awgn{snr}" for snr in (5, 10, 20)}


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["make", "--silent", "-C", Path(__file__).parent, f"BUILD={folder}", "all"], check=True)
        liquid = Liquid(folder, folder)
        report.table("Channel", "liquid-dsp", "GNU Radio")
        for name, scenario in ROWS.items():
            air = SCENARIOS[scenario]
            bests = liquid.best(FECS["libfec"], FRAME_BYTES, air), gnuradio_ofdm.best(FRAME_BYTES, air)
            report.row(name, *(f"{best['goodput']:.2f}" for best in bests))


if __name__ == "__main__":
    main()
