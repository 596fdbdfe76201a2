"""The released program and the new one, and the comparison of what they print."""
import json
import os
import subprocess
import tempfile
import unittest
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parents[2]
RELEASE = Path(os.environ["POPS_RELEASE"])
RELEASED_SOURCE = RELEASE / "src"


class Program:
    """A `pops` that works in a folder of its own."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path = path
        self.folder = folder
        # A build that is not native starts three times sooner with the tiered JIT, and most runs here are short.
        self.environment = {**os.environ, "DOTNET_TieredCompilation": "1"}
        folder.mkdir()

    def run(self, *arguments: object) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([self.path, *map(str, arguments)], cwd=self.folder, env=self.environment,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)

    def json(self, *arguments: object) -> dict[str, Any]:
        """The result of a command that ran, whether or not its own checks passed."""
        done = self.run(*arguments, "--json")
        if done.returncode not in (0, 1):
            raise AssertionError(f"{self.path} {' '.join(map(str, arguments))}: status {done.returncode}. {done.stderr}")
        return dict(json.loads(done.stdout))


class Altered(Program):
    """The release with a fault put into its arguments or its output, to show that a guard can fail."""

    def __init__(self, folder: Path, arguments: Callable[[str], str] = str, output: Callable[[str], str] = str) -> None:
        super().__init__(RELEASE / "pops", folder)
        self.alter_argument = arguments
        self.alter_output = output

    def run(self, *arguments: object) -> "subprocess.CompletedProcess[str]":
        done = super().run(*(self.alter_argument(str(argument)) for argument in arguments))
        done.stdout = self.alter_output(done.stdout)
        done.stderr = self.alter_output(done.stderr)
        return done


class Guard(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="pops-release-")))
        self.released = Program(RELEASE / "pops", self.folder / "released")
        self.new = Program(Path(os.environ["POPS"]), self.folder / "new")


def typed_keys(value: object, path: str = "") -> Iterator[tuple[str, str | None]]:
    """The path of every key in a JSON value, with the kind of its value; None for null."""
    kinds = {dict: "object", list: "array", str: "text", bool: "boolean", int: "number", float: "number"}
    yield path, kinds.get(type(value))
    if isinstance(value, dict):
        for key, member in value.items():
            yield from typed_keys(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from typed_keys(item, f"{path}[]")


def lost_keys(released: object, new: object) -> list[str]:
    """The released keys that are gone, or hold another kind of value. Any value may be null, for one that is not known."""
    found = set(typed_keys(new))
    paths = {path for path, _ in found}
    return sorted({path for path, kind in typed_keys(released)
                   if path not in paths or not (kind is None or (path, kind) in found or (path, None) in found)})
