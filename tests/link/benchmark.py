#!/usr/bin/env python3
"""Measures the IP link on the virtual radio, in real time, against its targets. Needs root and an otherwise idle machine.

    tests/link/benchmark.py POPS [tcp] [ping] [journey] [memory] [interference] [--minutes 20] [--quirks waits=0]
"""
import argparse
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from measurements import Row, run_named
from rig import JOURNEY, Rig, wait_for

OCCUPIED_HZ = 0.8e6
PING_INTERVAL_S = 0.213


def start_iperf(rig: Rig, seconds: float, *options: str) -> "subprocess.Popen[bytes]":
    rig.b.spawn("iperf3", "--server", "--one-off", "--bind", rig.b.ipv4, stdout=subprocess.DEVNULL)
    wait_for("iperf3", lambda: rig.b.run("ss", "-Hlt", "sport = 5201").stdout)
    return rig.a.spawn("iperf3", "--client", rig.b.ipv4, "--time", f"{seconds:.0f}", "--json", *options, stdout=subprocess.PIPE)


def ping_times(rig: Rig, count: int) -> list[float]:
    """Milliseconds, sorted; a ping that was lost counts as endless."""
    output = rig.a.run("ping", "-n", "-c", str(count), "-i", str(PING_INTERVAL_S), rig.b.ipv4).stdout
    times = sorted(float(text) for text in re.findall(r"time=([\d.]+) ms", output))
    return times + [float("inf")] * (count - len(times))


def tcp(arguments: argparse.Namespace) -> Iterator[Row]:
    with Rig(arguments.pops, quirks=arguments.quirks) as rig:
        rig.bring_up()
        iperf = start_iperf(rig, 20)
        loaded = statistics.median(ping_times(rig, 40))
        rate = json.loads(iperf.communicate()[0])["end"]["sum_received"]["bits_per_second"]
        yield "iperf3, TCP, 20 s", f"{rate / 1e6:.2f} Mbit/s, {rate / OCCUPIED_HZ:.2f} bit/s/Hz", "2 Mbit/s", rate >= 2e6
        yield "Ping beside that flow, median", f"{loaded:.0f} ms", "", True


def ping(arguments: argparse.Namespace) -> Iterator[Row]:
    with Rig(arguments.pops, quirks=arguments.quirks) as rig:
        rig.bring_up()
        times = ping_times(rig, 100)
        median = statistics.median(times)
        yield "Ping on an idle link, median", f"{median:.1f} ms (90%: {times[89]:.1f} ms)", "30 ms", median <= 30


def journey(arguments: argparse.Namespace) -> Iterator[Row]:
    with Rig(arguments.pops, ["--scenario", JOURNEY], arguments.quirks) as rig:
        rig.bring_up()
        started = time.monotonic()
        sent, received = rig.copy_across_a_restart(20_000_000, seconds=900)
        figure = f"{'the same' if sent == received else 'another'} hash, in {time.monotonic() - started:.0f} s"
        yield "20 MB on the journey, one node killed", figure, "the same hash", sent == received


def memory(arguments: argparse.Namespace) -> Iterator[Row]:
    """TCP runs both ways through every channel of the journey, and the status is read every five seconds."""
    with Rig(arguments.pops, ["--scenario", JOURNEY], arguments.quirks) as rig:
        rig.bring_up()
        iperf = start_iperf(rig, 60 * arguments.minutes, "--bidir", "--interval", "0")
        sizes: list[float] = []
        started = time.monotonic()
        while iperf.poll() is None:
            carried = sum(node.status()["delivered_bytes"] for node in (rig.a, rig.b))
            sizes.append(max(node.resident_megabytes() for node in (rig.a, rig.b)))
            time.sleep(5)
        minutes = (time.monotonic() - started) / 60
        most = max(sizes)
        growth = max(sizes[len(sizes) // 2:]) - max(sizes[:len(sizes) // 2])
        what = f"Resident memory over {60 * minutes:.0f} s of TCP both ways, {carried / 1e6:.0f} MB in all"
        yield what, f"{most:.0f} MB at most", "80 MB", most < 80
        yield "Its growth in the second half", f"{growth:.1f} MB", "1 MB", growth <= 1 and minutes >= arguments.minutes


def interference(arguments: argparse.Namespace) -> Iterator[Row]:
    """TCP in white noise at 25 dB, beside an FSK transmitter that both ends hear."""
    def tcp_rate(*interferer: str) -> float:
        air = ["--profile", "awgn", "--snr", "25", *interferer]
        with Rig(arguments.pops, air, arguments.quirks) as rig:
            rig.bring_up()
            output = start_iperf(rig, 20).communicate()[0]
        return float(json.loads(output)["end"]["sum_received"]["bits_per_second"])

    clean = tcp_rate()
    for what, sir_db, offset, least in ("a neighbour at +20 dB", -20, "460k", 0.9), ("FSK in band at 0 dB", 0, "130k", 0.65):
        share = tcp_rate("--interferer", f"fsk,sir={sir_db},offset={offset},width=25k") / clean
        yield f"TCP beside {what}", f"{share:.0%} of {clean / 1e6:.2f} Mbit/s", f"{least:.0%}", share >= least


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=20, help="the length of the memory run")
    parser.add_argument("--quirks", default="", help="more arguments for both virtual radios")
    return run_named(parser, tcp, ping, journey, memory, interference)


if __name__ == "__main__":
    sys.exit(main())
