#!/usr/bin/env python3
"""Measures delay under load, sharing and one-way video on the virtual radio, in real time. Needs root and an idle machine.

    tests/link/traffic.py POPS [tcp] [udp] [telemetry] [sharing] [video] [--release POPS] [--seconds 15] [--runs 3]
"""
import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmark import PING_INTERVAL_S, ping_times, start_iperf
from measurements import Row, run_named
from rig import Node, Rig, wait_for

UDP = [sys.executable, str(Path(__file__).with_name("udp.py"))]
FAST_FADING = ["--profile", "eva", "--doppler", "50", "--snr", "25"]
SLOW_FADING = ["--profile", "eva", "--doppler", "5", "--snr", "18"]
GROUP = "239.0.0.1"

# The recipe of docs/link.md, with a test pattern for a camera.
ENCODE = ("-re -f lavfi -i testsrc2=size=320x240:rate=25 -c:v libx264 -preset ultrafast -tune zerolatency -g 25 "
          "-b:v {kbps}k -maxrate {kbps}k -bufsize 100k -x264-params repeat-headers=1")
# It starts on the first pictures, and does not give up on a host that is slow.
PATIENT_DECODER = ["-analyzeduration", "100000", "-listen_timeout", "600", "-max_delay", "250000"]
SDP = f"v=0\nc=IN IP4 {GROUP}\nm=video 5004 RTP/AVP 96\na=rtpmap:96 H264/90000\n"


@dataclass
class Account:
    """What arrived of a flow. A fault is a packet that was damaged or repeated; a late one came after its successor."""
    sent: int
    delays_s: list[float]
    faults: int
    late: int

    @property
    def share(self) -> float:
        return len(self.delays_s) / self.sent

    def delay_ms(self, share: float) -> float:
        """A packet that was lost counts as endless."""
        place = math.ceil(share * self.sent) - 1
        return 1e3 * self.delays_s[place] if place < len(self.delays_s) else math.inf


