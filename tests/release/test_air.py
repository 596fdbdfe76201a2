"""What is on the air: each program decodes the other's frames, and `tx` writes the released samples."""
import json
import random
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from programs import RELEASED_SOURCE, Altered, Guard, Program

ALL_MCS = [f"{modulation}-{rate}" for modulation in ("bpsk", "qpsk", "16qam", "64qam", "256qam")
           for rate in ("1/2", "2/3", "3/4", "5/6")]
PAYLOAD_BYTES = 300
GAP_SAMPLES = 500

# Against a full scale of 1. Sums in single precision differ by about 1e-7 from one vector width to another.
ROUNDING = 1e-5

# The output, the type of its values, one step of them, and the other options. The frames' test covers the waveforms and MCSs.
TX_CASES: list[tuple[str, str, float, list[object]]] = [
    ("default.cf32", "<f4", ROUNDING, []),
    ("tiny.cf32", "<f4", ROUNDING, ["--payload", 7, "--gap", 13, "--mcs", "256qam-5/6"]),
    ("long.cf32", "<f4", ROUNDING, ["--payload", 8000, "--repeat", 2, "--sample-rate", "250k", "--mcs", "bpsk-1/2"]),
    ("own.cf32", "<f4", ROUNDING, ["--codebook", RELEASED_SOURCE / "tests/fixtures/format-1/codebook.json"]),
    ("words.cs16", "<i2", 1, []),
    ("bytes.cs8", "i1", 1, []),
    ("unsigned.cu8", "u1", 1, []),
    ("swapped.bin", ">i2", 1, ["--format", "ci16_be"]),
]


def differs(released: NDArray, new: NDArray, rounding: float) -> bool:
    return released.shape != new.shape or not np.all(abs(released.astype(float) - new) <= rounding)


def sample_faults(released: Program, new: Program, file: Path) -> list[str]:
    """The cases in which the two programs write other samples."""
    faults = []
    for output, value_type, rounding, options in TX_CASES:
        for program in released, new:
            program.json("tx", file, "-o", output, *options)
        if differs(np.fromfile(released.folder / output, value_type), np.fromfile(new.folder / output, value_type), rounding):
            faults.append(output)
    return faults


def one_frame_each(sender: Program, file: Path, waveforms: list[str]) -> list[NDArray]:
    """Piece n of the file in waveform n, so that the file arrives only if every waveform decodes. The MCSs take turns."""
    frames = []
    for piece, waveform in enumerate(waveforms):
        sender.json("tx", file, "-o", "sent.sigmf-meta", "--payload", PAYLOAD_BYTES,
                    "--waveform", waveform, "--mcs", ALL_MCS[piece % len(ALL_MCS)])
        frame = json.loads((sender.folder / "sent.sigmf-meta").read_text())["annotations"][piece]
        samples = np.fromfile(sender.folder / "sent.sigmf-data", np.complex64)
        frames.append(samples[frame["core:sample_start"]:][:frame["core:sample_count"]].copy())
    return frames


def undecoded(receiver: Program, frames: list[NDArray], file: Path, waveforms: list[str]) -> list[str]:
    """The waveforms whose piece of the file does not arrive, through a carrier offset and noise 46 dB down."""
    sent = np.concatenate([np.pad(frame, GAP_SAMPLES) for frame in frames])
    noise = 7e-4 * np.random.default_rng(1).standard_normal(2 * len(sent)).view(complex)
    (sent * np.exp(2j * np.pi * 0.003 * np.arange(len(sent))) + noise).astype(np.complex64).tofile(receiver.folder / "heard.cf32")
    result = receiver.json("rx", "heard.cf32", "-o", "received")
    if result["complete"] and (receiver.folder / "received").read_bytes() == file.read_bytes():
        return []
    missing = [name for start, end in result["missing"] for name in waveforms[start // PAYLOAD_BYTES:end // PAYLOAD_BYTES]]
    return missing or waveforms


class Air(Guard):
    def random_file(self, size: int) -> Path:
        file = self.folder / "file"
        file.write_bytes(random.Random(1).randbytes(size))
        return file

    def test_frames_of_every_released_waveform_have_the_same_samples_and_decode_both_ways(self) -> None:
        codebooks = self.released.json("codebook", "show"), self.released.json("codebook", "show", "ofdm")
        waveforms = [entry["name"] for codebook in codebooks for entry in codebook["entries"]]
        file = self.random_file(len(waveforms) * PAYLOAD_BYTES)
        released_frames = one_frame_each(self.released, file, waveforms)
        new_frames = one_frame_each(self.new, file, waveforms)

        with self.subTest("the new program receives"):
            self.assertEqual(undecoded(self.new, released_frames, file, waveforms), [])
        with self.subTest("the release receives"):
            self.assertEqual(undecoded(self.released, new_frames, file, waveforms), [])
        with self.subTest("the samples"):
            pairs = zip(waveforms, released_frames, new_frames)
            self.assertEqual([name for name, old, new in pairs if differs(old.view("f4"), new.view("f4"), ROUNDING)], [])

    def test_tx_options_give_the_released_samples(self) -> None:
        self.assertEqual(sample_faults(self.released, self.new, self.random_file(9000)), [])

    def test_can_fail_on_a_mirrored_frame(self) -> None:
        waveforms = ["all-round", "flat-still", "long-slow"]
        file = self.random_file(len(waveforms) * PAYLOAD_BYTES)
        frames = one_frame_each(self.released, file, waveforms)
        frames[1] = frames[1].conj()

        self.assertEqual(undecoded(self.released, frames, file, waveforms), ["flat-still"])

    def test_can_fail_on_another_code_rate_or_a_level_that_is_slightly_off(self) -> None:
        faulty = Altered(self.folder / "faulty", arguments=lambda word: word.replace("256qam-5/6", "256qam-3/4"))
        frame = one_frame_each(self.released, self.random_file(PAYLOAD_BYTES), ["all-round"])[0].view("f4")

        self.assertEqual(sample_faults(self.released, faulty, self.random_file(900)), ["tiny.cf32"])
        self.assertTrue(differs(frame, 1.0001 * frame, ROUNDING))
