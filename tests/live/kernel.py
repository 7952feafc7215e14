"""What the running kernel offers, so that a test can adapt to it or skip.

LIVE_OLD_KERNEL=1 hides the recent sysctls, to try a test as an older kernel would run it.
"""

import os
import time
from pathlib import Path

import pytest

CLOCK_MONOTONIC_COARSE = 6
TICK = time.clock_getres(CLOCK_MONOTONIC_COARSE)

STOCK_RTO_MIN, STOCK_RTO_MAX = 0.2, 120
# The release of Linux that brought each of these keys under net.ipv4.
RECENT_SYSCTLS = {"tcp_rto_min_us": "6.11", "tcp_rto_max_ms": "6.15"}


def lacks(key):
    name = key.removeprefix("net.ipv4.")
    return name in RECENT_SYSCTLS and (bool(os.environ.get("LIVE_OLD_KERNEL"))
                                       or not Path("/proc/sys/net/ipv4", name).exists())


# Under the stock cap a whole run takes minutes however short the ladder, because it stretches the
# RTO until it finds that cap. A later --max-time overrides this one.
TIME_LIMIT = ["--max-time=45s"] if lacks("tcp_rto_max_ms") else []


def require_sysctls(*keys):
    for key in filter(lacks, keys):
        pytest.skip(f"{key} needs Linux {RECENT_SYSCTLS[key.removeprefix('net.ipv4.')]}")


def floor_if_settable(seconds):
    """For a test that is as good with the stock floor, where the kernel has no sysctl for it."""
    return STOCK_RTO_MIN if lacks("tcp_rto_min_us") else seconds


def cap_if_settable(seconds):
    """For a test that is as good with the stock cap, where the kernel has no other."""
    return STOCK_RTO_MAX if lacks("tcp_rto_max_ms") else seconds


def timer_slack(seconds):
    """The most that the kernel's timer wheel adds: each level is 8 times coarser than the last."""
    step = TICK
    while seconds >= 63 * step:
        step *= 8
    return step + TICK
