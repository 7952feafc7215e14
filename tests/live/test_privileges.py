"""What a run may do on the probing machine, and what it leaves behind however it ends."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fleets import read_stats
from netns import STACKS, TARGET, TARGET6, wait_until
from runs import TPROBE, probe, tprobe
from servers import kernel_server, require
from truth import is_found, tshark

USER = 4242
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups"]


@pytest.fixture
def hosts(network):
    prober, target = network.pair()
    kernel_server(target)
    return prober, target


def start_probing(hosts, *command, **options):
    """Returns once the target has connections."""
    prober, target = hosts
    process = prober.start(*command, TARGET, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                           **options)
    wait_until(lambda: target.connections() or process.poll() is not None, "a connection")
    assert process.poll() is None, process.stderr.read()
    return process


def assert_powerless(process, user):
    threads = list(Path(f"/proc/{process.pid}/task").glob("*/status"))
    assert len(threads) > 1
    for thread in threads:
        status = dict(re.findall(r"^(\w+):\s*(.*?)\s*$", thread.read_text(), re.M))
        assert [int(status[f"Cap{kind}"], 16) for kind in ("Inh", "Prm", "Eff", "Amb")] == [0] * 4
        assert status["Uid"].split() == status["Gid"].split() == [str(user)] * 4
        assert status["NoNewPrivs"] == "1"


def finish(process, status=0):
    stdout, stderr = process.communicate(timeout=60)
    assert process.returncode == status, stderr
    return stdout


def test_without_the_capability_the_remedy_is_exact_and_then_works(hosts, public):
    prober, target = hosts
    program = public / "tprobe"
    refused = prober.run(*AS_USER, program, TARGET, check=False)
    assert refused.returncode == 3 and not refused.stdout and refused.stderr.count("\n") == 1
    assert "--cap-add NET_RAW" in refused.stderr

    remedy = re.search(r"`sudo (setcap .*?)`", refused.stderr)[1].split()
    assert remedy[1:] == ["cap_net_raw=ep", str(program)]
    subprocess.run([require("setcap"), *remedy[1:]], check=True)
    process = start_probing(hosts, *AS_USER, program, "--max-time=4s", "-fjson")
    assert_powerless(process, USER)
    assert json.loads(finish(process))["results"][0]["status"] == "ok"


def test_root_becomes_nobody_and_still_finishes_a_file_in_its_own_directory(hosts, tmp_path):
    tmp_path.chmod(0o700)
    process = start_probing(hosts, "env", "-u", "SUDO_UID", TPROBE, "--max-time=4s", "-o", "r.json")
    assert_powerless(process, 65534)
    finish(process)
    assert json.loads((tmp_path / "r.json").read_text())["results"][0]["status"] == "ok"


def test_root_in_a_container_with_net_raw_alone_gives_that_up_too(hosts):
    process = start_probing(hosts, "setpriv", "--bounding-set=-all,+net_raw", TPROBE,
                            "--max-time=4s")
    assert_powerless(process, 0)
    finish(process)


@pytest.mark.parametrize("address", [TARGET, TARGET6])
def test_net_raw_alone_keeps_the_local_kernel_from_resetting(network, address):
    """Some kernels refuse a socket filter without CAP_NET_ADMIN; and a TTL of 255 is lwIP's."""
    prober, target = network.pair(**{"ip_default_ttl": 255, "net.ipv6.conf.eth0.hop_limit": 255})
    kernel_server(target)
    prober.run("setpriv", "--bounding-set=-all,+net_raw", TPROBE, address, "--max-time=3s")
    counters = prober.run("nstat", "-asz", "TcpOutRsts", "TcpInSegs").stdout
    assert re.search(r"TcpOutRsts +0 ", counters) and re.search(r"TcpInSegs +[1-9]\d\d", counters)


def test_files_written_under_sudo_belong_to_the_invoking_user(hosts, tmp_path):
    process = start_probing(hosts, "env", f"SUDO_UID={USER}", f"SUDO_GID={USER}", TPROBE,
                            "--max-time=4s", "-o", "r.html", "-w", "r.pcap")
    assert_powerless(process, USER)
    finish(process)
    for name in ("r.html", "r.pcap"):
        status = (tmp_path / name).stat()
        assert (status.st_uid, status.st_gid) == (USER, USER) and status.st_size > 1000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["INT", "TERM"])
