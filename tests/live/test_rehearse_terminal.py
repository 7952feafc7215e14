"""A client that is ended in raw mode must not leave the terminal so."""

import os
import pty
import signal
import subprocess
import termios

import pytest

from netns import wait_until
from rehearsals import PORT, client, server, user_fixture

__all__ = ["user_fixture"]

RAW = "stty -g </dev/tty >>found; stty raw -echo isig </dev/tty"


class Session:
    """A rehearsal on a terminal of its own, whose session outlives it as a shell's does."""

    def __init__(self, user, script, *arguments, peer_options="", shell="sh -c", redirect=""):
        self.user = user
        self.keyboard, self.terminal = pty.openpty()
        os.fchmod(self.terminal, 0o666)
        self.before = termios.tcgetattr(self.terminal)
        leader = (f'trap : INT; sh -c \'echo $$ >number; exec "$@"\' - "$@" {redirect}; '
                  "echo $? >status; exec sleep 100")
        self.process = user.host.start(
            "setsid", "--ctty", "--wait", *user.prefix, "sh", "-c", leader, "-", user.tprobe,
            "rehearse", f"--port={PORT}", server(), "--quiet", *arguments, "--", *shell.split(),
            script, "-", *client(peer_options), stdin=self.terminal, stdout=subprocess.DEVNULL)

    def await_raw_mode(self):
        wait_until(lambda: not termios.tcgetattr(self.terminal)[3] & termios.ECHO, "raw mode")

    def signal(self, number):
        os.kill(int(self.user.read("number")), number)

    def await_status(self):
        status = self.user.home / "status"
        wait_until(lambda: status.exists() and status.read_text(), "the end", timeout=50)
        return int(status.read_text())

    @property
    def is_as_before(self):
        return termios.tcgetattr(self.terminal) == self.before

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.keyboard)  # hangs up, which ends the session
        os.close(self.terminal)


@pytest.mark.parametrize("redirect", ["", "</dev/null"], ids=["its input", "/dev/tty"])
def test_the_terminal_is_restored_when_max_time_ends_the_client(user, redirect):
    with Session(user, f'{RAW}; exec "$@"', "--outage=forever", "--max-time=8s",
                 redirect=redirect) as session:
        session.await_raw_mode()
        session.await_status()
        assert session.is_as_before


@pytest.mark.parametrize("end", [
    lambda session: os.write(session.keyboard, b"\x03"),
    lambda session: session.signal(signal.SIGTERM),
], ids=["Ctrl-C", "TERM"])
def test_the_terminal_is_restored_when_the_run_is_interrupted(user, end):
    with Session(user, f'{RAW}; exec "$@"', "--outage=forever") as session:
        session.await_raw_mode()
        end(session)
        assert session.await_status() == 130 and session.is_as_before


def test_the_terminal_is_restored_even_when_tprobe_is_killed(user):
    with Session(user, f'{RAW}; exec "$@"', "--outage=forever") as session:
        session.await_raw_mode()
        session.signal(signal.SIGKILL)
        assert session.await_status() == 137
        wait_until(lambda: session.is_as_before, "the terminal's modes", timeout=15)


def test_each_outage_finds_the_terminal_as_it_was_though_the_client_crashes(user):
    with Session(user, f'{RAW}; "$@"; kill -SEGV $$', "--outage=0.1s", "--outage=0.2s",
                 peer_options="--duration=4") as session:
        session.await_raw_mode()
        session.await_status()
        first, second = user.read("found").splitlines()
        assert first == second and session.is_as_before


def test_the_foreground_is_taken_back_from_a_client_with_job_control(user):
    with Session(user, f'{RAW}; "$@"; :', "--outage=forever", shell="bash --norc -i -c") as session:
        session.await_raw_mode()
        group = os.getpgid(int(user.read("number")))
        assert os.tcgetpgrp(session.keyboard) != group
        session.signal(signal.SIGTERM)
        session.await_status()
        assert session.is_as_before and os.tcgetpgrp(session.keyboard) == group
