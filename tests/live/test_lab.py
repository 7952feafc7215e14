"""`tprobe lab` measures this kernel in namespaces of its own."""

import os
import shutil
import subprocess
import tempfile

import pytest

from runs import TPROBE, Run, tprobe
from truth import DISTANT_LINUX, Linux, assert_measures


def lab(host, *options):
    return tprobe(host, "lab", *options, "--write", "run.pcap")


def test_the_lab_applies_its_sysctls_and_leaves_nothing_behind(network, tmp_path):
    linux = Linux(rto_min=0.1, rto_max=4, retries2=5, synack_retries=3)
    host = network.host()

    def state():
        return host.run("sh", "-c", "ip addr; ip route; sysctl -ar ipv4.tcp_; cat /proc/mounts").stdout

    before, files = state(), set(os.listdir(tmp_path))
    process = host.start(TPROBE, "lab", *linux.lab_options, "-w", "run.pcap", "-o", "run.json")
    assert process.wait(120) == 0
    assert_measures(tprobe(host, "report", "run.json"), linux)
    assert state() == before
    assert host.run("pgrep", "--session", process.pid, check=False).stdout == ""
    assert set(os.listdir(tmp_path)) - files == {"run.json", "run.pcap"}


def test_pre_acks_find_the_floor_under_an_80_ms_path(network):
    linux = DISTANT_LINUX
    run = lab(network.host(), *linux.lab_options, "--rtt", "80ms")
    assert run.value("rtt_min") == pytest.approx(0.08, rel=0.05)
    assert run.value("rto_min") < 0.230
    assert run.value("rto_norm") > 0.275
    assert_measures(run, linux)


def test_a_lossy_path_gives_no_wrong_answer(network):
    linux = Linux(rtt=0.05)
    run = lab(network.host(), *linux.lab_options, "--rtt=40ms", "--jitter=5ms", "--loss=5")
    assert_measures(run, linux, found=["rtt_min", "rto_initial"])


def test_the_lab_needs_no_root(network):
    host = network.host()
    nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    if host.run(*nobody, "unshare", "--user", "--net", "true", check=False).returncode:
        pytest.skip("this system allows no user namespaces")
    with tempfile.TemporaryDirectory() as public:
        subprocess.run(["chmod", "755", public], check=True)
        program = shutil.copy(TPROBE, public)
        run = Run(host.run(*nobody, program, "lab", *Linux().lab_options, "-f", "json",
                           timeout=120))
    assert_measures(run, Linux())
