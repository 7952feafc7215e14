"""How `tprobe rehearse` runs the user's programs, what it says when they fail, and what it leaves."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import time
from pathlib import Path

import pytest

from netns import wait_until
from rehearsals import NAME, PORT, USER, client, peer, server, user_fixture
from servers import require

__all__ = ["user_fixture"]


def programs_in(home):
    """The processes that work in this directory."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with contextlib.suppress(OSError):
            if link.readlink() == home:
                found.append((link.parent / "cmdline").read_text())
    return found


def await_the_cut(process):
    assert any("is cut, with 1 connection open" in line for line in process.stderr)


@pytest.mark.parametrize("arguments, command, words", [
    ([server()], ["true"], "exited with status 0 without using port 7000; point it at localhost"),
    ([server(), "--after=30s"], client("--duration=0.1"), "before the cut; give it work"),
    ([server(), "--max-time=8s"], ["sleep", "60"], "reached --max-time without using port 7000"),
    ([server()], ["no-such-client"], "'no-such-client' was not found; check its name and PATH"),
    ([server()], ["./socket_peer.py/x"], "cannot run the client"),
    (["--server=no-such-server"], ["true"], "server's program was not found"),
    (["--server=exit 5"], ["true"], "exited with status 5 before it listened on port 7000"),
    (["--server=sleep 60", "--max-time=4s"], ["true"], "never listened on port 7000 in 4 s"),
    ([server(), "--port=7001", "--max-time=8s"], ["true"], "use --port 7000"),
    ([], client(), "add --server COMMAND or --forward HOST:PORT"),
    (["--forward=127.0.0.1:9"], client(), "cannot reach 127.0.0.1:9 (Connection refused)"),
], ids=lambda value: value[:30] if isinstance(value, str) else "")
def test_a_rehearsal_that_cannot_begin_gets_one_sentence(user, arguments, command, words):
    run = user.rehearse("--quiet", "--outage=1s", *arguments, client=command, status=3)
    (line,) = (line for line in run.stderr.splitlines() if line.startswith("tprobe: "))
    assert words in line and run.stdout == "" and programs_in(user.home) == []


def test_a_report_says_when_tprobe_was_held_up(user):
    process = user.start(user.tprobe, "rehearse", f"--port={PORT}", server(), "--outage=forever",
                         *client("--user-timeout=3"), stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    await_the_cut(process)
    process.send_signal(signal.SIGSTOP)
    time.sleep(1)
    process.send_signal(signal.SIGCONT)
    assert "tprobe was held up for" in process.communicate(timeout=30)[0]


def test_a_system_without_user_namespaces_gets_the_remedy(user):
    forbid = 'echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set=-all "$@"'
    done = user.run("unshare", "--user", "--map-root-user", "sh", "-c", forbid, "-", user.tprobe,
                    "rehearse", "--port=80", "--outage=1s", "true", check=False)
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and "sudo" in done.stderr


def describing(name, command):
    """A shell command that writes down its circumstances, and then runs another."""
    return (f'echo "$(id -un) $HOME $PWD $TMPDIR $(cat) $(grep CapEff /proc/self/status)" >{name}; '
            f"echo {name} speaks; exec {shlex.join(command)}")


@pytest.mark.parametrize("way", ["plain", "sudo", "setcap"])
def test_programs_run_as_the_user_with_their_environment_directory_and_input(user, way):
    if way == "setcap":
        user.host.run(require("setcap"), "cap_net_raw=ep", user.tprobe)
    if way == "sudo":
        user.prefix = ["env", f"SUDO_UID={USER}", f"SUDO_GID={USER}", "HOME=/root"]
    user.prefix.append("TMPDIR=/var/tmp")
    run = user.rehearse("--server", describing("server", peer("server", "")), "--outage=0.1s",
                        client=["sh", "-c", describing("client", client("--duration=5"))],
                        input="typed", status=0)
    common = [NAME, str(user.home), str(user.home), "/var/tmp"]
    assert user.read("client").split() == [*common, "typed", "CapEff:", "0" * 16]
    assert user.read("server").split() == [*common, "CapEff:", "0" * 16]
    assert "server speaks" in run.stderr and "client speaks" in run.stderr
    assert run.rehearsal["survived"] and (user.home / "run.pcap").stat().st_uid == USER


@pytest.mark.parametrize("send, number", [
    (os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL),
    (os.killpg, signal.SIGKILL),
], ids=["Ctrl-C", "TERM", "KILL", "KILL the group"])
def test_nothing_outlives_the_run_and_the_server_is_asked_to_stop(user, send, number):
    stray = "(trap '' TERM INT; setsid sleep 300 &) >/dev/null 2>&1"
    saving = (f"trap 'sleep 0.3; echo saved >data; exit' TERM; setsid sleep 300 & "
              f"{shlex.join(peer('server', ''))} & wait")
    process = user.start(user.tprobe, "rehearse", f"--port={PORT}", "--server", saving, "-fjson",
                         "--outage=forever", "sh", "-c", f"{stray}; exec {shlex.join(client())}",
                         stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    await_the_cut(process)
    assert programs_in(user.home).count("sleep\x00300\x00") == 2
    send(process.pid, number)
    stdout, _ = process.communicate(timeout=30)
    if number == signal.SIGKILL:
        wait_until(lambda: not programs_in(user.home), "the programs to end", timeout=10)
    else:
        (rehearsal,) = json.loads(stdout)["rehearsals"]
        assert process.returncode == 130 and rehearsal["interrupted"]
        assert rehearsal["hang_kind"] == "at_least" and rehearsal["connections"][0]["cause"] is None
    assert programs_in(user.home) == [] and user.read("data") == "saved\n"
