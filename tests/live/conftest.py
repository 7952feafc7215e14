"""Fixtures of the live tests."""

import functools
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

pytest.register_assert_rewrite("netns", "runs", "servers", "truth")

from netns import Network
from runs import ONLY_A_BOUND, TPROBE

EXTRA_TRIES = 2
USUAL_SECONDS = 15  # of a test without a `takes` mark


def pytest_configure(config):
    config.addinivalue_line("markers", "takes(seconds): about how long a long test runs")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Longest first. LIVE_SHARD=I/N keeps part I of N."""
    def seconds(item):
        mark = item.get_closest_marker("takes")
        return mark.args[0] if mark else USUAL_SECONDS

    items.sort(key=seconds, reverse=True)
    shard, shards = map(int, os.environ.get("LIVE_SHARD", "1/1").split("/"))
    items[:] = items[shard - 1::shards]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from schedule import LongestFirst
    return LongestFirst(config, log)


def only_a_bound(reports):
    """What a test lacked, if it failed for want of a value or a verdict alone."""
    for report in reports:
        if report.failed and (found := re.search(f"Failed: ({ONLY_A_BOUND}.*)", report.longreprtext)):
            return found[1]
    return None


def pytest_runtest_protocol(item, nextitem):
    """A busy machine can rightly turn a measure into a bound, so a test that fails for that alone
    runs again. A wrong answer gets no second try. pytest-rerunfailures would look up a name."""
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    reports = runtestprotocol(item, log=False, nextitem=nextitem)
    reasons = []
    while len(reasons) < EXTRA_TRIES and (reason := only_a_bound(reports)):
        reasons.append(reason)
        reports = runtestprotocol(item, log=False, nextitem=nextitem)
    reports[-1].extra_tries = reasons
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def pytest_terminal_summary(terminalreporter):
    tries = [f"{report.nodeid}: {reason}" for reports in terminalreporter.stats.values()
             for report in reports for reason in getattr(report, "extra_tries", [])]
    terminalreporter.write_line(f"Extra tries: {len(tries)}")
    for line in tries:
        terminalreporter.write_line(f"  {line}")


@functools.cache
def namespace_obstacle():
    if os.geteuid() != 0:
        return "live tests need root; scripts/check runs them through sudo"
    trial = subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True, text=True)
    return trial.stderr.strip() if trial.returncode else None


@pytest.fixture
def network(tmp_path):
    """Makes hosts, whose commands run in tmp_path, and removes them after the test."""
    if obstacle := namespace_obstacle():
        pytest.skip(obstacle)
    with Network(tmp_path) as made:
        yield made


@pytest.fixture
def public():
    """A directory that any user may use, with a copy of the program."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as directory:
        os.chmod(directory, 0o1777)
        shutil.copy(TPROBE, Path(directory) / "tprobe")
        yield Path(directory)
