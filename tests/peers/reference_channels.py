"""The five channels on which figures are stated, for every script here.

They are read from the example journey, which a test holds equal to the product's own ReferenceChannels.
"""
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import channel

SAMPLE_RATE = 1e6
CUT_DB = 40
JOURNEY = Path(__file__).resolve().parents[2] / "examples/scenarios/journey.toml"


@dataclass(frozen=True)
class Channel:
    """Jakes fading on taps one sample apart, tap k of power decay ** k. With no taps, only white noise."""
    taps: int = 0
    decay: float = 1
    doppler_hz: float = 0
    snr_db: float = 25

    @property
    def powers(self) -> list[float]:
        return [self.decay ** tap for tap in range(self.taps)]

    @property
    def delay_spread_samples(self) -> float:
        return float(np.cov(np.arange(self.taps), aweights=self.powers, ddof=0)) ** 0.5

    def apply(self, samples: NDArray, seed: int, cfo: float = 0) -> NDArray:
        return channel.apply(samples, range(self.taps), self.powers, self.doppler_hz / SAMPLE_RATE, self.snr_db, cfo, seed=seed)


def exponential(spread_samples: float, doppler_hz: float) -> Channel:
    """Uncut, a profile of powers decay ** k has an rms spread of sqrt(decay) / (1 - decay)."""
    decay = (((1 + 4 * spread_samples ** 2) ** 0.5 - 1) / (2 * spread_samples)) ** 2
    return Channel(int(-CUT_DB / (10 * np.log10(decay))) + 1, decay, doppler_hz)


CHANNELS = {leg["name"]: Channel(leg["taps"], leg["decay"], leg["doppler"], leg["snr"])
            for leg in tomllib.loads(JOURNEY.read_text())["leg"]}
