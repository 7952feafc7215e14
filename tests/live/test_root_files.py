"""The files that tprobe opens, follows or replaces with more rights than its user has."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from netns import STACKS
from runs import TPROBE
from servers import require

USER, STRANGER = 4242, 4343
SUDO = ["env", f"SUDO_UID={USER}", f"SUDO_GID={USER}"]
ROOT = ["env", "-u", "SUDO_UID"]
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups"]
SAVED = Path(__file__).parents[1] / "cli/schema-1.json"
LAB = ["lab", "--max-time=2s"]
TABLE = ["sft", "--table"]
REFUSAL = "give the file's real path"

# FILE stands for the path that a test tries.
WRITERS = {
    "output": [*TABLE, "-o", "FILE"],
    "jsonl": [*LAB, "-f", "jsonl", "-o", "FILE"],
    "write": [*LAB, "-w", "FILE"],
    "resume": ["probe", "127.0.0.1", "--resume", "-o", "FILE"],
}
READERS = {
    "targets": ["probe", "--dry-run", "--targets", "FILE"],
    "exclude": ["probe", "--dry-run", "127.0.0.1", "--exclude", "FILE"],
    "send-file": ["probe", "--dry-run", "127.0.0.1", "--send-file", "FILE"],
    "dry resume": ["probe", "--dry-run", "127.0.0.1", "--resume", "-o", "FILE"],
    "analyze": ["analyze", "FILE"],
    "report": ["report", "FILE"],
    "compare": ["compare", "FILE", SAVED],
}
USES = WRITERS | READERS


@pytest.fixture
def run(network):
    host = network.host()

    def run_tprobe(prefix, arguments, file=None, program=TPROBE):
        return host.run(*prefix, program, *(file if each == "FILE" else each for each in arguments),
                        check=False)
    return run_tprobe


def make(path, owner=0, mode=0o600, text="the secret\n"):
    """A file or, without a text, a directory."""
    if text is None:
        path.mkdir()
    else:
        path.write_text(text)
    os.chown(path, owner, owner)
    path.chmod(mode)
    return path


def link(path, target, owner=USER):
    path.symlink_to(target)
    os.lchown(path, owner, owner)
    return path


def state(path):
    status = path.stat()
    return status.st_uid, status.st_gid, status.st_mode & 0o7777


@pytest.fixture
def home(public):
    return make(public / "home", USER, 0o755, None)


@pytest.fixture
def secret(public):
    return make(make(public / "etc", 0, 0o755, None) / "shadow")


def assert_intact(secret):
    assert secret.read_text() == "the secret\n" and state(secret) == (0, 0, 0o600)
    assert os.listdir(secret.parent) == [secret.name]


@pytest.mark.parametrize("option", [["-w"], ["-o"], ["-f", "jsonl", "-o"], ["-f", "junit", "-o"]],
                         ids=" ".join)
def test_a_run_that_fails_early_neither_gives_away_nor_changes_a_file(run, secret, option):
    assert run(SUDO, [*option, secret, "--targets", "missing.txt"]).returncode == 3
    assert_intact(secret)


@pytest.mark.parametrize("use", ["output", "jsonl", "write"])
@pytest.mark.parametrize("owner", [0, STRANGER])
def test_a_file_that_is_written_again_keeps_its_owner_and_mode(run, home, use, owner):
    file = make(home / "file", owner, 0o640)
    assert run(SUDO, USES[use], file).returncode == 0
    assert state(file) == (owner, owner, 0o640)
    assert b"secret" not in file.read_bytes() and file.stat().st_size > 100


def test_a_colleague_s_file_keeps_its_owner_without_root_too(run, public):
    file = make(public / "table.txt", STRANGER, 0o666, "earlier\n" * 1000)
    assert run(AS_USER, [*TABLE, "-o", file], program=public / "tprobe").returncode == 0
    assert state(file) == (STRANGER, STRANGER, 0o666)
    assert file.read_text() == run(ROOT, TABLE).stdout
    assert sorted(os.listdir(public)) == ["table.txt", "tprobe"]


def test_a_colleague_s_junit_file_tells_a_failure_and_keeps_its_owner(run, public):
    file = make(public / "junit.xml", STRANGER, 0o666, "<testsuites/>")
    assert run(AS_USER, ["report", "missing", "-o", file], program=public / "tprobe").returncode == 3
    assert state(file) == (STRANGER, STRANGER, 0o666) and "<error" in file.read_text()
    assert (public / "junit.xml.old").read_text() == "<testsuites/>"


def test_sudo_reads_and_writes_in_root_s_own_directory(run, public):
    private = make(public / "root", 0, 0o700, None)
    saved = make(private / "saved.json", text=SAVED.read_text())
    latest = link(private / "latest.json", "new.json", owner=0)
    assert run(SUDO, ["report", saved, "-o", latest]).returncode == 0
    assert json.loads(latest.read_text())["results"] and state(latest)[:2] == (USER, USER)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("way", ["to the file", "to its directory", "a stranger's", "without sudo"])
def test_a_user_s_symbolic_link_does_not_lead_root_to_root_s_file(run, public, home, secret, use, way):
    if way == "to its directory":
        path = link(home / "out", secret.parent) / secret.name
    elif way == "to the file":
        path = link(home / "file", secret)
    else:
        path = link(public / "file", secret, STRANGER)
    done = run(ROOT if way == "without sudo" else SUDO, USES[use], path)
    assert done.returncode in (2, 3) and REFUSAL in done.stderr and "secret" not in done.stderr
    assert_intact(secret)


@pytest.mark.parametrize("use", WRITERS)
def test_a_user_s_dangling_link_makes_no_file_in_root_s_directory(run, home, secret, use):
    assert REFUSAL in run(SUDO, USES[use], link(home / "file", secret.parent / "new")).stderr
    assert_intact(secret)


def test_a_user_s_link_does_not_pass_a_directory_that_is_closed_to_that_user(run, home, secret):
    secret.chmod(0o644)
    path = link(home / "file", secret)
    assert "the secret" in run(SUDO, USES["targets"], path).stderr
    secret.parent.chmod(0o700)
    assert REFUSAL in run(SUDO, USES["targets"], path).stderr


def test_a_user_s_link_puts_that_user_s_request_on_the_wire_and_never_root_s_file(run, home, secret):
    capture = home / "run.pcap"
    server = shlex.join([sys.executable, "-B", shutil.copy(STACKS / "kernel_server.py", home)])
    sending = ["lab", "--max-time=5s", "--server", server, "--port=80", "-w", capture,
               "--send-file", "FILE"]
    assert REFUSAL in run(SUDO, sending, link(home / "stolen", secret)).stderr and not capture.exists()
    request = make(home / "request", USER, text="GET /mine HTTP/1.1\r\n\r\n")
    run(SUDO, sending, link(home / "own", request))
    assert b"GET /mine" in capture.read_bytes()


def test_a_user_s_link_does_not_lead_root_to_a_device_of_root_s(run, home, secret):
    os.mkfifo(secret.parent / "fifo", 0o600)
    with open(os.open(secret.parent / "fifo", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert REFUSAL in run(SUDO, USES["output"], link(home / "file", secret.parent / "fifo")).stderr
        assert reader.read() == ""


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("shared", [False, True], ids=["home", "shared"])
def test_a_hard_link_in_a_user_s_reach_does_not_expose_root_s_file(run, public, home, secret, use,
                                                                   shared):
    path = (public if shared else home) / "file"
    os.link(secret, path)
    done = run(SUDO, USES[use], path)
    assert (done.returncode == 0) if use == "output" else (REFUSAL in done.stderr)
    assert_intact(secret)


def test_a_user_s_link_leads_wherever_that_user_could_write(run, public, home):
    table = run(ROOT, TABLE).stdout
    for number, target in enumerate([make(home / "own", USER), make(home / "made by root"),
                                     home / "new", public / "new"]):
        assert run(SUDO, USES["output"], link(home / f"link{number}", target)).returncode == 0
        assert target.read_text() == table
    assert run(SUDO, USES["output"], link(home / "quiet", "/dev/null")).returncode == 0
    assert run(SUDO, USES["output"], link(home / "shown", "/dev/stdout")).stdout == table


def test_root_in_a_user_namespace_follows_the_system_s_links(run, public, home):
    home.chmod(0o700)
    path = link(public / "system", home, owner=0) / "table.txt"
    done = run([*AS_USER, "unshare", "--map-root-user"], USES["output"], path, public / "tprobe")
    assert done.returncode == 0 and state(path)[0] == USER


@pytest.mark.parametrize("use", ["output", "write", "targets", "send-file"])
@pytest.mark.parametrize("grant", ["cap_net_raw=ep", "cap_net_raw,cap_dac_override=ep", "u+s"])
def test_what_the_program_was_granted_opens_no_file_for_its_user(run, home, secret, use, grant):
    home.chmod(0o700)
    program = shutil.copy(TPROBE, home)
    subprocess.run(["chmod" if grant == "u+s" else require("setcap"), grant, program], check=True)
    assert "Permission denied" in run(AS_USER, USES[use], secret, program).stderr
    assert_intact(secret)


def test_a_run_that_sends_nothing_leaves_an_earlier_capture(run, home):
    capture = make(home / "run.pcap", USER)
    done = run(SUDO, ["192.0.2.2", "-w", capture, "-f", "json"])
    assert json.loads(done.stdout)["results"][0]["status"] == "unreachable"
    assert capture.read_text() == "the secret\n"
