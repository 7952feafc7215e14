"""Running `tprobe rehearse` as an ordinary user, and what its programs saw for themselves."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from netns import STACKS, Network
from runs import TPROBE, Run

USER, NAME = 4242, "tester"
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups"]
PORT = 7000
AFTER = 2  # the default of --after

# The programs' own clocks are the truth, so they must not queue behind other tests' work.
PROMPTLY = ["nice", "-n", "-10"]


def about(seconds):
    """The accuracy that docs/rehearse.md states."""
    return pytest.approx(seconds, abs=0.05 * seconds + 0.3)


class Rehearsed(Run):
    @property
    def rehearsals(self):
        return json.loads(self.stdout)["rehearsals"]

    @property
    def rehearsal(self):
        (only,) = self.rehearsals
        return only

    @property
    def connection(self):
        (only,) = self.rehearsal["connections"]
        return only


def ending(connection):
    return connection["ended_by"], connection["cause"], connection["setting"]


class Account:
    """An ordinary user with a home directory, on a host that has no way out."""

    def __init__(self, network):
        self.network, self.home = network, network.directory
        os.chown(self.home, USER, USER)
        self.home.chmod(0o755)
        self.tprobe = shutil.copy(TPROBE, self.home)
        shutil.copy(STACKS / "socket_peer.py", self.home)
        self.host = network.host()
        self.host.replace_file("/etc/passwd", "root:x:0:0::/root:/bin/sh\n"
                               f"{NAME}:x:{USER}:{USER}::{self.home}:/bin/sh\n")
        self.prefix = [*PROMPTLY, *AS_USER, "env", f"HOME={self.home}"]

    def run(self, *argv, **options):
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        return self.host.run(*self.prefix, *argv, **options)

    def start(self, *argv, **options):
        return self.host.start(*self.prefix, *argv, **options)

    def write(self, name, text):
        (self.home / name).write_text(text)
        os.chown(self.home / name, USER, USER)

    def read(self, name):
        return (self.home / name).read_text()

    def rehearse(self, *arguments, client, status, port=PORT, **options):
        done = self.run(self.tprobe, "rehearse", f"--port={port}", "-fjson", "--write=run.pcap",
                        *arguments, "--", *client, check=False, timeout=90, **options)
        assert done.returncode == status, done.stderr + done.stdout[:3000]
        return Rehearsed(done)

    def text(self, run):
        """The text report of a run, on one line."""
        return " ".join(self.run(self.tprobe, "report", "-", input=run.stdout,
                                 check=False).stdout.split())

    def events(self, role, *names):
        """What tests/stacks/socket_peer.py logged, with times counted from the cut."""
        def log_of(who):
            return [json.loads(line) for line in self.read(f"{who}.log").splitlines()]

        cut = log_of("client")[0]["time"] + AFTER
        return [{**event, "time": event["time"] - cut} for event in log_of(role)
                if event["event"] in names]

    def exited_after(self, after=AFTER):
        """When a timed() client ended, counted from the cut."""
        packets = self.run("tcpdump", "-ttnqr", "run.pcap").stdout.splitlines()
        first_data = next(line for line in packets if not line.endswith("tcp 0"))
        return float(self.read("exited")) - float(first_data.split()[0]) - after


def timed(*command):
    return ["bash", "-c", '"$@"; s=$?; LC_ALL=C; echo $EPOCHREALTIME >exited; exit $s', "-", *command]


def peer(role, options):
    return [sys.executable, "-S", "socket_peer.py", role, str(PORT), f"--log={role}.log",
            *options.split()]


def client(options=""):
    return peer("client", options)


def server(options=""):
    return "--server=" + shlex.join(peer("server", options))


@pytest.fixture(name="user")
def user_fixture(network):
    """Its home is not the test's own directory, which only root may enter."""
    if network.host().run(*AS_USER, "unshare", "--user", "--net", "true", check=False).returncode:
        pytest.skip("this system allows no user namespaces")
    with tempfile.TemporaryDirectory(dir="/var/tmp") as home, Network(Path(home)) as own:
        yield Account(own)
