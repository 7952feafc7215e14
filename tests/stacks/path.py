#!/usr/bin/env python3
"""Joins two new tun devices by a path that delays, loses, duplicates and reorders packets."""

import argparse
import contextlib
import fcntl
import heapq
import os
import random
import select
import struct
import time

TUNSETIFF = 0x400454CA
IFF_TUN, IFF_NO_PI = 0x0001, 0x1000


def open_tun(name: str) -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    return device


def delays(options: argparse.Namespace, dice: random.Random) -> list[float]:
    """How long each copy of a packet takes. Jitter reorders packets that are close together."""
    if dice.random() < options.loss:
        return []
    copies = 2 if dice.random() < options.duplicate else 1
    return [options.rtt / 2 + dice.uniform(0, options.jitter) for _ in range(copies)]


def relay(left: int, right: int, options: argparse.Namespace) -> None:
    dice = random.Random(options.seed)
    in_flight: list[tuple[float, int, bytes]] = []
    while True:
        wait = max(0, in_flight[0][0] - time.monotonic()) if in_flight else None
        for device in select.select([left, right], [], [], wait)[0]:
            packet = os.read(device, 65536)
            other = right if device == left else left
            for delay in delays(options, dice):
                heapq.heappush(in_flight, (time.monotonic() + delay, other, packet))
        while in_flight and in_flight[0][0] <= time.monotonic():
            _, device, packet = heapq.heappop(in_flight)
            try:
                os.write(device, packet)
            except OSError:
                pass  # That end is not up yet.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("devices", nargs=2)
    parser.add_argument("--rtt", type=float, default=0, help="seconds")
    parser.add_argument("--jitter", type=float, default=0, help="most seconds added each way")
    parser.add_argument("--loss", type=float, default=0, help="probability each way")
    parser.add_argument("--duplicate", type=float, default=0, help="probability each way")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    left, right = map(open_tun, options.devices)
    print("ready", flush=True)
    with contextlib.suppress(OSError):  # A device goes away with its namespace.
        relay(left, right, options)


if __name__ == "__main__":
    main()
