"""Fixtures of the live tests."""

import functools
import os
import subprocess

import pytest
from _pytest.runner import runtestprotocol

pytest.register_assert_rewrite("netns", "runs", "servers", "truth")

from netns import Network
from runs import ONLY_A_BOUND

TRIES = 3


def pytest_runtest_protocol(item, nextitem):
    """A busy machine can rightly turn a measure into a bound, so a test that fails for that alone
    runs again. A wrong answer gets no second try. pytest-rerunfailures would look up a name."""
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    for _ in range(TRIES):
        reports = runtestprotocol(item, log=False, nextitem=nextitem)
        if not any(report.failed and f"Failed: {ONLY_A_BOUND}" in report.longreprtext
                   for report in reports):
            break
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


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
