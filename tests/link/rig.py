"""Two `pops link` processes, each in a network namespace of its own, joined by the virtual radio. Needs root."""
import hashlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parents[2]
JOURNEY = REPOSITORY / "examples/scenarios/journey.toml"
CLEAR_CHANNEL = ["--profile", "awgn", "--snr", "30"]

# Still user 0, which may be the only one allowed to open /dev/net/tun, but with none of its powers except the service's one.
ONLY_NET_ADMIN = ["setpriv", "--bounding-set=-all,+net_admin", "--inh-caps=-all", "--no-new-privs"]

CONFIGURATION = """format = 1
[radio]
device = "driver=popsvirtual,air={air},ppm={ppm},buffer=2048{quirks}"
frequency = "915MHz"
sample_rate = "1M"
[link]
key_file = "link.key"
station_id = "NODE-{number}"
[network]
addresses = ["10.73.0.{number}/24", "fd73::{number}/64"]
"""

RECEIVE_FILE = """import shutil, socket, sys
with socket.create_server((sys.argv[1], 5001)) as server:
    print(flush=True)
    with server.accept()[0].makefile("rb") as stream, open(sys.argv[2], "wb", buffering=0) as file:
        shutil.copyfileobj(stream, file, 4096)
"""
SEND_FILE = """import socket, sys
with socket.create_connection((sys.argv[1], 5001)) as connection, open(sys.argv[2], "rb") as file:
    connection.sendfile(file)
"""


def wait_for(what: str, is_done: Callable[[], object], seconds: float = 120) -> None:
    """Waits for something to happen. The limit is there to end a hang, and is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(0.1)


class Node:
    """One end: a namespace that has only loopback, and the `pops link` that comes and goes in it."""

    def __init__(self, rig: "Rig", number: int, ppm: int) -> None:
        self.rig = rig
        self.pops = rig.pops
        self.ipv4, self.ipv6 = f"10.73.0.{number}", f"fd73::{number}"
        self.config, self.log = rig.folder / f"{number}.toml", rig.folder / f"{number}.log"
        self.config.write_text(CONFIGURATION.format(air=rig.air_socket, ppm=ppm, quirks=rig.quirks, number=number))
        self.environment = dict(rig.environment)
        holder = rig.spawn(["unshare", "--net", "sh", "-c", "ip link set lo up && echo && exec sleep 1d"], stdout=subprocess.PIPE)
        if not holder.stdout or not holder.stdout.readline():
            raise OSError("Cannot make a network namespace: this needs root.")
        self.enter = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]

    def configure(self, *keys: str, table: str = "link") -> None:
        """Adds lines to a table of the configuration."""
        self.reconfigure(f"[{table}]\n", "\n".join([f"[{table}]", *keys, ""]))

    def reconfigure(self, old: str, new: str) -> None:
        """Replaces text that must be in the configuration, so that no test runs on an edit that missed."""
        text = self.config.read_text()
        if old not in text:
            raise ValueError(f"{self.config.name} has no {old!r}.")
        self.config.write_text(text.replace(old, new))

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = self.spawn(*ONLY_NET_ADMIN, self.pops, "link", "--config", self.config, stdout=log, stderr=log)

    def stop(self, how: signal.Signals) -> int:
        self.process.send_signal(how)
        return self.process.wait(timeout=60)

    def spawn(self, *command: str | Path, **options: Any) -> "subprocess.Popen[bytes]":
        return self.rig.spawn([*self.enter, *command], env=self.environment, **options)

    def run(self, *command: str | Path, seconds: float = 120) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([*self.enter, *command], env=self.environment, capture_output=True, text=True, timeout=seconds)

    def status(self) -> dict[str, Any]:
        return dict(json.loads(self.run(self.pops, "status", "--json").stdout or "{}"))

    def wait_until_up(self) -> None:
        wait_for("the link", lambda: self.process.poll() is not None or self.status().get("state") == "up")
        if self.process.returncode is not None:
            raise ChildProcessError(f"pops link ended with status {self.process.returncode}.")

    def resident_megabytes(self) -> float:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


class Rig(ExitStack):
    """The air and two nodes, whose crystals are 40 ppm apart. Leaving it ends every process that it started."""

    def __init__(self, pops: str, channel: Sequence[str | Path] = CLEAR_CHANNEL, quirks: str = "") -> None:
        super().__init__()
        self.pops, self.channel, self.quirks = pops, channel, quirks and "," + quirks

    def __enter__(self) -> "Rig":
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="pops-link-")))
            self.air_socket = self.folder / "air"
            modules = subprocess.check_output([REPOSITORY / "hil/build-radio"], text=True).strip()
            self.environment = {**os.environ, "SOAPY_SDR_PLUGIN_PATH": modules}
            subprocess.run([self.pops, "keygen", "-o", self.folder / "link.key"], check=True, stdout=subprocess.DEVNULL)
            self.spawn([self.pops, "air", "--socket", self.air_socket, *self.channel], stdout=subprocess.DEVNULL)
            wait_for("the air", self.air_socket.exists)
            self.a, self.b = Node(self, 1, ppm=20), Node(self, 2, ppm=-20)
            on_failure.pop_all()
        return self

    def __exit__(self, *failure: Any) -> bool:
        if failure[0] is not None:
            for log in sorted(self.folder.glob("*.log")):
                print(f"--- node {log.stem}\n{log.read_text()[-3000:]}", file=sys.stderr)
        return bool(super().__exit__(*failure))

    def spawn(self, command: Sequence[str | Path], **options: Any) -> "subprocess.Popen[bytes]":
        options.setdefault("stdin", subprocess.DEVNULL)
        process = self.enter_context(subprocess.Popen(command, **options))
        self.callback(process.kill)
        return process

    def bring_up(self, *others: Node) -> None:
        for node in self.a, self.b, *others:
            node.start()
        for node in self.a, self.b, *others:
            node.wait_until_up()

    def copy_across_a_restart(self, size: int, seconds: float) -> tuple[str, str]:
        """Sends random bytes over one TCP connection, kills the receiver's link a third of the way, and gives both hashes."""
        sent, received = self.folder / "sent", self.folder / "received"
        sent.write_bytes(random.Random(1).randbytes(size))
        received.touch()
        receiver = self.b.spawn(sys.executable, "-c", RECEIVE_FILE, self.b.ipv4, received, stdout=subprocess.PIPE)
        assert receiver.stdout and receiver.stdout.readline()
        self.a.spawn(sys.executable, "-c", SEND_FILE, self.b.ipv4, sent)
        wait_for("a third of the file", lambda: received.stat().st_size > size / 3, seconds)
        self.b.stop(signal.SIGKILL)
        assert received.stat().st_size < size, "The file was too small for the kill to interrupt it."
        self.b.start()
        receiver.wait(timeout=seconds)
        return hashlib.sha256(sent.read_bytes()).hexdigest(), hashlib.sha256(received.read_bytes()).hexdigest()
