#!/usr/bin/env python3
"""Sends a paced flow of numbered, timed UDP packets, or receives one and prints its account as JSON.

Both ends must run on one machine, whose monotonic clock they share.
"""
import argparse
import itertools
import json
import socket
import struct
import sys
import threading
import time
from collections.abc import Iterator

STAMP = struct.Struct("!Id")


def send(arguments: argparse.Namespace) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
        out.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        out.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"pops0")
        start = time.monotonic()
        for number in range(arguments.count):
            time.sleep(max(0.0, start + number / arguments.per_second - time.monotonic()))
            packet = STAMP.pack(number, time.monotonic()).ljust(arguments.bytes, bytes([number % 256]))
            out.sendto(packet, (arguments.address, arguments.port))


def receive(arguments: argparse.Namespace) -> None:
    """Prints an empty line once it listens, and the account when its standard input ends."""
    arrivals: list[tuple[int, float, bool]] = []
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    listener.bind(("", arguments.port))
    if arguments.group:
        membership = socket.inet_aton(arguments.group) + struct.pack("4xi", socket.if_nametoindex("pops0"))
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)

    def listen() -> None:
        while packet := listener.recv(65536):
            number, sent_at = STAMP.unpack_from(packet)
            arrivals.append((number, time.monotonic() - sent_at, set(packet[STAMP.size:]) <= {number % 256}))

    threading.Thread(target=listen, daemon=True).start()
    print(flush=True)
    sys.stdin.read()
    numbers = [number for number, _, _ in arrivals]
    newest: Iterator[int] = itertools.accumulate(numbers, max)
    late = sum(number < most for number, most in zip(numbers, newest))
    faults = len(numbers) - len(set(numbers)) + sum(not is_whole for _, _, is_whole in arrivals)
    json.dump({"delays_s": sorted(delay for _, delay, _ in arrivals), "faults": faults, "late": late}, sys.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    sender = commands.add_parser("send")
    sender.add_argument("address")
    for name, kind in ("port", int), ("count", int), ("per_second", float), ("bytes", int):
        sender.add_argument(name, type=kind)
    sender.set_defaults(run=send)
    receiver = commands.add_parser("receive")
    receiver.add_argument("port", type=int)
    receiver.add_argument("--group", help="a multicast group to join")
    receiver.set_defaults(run=receive)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
