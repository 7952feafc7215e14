"""What tprobe should find, worked out from the settings that a test made, or read by tshark."""

import itertools
import subprocess
from dataclasses import dataclass

import pytest

from kernel import (STOCK_RTO_MAX, STOCK_RTO_MIN, TICK, TIME_LIMIT, cap_if_settable,
                    floor_if_settable, require_sysctls, timer_slack)

# Linux keeps these rules whatever its settings. It breaks 2.4 and, with short limits, 2.5, 5.7
# and the 100 s floor; and its estimator departs from 2.3.
RULES_LINUX_KEEPS = ("2.1", "2.2", "3", "4", "5.2", "5.3", "5.4", "5.5")


@dataclass(frozen=True)
class Linux:
    """A kernel's settings, in seconds. These defaults give a ladder of 10 to 13 s on any kernel."""

    rto_min: float = floor_if_settable(0.12)
    rto_max: float = cap_if_settable(3)
    retries2: int = 5
    synack_retries: int = 2
    rtt: float = 0  # the longest that the path takes

    @property
    def sysctls(self):
        settings = {"tcp_retries2": self.retries2, "tcp_synack_retries": self.synack_retries}
        if self.rto_min != STOCK_RTO_MIN:
            settings["tcp_rto_min_us"] = round(self.rto_min * 1e6)
        if self.rto_max != STOCK_RTO_MAX:
            settings["tcp_rto_max_ms"] = round(self.rto_max * 1e3)
        return settings

    @property
    def lab_options(self):
        require_sysctls(*self.sysctls)
        return TIME_LIMIT + [f"--sysctl=net.ipv4.{key}={value}"
                             for key, value in self.sysctls.items()]

    @property
    def deadline(self):
        """tcp_retries2 stands for the time that so many timeouts take from 200 ms."""
        return sum(min(0.2 * 2**i, self.rto_max) for i in range(self.retries2 + 1))

    def gaps(self, rto, slack):
        """From the first resend to the last. The first timeout past the deadline ends it."""
        gaps = []
        while True:
            rto = min(2 * rto, self.rto_max)
            gap = rto + slack(rto)
            if sum(gaps) + gap >= self.deadline:
                return gaps
            gaps.append(gap)

    @property
    def ladders(self):
        """The quickest and the slowest data ladder that this kernel can produce."""
        return (self.gaps(self.rto_min + TICK, lambda _: 0),
                self.gaps(self.rto_min + self.rtt + 2 * TICK, timer_slack))

    def ended_after(self, resends, count="retries", sft="sft_observed"):
        """The ranges of a ladder that has so many resends."""
        quickest, slowest = (sum(gaps[:resends - 1]) for gaps in self.ladders)
        return {count: (resends, resends), sft: (quickest - self.rtt, slowest + self.rtt)}

    def resends_within(self, seconds):
        """How many resends leave so long after the first transmission."""
        quickest, _ = self.ladders
        times = itertools.accumulate([self.rto_min, *quickest])
        return sum(when < seconds for when in times)

    @property
    def limits(self):
        """The ranges of the whole ladder. Where the deadline falls within the timer slack of a
        resend, the kernel may send it or not."""
        most, fewest = (len(gaps) + 1 for gaps in self.ladders)
        quickest = self.ladders[0][:fewest - 1]
        longest = self.deadline if most > fewest else sum(self.ladders[1])
        return {"retries": (fewest, most),
                "sft_observed": (sum(quickest) - self.rtt, longest + self.rtt)}

    @property
    def hidden(self):
        """The measures that can only be bounds: the stock cap lies beyond any short ladder."""
        return {"rto_max"} if self.rto_max == STOCK_RTO_MAX > max(self.ladders[0]) else set()

    @property
    def ranges(self):
        """The least and the greatest acceptable value of each measure."""
        def around(value, share, margin=0):
            return value * (1 - share) - margin, value * (1 + share) + margin

        return {
            "granularity": around(TICK, 0.05),
            "timestamp_tick": around(0.001, 0.05),
            "rto_initial": around(1, 0.05),
            "rto_min": around(self.rto_min, 0.05, 3 * TICK),
            "rto_max": around(self.rto_max, 0.05),
            "backoff": around(2, 0.05),
            "synack_retries": around(self.synack_retries, 0),
            **self.limits,
        }


DEFAULT_LINUX = Linux(rto_min=0.2, rto_max=120, retries2=15, synack_retries=5)
# The default floor, at the far end of an 80 ms path.
DISTANT_LINUX = Linux(rto_min=0.2, rto_max=cap_if_settable(8), rtt=0.085)


def is_found(measure):
    return measure["kind"] in ("measured", "derived")


def falsehoods(run, ranges):
    """The values outside their range, and the bounds that exclude all of it."""
    def is_true(measure, low, high):
        kind, value = measure["kind"], measure["value"]
        return kind == "unknown" or ((kind == "at_least" or value >= low)
                                     and (kind == "at_most" or value <= high))

    return [f"{name} should be {low:.4g} to {high:.4g}: {run.measures[name]}"
            for name, (low, high) in ranges.items() if not is_true(run.measures[name], low, high)]


def false_fails(run):
    return [str(check) for check in run.result["checks"] if check["verdict"] == "fail"
            and check["rule"].removeprefix("rfc6298-") in RULES_LINUX_KEEPS]


def assert_measures(run, linux, found=None, **instead):
    """Nothing false, and more than a bound for each measure in `found` (default: all)
    that these settings show.

    `instead` gives the ranges that the test's application adds, or takes from the kernel.
    """
    ranges = linux.ranges | instead
    if faults := falsehoods(run, ranges) + false_fails(run):
        pytest.fail("\n".join(faults))
    for name in ranges if found is None else found:
        if name not in linux.hidden:
            run.value(name)


def tshark(capture, display_filter, *fields):
    """One list of those fields for each frame that matches."""
    command = ["tshark", "-n", "-r", capture, "-Y", display_filter, "-T", "fields",
               *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.split("\t") for line in lines]


def resends(capture):
    """For each data segment that was resent, when its resends left, says tshark."""
    times = {}
    for port, seq, when in tshark(capture, "tcp.analysis.retransmission && tcp.len > 0",
                                  "tcp.dstport", "tcp.seq", "frame.time_relative"):
        times.setdefault((port, seq), []).append(float(when))
    return list(times.values())


def transmissions(capture, ladder):
    """When the sender sent the first byte of a reported data ladder, each time, says tshark."""
    rows = tshark(capture, f"tcp.dstport == {ladder['dport']} && tcp.len > 0",
                  "frame.number", "tcp.seq_raw", "frame.time_relative")
    first = next(seq for frame, seq, _ in rows if int(frame) == ladder["frames"][0])
    return [float(when) for _, seq, when in rows if seq == first]


def stalled_connections(capture):
    """For each connection that resent a segment three times or more, in the order of their SYNs:
    how long after the first transmission each one left, says tshark."""
    times = {}
    for stream, seq, when in tshark(capture, "tcp.srcport == 80 && tcp.len > 0",
                                    "tcp.stream", "tcp.seq_raw", "frame.time_relative"):
        times.setdefault((int(stream), seq), []).append(float(when))
    return [[when - sent[0] for when in sent] for _, sent in sorted(times.items()) if len(sent) > 3]
