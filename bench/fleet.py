#!/usr/bin/python3
"""Holds `tprobe probe` to its goals for fleets, against nginx on this kernel's TCP.

It needs root, for network namespaces. TPROBE names the binary. Exits 1 if a goal is missed.
"""

import argparse
import json
import os
import re
import resource
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "live"))

from fleets import addresses, read_stats, route_fleet, write_list
from netns import Host, Network
from runs import TPROBE
from servers import require
from truth import Linux, is_found

# The usual retry limits, so that every target takes all of --quick's time.
KERNEL = Linux(rto_min=0.12, rto_max=3, retries2=15, synack_retries=5)
JUDGED = {name: Linux(rto_min=KERNEL.rto_min, rto_max=KERNEL.rto_max).ranges[name]
          for name in ("rto_initial", "rto_min", "rto_max")}
FAST = ["--quick", "--rate=100000"]


@dataclass
class Outcome:
    count: int
    seconds: float
    mebibytes: float
    processor_seconds: float
    stats: dict[str, float]
    faults: Counter[str]
    right: int


def start_nginx(target: Host) -> None:
    """With enough workers for 1,000 targets' connections, whatever the descriptor limit."""
    root = target.directory
    descriptors = min(resource.getrlimit(resource.RLIMIT_NOFILE)[1], 65536)
    temporary = "".join(f"{kind}_temp_path {root}; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (root / "index.html").write_text("x" * 20000)
    (root / "nginx.conf").write_text(f"""
        daemon off; user root; pid {root}/nginx.pid;
        worker_processes {max(2, 131072 // descriptors)}; worker_rlimit_nofile {descriptors};
        events {{ worker_connections {descriptors}; }}
        http {{
            access_log off; root {root}; {temporary}
            server {{ listen 80 backlog=65535 reuseport; }}
        }}""")
    target.sysctl({"net.core.somaxconn": 65535, "tcp_max_syn_backlog": 65535})
    target.start(require("nginx"), "-e", root / "error.log", "-c", root / "nginx.conf")
    target.wait_for_port(80)


def steer_to_last_core(target: Host) -> None:
    """Over veth, the target's TCP otherwise runs inside the prober's own send calls."""
    mask = 1 << min(max(os.sched_getaffinity(0)), 31)
    target.run("sh", "-ec", "mount -t sysfs sysfs /sys; "
               f"echo {mask:x} >/sys/class/net/eth0/queues/rx-0/rps_cpus")


def faults_of(result: dict) -> list[str]:
    if result["status"] != "ok":
        return [result["status"]]
    faults = []
    for name, (low, high) in JUDGED.items():
        measure = result["measures"][name]
        if not is_found(measure):
            faults.append(f"{name} {measure['kind']}")
        elif not low <= measure["value"] <= high:
            faults.append(f"{name} wrong")
    return faults


def watch_memory(pid: int) -> float:
    """Until the process ends: its peak, in MiB. getrusage() would count this script's too."""
    peak = 0.0
    while found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
        peak = int(found[1]) / 1024
        time.sleep(0.1)
    return peak


def run(prober: Host, count: int, parallel: int, steered: bool) -> Outcome:
    listing = write_list(prober.directory / "targets.txt", addresses(count))
    output = prober.directory / f"{count}-{parallel}.jsonl"
    log_path = prober.directory / "stderr.txt"
    began = time.monotonic()
    with log_path.open("w") as log:
        process = prober.start(TPROBE, "probe", *FAST, f"--parallel={parallel}", "--quiet",
                               "--stats", "--targets", listing, "--output", output, stderr=log)
    if steered:
        time.sleep(0.3)  # for its other threads to start, which stay free to run anywhere
        os.sched_setaffinity(process.pid, {min(os.sched_getaffinity(0))})
    mebibytes = watch_memory(process.pid)
    stats = read_stats(log_path.read_text())
    _, _, usage = os.wait4(process.pid, 0)
    seconds = time.monotonic() - began
    with output.open() as lines:
        faults = [faults_of(json.loads(line)) for line in lines]
    return Outcome(count, seconds, mebibytes, usage.ru_utime + usage.ru_stime, stats,
                   Counter(fault for some in faults for fault in some), faults.count([]))


def describe(outcome: Outcome, parallel: int) -> None:
    stats = outcome.stats
    print(f"{outcome.count:,} targets, {' '.join(FAST)} --parallel={parallel}\n"
          f"  {outcome.seconds:.1f} s, {outcome.processor_seconds:.1f} s of processor time, "
          f"{outcome.mebibytes:.0f} MiB, {stats['packets_dropped']:.0f} capture drops\n"
          f"  right: {outcome.right / outcome.count:.1%}", *(
              f"; {times} {fault}" for fault, times in outcome.faults.items()), "\n"
          f"  timed ACKs late by {stats['lateness_median'] * 1e3:.3f} ms at the median and "
          f"{stats['lateness_p99'] * 1e3:.3f} ms at the 99th percentile, "
          f"of {stats['timed_acks']:,.0f}\n"
          f"  a target is sent {stats['packets_sent'] / outcome.count:,.0f} packets and "
          f"{stats['bytes_sent'] / outcome.count:,.0f} bytes; at most "
          f"{stats['most_packets_to_one_target']:,.0f} and "
          f"{stats['most_bytes_to_one_target']:,.0f}", sep="", flush=True)


def measure(count: int, parallel: int, steered: bool = False) -> Outcome:
    with tempfile.TemporaryDirectory() as directory, Network(directory) as network:
        prober, target = network.pair(**KERNEL.sysctls)
        route_fleet(prober, target)
        if steered:
            steer_to_last_core(target)
            print("With the timed loop on one core, and the targets' TCP steered to another:")
        start_nginx(target)
        outcome = run(prober, count, parallel, steered)
    describe(outcome, parallel)
    return outcome


def goals(one: Outcome, many: Outcome, long: Outcome | None) -> list[tuple[str, float, float]]:
    """Each is a name, a figure and the most that it may be."""
    rows = [
        ("time of the fleet over that of one target", many.seconds / one.seconds, 2),
        ("the same, against the further goal", many.seconds / one.seconds, 1.5),
        ("percent of the fleet not right", 100 - 100 * many.right / many.count, 1),
        ("99th percentile of lateness, one target, ms", one.stats["lateness_p99"] * 1e3, 0.2),
        ("99th percentile of lateness, the fleet, ms", many.stats["lateness_p99"] * 1e3, 2),
    ]
    if long:
        rows += [("memory for the long list, MiB", long.mebibytes, 256),
                 ("the same over the fleet's", long.mebibytes / many.mebibytes, 1.5)]
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleet", type=int, default=1000, help="targets probed at once")
    parser.add_argument("--long", type=int, default=10000, help="targets in the long list, or 0")
    parser.add_argument("--steered", action="store_true",
                        help="also run the fleet with the targets' TCP on another core")
    options = parser.parse_args()
    if os.geteuid() != 0:
        sys.exit("this benchmark makes network namespaces; run it with sudo")

    one = measure(1, options.fleet)
    many = measure(options.fleet, options.fleet)
    if options.steered:
        measure(options.fleet, options.fleet, steered=True)
    long = measure(options.long, options.fleet) if options.long else None
    rows = goals(one, many, long)
    for name, figure, most in rows:
        print(f"{name:46} {figure:8.3f}  goal: at most {most:g}{'' if figure <= most else '  MISSED'}")
    return int(any(figure > most for _, figure, most in rows))


if __name__ == "__main__":
    sys.exit(main())
