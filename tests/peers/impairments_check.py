#!/usr/bin/python3
"""Checks the impairments of `pops channel` against impairments.py; prints the differences and fails if one is over its limit.

What has nothing random is compared sample by sample. The rest is compared by its power, its spectrum and its peakiness.
"""
import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

import impairments as model
from impairments import Samples

LENGTH = 400_000
BINS = 128
DEPTH_DB = 30  # spectra are compared this far down from their top


def decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio))


def power(x: Samples) -> float:
    return float(np.mean(np.abs(x) ** 2))


def error_db(ours: Samples, theirs: Samples) -> float:
    """Within the signal's band and away from the file's ends, since beyond those the two have different filters."""
    return decibels(power(model.channel_filtered(ours - theirs)[500:-500]) / power(theirs))


def in_phase(x: Samples) -> Samples:
    """Steady tones, with their random phases taken off."""
    return np.fft.fftshift(np.fft.ifft(np.abs(np.fft.fft(x))))


def statistics_db(ours: Samples, theirs: Samples) -> float:
    """The largest difference in power, in kurtosis, and in the rms over the spectrum."""
    def spectrum_db(x: Samples) -> Samples:
        return 10 * np.log10(signal.welch(x, nperseg=BINS, detrend=False, return_onesided=False)[1])

    def kurtosis(x: Samples) -> float:
        return power(x * x) / power(x) ** 2

    reference = spectrum_db(theirs)
    difference = (spectrum_db(ours) - reference)[reference > reference.max() - DEPTH_DB]
    return max(abs(decibels(power(ours) / power(theirs))), abs(decibels(kurtosis(ours) / kurtosis(theirs))),
               float(np.sqrt(np.mean(difference ** 2))))


def compare(pops: str, folder: Path) -> dict[str, tuple[float, float]]:
    """Each difference in dB, and its limit."""
    def channel(x: Samples, options: str) -> Samples:
        command = [pops, "channel", "-", "-o", "-", *options.split()]
        stored = x.astype(np.complex64).tobytes()
        heard = subprocess.run(command, input=stored, capture_output=True, check=True, cwd=folder).stdout
        return np.frombuffer(heard, np.complex64)[:len(x)].astype(np.complex128)

    silence, carrier = np.zeros(LENGTH, np.complex128), model.tone(LENGTH, 0)
    sent = model.noise_band(silence, 1, 0, 0, 0.8, seed=1)

    def interferer(description: str) -> Samples:
        return channel(silence, f"--signal-power 0 --interferer {description}")

    capture = model.fsk_neighbour(silence[:50_000], 1, -7, 0.1, 0.05, seed=2) * (np.arange(50_000) % 10_000 < 4000)
    capture.astype(np.complex64).tofile(folder / "capture.cf32")
    comb = f"tone,count=5,offset={1e6 * model.COMB_WIDTH * (model.COMB_SHIFT - 0.5) / 5},width=760k,sir=0"
    exact = {
        "amplifier_3_db": (channel(sent, "--signal-power 0 --amplifier-backoff 3"), model.compressed(sent, 3)),
        "amplifier_10_db": (channel(sent, "--signal-power 0 --amplifier-backoff 10"), model.compressed(sent, 10)),
        "iq_imbalance": (channel(sent, "--iq-gain 1 --iq-phase 5"), model.imbalanced(sent, 1, 5)),
        "recording": (interferer("recording,file=capture.cf32,sir=-10"), model.overlaid(silence, 1, capture, -10)),
        "spurs": (in_phase(interferer(comb)), in_phase(model.spurs(silence, 1, 0, 5, seed=7))),
    }
    random = {
        "phase_noise": (channel(carrier, "--phase-noise 6 --phase-noise-corner 10k") - 1,
                        model.phase_noise(carrier, 6, 0.01, seed=3) - 1),
        "fsk": (interferer("fsk,offset=130k,width=25k,sir=-10"), model.fsk_neighbour(silence, 1, 10, 0.13, 0.025, seed=4)),
        "chirp": (interferer("chirp,offset=-200k,width=125k,sir=0"), model.lora(silence, 1, 0, -0.2, 0.125, 7, seed=5)),
        "noise": (interferer("noise,offset=100k,width=50k,sir=3"), model.noise_band(silence, 1, -3, 0.1, 0.05, seed=6)),
        "impulses": (interferer("impulses,rate=10k,duration=3us,sir=-30"), model.impulses(silence, 1, 30, 0.01, 3, seed=8)),
    }
    return ({name: (error_db(*pair), -40) for name, pair in exact.items()}
            | {name: (statistics_db(*pair), 0.5) for name, pair in random.items()})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program")
    with tempfile.TemporaryDirectory() as folder:
        results = compare(str(parser.parse_args().pops.resolve()), Path(folder))
    print(json.dumps({name: round(value, 2) for name, (value, _) in results.items()}))
    return int(any(not value <= limit for value, limit in results.values()))


if __name__ == "__main__":
    sys.exit(main())
