"""Fixtures of the live tests."""

import functools
import os
import subprocess

import pytest

pytest.register_assert_rewrite("netns", "runs", "servers", "truth")

from netns import Network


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