def test_an_interrupt_resets_every_connection_and_prints_what_is_known(hosts, number):
    process = start_probing(hosts, TPROBE, "-fjson")
    time.sleep(4)
    assert len(hosts[1].connections()) > 5
    os.killpg(process.pid, number)
    (result,) = json.loads(finish(process, 130))["results"]
    assert hosts[1].connections() == []
    assert is_found(result["measures"]["rtt_min"])
    assert result["measures"]["retries"]["kind"] == "at_least"


def test_after_sigkill_the_capture_is_readable_and_nothing_is_left(hosts, tmp_path):
    prober, _ = hosts
    (tmp_path / "out").mkdir()
    process = start_probing(hosts, TPROBE, "-w", "out/run.pcap", "-o", "out/run.json")
    time.sleep(3)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: os.listdir(tmp_path / "out") == ["run.pcap"], "the draft to go", timeout=5)
    assert prober.run("ss", "-H", "--all", "--tcp", "--raw", "--packet").stdout == ""
    assert prober.run("nft", "list", "ruleset").stdout == ""
    assert len(tshark(tmp_path / "out/run.pcap", "tcp", "frame.number")) > 200
    assert is_found(tprobe(prober, "analyze", "out/run.pcap").measures["rtt_min"])


def test_a_full_disk_under_the_capture_is_an_error_that_loses_no_result(hosts, tmp_path):
    prober, _ = hosts
    (tmp_path / "small").mkdir()
    prober.run("mount", "-t", "tmpfs", "-o", "size=16k", "tmpfs", tmp_path / "small")
    run = tprobe(prober, "probe", TARGET, "--max-time=3s", "-w", "small/run.pcap", status=3)
    assert "small/run.pcap" in run.stderr and "space" in run.stderr
    assert is_found(run.measures["rtt_min"])


def budget(prober, *arguments):
    """The packets and bytes that --dry-run promises not to exceed."""
    text = prober.run(TPROBE, "probe", "--dry-run", *arguments).stdout.replace(",", "")
    return map(int, re.search(r"at most (\d+) packets and (\d+) bytes", text).groups())


@pytest.mark.parametrize("server", [["kernel_server.py", "--endless"], ["rude_server.py"],
                                    ["rude_server.py", "--flood=60000"]], ids=" ".join)
def test_no_server_makes_a_run_exceed_its_limits(network, tmp_path, server):
    prober, target = network.pair()
    target.start_ready(sys.executable, STACKS / server[0], *server[1:])
    run = probe(prober, TARGET, "--max-time=8s", "--stats", status=None)
    assert run.status in (0, 3) and "fail" not in (run.verdicts.get(rule) for rule in ("5.4", "5.5"))
    assert read_stats(run.stderr)["seconds"] < 10

    packets, size = budget(prober, TARGET, "--max-time=8s")
    frames = tshark(tmp_path / "run.pcap", "tcp", "ip.dst", "ip.len")
    sent = [int(length) for destination, length in frames if destination == TARGET]
    assert 0 < len(sent) <= packets and sum(sent) <= size
    assert len(frames) < 40000


def test_capture_drops_and_our_own_pause_are_named_as_ours(network):
    prober, target = network.pair()
    server = target.start_ready(sys.executable, STACKS / "rude_server.py", "--flood=6000",
                                "--after=1")
    process = prober.start(TPROBE, TARGET, "--max-time=8s", "-fjson", stdout=subprocess.PIPE,
                           stderr=subprocess.PIPE)
    assert server.stdout.readline() == "asked\n"
    process.send_signal(signal.SIGSTOP)
    assert server.stdout.readline() == "flooded\n"
    time.sleep(0.3)  # The flood alone can be over before an answer to it counts as late.
    process.send_signal(signal.SIGCONT)
    stdout, stderr = process.communicate(timeout=60)
    (result,) = json.loads(stdout)["results"]
    assert "capture on this machine dropped" in " ".join(result["notes"])
    assert "capture dropped" in stderr
    assert [event["kind"] for event in result["events"]] == ["prober_paused"]


def test_a_delay_too_short_for_a_pause_is_named_as_ours_too(network):
    prober, target = network.pair(["--rtt", 0.04])
    kernel_server(target)
    process = prober.start(TPROBE, TARGET, "--max-time=8s", "-fjson", stdout=subprocess.PIPE)
    wait_until(target.connections, "the run to begin")
    for _ in range(8):  # One of these falls on an ACK that is due.
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.15)
        process.send_signal(signal.SIGCONT)
        time.sleep(0.25)
    (result,) = json.loads(process.communicate(timeout=60)[0])["results"]
    assert "This machine fell behind" in " ".join(result["notes"]) and result["events"] == []