class Flow:
    """A paced UDP flow, which starts at once."""

    def __init__(self, sender: Node, receivers: Sequence[Node], address: str, port: int, *,
                 seconds: float, per_second: float, size: int) -> None:
        self.node = sender
        self.count = round(seconds * per_second)
        join = ["--group", address] if address == GROUP else []
        self.listeners = [
            node.spawn(*UDP, "receive", str(port), *join, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for node in receivers]
        assert all(listener.stdout and listener.stdout.readline() for listener in self.listeners)
        self.sender = sender.spawn(*UDP, "send", address, *map(str, (port, self.count, per_second, size)))

    def finish(self) -> list[Account]:
        self.sender.wait()
        # On a slow host the air falls behind the wall clock, by which the packets were sent.
        wait_for("the queue to empty", lambda: self.node.status().get("queued_bytes") == 0)
        time.sleep(1)
        return [Account(self.count, **json.loads(listener.communicate()[0])) for listener in self.listeners]


def bring_up_one_way(rig: Rig, *sender_keys: str) -> list[Node]:
    """Node A sends, encrypted, to B and to a radio that cannot transmit."""
    receivers = [rig.b, Node(rig, 3, ppm=0)]
    receivers[1].reconfigure("buffer=2048", "buffer=2048,tx=0,bits=8")
    rig.a.configure('direction = "send"', "encrypt = true", *sender_keys)
    for node in receivers:
        node.configure('direction = "receive"', "encrypt = true")
    rig.bring_up(receivers[1])
    for node in rig.a, *receivers:
        node.run("ip", "route", "add", "224.0.0.0/4", "dev", "pops0")
    return receivers


def stream_video(rig: Rig, receivers: Sequence[Node], seconds: float, kbps: int = 400) -> tuple[list[int], list[Account]]:
    """Multicasts H.264 over RTP beside broadcast telemetry. Gives how many pictures each receiver decoded without a fault."""
    sdp = rig.folder / "video.sdp"
    sdp.write_text(SDP)
    ffmpeg = ["ffmpeg", "-nostdin", "-loglevel", "fatal", "-threads", "1"]
    sums = [rig.folder / f"pictures-{node.ipv4}" for node in receivers]
    hashes = ["-fps_mode", "passthrough", "-flush_packets", "1", "-f", "framemd5"]
    decoders = [
        node.spawn(*ffmpeg, "-protocol_whitelist", "file,udp,rtp", *PATIENT_DECODER, "-i", sdp, *hashes, path)
        for node, path in zip(receivers, sums)]
    for node in receivers:
        wait_for("the decoder", lambda: node.run("ss", "-Hlu", "sport = 5004").stdout)
    telemetry = Flow(rig.a, receivers, "10.73.0.255", 14550, seconds=seconds, per_second=50, size=100)
    sent = rig.folder / "sent.h264"
    outputs = ["-t", str(seconds), "-map", "0", "-f", "tee", f"[f=rtp]rtp://{GROUP}:5004?pkt_size=1200|{sent}"]
    rig.a.run(*ffmpeg, *ENCODE.format(kbps=kbps).split(), *outputs, seconds=seconds + 120)
    accounts = telemetry.finish()
    sizes: list[int] = []
    while sizes != (sizes := [path.stat().st_size if path.exists() else 0 for path in sums]):
        time.sleep(2)
    for decoder in decoders:
        decoder.kill()
    truth = set(picture_hashes(subprocess.check_output([*ffmpeg, "-i", str(sent), *hashes, "-"], text=True)))
    return [len(truth.intersection(picture_hashes(path.read_text()))) for path in sums], accounts


def picture_hashes(listing: str) -> list[str]:
    return re.findall(r"^0,.* ([0-9a-f]{32})$", listing, re.MULTILINE)


def seeds(arguments: argparse.Namespace) -> range:
    return range(arguments.seed, arguments.seed + arguments.runs)


def spread(values: Iterable[float], form: str, unit: str = "") -> str:
    """The least and the most, such as '44 to 48 ms'."""
    ordered = sorted(values)
    return f"{' to '.join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))} {unit}".rstrip()


def ping_beside(pops: str, seed: int, seconds: float, iperf_options: Sequence[str]) -> tuple[float, float]:
    """The median ping in milliseconds, and the other flow's goodput in Mbit/s."""
    with Rig(pops, [*FAST_FADING, "--seed", str(seed)]) as rig:
        rig.bring_up()
        iperf = start_iperf(rig, seconds, *iperf_options)
        time.sleep(2)
        median = statistics.median(ping_times(rig, int((seconds - 3) / PING_INTERVAL_S)))
        output = iperf.communicate()[0]
    return median, json.loads(output)["end"]["sum_received"]["bits_per_second"] / 1e6


def ping_rows(arguments: argparse.Namespace, load: str, *iperf_options: str) -> Iterator[Row]:
    def runs(pops: str) -> Iterator[tuple[float, ...]]:
        return zip(*(ping_beside(pops, seed, arguments.seconds, iperf_options) for seed in seeds(arguments)))

    medians, rates = runs(arguments.pops)
    yield f"Ping beside {load}, median", spread(medians, ".0f", "ms"), "100 ms", max(medians) <= 100
    yield f"Goodput of that {load}", spread(rates, ".2f", "Mbit/s"), "", True
    if arguments.release:
        old_medians, old_rates = runs(arguments.release)
        shares = [new / old for new, old in zip(rates, old_rates)]
        yield f"Version 0.1.0's ping beside {load}", spread(old_medians, ".0f", "ms"), "", True
        yield f"Goodput against version 0.1.0's, {load}", spread(shares, ".0%"), "85%", min(shares) >= 0.85


def tcp(arguments: argparse.Namespace) -> Iterator[Row]:
    return ping_rows(arguments, "TCP")


def udp(arguments: argparse.Namespace) -> Iterator[Row]:
    return ping_rows(arguments, "4 Mbit/s of UDP", "--udp", "--bitrate", "4M")


def telemetry(arguments: argparse.Namespace) -> Iterator[Row]:
    def run(channel: Sequence[str], seed: int) -> tuple[Account, Account]:
        with Rig(arguments.pops, [*channel, "--seed", str(seed)]) as rig:
            rig.bring_up()
            time.sleep(1)
            video = Flow(rig.a, [rig.b], rig.b.ipv4, 5004, seconds=arguments.seconds, per_second=1.5e6 / 8 / 1200, size=1200)
            sparse = Flow(rig.a, [rig.b], rig.b.ipv4, 14550, seconds=arguments.seconds, per_second=50, size=100)
            accounts = sparse.finish()[0], video.finish()[0]
        return accounts

    for name, channel, limit_ms in ("25 dB", FAST_FADING, 60), ("18 dB and 5 Hz", SLOW_FADING, 200):
        sparse, busy = zip(*(run(channel, seed) for seed in seeds(arguments)))
        tails = [account.delay_ms(0.99) for account in sparse]
        what = f"Telemetry at {name}, beside 1.5 Mbit/s of video: 99th percentile"
        yield what, spread(tails, ".0f", "ms"), f"{limit_ms} ms", max(tails) <= limit_ms
        is_sound = not any(account.faults + account.late for account in sparse + busy)
        shares = spread((account.share for account in busy), ".0%")
        yield f"The video that arrived at {name}", shares, "no fault", is_sound


def sharing(arguments: argparse.Namespace) -> Iterator[Row]:
    def delivered(pairs: Sequence[tuple[Node, Node]]) -> list[int]:
        flows = [Flow(a, [b], b.ipv4, 5004, seconds=arguments.seconds, per_second=350, size=1400) for a, b in pairs]
        return [len(flow.finish()[0].delays_s) for flow in flows]

    def run(seed: int) -> tuple[float, float]:
        with Rig(arguments.pops, [*FAST_FADING, "--seed", str(seed)]) as rig:
            rig.bring_up()
            [alone] = delivered([(rig.a, rig.b)])
            others = Node(rig, 3, ppm=10), Node(rig, 4, ppm=-10)
            for node in others:
                node.configure('name = "other"')
                node.start()
            for node in others:
                node.wait_until_up()
            counts = delivered([(rig.a, rig.b), others])
        return sum(counts) / alone, min(counts) / max(counts)

    totals, evenness = zip(*map(run, seeds(arguments)))
    yield "Two saturated links on one air, together against one", spread(totals, ".0%"), "70%", min(totals) >= 0.7
    yield "The slower of them against the faster", spread(evenness, ".0%"), "80%", min(evenness) >= 0.8


def video(arguments: argparse.Namespace) -> Iterator[Row]:
    pictures: list[int] = []
    accounts: list[Account] = []
    arrived: list[float] = []
    for seed in seeds(arguments):
        with Rig(arguments.pops, [*FAST_FADING, "--seed", str(seed)]) as rig:
            receivers = bring_up_one_way(rig, 'mcs = "64qam-2/3"', 'fec = "40%"')
            counts, flows = stream_video(rig, receivers, arguments.seconds)
            pictures += counts
            accounts += flows
            for status in map(Node.status, receivers):
                arrived.append(status["packets_delivered"] / (status["packets_delivered"] + status["packets_missed"]))
    yield "One way, ffmpeg to two receivers: packets delivered", spread(arrived, ".1%"), "99.5%", min(arrived) >= 0.995
    yield "Its pictures decoded exactly", spread(pictures, "d", f"of {25 * arguments.seconds:.0f}"), "", True
    is_sound = not any(account.faults for account in accounts)
    yield "Its telemetry's delay, median", spread((account.delay_ms(0.5) for account in accounts), ".0f", "ms"), "", True
    longest = spread((1e3 * account.delays_s[-1] for account in accounts), ".0f", "ms")
    yield "Its telemetry's longest delay", longest, "no fault", is_sound


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", help="version 0.1.0 of the program, to measure in the same way")
    parser.add_argument("--seconds", type=float, default=15, help="the length of each run")
    parser.add_argument("--seed", type=int, default=1, help="of the first run's channel")
    parser.add_argument("--runs", type=int, default=3, help="each on a seed of its own")
    return run_named(parser, tcp, udp, telemetry, sharing, video)


if __name__ == "__main__":
    sys.exit(main())
