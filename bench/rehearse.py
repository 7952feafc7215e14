#!/usr/bin/python3
"""What `tprobe rehearse` costs traffic that it lets pass: delay per round trip, and throughput.

The same client and server run once in a bare network namespace and once under tprobe. No root.
"""

import json
import os
import shlex
import socket
import statistics
import subprocess
import sys
import time

PORT = 7000
ROUND_TRIPS = 20000
TRANSFER_SECONDS = 3
RUNS = 3
MOST_ADDED_MS, LEAST_MBITS = 0.2, 500
MYSELF = [sys.executable, os.path.abspath(__file__)]


def serve() -> None:
    listener = socket.create_server(("127.0.0.1", PORT))
    with listener.accept()[0] as connection:
        while connection.recv(1) == b"e":
            connection.sendall(b"e")
        block = bytes(1 << 20)
        deadline = time.monotonic() + TRANSFER_SECONDS
        while time.monotonic() < deadline:
            connection.sendall(block)


def measure() -> None:
    with socket.create_connection(("127.0.0.1", PORT)) as connection:
        trips = []
        for _ in range(ROUND_TRIPS):
            start = time.perf_counter()
            connection.sendall(b"e")
            connection.recv(1)
            trips.append(time.perf_counter() - start)
        start, total, buffer = time.perf_counter(), 0, bytearray(1 << 20)
        connection.sendall(b"d")
        while size := connection.recv_into(buffer):
            total += size
        mbits = 8e-6 * total / (time.perf_counter() - start)
    print("figures", json.dumps([1000 * statistics.median(trips), mbits]), file=sys.stderr)


def best_of(command: list[str]) -> tuple[float, float]:
    """The median round trip in ms, and Mbit/s: the best of each over a few runs."""
    figures = []
    for _ in range(RUNS):
        stderr = subprocess.run(command, capture_output=True, text=True, timeout=120).stderr
        if "figures " not in stderr:
            sys.exit(f"{shlex.join(command)} failed: {stderr}")
        figures.append(json.loads(stderr.split("figures ")[1].splitlines()[0]))
    return min(trip for trip, _ in figures), max(rate for _, rate in figures)


def main() -> int:
    server, client = shlex.join([*MYSELF, "serve"]), [*MYSELF, "measure"]
    bare_trip, bare_rate = best_of([
        "unshare", "--map-root-user", "--net", "sh", "-c",
        f"ip link set lo up; {server} & sleep 1; {shlex.join(client)}"])
    # The client is done long before the cut.
    trip, rate = best_of([os.environ.get("TPROBE", "build/tprobe"), "rehearse", f"--port={PORT}",
                          f"--server={server}", "--after=100s", "--outage=1s", "--", *client])
    print(f"bare loopback   {bare_trip:.3f} ms a round trip, {bare_rate:6.0f} Mbit/s")
    print(f"under rehearse  {trip:.3f} ms a round trip, {rate:6.0f} Mbit/s")
    met = trip - bare_trip < MOST_ADDED_MS and rate >= LEAST_MBITS
    print(f"goal: under {MOST_ADDED_MS} ms more, at least {LEAST_MBITS} Mbit/s:",
          "met" if met else "MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit({"serve": serve, "measure": measure}[sys.argv[1]]() if sys.argv[1:] else main())
