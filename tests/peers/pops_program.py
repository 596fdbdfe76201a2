"""Runs `pops` on files in a scratch folder, for the scripts that measure it."""
import json
import resource
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_channels import SAMPLE_RATE, Channel

FRAME_BYTES = 1500
FRAMES_A_DRAW = 2

# A waveform and an MCS.
Mode = tuple[str, str]


class Pops:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder

    def run(self, *arguments: object) -> dict[str, Any]:
        done = subprocess.run([self.program, *map(str, arguments), "--json"], cwd=self.folder, capture_output=True, text=True)
        if done.returncode not in (0, 1):
            sys.exit(done.stderr)
        return dict(json.loads(done.stdout))

    def entries(self, *codebook: str) -> list[str]:
        return [entry["name"] for entry in self.run("codebook", "show", *codebook)["entries"]]

    def send(self, mode: Mode, frames: int, frame_bytes: int = FRAME_BYTES) -> list[NDArray]:
        (self.folder / "sent").write_bytes(np.random.default_rng(frames).bytes(frames * frame_bytes))
        self.run("tx", "sent", "-o", "sent.sigmf-meta", "--waveform", mode[0], "--mcs", mode[1], "--payload", frame_bytes)
        annotations = json.loads((self.folder / "sent.sigmf-meta").read_text())["annotations"]
        samples = np.fromfile(self.folder / "sent.sigmf-data", np.complex64)
        return np.split(samples, [annotation["core:sample_start"] for annotation in annotations[1:]])

    def receive(self, samples: NDArray) -> dict[str, Any]:
        samples.astype(np.complex64).tofile(self.folder / "heard.cf32")
        return self.run("rx", "heard.cf32", "-o", "received")

    def goodput(self, mode: Mode, path: Channel, frames: int = 400, first_seed: int = 1000) -> tuple[float, float]:
        """Bits a sample, and the share of frames lost."""
        sent = self.send(mode, frames)
        draws = [np.concatenate(sent[first:first + FRAMES_A_DRAW]) for first in range(0, frames, FRAMES_A_DRAW)]
        good = self.receive(np.concatenate([path.apply(draw, first_seed + n) for n, draw in enumerate(draws)]))["frames_ok"]
        return 8 * FRAME_BYTES * good / sum(map(len, sent)), 1 - good / frames

    def sound(self, mode: Mode, path: Channel, seed: int, cfo: float = 0) -> dict[str, Any]:
        """What `pops rx` reports after 50 frames, or ten Doppler cycles if that is longer."""
        samples = 10 * SAMPLE_RATE / path.doppler_hz if path.taps else 0
        frames = max(50, int(samples / len(self.send(mode, 1)[0])) + 1)
        return self.receive(path.apply(np.concatenate(self.send(mode, frames)), seed, cfo))

    def recommended(self, path: Channel, seed: int = 1, waveform: str = "all-round") -> Mode:
        advice = self.sound((waveform, "qpsk-1/2"), path, seed)["recommended"]
        return advice["waveform"], advice["mcs"]


def record(pops: Pops, *antennas: NDArray) -> list[object]:
    """Writes what the antennas heard, and returns the arguments with which `rx` reads it."""
    np.stack(antennas, axis=1).astype(np.complex64).tofile(pops.folder / "heard.sigmf-data")
    (pops.folder / "heard.sigmf-meta").write_text(json.dumps({
        "global": {"core:datatype": "cf32_le", "core:sample_rate": SAMPLE_RATE, "core:num_channels": len(antennas),
                   "core:version": "1.2.0"},
        "captures": [], "annotations": []}))
    return ["rx", pops.folder / "heard.sigmf-meta", "-o", pops.folder / "received", *["--track", "all"] * (len(antennas) > 1)]


def run_timed(*command: object) -> tuple[dict, float]:
    """What a program printed, and its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run([*map(str, command)], capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(output), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
