#!/usr/bin/python3
"""Works out the range of some MCSs from the thresholds in the manual's table of BLER. The defaults are the manual's example."""
import argparse
from math import log10, pi

from manual import Manual
from report import Report

THERMAL_NOISE_DBM_PER_HZ = -174
LIGHT_METRES_PER_SECOND = 299_792_458
SCHEMES = ["bpsk-1/8", "bpsk-1/2", "qpsk-1/2", "16qam-1/2", "64qam-2/3", "256qam-2/3"]


def free_space_metres(loss_db: float, frequency_hz: float) -> float:
    """Friis: the loss is (4πd/λ)²."""
    return float(10 ** (loss_db / 20) * LIGHT_METRES_PER_SECOND / frequency_hz / (4 * pi))


def flat_ground_metres(loss_db: float, frequency_hz: float, heights_m: list[float]) -> float:
    """Two rays: far off, the loss is (d²/h₁h₂)². Near by, that would be less than free space's, which then holds."""
    return float(min(10 ** (loss_db / 40) * (heights_m[0] * heights_m[1]) ** 0.5, free_space_metres(loss_db, frequency_hz)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--frequency", type=float, default=915e6, help="Hz")
    parser.add_argument("--sample-rate", type=float, default=1e6, help="samples a second")
    parser.add_argument("--power", type=float, default=10, help="the transmitter's mean, in dBm")
    parser.add_argument("--gain", type=float, default=2, help="both antennas' gains less both cables' losses, in dB")
    parser.add_argument("--noise-figure", type=float, default=6, help="dB")
    parser.add_argument("--margin", type=float, default=10, help="dB")
    parser.add_argument("--heights", type=float, nargs=2, default=[10, 2], help="the antennas', in metres")
    options, thresholds, report = parser.parse_args(), Manual().table("bler"), Report()

    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + 10 * log10(options.sample_rate) + options.noise_figure
    spare_db = options.power + options.gain - options.margin - noise_dbm
    report.table("MCS", "kbit/s", "Sensitivity, dBm", "Path loss, dB", "Free space, km", "Flat ground with fading, km")
    for mcs in SCHEMES:
        steady_db, fading_db = (thresholds.number(mcs, column) for column in ("White noise, dB", "paper, dB"))
        report.row(mcs, f"{thresholds.number(mcs, 'Bits a sample') * options.sample_rate / 1e3:.0f}",
                   f"{noise_dbm + steady_db:.0f}", f"{spare_db - steady_db:.0f}",
                   f"{free_space_metres(spare_db - steady_db, options.frequency) / 1e3:.1f}",
                   f"{flat_ground_metres(spare_db - fading_db, options.frequency, options.heights) / 1e3:.1f}")


if __name__ == "__main__":
    main()
