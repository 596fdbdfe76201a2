"""Two stations on the stand-ins' air, each in a network namespace that has only loopback. Needs root."""
import json
import os
import random
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent

# At the priority that the service has.
ISOLATED = ["nice", "-n", "-10", "unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]

# What a stand-in, or pops, says when the machine has not kept up with the clock.
LATENESS = re.compile("(host late|The CPU is too slow|A timed burst reached the radio too late).*")

CONFIGURATION = """format = 1
[radio]
frequency = "{frequency}"
{radio}
[link]
key_file = "link.key"
[network]
addresses = ["10.73.0.{host}/30"]
{more}
"""


class Station:
    """One radio, and the `pops` that uses it."""

    def __init__(self, bench: "Bench", number: int) -> None:
        self.bench, self.number = bench, number
        self.config = bench.folder / f"{number}.toml"
        self.log_file = bench.folder / f"{number}.log"
        self.log_file.touch()
        self.environment = {
            **os.environ,
            "SOAPY_SDR_PLUGIN_PATH": bench.modules,
            "STANDIN_AIR": str(bench.folder / "air"),
            "STANDIN_SLOW": str(bench.slowness),
            "STANDIN_STATION": str(number),
        }
        self.libraries = [bench.built / "lib"]
        self.preloaded = [bench.built / "lib/slow.so"]
        self.wrapper: list[str | Path] = []

    @property
    def log(self) -> str:
        return self.log_file.read_text()

    def configure(self, *radio: str, frequency: str = "915M", more: str = "") -> None:
        self.config.write_text(CONFIGURATION.format(frequency=frequency, radio="\n".join(radio), host=self.number + 1, more=more))

    def wire_gpio(self, libgpiod: Path) -> None:
        """Gives the station a GPIO chip, under the real libgpiod in that folder."""
        self.libraries.append(libgpiod)
        self.preloaded.append(self.bench.built / "lib/gpiochip.so")
        self.wrapper = [HERE / "with-gpiochip", self.bench.folder]

    def start(self, *arguments: str | Path) -> None:
        loader = [f"LD_LIBRARY_PATH={':'.join(map(str, self.libraries))}", f"LD_PRELOAD={':'.join(map(str, self.preloaded))}"]
        command = [*self.wrapper, *ISOLATED, "env", *loader, self.bench.pops, *arguments]
        with self.log_file.open("ab") as log:
            self.process = self.bench.enter_context(subprocess.Popen(
                command, cwd=self.bench.folder, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log))
        self.bench.callback(self.process.kill)

    def finish(self, seconds: float = 20) -> int:
        self.bench.wait_for("pops to end", lambda: self.process.poll() is not None, seconds)
        return self.process.returncode

    def run(self, *arguments: str | Path) -> int:
        self.start(*arguments)
        return self.finish()

    def beside(self, *command: str) -> "subprocess.CompletedProcess[str]":
        """Runs a command in the network namespace of the running `pops`."""
        return subprocess.run(["nsenter", "--net", f"--target={self.process.pid}", *command], capture_output=True, text=True)

    def status(self) -> dict[str, Any]:
        return dict(json.loads(self.beside(self.bench.pops, "status", "--json").stdout or "{}"))

    def wait_for_log(self, words: str, seconds: float = 20) -> None:
        self.bench.wait_for(f"'{words}'", lambda: words in self.log, seconds)

    def fault(self, kind: str) -> Path:
        """The file that is there while the radio is "unplugged" or "stalled", or that holds its USB "address"."""
        return self.bench.folder / f"air.{kind}{self.number}"

    def freeze(self, seconds: float) -> None:
        self.process.send_signal(signal.SIGSTOP)
        time.sleep(seconds * self.bench.slowness)
        self.process.send_signal(signal.SIGCONT)

    def gpio_levels(self, line: int) -> list[tuple[float, int]]:
        """Each level that the line was driven to, with its time."""
        return [(float(when), int(level)) for when, level in re.findall(rf"standin ([\d.]+): gpio {line} = (\d)", self.log)]


class Bench(ExitStack):
    """Leaving it ends every process that it started. Times are those of the slowed clock."""

    # Less than the shortest queue of any stand-in, which is the Pluto's 6.6 ms.
    HARMLESS_DELAY = 0.005

    def __init__(self, pops: str, built: Path, slowness: int) -> None:
        super().__init__()
        self.pops, self.built, self.slowness = pops, built, slowness
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="pops-standins-")))
        self.longest_delay = 0.0
        self.modules = ":".join(filter(None, [str(built / "modules"), os.environ.get("PLUTO_MODULE")]))
        self.a, self.b = Station(self, 0), Station(self, 1)
        (self.folder / "sent").write_bytes(random.Random(1).randbytes(20_000))
        subprocess.run([pops, "keygen", "-o", self.folder / "link.key"], check=True, capture_output=True)

    @property
    def logs(self) -> str:
        return f"--- station 0\n{self.a.log}--- station 1\n{self.b.log}"

    def lateness(self) -> str:
        """A sign that the host has not kept up; empty if there is none."""
        if sign := LATENESS.search(self.logs):
            return sign[0]
        return f"host late by {1e3 * self.longest_delay:.0f} ms" if self.longest_delay > self.HARMLESS_DELAY else ""

    def wait_for(self, what: str, is_done: Callable[[], object], seconds: float = 20) -> None:
        deadline = time.monotonic() + seconds * self.slowness
        while not is_done():
            if time.monotonic() > deadline:
                raise TimeoutError(f"Gave up waiting for {what}.")
            due = time.monotonic() + 0.02
            time.sleep(0.02)
            self.longest_delay = max(self.longest_delay, (time.monotonic() - due) / self.slowness)

    def carry_file(self, sender: Sequence[str | Path], receiver: Sequence[str], both: Sequence[str] = ()) -> None:
        """Sends a file once, with no repair, so every frame must arrive."""
        self.b.start("rx", "-o", "received", "--frequency", "915M", "--radio", *receiver, *both)
        self.b.wait_for_log("receiving")
        time.sleep(0.3 * self.slowness)
        assert self.a.run("tx", "sent", "--frequency", "915M", "--radio", *sender, *both) == 0
        assert self.b.finish(seconds=3) == 0
        assert (self.folder / "received").read_bytes() == (self.folder / "sent").read_bytes()

    def link(self, *radio: str) -> None:
        """Starts a link, on the stations' own configurations unless keys for both radios are given, and pings over it."""
        for station in self.a, self.b:
            if radio:
                station.configure(*radio)
            station.start("link", "--config", station.config)
        self.a.wait_for_log("The link is up", seconds=40)
        self.ping()

    def ping(self, count: int = 2) -> float:
        """Gives the shortest round trip."""
        answer = self.a.beside("ping", f"-c{count}", f"-i{0.2 * self.slowness}", f"-w{30 * self.slowness}", "10.73.0.2")
        assert answer.returncode == 0, answer.stdout
        return min(float(text) for text in re.findall(r"time=([\d.]+) ms", answer.stdout)) / 1e3 / self.slowness
