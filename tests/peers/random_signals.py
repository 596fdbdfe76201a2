"""Other people's signals of random kinds, with random parameters. It shares no code with the product.

Each kind takes a generator and a length, and gives samples whose power is about 1 while the signal is on.
"""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

import impairments
from impairments import Samples, tone

BURSTY_SHARE = 0.4


def between(chance: Generator, least: float, most: float) -> float:
    """Even on a logarithmic scale."""
    return float(np.exp(chance.uniform(np.log(least), np.log(most))))


def centre(chance: Generator) -> float:
    return chance.uniform(-0.47, 0.47)


def seed(chance: Generator) -> int:
    return int(chance.integers(1 << 30))


def held(values: np.ndarray, each: int, length: int) -> np.ndarray:
    return values[np.arange(length) // each]


def swept(frequency: np.ndarray) -> Samples:
    return np.exp(2j * np.pi * np.cumsum(frequency))


def fsk(chance: Generator, length: int) -> Samples:
    return impairments.fsk_neighbour(np.zeros(length, complex), 1, 0, centre(chance), between(chance, 0.002, 0.15), seed(chance))


def lora(chance: Generator, length: int) -> Samples:
    width, factor = 0.25 / 2 ** int(chance.integers(4)), int(chance.integers(5, 13))
    return impairments.lora(np.zeros(length, complex), 1, 0, centre(chance), width, factor, seed(chance))


def noise(chance: Generator, length: int) -> Samples:
    return impairments.noise_band(np.zeros(length, complex), 1, 0, centre(chance), between(chance, 0.005, 0.25), seed(chance))


def psk(chance: Generator, length: int) -> Samples:
    each = int(between(chance, 8, 200))
    symbols = 1j ** chance.integers(4, size=length // each + 1)
    return signal.resample_poly(symbols, each, 1)[:length] * tone(length, centre(chance))


def ook(chance: Generator, length: int) -> Samples:
    """A key fob's, with edges of 1 to 12 samples."""
    bits = held(chance.integers(2, size=length).astype(float), int(between(chance, 30, 2000)), length)
    return ndimage.uniform_filter1d(bits, int(chance.integers(1, 13))) * tone(length, centre(chance))


def fm(chance: Generator, length: int) -> Samples:
    sound = signal.lfilter(*signal.butter(2, between(chance, 0.002, 0.02)), chance.standard_normal(length))
    return swept(centre(chance) + between(chance, 0.001, 0.025) * sound / sound.std())


def hopper(chance: Generator, length: int) -> Samples:
    centres = held(chance.uniform(-0.45, 0.45, length), int(between(chance, 300, 20_000)), length)
    return impairments.fsk_neighbour(np.zeros(length, complex), 1, 0, 0, between(chance, 0.005, 0.1),
                                     seed(chance)) * swept(centres)


def sweep(chance: Generator, length: int) -> Samples:
    """A carrier that crosses much of the band again and again, as a microwave oven's does."""
    return swept(chance.uniform(0.2, 1) * (np.arange(length) / between(chance, 2000, 100_000) % 1 - 0.5))


def radar(chance: Generator, length: int) -> Samples:
    pulse, width = int(between(chance, 10, 180)), chance.uniform(0, 0.9)
    time = np.arange(length) % int(pulse / between(chance, 0.003, 0.06))
    return (time < pulse) * swept(centre(chance) * (1 - width) + width * (time / pulse - 0.5))


def sparks(chance: Generator, length: int) -> Samples:
    width = int(between(chance, 1, 180))
    return impairments.impulses(np.zeros(length, complex), 1, 0, between(chance, 0.001, 0.06) / width, width, seed(chance))


def ringing(chance: Generator, length: int) -> Samples:
    """Switching edges, each of which rings in a resonance."""
    decay = between(chance, 2, 60)
    edges = (chance.random(length) < between(chance, 0.001, 0.02) / decay) * impairments.white(length, seed(chance))
    return signal.lfilter([1], [1, -np.exp(-1 / decay + 2j * np.pi * centre(chance))], edges)


def spurs(chance: Generator, length: int) -> Samples:
    lines = [(10 ** (-0.75 * level) * np.exp(2j * np.pi * phase), frequency - 0.5)
             for level, phase, frequency in chance.random((int(between(chance, 1, 60)), 3))]
    return sum((amplitude * tone(length, frequency) for amplitude, frequency in lines), np.zeros(length, complex))


def comb(chance: Generator, length: int) -> Samples:
    count = int(between(chance, 2, 20))
    return impairments.wandering_comb(np.zeros(length, complex), 1, 0, count, chance.uniform(0.72, 0.9) / count,
                                      between(chance, 1e-6, 1e-4), between(chance, 5000, 200_000), seed(chance))


@dataclass(frozen=True)
class Kind:
    make: Callable[[Generator, int], Samples]
    least_db: float = -8
    most_db: float = 35
    may_burst: bool = True


KINDS = [*map(Kind, [fsk, lora, noise, psk, ook, fm, hopper, sweep]),
         Kind(radar, 0, 43, False), Kind(sparks, 4, 47, False), Kind(ringing, 4, 47, False),
         Kind(spurs, -16, 27, False), Kind(comb, -12, 8, False)]


def draw(chance: Generator, length: int) -> tuple[Samples, str]:
    """A signal whose level is against a power of 1, and its name."""
    kind = KINDS[chance.integers(len(KINDS))]
    samples, level_db = kind.make(chance, length), chance.uniform(kind.least_db, kind.most_db)
    if kind.may_burst and chance.random() < BURSTY_SHARE:
        samples = samples * held(chance.random(length) < chance.uniform(0.1, 0.7), int(between(chance, 300, 20_000)), length)
    return samples * 10 ** (level_db / 20), f"{kind.make.__name__} at {level_db:+.0f} dB"
