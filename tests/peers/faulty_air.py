"""Channels between imperfect radios, from channel.py and impairments.py: some named ones, and random mixtures."""
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import channel
import impairments
from impairments import Samples
from reference_channels import SAMPLE_RATE

# Each takes the samples and a seed.
Fault = Callable[[Samples, int], Samples]

# That of the bursts that `pops tx` writes: -14 dBFS.
POWER = 0.04
FAULT_CHANCE = 0.25


@dataclass(frozen=True)
class Air:
    name: str
    snr_db: float = 25
    delays: tuple[int, ...] = ()
    powers: tuple[float, ...] = ()
    doppler_hz: float = 0
    sender: tuple[Fault, ...] = ()
    before_noise: tuple[Fault, ...] = ()
    after_noise: tuple[Fault, ...] = ()


class Crossings:
    """Sends bursts across one air. Each draw has its own fading and faults, which every burst sent in that draw meets.

    Echoes that stand still are those of the seed, in every draw. The fading is kept, since it takes most of channel.py's time.
    """

    def __init__(self, air: Air, seed: int) -> None:
        self.air, self.seed = air, seed
        self.tail = int(max(air.delays, default=0))
        self.gains: dict[int, list[NDArray]] = {}

    def sent(self, samples: Samples) -> Samples:
        """What leaves the sender."""
        for fault in self.air.sender:
            samples = fault(samples, self.seed)
        return samples.astype(np.complex64)

    def heard(self, bursts: Iterable[tuple[Samples, int]]) -> Samples:
        """Bursts that have left the sender, each in its draw, as one unbroken recording by the same receiver."""
        heard = np.concatenate([self._cross(samples, 1000 * self.seed + draw) for samples, draw in bursts])
        heard = heard + impairments.white(len(heard), self.seed + len(heard)) * np.sqrt(POWER * 10 ** (-self.air.snr_db / 10))
        for fault in self.air.after_noise:
            heard = fault(heard, self.seed)
        return heard

    def _cross(self, samples: Samples, fresh: int) -> Samples:
        if self.air.delays:
            length = len(samples) + self.tail
            faded: NDArray = np.zeros(length, np.complex64)
            for delay, gain in zip(self.air.delays, self._gains(fresh if self.air.doppler_hz else self.seed, length)):
                faded[delay:delay + len(samples)] += samples * gain[delay:delay + len(samples)]
            samples = faded
        for fault in self.air.before_noise:
            samples = fault(samples, fresh)
        return samples

    def _gains(self, seed: int, length: int) -> list[NDArray]:
        """A longer draw of one seed begins as a shorter one does."""
        if seed not in self.gains or len(self.gains[seed][0]) < length:
            rng, doppler = np.random.default_rng(seed), self.air.doppler_hz / SAMPLE_RATE
            self.gains[seed] = [channel.jakes(length * 5 // 4, doppler, rng) * float(power / sum(self.air.powers)) ** 0.5
                                for power in self.air.powers]
        return self.gains[seed]


def exponential(spread_us: float, doppler_hz: float, snr_db: float = 25, taps_a_spread: float = 3) -> Air:
    """Cut 35 dB down. The taps of a long profile lie more than a sample apart, which spares channel.py's time."""
    spacing = max(1, int(spread_us / taps_a_spread))
    spread = spread_us / spacing
    decay = ((np.hypot(1, 2 * spread) - 1) / (2 * spread)) ** 2
    taps = np.arange(int(np.log(10 ** -3.5) / np.log(decay)) + 1)
    return Air(f"{spread_us:.2g} µs and {doppler_hz:.0f} Hz", snr_db, tuple(spacing * taps), tuple(decay ** taps), doppler_hz)


def _swing(length: int, frequency: float, seed: int) -> Samples:
    return impairments.tone(length, frequency) * np.exp(2j * np.pi * np.random.default_rng(seed).random())


def rippled(x: Samples, peak_db: float, frequency: float, seed: int) -> Samples:
    """A gain that swings: hum on a supply, or an AGC that hunts."""
    return x * 10 ** (peak_db / 20 * _swing(len(x), frequency, seed).real)


def wobbled(x: Samples, deviation: float, frequency: float, seed: int) -> Samples:
    """A carrier that swings: a crystal that is shaken, or that warms."""
    return x * np.exp(1j * deviation / frequency * _swing(len(x), frequency, seed).real)


NAMED = [
    Air("An amplifier 3 dB under saturation", sender=(lambda x, _: impairments.compressed(x, 3),)),
    Air("Phase noise of 6° to 10 kHz", before_noise=(lambda x, seed: impairments.phase_noise(x, 6, 0.01, seed + 1),)),
    Air("Droop of order 4, at 18 dB", snr_db=18, after_noise=(lambda x, _: impairments.droop(x, 4),)),
    Air("Eight spurs at -10 dB each", after_noise=(lambda x, seed: impairments.spurs(x, POWER, -10, 8, seed),)),
    Air("Two rays, ±834 Hz, 33 µs apart", before_noise=(lambda x, _: impairments.two_rays(x, 834e-6, 33, -15),)),
    exponential(8, 1500, taps_a_spread=8),
    exponential(30, 50, taps_a_spread=10),
]


class Mixer:
    """Draws one channel, within the codebook's range or past it, and gives each kind of fault a chance to join it."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def draw(self) -> Air:
        air = replace(self.paths(), snr_db=self.rng.uniform(10, 32))
        air = replace(air, name=f"{air.name}, {air.snr_db:.0f} dB")
        for add in (self.amplifier, self.phase_noise, self.gain, self.carrier, self.mirror, self.droop):
            if self.rng.random() < FAULT_CHANCE:
                place, name, fault = add()
                changes = {place: (*getattr(air, place), fault), "name": f"{air.name}; {name}"}
                air = replace(air, **changes)  # type: ignore[arg-type]
        return air

    def log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())

    def paths(self) -> Air:
        kind = self.rng.choice(["white", "fading", "standing", "rays", "echo", "past"], p=[0.15, 0.4, 0.1, 0.1, 0.1, 0.15])
        doppler_hz, late, echo_db = self.log_uniform(10, 3000), int(self.rng.uniform(10, 60)), self.rng.uniform(-22, -8)
        if kind == "white":
            return Air("White noise")
        if kind == "fading":
            return exponential(self.log_uniform(0.3, min(15, 5000 / doppler_hz)), doppler_hz)
        if kind == "standing":
            return exponential(self.log_uniform(0.3, 10), 0)
        if kind == "past":
            spread_us = self.log_uniform(1, 32)
            return exponential(spread_us, 50 if spread_us > 16 else min(4500, self.rng.uniform(6000, 13000) / spread_us))
        echo, shift_hz = f"an echo {late} µs late at {echo_db:.0f} dB", doppler_hz / 3
        if kind == "rays":
            return Air(f"±{shift_hz:.0f} Hz, {echo}",
                       before_noise=(lambda x, _: impairments.two_rays(x, shift_hz / SAMPLE_RATE, late, echo_db),))
        near = exponential(self.log_uniform(0.3, 3), max(10, shift_hz))
        return replace(near, name=f"{near.name}, {echo}", delays=(*near.delays, late),
                       powers=(*near.powers, sum(near.powers) * 10 ** (echo_db / 10)))

    def amplifier(self) -> tuple[str, str, Fault]:
        backoff_db = self.rng.uniform(1, 9)
        return "sender", f"back-off {backoff_db:.1f} dB", lambda x, _: impairments.compressed(x, backoff_db)

    def phase_noise(self) -> tuple[str, str, Fault]:
        degrees, corner_hz = self.rng.uniform(2, 10), self.log_uniform(300, 30_000)
        return ("before_noise", f"phase noise {degrees:.0f}° to {corner_hz:.0f} Hz",
                lambda x, seed: impairments.phase_noise(x, degrees, corner_hz / SAMPLE_RATE, seed + 1))

    def gain(self) -> tuple[str, str, Fault]:
        peak_db, hertz = self.rng.uniform(0.5, 3), self.log_uniform(20, 2000)
        return "before_noise", f"gain ±{peak_db:.1f} dB at {hertz:.0f} Hz", lambda x, seed: rippled(
            x, peak_db, hertz / SAMPLE_RATE, seed + 2)

    def carrier(self) -> tuple[str, str, Fault]:
        hertz = self.log_uniform(1, 1000)
        deviation_hz = self.log_uniform(50, 3000 if hertz < 10 else 600)
        return "before_noise", f"carrier ±{deviation_hz:.0f} Hz at {hertz:.0f} Hz", lambda x, seed: wobbled(
            x, deviation_hz / SAMPLE_RATE, hertz / SAMPLE_RATE, seed + 3)

    def mirror(self) -> tuple[str, str, Fault]:
        gain_db, degrees = self.rng.uniform(0.3, 2.5), self.rng.uniform(0, 12)
        return (str(self.rng.choice(["sender", "after_noise"])), f"IQ {gain_db:.1f} dB and {degrees:.0f}°",
                lambda x, _: impairments.imbalanced(x, gain_db, degrees))

    def droop(self) -> tuple[str, str, Fault]:
        order, place = int(self.rng.integers(1, 6)), str(self.rng.choice(["sender", "after_noise", "after_noise"]))
        return place, f"{'sender' if place == 'sender' else 'receiver'}'s droop {order}", lambda x, _: impairments.droop(x, order)
