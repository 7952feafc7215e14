"""Debian's services on their own ports, probed with no option: what they are sent, and what their
other clients notice."""

import glob
import json
import subprocess
import time

import pytest

from kernel import TIME_LIMIT
from netns import TARGET
from runs import TPROBE, probe
from servers import require
from truth import Linux, assert_measures, tshark

LINUX = Linux()
HEADLINE = ["rto_initial", "retries", "sft_observed"]


def serve(host, port, *argv, log="server.log"):
    with open(host.directory / log, "w") as stream:
        host.start(*argv, stdout=stream, stderr=subprocess.STDOUT)
    host.wait_for_port(port)


def payloads(capture, port):
    """The start of what tprobe said, but for its one-byte keep-alives."""
    rows = tshark(capture, f"tcp.dstport == {port} && tcp.len > 1", "tcp.payload")
    return {bytes.fromhex(payload)[:8] for (payload,) in rows}


def accepted(capture, port):
    """How many handshakes tprobe completed."""
    return len({stream for (stream,) in tshark(
        capture, f"tcp.dstport == {port} && tcp.flags.ack == 1", "tcp.stream")})


def warns_of(result, words):
    return any("never logged in" in note and words in note for note in result["notes"])


@pytest.fixture
def dropbear(network, tmp_path):
    """A prober, and the command with which its user logs in to the target's dropbear."""
    prober, target = network.pair(**LINUX.sysctls)
    for key in ("host_key", "user_key"):
        made = target.run(require("dropbearkey"), "-t", "ed25519", "-f", key).stdout
    (public,) = (line for line in made.splitlines() if line.startswith("ssh-ed25519"))
    # A home that only this host sees, whatever the machine's root has in its own.
    target.replace_file("/etc/passwd", "root:x:0:0::/run/home:/bin/sh\n")
    target.run("sh", "-c", "mount -t tmpfs -o mode=755 tmpfs /run && mkdir -p /run/home/.ssh && "
               "cat >/run/home/.ssh/authorized_keys", input=public + "\n")
    serve(target, 22, require("dropbear"), "-F", "-E", "-r", "host_key", "-P", "dropbear.pid")
    return prober, ["env", f"HOME={tmp_path}", require("dbclient"), "-y", "-y", "-i", "user_key",
                    f"root@{TARGET}", "echo", "in"]


@pytest.mark.takes(50)
def test_another_clients_logins_to_dropbear_all_succeed_during_a_run(dropbear, tmp_path):
    prober, login = dropbear
    run = prober.start(TPROBE, "probe", *TIME_LIMIT, f"{TARGET}:22", "--write", "run.pcap",
                       "-o", "run.json", stdout=subprocess.DEVNULL)
    logins = 0
    while run.poll() is None:
        # A stalled dropbear keeps its clients waiting for most of a minute.
        assert prober.run(*login, timeout=20, stdin=subprocess.DEVNULL).stdout == "in\n"
        logins += 1
        time.sleep(1)
    assert (run.returncode, logins >= 5) == (0, True)
    (result,) = json.loads((tmp_path / "run.json").read_text())["results"]
    assert result["measures"]["retries"]["value"] >= 4
    assert warns_of(result, "ban this address")


def test_a_banner_gives_away_a_login_on_any_port(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    target.run(require("dropbearkey"), "-t", "ed25519", "-f", "host_key")
    serve(target, 2200, require("dropbear"), "-F", "-E", "-r", "host_key", "-P", "dropbear.pid",
          "-p", 2200)
    run = probe(prober, f"{TARGET}:2200", "--max-time", "15s")
    assert warns_of(run.result, "SSH")
    # Both discoveries may have asked for a page before the banner came.
    assert accepted(tmp_path / "run.pcap", 2200) <= 12
    assert len(tshark(tmp_path / "run.pcap", "tcp.dstport == 2200 && tcp.len > 1",
                      "frame.number")) <= 2


def test_redis_is_asked_for_its_version_and_logs_no_attack(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    serve(target, 6379, require("redis-server"), "--protected-mode", "no", "--save", "")
    assert_measures(probe(prober, f"{TARGET}:6379"), LINUX, found=["rto_min", *HEADLINE])
    assert payloads(tmp_path / "run.pcap", 6379) == {b"INFO ser"}
    assert "ATTACK" not in (tmp_path / "server.log").read_text()


def test_memcached_is_asked_for_its_statistics(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    serve(target, 11211, require("memcached"), "-u", "nobody", "-t", 1)
    assert_measures(probe(prober, f"{TARGET}:11211"), LINUX, found=["rto_min", *HEADLINE])
    assert {said[:7] for said in payloads(tmp_path / "run.pcap", 11211)} == {b"stats\r\n"}


@pytest.mark.takes(50)
def test_mqtt_gives_its_timers_to_a_client_without_an_account(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    (tmp_path / "mosquitto.conf").write_text("listener 1883\nallow_anonymous true\nuser root\n")
    serve(target, 1883, require("mosquitto"), "-c", "mosquitto.conf")
    run = probe(prober, f"{TARGET}:1883")
    assert_measures(run, LINUX, found=HEADLINE)
    assert "protocol error" not in (tmp_path / "server.log").read_text()
    assert accepted(tmp_path / "run.pcap", 1883) <= 12


@pytest.mark.takes(50)
def test_postgresql_gives_its_timers_without_a_user_being_named(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    programs = max(glob.glob("/usr/lib/postgresql/*/bin"), default="/usr/lib/postgresql/bin")
    nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--pdeathsig", "KILL",
              "env", "--chdir=/run"]
    target.run("mount", "-t", "tmpfs", "tmpfs", "/run")
    target.run(*nobody, require(f"{programs}/initdb"), "--no-sync", "--no-locale", "/run/data")
    serve(target, 5432, *nobody, f"{programs}/postgres", "-D", "/run/data", "-h", TARGET,
          "-k", "/run", "-c", "shared_memory_type=mmap", "-c", "dynamic_shared_memory_type=mmap")
    run = probe(prober, f"{TARGET}:5432")
    assert_measures(run, LINUX, found=HEADLINE)
    assert warns_of(run.result, "PostgreSQL")
    assert payloads(tmp_path / "run.pcap", 5432) == {bytes.fromhex("0000000804d2162f")}
    assert accepted(tmp_path / "run.pcap", 5432) <= 12
