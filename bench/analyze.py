#!/usr/bin/env python3
"""analyze.py BUILD: times `tprobe analyze` on generated captures, beside other readers.

Exits 1 if a planted stall is missed, or a goal for time or memory is. Times are by
the wall clock, so the machine must be idle.
The captures take 1.4 GB under $TMPDIR. PEERS=0 leaves out tcptrace and tshark.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CONNECTIONS = 40_000
PLANTED_GAPS = [0.22, 0.44, 0.88, 1.76]
PLANTED_STALL = 3.31  # those, and half an RTT for the ACK
TIME_GOAL = 2.0  # times the bare loop
MEMORY_GOAL = 64.0  # MiB
SYN_MEMORY_GOAL = 128.0  # MiB
RUNS = 15

Command = list[str | Path]


class Cost(NamedTuple):
    seconds: float
    cpu: float  # seconds, user and system
    mebibytes: float  # peak resident


def run_once(command: Command, output: Path) -> Cost:
    """GNU time reads the peak, which for a child of ours would include Python's own."""
    with output.open("wb") as sink, tempfile.NamedTemporaryFile("r") as peak:
        started = time.monotonic()
        child = subprocess.Popen(["time", "-f", "%M", "-o", peak.name, *command],
                                 stdout=sink, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{command[0]} failed")
        return Cost(time.monotonic() - started, usage.ru_utime + usage.ru_stime,
                    int(peak.read()) / 1024)


class Bench:
    def __init__(self, build: Path, scratch: Path) -> None:
        self.build = build
        self.capture = scratch / "capture.pcap"
        self.output = scratch / "output"
        self.misses: list[str] = []

    def generate(self, *arguments: str | int) -> None:
        with self.capture.open("wb") as sink:
            subprocess.run([self.build / "bench/make_trace", *map(str, arguments)],
                           stdout=sink, check=True)
            os.fsync(sink.fileno())  # or its writing would compete with the first runs

    def race(self, title: str, runs: int) -> tuple[Cost, float, float]:
        """The bare loop's cost, and the worst of tprobe's ratios to it and of its peaks. Each run
        is paired with one of the bare loop just before, so that both see the same machine."""
        print(f"\n{title}; medians of {runs} pairs")
        bare: Command = [self.build / "bench/bare_loop", self.capture]
        ratios, peaks = [], []
        for form in ("text", "json"):
            ours: Command = [self.build / "tprobe", "analyze", "-f", form, self.capture]
            pairs = [(run_once(bare, self.output), run_once(ours, self.output)) for _ in range(runs)]
            loop, cost = (median_of(costs) for costs in zip(*pairs))
            ratios.append(statistics.median(run.seconds / base.seconds for base, run in pairs))
            peaks.append(max(run.mebibytes for _, run in pairs))
            show("pcap_next_ex loop", loop, 1)
            show(f"analyze -f {form}", cost, ratios[-1])
        return loop, max(ratios), max(peaks)

    def race_peers(self, bare: Cost) -> None:
        peers: dict[str, Command] = {
            "tcptrace": ["-n", "-l", "-r", self.capture],
            "tshark": ["-n", "-r", self.capture, "-Y", "tcp.analysis.retransmission"],
        }
        for name, arguments in peers.items():
            if shutil.which(name):
                cost = run_once([name, *arguments], self.output)
                show(f"{name} (one run)", cost, cost.seconds / bare.seconds)
            else:
                print(f"  {name} is not installed")

    def expect(self, holds: bool, goal: str) -> None:
        print(f"  {'met' if holds else 'MISSED'}: {goal}")
        if not holds:
            self.misses.append(goal)

    def expect_ladders(self, planted: int) -> None:
        results = json.loads(self.output.read_text())["results"]
        found = [([round(gap, 6) for gap in ladder["gaps"]], ladder["timeouts"])
                 for result in results for ladder in result["ladders"]]
        stalls = [stall["duration"] for result in results for stall in result["stalls"]]
        self.expect(found == [(PLANTED_GAPS, len(PLANTED_GAPS))] * planted
                    and stalls == [PLANTED_STALL] * planted,
                    f"the {planted:,} planted ladders and stalls, and no other")

    def transfers(self, connections: int, every: int, runs: int) -> Cost:
        self.generate("transfers", connections, every)
        bare, ratio, peak = self.race(f"{connections:,} transfers, one in {every} stalling", runs)
        self.expect_ladders(len(range(0, connections, every)))
        self.expect(ratio <= TIME_GOAL, f"{TIME_GOAL:g} times the bare loop")
        self.expect(peak <= MEMORY_GOAL, f"{MEMORY_GOAL:g} MiB")
        return bare

    def syns(self, count: int) -> None:
        self.generate("syns", count)
        _, _, peak = self.race(f"{count:,} unanswered SYNs", 3)
        self.expect_ladders(0)
        self.expect(peak <= SYN_MEMORY_GOAL, f"{SYN_MEMORY_GOAL:g} MiB")


def median_of(costs: tuple[Cost, ...]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs)))


def show(name: str, cost: Cost, ratio: float) -> None:
    print(f"  {name:<20}{cost.seconds:8.3f} s{ratio:8.2f} x{cost.cpu:8.3f} s CPU"
          f"{cost.mebibytes:8.0f} MiB", flush=True)


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if not shutil.which("time"):
        sys.exit("GNU time is missing; on Debian, install time")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(scratch))
        bare = bench.transfers(CONNECTIONS, 100, RUNS)
        if os.environ.get("PEERS") != "0":
            bench.race_peers(bare)
        bench.transfers(CONNECTIONS, 7, RUNS)
        bench.transfers(10 * CONNECTIONS, 100, 3)
        bench.syns(1_000_000)
    return 1 if bench.misses else 0


if __name__ == "__main__":
    sys.exit(main())
