#!/usr/bin/env python3
"""Measures what a whole node costs, on the virtual radio. Needs root, iperf3 and perf.

    tests/link/cpu.py POPS load [--beside OTHER_POPS] [--cases tcp:1 idle:8 ...] [--profile]
    tests/link/cpu.py POPS fastest
    tests/link/cpu.py POPS pause [--minutes 20]
"""
import argparse
import json
import re
import statistics
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from measurements import Report
from rig import CLEAR_CHANNEL, JOURNEY, REPOSITORY, Node, Rig, wait_for

SAMPLES_A_SECOND = 2000
SETTLING_SECONDS = 3
# A shared host's speed moves by a quarter within seconds, so the figures that lie near their targets get more rounds.
TRAFFIC_TURNS = 2
LIGHT_LOAD_TURNS = 3
DRIVERS_THREADS = "radio rx", "radio tx", "pops"  # The virtual radio's own thread has the program's name.


@dataclass
class Load:
    """Shares of one core, for a second of air, as the mean of the two nodes."""

    own: float
    whole: float
    functions: Counter[str]


def set_up(rig: Rig, radio_msps: float, link_msps: float = 1) -> None:
    for node in rig.a, rig.b:
        rates = f'sample_rate = "{link_msps}M"\nradio_rate = "{radio_msps}M"'
        text = node.config.read_text().replace('sample_rate = "1M"', rates)
        node.config.write_text(text.replace("popsvirtual", f"popsvirtual,clock={node.config.with_suffix('.clock')}"))


def air_seconds(node: Node) -> float:
    return float(node.config.with_suffix(".clock").read_text() or 0)


def let_air_pass(rig: Rig, seconds: float) -> None:
    end = air_seconds(rig.a) + seconds
    wait_for("the air's time", lambda: air_seconds(rig.a) >= end, 120 + 20 * seconds)


def start_tcp(rig: Rig, *options: str) -> None:
    rig.b.spawn("iperf3", "--server", "--one-off", "--bind", rig.b.ipv4, stdout=subprocess.DEVNULL)
    wait_for("iperf3", lambda: rig.b.run("ss", "-Hlt", "sport = 5201").stdout)
    rig.a.spawn("iperf3", "--client", rig.b.ipv4, "--time", "86400", "--interval", "0", *options, stdout=subprocess.DEVNULL)


