#!/usr/bin/env python3
"""Measures delay under load, sharing and one-way video on the virtual radio, in real time. Needs root and an idle machine.

    tests/link/traffic.py POPS [ping] [telemetry] [sharing] [video] [--release POPS] [--seconds 20] [--seed 1]
"""
import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmark import PING_INTERVAL_S, Row, ping_times, report, start_iperf
from rig import Node, Rig, wait_for

UDP = [sys.executable, str(Path(__file__).with_name("udp.py"))]
FAST_FADING = ["--profile", "eva", "--doppler", "50", "--snr", "25"]
SLOW_FADING = ["--profile", "eva", "--doppler", "5", "--snr", "18"]
GROUP = "239.0.0.1"

# The recipe of docs/one-way.md, with a test pattern for a camera.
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

    def delay_ms(self, share: float) -> float:
        """A packet that was lost counts as endless."""
        place = math.ceil(share * self.sent) - 1
        return 1e3 * self.delays_s[place] if place < len(self.delays_s) else math.inf


class Flow:
    """A paced UDP flow, which starts at once."""

    def __init__(self, sender: Node, receivers: Sequence[Node], address: str, port: int, *,
                 seconds: float, per_second: float, size: int) -> None:
        self.count = round(seconds * per_second)
        join = ["--group", address] if address == GROUP else []
        self.listeners = [
            node.spawn(*UDP, "receive", str(port), *join, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for node in receivers]
        assert all(listener.stdout and listener.stdout.readline() for listener in self.listeners)
        self.sender = sender.spawn(*UDP, "send", address, *map(str, (port, self.count, per_second, size)))

    def finish(self) -> list[Account]:
        self.sender.wait()
        time.sleep(1)
        return [Account(self.count, **json.loads(listener.communicate()[0])) for listener in self.listeners]


def bring_up_one_way(rig: Rig, *sender_keys: str) -> list[Node]:
    """Node A sends, encrypted, to B and to a radio that cannot transmit."""
    receivers = [rig.b, Node(rig, 3, ppm=0)]
    receivers[1].config.write_text(receivers[1].config.read_text().replace("buffer=2048", "buffer=2048,tx=0,bits=8"))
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


def rig_on(channel: Sequence[str], arguments: argparse.Namespace, pops: str | None = None) -> Rig:
    return Rig(pops or arguments.pops, [*channel, "--seed", str(arguments.seed)])


def ping_beside(arguments: argparse.Namespace, pops: str, *iperf_options: str) -> tuple[float, float]:
    """The median ping in milliseconds, and the other flow's goodput in bit/s."""
    with rig_on(FAST_FADING, arguments, pops) as rig:
        rig.bring_up()
        iperf = start_iperf(rig, arguments.seconds, *iperf_options)
        time.sleep(2)
        median = statistics.median(ping_times(rig, int((arguments.seconds - 3) / PING_INTERVAL_S)))
        output = iperf.communicate()[0]
    return median, json.loads(output)["end"]["sum_received"]["bits_per_second"]


def ping(arguments: argparse.Namespace) -> Iterator[Row]:
    loads: dict[str, list[str]] = {"TCP": [], "4 Mbit/s of UDP": ["--udp", "--bitrate", "4M"]}
    for name, options in loads.items():
        median, rate = ping_beside(arguments, arguments.pops, *options)
        yield f"Ping beside {name}, median", f"{median:.0f} ms, at {rate / 1e6:.2f} Mbit/s", "100 ms", median <= 100
        if arguments.release:
            old_median, old_rate = ping_beside(arguments, arguments.release, *options)
            yield "The release's", f"{old_median:.0f} ms, at {old_rate / 1e6:.2f} Mbit/s", "", True
            yield "Goodput against the release's", f"{rate / old_rate:.0%}", "85%", rate >= 0.85 * old_rate


def telemetry(arguments: argparse.Namespace) -> Iterator[Row]:
    for name, channel, limit_ms in ("25 dB, 50 Hz", FAST_FADING, 60), ("18 dB, 5 Hz", SLOW_FADING, 200):
        with rig_on(channel, arguments) as rig:
            rig.bring_up()
            time.sleep(1)
            video = Flow(rig.a, [rig.b], rig.b.ipv4, 5004, seconds=arguments.seconds, per_second=1.5e6 / 8 / 1200, size=1200)
            [sparse] = Flow(rig.a, [rig.b], rig.b.ipv4, 14550, seconds=arguments.seconds, per_second=50, size=100).finish()
            [busy] = video.finish()
            worst = sparse.delay_ms(0.99)
            figure = f"{worst:.0f} ms (median {sparse.delay_ms(0.5):.0f})"
            yield f"Telemetry at {name}, 99%", figure, f"{limit_ms} ms", worst <= limit_ms
            figure = f"{len(busy.delays_s) / busy.sent:.1%}, median {busy.delay_ms(0.5):.0f} ms"
            yield "The video that arrived", figure, "no fault", sparse.faults + sparse.late + busy.faults + busy.late == 0


def sharing(arguments: argparse.Namespace) -> Iterator[Row]:
    def goodputs(pairs: Sequence[tuple[Node, Node]]) -> list[float]:
        flows = [Flow(a, [b], b.ipv4, 5004, seconds=arguments.seconds, per_second=350, size=1400) for a, b in pairs]
        return [8 * 1400 * len(flow.finish()[0].delays_s) / arguments.seconds for flow in flows]

    with rig_on(FAST_FADING, arguments) as rig:
        rig.bring_up()
        [alone] = goodputs([(rig.a, rig.b)])
        others = Node(rig, 3, ppm=10), Node(rig, 4, ppm=-10)
        for node in others:
            node.configure('name = "other"')
            node.start()
        for node in others:
            node.wait_until_up()
        rates = goodputs([(rig.a, rig.b), others])
        figure = f"{rates[0] / 1e6:.2f} + {rates[1] / 1e6:.2f} of {alone / 1e6:.2f} Mbit/s"
        is_met = sum(rates) >= 0.7 * alone and min(rates) >= 0.8 * max(rates)
        yield "Two saturated links on one air", figure, "70%, evenly", is_met


def video(arguments: argparse.Namespace) -> Iterator[Row]:
    with rig_on(FAST_FADING, arguments) as rig:
        receivers = bring_up_one_way(rig, 'mcs = "64qam-2/3"', 'fec = "40%"')
        pictures, accounts = stream_video(rig, receivers, arguments.seconds)
        for node, count, account in zip(receivers, pictures, accounts):
            status = node.status()
            yield f"Pictures decoded exactly at {node.ipv4}", f"{count} of {25 * arguments.seconds:.0f}", "", True
            figure = f"{status['packets_missed']:.0f} of {status['packets_missed'] + status['packets_delivered']:.0f}"
            yield f"Packets missed, {status['frames_repaired']:.0f} frames repaired", figure, "", True
            figure = f"median {account.delay_ms(0.5):.0f} ms, at most {1e3 * account.delays_s[-1]:.0f}"
            yield "Its telemetry", figure, "no fault", account.faults == 0


def main() -> int:
    measurements = {measure.__name__: measure for measure in (ping, telemetry, sharing, video)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", help="an earlier program, to measure in the same way")
    parser.add_argument("--seconds", type=float, default=20, help="the length of each run")
    parser.add_argument("--seed", type=int, default=1, help="of the channel")
    return report(parser, measurements)


if __name__ == "__main__":
    sys.exit(main())
