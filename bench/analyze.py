#!/usr/bin/env python3
"""analyze.py BUILD: times `tprobe analyze` on generated captures, beside other readers.

Exits 1 if a planted ladder is missed, or a goal for time or memory is.
The captures take 1.4 GB under $TMPDIR. PEERS=0 leaves out tcptrace and tshark.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

CONNECTIONS = 40_000
PLANTED_GAPS = [0.22, 0.44, 0.88, 1.76]
TIME_GOAL = 2.0  # times the bare loop
MEMORY_GOAL = 64.0  # MiB
SYN_MEMORY_GOAL = 128.0  # MiB
RUNS = 9

Command = list[str | Path]


class Cost(NamedTuple):
    seconds: float  # of CPU, user and system
    mebibytes: float  # peak resident


def run_once(command: Command, output: Path) -> Cost:
    """GNU time reads the peak, which for a child of ours would include Python's own."""
    with output.open("wb") as sink, tempfile.NamedTemporaryFile("r") as peak:
        child = subprocess.Popen(["time", "-f", "%M", "-o", peak.name, *command],
                                 stdout=sink, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{command[0]} failed")
        return Cost(usage.ru_utime + usage.ru_stime, int(peak.read()) / 1024)


class Bench:
    def __init__(self, build: Path, scratch: Path) -> None:
        self.build = build
        self.capture = scratch / "capture.pcap"
        self.output = scratch / "output"
        self.misses: list[str] = []

    def generate(self, kind: str, connections: int) -> None:
        with self.capture.open("wb") as sink:
            subprocess.run([self.build / "bench/make_trace", kind, str(connections)],
                           stdout=sink, check=True)

    def race(self, title: str, runs: int) -> tuple[Cost, Cost]:
        """The best runs of the bare loop and of tprobe, in turns so that both see the same load."""
        commands: list[Command] = [[self.build / "bench/bare_loop", self.capture],
                                   [self.build / "tprobe", "analyze", "-f", "json", self.capture]]
        rounds = [[run_once(command, self.output) for command in commands] for _ in range(runs)]
        bare, ours = map(min, zip(*rounds))
        packets = json.loads(self.output.read_text())["capture"]["packets"]
        print(f"\n{title}: {packets:,} packets, best of {runs}")
        show("pcap_next_ex loop", bare, bare)
        show("tprobe analyze", ours, bare)
        return bare, ours

    def race_peers(self, bare: Cost) -> None:
        peers: dict[str, Command] = {
            "tcptrace": ["-n", "-l", "-r", self.capture],
            "tshark": ["-n", "-r", self.capture, "-Y", "tcp.analysis.retransmission"],
        }
        for name, arguments in peers.items():
            if shutil.which(name):
                show(f"{name} (one run)", run_once([name, *arguments], self.output), bare)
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
        self.expect(found == [(PLANTED_GAPS, len(PLANTED_GAPS))] * planted,
                    f"the {planted:,} planted ladders and no other")

    def transfers(self, connections: int, runs: int) -> Cost:
        self.generate("transfers", connections)
        bare, ours = self.race(f"{connections:,} transfers", runs)
        self.expect_ladders(connections // 100)
        self.expect(ours.seconds <= TIME_GOAL * bare.seconds, f"{TIME_GOAL:g} times the bare loop")
        self.expect(ours.mebibytes <= MEMORY_GOAL, f"{MEMORY_GOAL:g} MiB")
        return bare

    def syns(self, count: int) -> None:
        self.generate("syns", count)
        _, ours = self.race(f"{count:,} unanswered SYNs", 3)
        self.expect_ladders(0)
        self.expect(ours.mebibytes <= SYN_MEMORY_GOAL, f"{SYN_MEMORY_GOAL:g} MiB")


def show(name: str, cost: Cost, bare: Cost) -> None:
    print(f"  {name:<20}{cost.seconds:8.2f} s CPU{cost.seconds / bare.seconds:8.1f} x"
          f"{cost.mebibytes:8.0f} MiB", flush=True)


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if not shutil.which("time"):
        sys.exit("GNU time is missing; on Debian, install time")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(scratch))
        bare = bench.transfers(CONNECTIONS, RUNS)
        if os.environ.get("PEERS") != "0":
            bench.race_peers(bare)
        bench.transfers(10 * CONNECTIONS, 3)
        bench.syns(1_000_000)
    return 1 if bench.misses else 0


if __name__ == "__main__":
    sys.exit(main())
