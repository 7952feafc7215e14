#!/usr/bin/python3
"""Holds `tprobe lab` to its goals for accuracy on a lossy path and for the length of a run.

TPROBE names the binary. Exits 1 if a goal is missed, and then keeps the captures.
"""

import argparse
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "live"))

from runs import Run, tprobe
from truth import Linux, false_fails, falsehoods, is_found

LOSSY_PATH = ["--rtt=40ms", "--jitter=5ms", "--loss=5"]
LOSSY_KERNELS = [Linux(rtt=0.05), Linux(rto_min=0.2, rto_max=8, rtt=0.05)]
WANTED = ["rto_initial", "rto_min", "rto_max", "retries", "backoff", "granularity"]
KEEPALIVE_WATCH = 23  # seconds: 17, with discovery before it and a sign of life after
FOUND_GOAL = 0.75

TIMED_KERNELS = [
    Linux(),
    Linux(rto_min=0.2, rto_max=8),
    Linux(rto_min=0.06, rto_max=2, retries2=6, synack_retries=1),
    Linux(rto_min=0.2, rto_max=8, retries2=9, synack_retries=3),
]


def lossy_runs(count: int, directory: Path) -> bool:
    def run_one(index: int) -> tuple[Run, list[str]]:
        linux = LOSSY_KERNELS[index % len(LOSSY_KERNELS)]
        capture = directory / f"lossy-{index}.pcap"
        time.sleep(index % 20 / 2)
        run = tprobe(None, "lab", *linux.lab_options, *LOSSY_PATH, "-w", capture, timeout=600)
        faults = falsehoods(run, linux.ranges) + false_fails(run)
        return run, [f"{capture}: {fault}" for fault in faults]

    with ThreadPoolExecutor(20) as pool:
        outcomes = list(pool.map(run_one, range(count)))
    faults = [fault for _, some in outcomes for fault in some]
    found = {name: sum(is_found(run.measures[name]) for run, _ in outcomes) for name in WANTED}

    print(f"{count} runs with {' '.join(LOSSY_PATH)}")
    print(f"  wrong values and false fails: {len(faults)} (goal: 0)", *faults, sep="\n    ")
    for name, times in found.items():
        print(f"  {name:12} found in {times / count:4.0%} (goal: {FOUND_GOAL:.0%})")
    return not faults and min(found.values()) >= FOUND_GOAL * count


def slowest_ladder(linux: Linux) -> float:
    """From a segment's first transmission until the kernel gives up on it, without timer slack."""
    data = sum(min(linux.rto_min * 2**i, linux.rto_max) for i in range(len(linux.ladders[0]) + 2))
    # tcp_rto_max_ms does not apply to SYN-ACKs.
    synack = sum(2**i for i in range(linux.synack_retries + 1))
    return max(data, synack)


def run_lengths() -> bool:
    def run_one(linux: Linux) -> float:
        start = time.monotonic()
        tprobe(None, "lab", *linux.lab_options, timeout=600)
        return time.monotonic() - start

    with ThreadPoolExecutor(len(TIMED_KERNELS)) as pool:
        lengths = list(pool.map(run_one, TIMED_KERNELS))
    print("Length of a run (goal: 1.1 times its slowest ladder, plus 10 s, or the watch "
          "for keep-alives)")
    met = True
    for linux, length in zip(TIMED_KERNELS, lengths):
        ladder = slowest_ladder(linux)
        goal = max(1.1 * ladder + 10, KEEPALIVE_WATCH)
        print(f"  floor {linux.rto_min:4} s, cap {linux.rto_max} s, tcp_retries2 {linux.retries2}: "
              f"ladder {ladder:4.1f} s, run {length:4.1f} s (goal: {goal:4.1f} s)")
        met &= length <= goal
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="lossy runs (default: 20)")
    options = parser.parse_args()
    directory = Path(tempfile.mkdtemp(prefix="tprobe-accuracy-"))
    if not all([lossy_runs(options.runs, directory), run_lengths()]):
        print(f"A goal was missed. The lossy captures are in {directory}.")
        return 1
    shutil.rmtree(directory)
    return 0


if __name__ == "__main__":
    sys.exit(main())