def cpu_seconds(node: Node) -> float:
    threads = Path(f"/proc/{node.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def is_own(thread: str, file: str) -> bool:
    """The program, and the libraries that it calls. On the threads that run the driver, those are taken as the driver's."""
    return file == "pops" or not (file.startswith("[kernel") or thread in DRIVERS_THREADS)


def measure(pops: str, has_traffic: bool, radio_msps: float, seconds: float) -> Load:
    with Rig(pops) as rig:
        set_up(rig, radio_msps)
        rig.bring_up()
        if has_traffic:
            start_tcp(rig)
        let_air_pass(rig, SETTLING_SECONDS)
        nodes, record = (rig.a, rig.b), rig.folder / "perf.data"
        start, cpu = air_seconds(rig.a), sum(map(cpu_seconds, nodes))
        let_air_pass(rig, seconds / 2)
        air = air_seconds(rig.a) - start
        whole = (sum(map(cpu_seconds, nodes)) - cpu) / air / len(nodes)

        # perf slows the kernel's every switch of threads, so the whole was taken without it. Its samples count CPU time.
        start, started = air_seconds(rig.a), time.monotonic()
        subprocess.run(["perf", "record", "--quiet", "--no-buildid", "--event", "cpu-clock", "--freq", str(SAMPLES_A_SECOND),
                        "--pid", ",".join(str(node.process.pid) for node in nodes), "--output", record,
                        "--", "sleep", str(seconds)], check=True)
        air = seconds * (air_seconds(rig.a) - start) / (time.monotonic() - started)

        # perf looks for pops.dbg in its working folder.
        lines = subprocess.check_output(["perf", "script", "--input", record, "--fields", "comm,ip,sym,dso"], text=True,
                                        cwd=Path(pops).resolve().parent)

    samples = re.findall(r"^ *(.+?) +[0-9a-f]{4,} (.*) \((?:.*/)?(.*)\)$", lines, re.MULTILINE)
    functions = Counter(f"{thread}: {file}: {name}" for thread, name, file in samples if is_own(thread, file))
    return Load(functions.total() / SAMPLES_A_SECOND / air / len(nodes), whole, functions)


def forecast(pops: str, radio_msps: float) -> float:
    with Rig(pops) as rig:
        set_up(rig, radio_msps)
        report = rig.a.run(pops, "doctor", "--config", rig.a.config, "--json").stdout
    detail = next(check["detail"] for check in json.loads(report)["checks"] if check["name"] == "cpu")
    return float(re.findall(r"([\d.]+)% of one core", detail)[0]) / 100


def print_profile(measured: Load) -> None:
    """By thread and folder, and then by function."""
    folders: Counter[str] = Counter()
    for name, count in measured.functions.items():
        thread, file, function = name.split(": ", 2)
        own = re.match(r"PopsModem_(?:[A-Za-z]+_)?PopsModem_(\w+?)_[A-Za-z0-9]+__", function)
        folders[f"{thread}: {own[1] if own else 'framework' if file == 'pops' else file}"] += count
    for name, count in [*folders.most_common(25), *measured.functions.most_common(25)]:
        print(f"    {100 * measured.own * count / measured.functions.total():5.2f}  {name.replace('PopsModem_', '')[:120]}",
              file=sys.stderr)


def load_row(arguments: argparse.Namespace, report: Report, has_traffic: bool, msps: float) -> None:
    """The programs take turns. Each figure is the median of the rounds, and each ratio is taken within a round."""
    news, olds, forecasts = [], [], []
    for _ in range(arguments.rounds * (LIGHT_LOAD_TURNS if msps == 1 else TRAFFIC_TURNS if has_traffic else 1)):
        before = forecast(arguments.pops, msps) if has_traffic else 0
        news.append(measure(arguments.pops, has_traffic, msps, arguments.seconds))
        forecasts.append((before + forecast(arguments.pops, msps)) / 2 if has_traffic else 0)
        olds.append(measure(arguments.beside, has_traffic, msps, arguments.seconds))
        print(f"{msps:g} MS/s: own code {news[-1].own:.2%}, beside {olds[-1].own:.2%}, foretold {forecasts[-1]:.2%}",
              file=sys.stderr)
    if arguments.profile:
        print_profile(news[-1])

    own = statistics.median(new.own / old.own for new, old in zip(news, olds))
    whole = statistics.median(new.whole / old.whole for new, old in zip(news, olds))
    foretold = statistics.median(load / new.own for load, new in zip(forecasts, news))
    is_met = own <= 0.5 and (not has_traffic or abs(foretold - 1) <= 0.25) and (whole <= 0.8 or not has_traffic or msps == 1)
    report.row(f"{'TCP' if has_traffic else 'Idle'}, {msps:g} MS/s",
               f"{100 * statistics.median(new.own for new in news):.1f}", f"{own:.2f}",
               f"{100 * statistics.median(new.whole for new in news):.1f}", f"{whole:.2f}",
               f"{foretold:.2f}" if has_traffic else "", report.target("0.5; 0.8; within 25%", is_met))


def load(arguments: argparse.Namespace, report: Report) -> None:
    report.table("Traffic, radio's rate", "Own code, %", "Against 0.1", "Whole process, %", "Whole against 0.1",
                 "Foretold against own code", "Target")
    for traffic, rate in (case.split(":") for case in arguments.cases):
        load_row(arguments, report, traffic == "tcp", float(rate))


def fastest(arguments: argparse.Namespace, report: Report) -> None:
    """Raises the link's rate until the air, which waits for both nodes, falls behind the wall clock."""
    held = ["none", ""]
    for msps in 2, 4, 6, 8, 10, 12, 16, 20, 24, 32:
        with Rig(arguments.pops, [*CLEAR_CHANNEL, "--sample-rate", f"{msps}M"]) as rig:
            set_up(rig, msps, msps)
            rig.bring_up()
            start_tcp(rig)
            let_air_pass(rig, SETTLING_SECONDS)
            delivered, air, started = rig.b.status()["delivered_bytes"], air_seconds(rig.a), time.monotonic()
            time.sleep(arguments.seconds)
            seconds = time.monotonic() - started
            pace = (air_seconds(rig.a) - air) / seconds
            mbps = 8e-6 * (rig.b.status()["delivered_bytes"] - delivered) / seconds
        print(f"{msps:2} MS/s: {pace:.2f} of real time, TCP {mbps:.1f} Mbit/s", file=sys.stderr)
        if pace < 0.98:
            break
        held = [f"{msps}", f"{mbps:.1f}"]
    report.table("On two cores", "MS/s", "TCP, Mbit/s")
    report.row("The fastest link in real time", *held)


def pause(arguments: argparse.Namespace, report: Report) -> None:
    """TCP runs both ways through every channel of the journey, and the status is read every five seconds."""
    with Rig(arguments.pops, ["--scenario", JOURNEY]) as rig:
        set_up(rig, 2.5)
        rig.bring_up()
        start_tcp(rig, "--bidir")
        started = time.monotonic()
        longest_ms: dict[int, float] = {}
        while (minute := int((time.monotonic() - started) / 60)) < arguments.minutes:
            # Each node tells the longest of its last minute.
            seen_ms = 1e3 * max(node.status()["longest_pause_s"] for node in (rig.a, rig.b))
            if minute not in longest_ms and longest_ms:
                print(f"minute {minute}: {longest_ms[minute - 1]:.1f} ms", file=sys.stderr)
            longest_ms[minute] = max(longest_ms.get(minute, 0), seen_ms)
            time.sleep(5)
        carried = sum(node.status()["delivered_bytes"] for node in (rig.a, rig.b))
        worst = max(longest_ms.values())
        report.table("Run", "Longest pause, ms", "A usual minute's longest, ms", "Target")
        report.row(f"{air_seconds(rig.a) / 60:.0f} minutes of air, {carried / 1e6:.0f} MB", f"{worst:.1f}",
                   f"{statistics.median(longest_ms.values()):.1f}", report.target("10", worst <= 10))


def main() -> int:
    measurements = {measurement.__name__: measurement for measurement in (load, fastest, pause)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pops", help="the program, published with NativeAOT")
    parser.add_argument("measurement", choices=measurements)
    parser.add_argument("--beside", help="the build to be measured in the same run (default: release 0.1, built from history)")
    parser.add_argument("--rounds", type=int, default=3, help="the turns that each program takes")
    parser.add_argument("--cases", nargs="+", default=["tcp:1", "tcp:2.5", "tcp:8", "idle:2.5", "idle:8"],
                        help="the traffic, and the radio's rate in MS/s")
    parser.add_argument("--profile", action="store_true", help="list the costliest functions; needs pops.dbg beside pops")
    parser.add_argument("--seconds", type=float, default=4, help="the length of each measurement")
    parser.add_argument("--minutes", type=int, default=20, help="the length of the pause run")
    arguments = parser.parse_args()
    if arguments.measurement == "load" and not arguments.beside:
        release = subprocess.check_output([REPOSITORY / "tests/release/build"], text=True).strip()
        arguments.beside = f"{release}/pops"
    report = Report()
    measurements[arguments.measurement](arguments, report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
