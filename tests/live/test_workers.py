"""A server with few workers goes on serving its other clients while it is probed."""

import contextlib
import subprocess
import sys

import pytest

from netns import STACKS, TARGET
from outages import states_of
from runs import probe
from servers import gunicorn
from truth import Linux, assert_measures

LINUX = Linux()
LONGEST_WAIT = 3


def site(network, workers, application):
    """A sync worker closes after each reply, so closed sockets get the limit of open ones."""
    prober, target = network.pair(**LINUX.sysctls, tcp_orphan_retries=LINUX.retries2)
    gunicorn(target, workers, application)
    return prober


@contextlib.contextmanager
def a_visitor_who_never_waits_long(host):
    visitor = host.start_ready(sys.executable, STACKS / "visitor.py", f"http://{TARGET}/",
                               stdin=subprocess.PIPE)
    yield
    visits, _ = visitor.communicate(timeout=70)
    (host.directory / "visits.txt").write_text(visits)
    assert visitor.returncode == 0, "a request of the visitor's failed"
    assert max(float(visit.split()[1]) for visit in visits.splitlines()) <= LONGEST_WAIT


def tells_of_crowding(run):
    return any("few workers" in note for note in run.result["notes"])


@pytest.mark.takes(50)
@pytest.mark.parametrize("application", ["with_ranges", "without_ranges"])
@pytest.mark.parametrize("workers", [3, 5])
def test_a_probe_of_a_large_file_leaves_workers_for_others(network, workers, application):
    prober = site(network, workers, application)
    with a_visitor_who_never_waits_long(prober):
        run = probe(prober, f"http://{TARGET}/big", "--max-time=45s")
    assert run.result["events"] == []
    assert_measures(run, LINUX, found=["rto_initial", "retries", "synack_retries"])
    assert tells_of_crowding(run)
    (download,) = (state for state in run.result["states"] if state["state"] == "download")
    assert download["tried"] or "other clients waiting" in download["sft"]["reason"]


@pytest.mark.takes(30)
@pytest.mark.parametrize("workers, application", [(3, "with_ranges"), (5, "without_ranges")])
def test_outage_trials_leave_workers_for_others(network, workers, application):
    prober = site(network, workers, application)
    with a_visitor_who_never_waits_long(prober):
        run = probe(prober, f"http://{TARGET}/big", "--outage=4s", "--outage=5s", "--max-time=45s")
    assert run.result["events"] == []
    for outage in run.result["outages"]:
        assert outage["survived"] is True and False not in states_of(outage).values()
        assert all(state["reason"] for state in outage["states"] if state["survived"] is None)


@pytest.mark.takes(30)
def test_a_small_page_holds_no_worker_and_nothing_is_given_up(network):
    prober = site(network, 3, "without_ranges")
    with a_visitor_who_never_waits_long(prober):
        run = probe(prober, TARGET, "--max-time=45s")
    assert run.result["events"] == []
    assert_measures(run, LINUX, found=["rto_initial", "retries", "synack_retries"])
    assert not tells_of_crowding(run)
