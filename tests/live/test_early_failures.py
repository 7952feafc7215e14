"""A live run that fails before it measures says why in its JUnit file."""

import os
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from netns import wait_until
from runs import TPROBE

GREEN = "<testsuites/>\n"
REHEARSE = ["rehearse", "--port=80", "--outage=1s"]


@pytest.fixture
def junit(tmp_path):
    """In a directory that is closed to tprobe once it has given up root."""
    path = tmp_path / "private/junit.xml"
    path.parent.mkdir(mode=0o700)
    path.write_text(GREEN)
    return path


def reason(junit):
    (error,) = ElementTree.parse(junit).iter("error")
    assert error.text.strip() == error.get("message")
    return error.get("message")


@pytest.mark.parametrize("prefix, arguments, cause", [
    (["setpriv", "--bounding-set=-net_raw"], ["probe", "127.0.0.1"], "CAP_NET_RAW"),
    ([], ["lab", "--server=exit 7", "--port=80"], "server"),
    ([], [*REHEARSE, "--server=exit 7", "--", "true"], "server"),
    ([], [*REHEARSE, "--", "./absent"], "./absent"),
], ids=["no privilege", "lab's server", "rehearsal's server", "rehearsal's client"])
def test_a_run_that_cannot_begin_replaces_a_green_report(network, junit, prefix, arguments, cause):
    run = network.host().run(*prefix, TPROBE, arguments[0], "-o", junit, *arguments[1:], check=False)
    assert run.returncode == 3 and cause in reason(junit) and reason(junit) in run.stderr
    assert junit.with_name("junit.xml.old").read_text() == GREEN


def test_a_name_without_an_address_is_one_error(network, junit):
    run = network.host().run(TPROBE, "absent.test", "-o", junit, check=False)
    assert run.returncode == 3 and "absent.test" in reason(junit)


def test_a_rehearsal_that_is_interrupted_before_the_cut_is_an_error(network, junit):
    process = network.host().start(TPROBE, *REHEARSE, "-o", junit, "--", "sh", "-c",
                                   "touch started; sleep 30", stderr=subprocess.DEVNULL)
    wait_until((junit.parents[1] / "started").exists, "the client")
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(20) == 130 and "before it had a result" in reason(junit)
