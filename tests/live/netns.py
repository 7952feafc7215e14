"""Hosts in private network namespaces, and the links between them.

A namespace has no name: it lives as long as a process that waits on a pipe from this one. So
any number of tests run side by side, and even a killed test run leaves nothing behind.
"""

import contextlib
import json
import os
import select
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

from kernel import lacks, require_sysctls

STACKS = Path(__file__).resolve().parent.parent / "stacks"

PROBER, TARGET = "192.0.2.1", "192.0.2.2"
PROBER6, TARGET6 = "2001:db8::1", "2001:db8::2"


def wait_until(condition, what, timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.1)


def stop(process):
    """Ends a process that Host.start began, with its children."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    for pipe in (process.stdin, process.stdout, process.stderr):
        if pipe:
            pipe.close()


def make_punctual(process):
    """A stand-in for a wire or for a kernel's timers must not queue behind other tests' work."""
    for thread in os.listdir(f"/proc/{process.pid}/task"):
        with contextlib.suppress(PermissionError):
            os.sched_setscheduler(int(thread), os.SCHED_FIFO, os.sched_param(2))


@contextlib.contextmanager
def punctually():
    """The same for this thread, while it holds a stopwatch."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(2))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


class Host:
    """A network and mount namespace with only loopback, and no way out."""

    def __init__(self, directory):
        self.directory = directory
        holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        assert holder.stdout.readline(), "could not make a namespace"
        self.pid = holder.pid
        self.processes = [holder]
        self.ip("link set lo up")
        # nscd, systemd-resolved and Avahi would look names up on the real network.
        self.replace_file("/etc/nsswitch.conf", "passwd: files\ngroup: files\nhosts: files dns\n")
        if os.path.isdir("/run/nscd"):
            self.run("mount", "-t", "tmpfs", "tmpfs", "/run/nscd")
        self.sysctl({"net.ipv6.conf.default.accept_dad": 0})

    def command(self, *argv):
        return ["setpriv", "--pdeathsig", "KILL", "nsenter", f"--target={self.pid}", "--net",
                "--mount", f"--wdns={self.directory}", *map(str, argv)]

    def run(self, *argv, check=True, timeout=60, **options):
        done = subprocess.run(self.command(*argv), capture_output=True, text=True,
                              timeout=timeout, **options)
        assert not (check and done.returncode), f"{shlex.join(map(str, argv))}: {done.stderr}"
        return done

    def start(self, *argv, **options):
        """Runs a command in the background until the test ends."""
        options.setdefault("stdin", subprocess.DEVNULL)
        process = subprocess.Popen(self.command(*argv), text=True, start_new_session=True,
                                   **options)
        self.processes.append(process)
        return process

    def start_ready(self, *argv, **options):
        """Starts a program of tests/stacks, and waits for the line that it prints once it is up."""
        process = self.start(*argv, stdout=subprocess.PIPE, **options)
        readable, _, _ = select.select([process.stdout], [], [], 60)
        assert readable and process.stdout.readline() == "ready\n", f"{argv} did not start"
        return process

    def ip(self, *commands):
        self.run("ip", "-batch", "-", input="\n".join(commands) + "\n")

    def nft(self, rules):
        self.run("nft", "-f", "-", input=rules + "\n")

    def sysctl(self, settings):
        """A key without a dot is under net.ipv4. One that is too recent for this kernel skips the
        test, unless it is the floor and there are routes to carry it."""
        settings = dict(settings)
        if "tcp_rto_min_us" in settings and lacks("tcp_rto_min_us") and self.subnets():
            floor = settings.pop("tcp_rto_min_us") // 1000
            self.ip(*(f"route replace {subnet} rto_min {floor}ms" for subnet in self.subnets()))
        require_sysctls(*settings)
        pairs = [f"{key if '.' in key else 'net.ipv4.' + key}={value}"
                 for key, value in settings.items()]
        if pairs:
            self.run("sysctl", "-qw", *pairs)

    def subnets(self):
        """The routes to this host's own links, as `ip route` takes them."""
        routes = (route for family in ("-4", "-6") for route in json.loads(
            self.run("ip", "-json", family, "route", "show", "proto", "kernel").stdout))
        return [f"{route['dst']} dev {route['dev']} proto kernel metric {route.get('metric', 0)}"
                for route in routes]

    def replace_file(self, path, text):
        """Gives this host its own /etc/hosts or the like."""
        copy = self.directory / f"{self.pid}-{Path(path).name}"
        copy.write_text(text)
        self.run("mount", "--bind", copy, path)

    def bring_up(self, device, *addresses):
        self.ip(*(f"addr add {address} dev {device}" for address in addresses),
                f"link set {device} up")

    def links_are_up(self):
        links = json.loads(self.run("ip", "-json", "link", "show", "up").stdout)
        return all(link["operstate"] in ("UP", "UNKNOWN") for link in links if link)

    def wait_for_port(self, port):
        wait_until(lambda: self.run("ss", "-Hltn", f"sport = :{port}").stdout, f"port {port}")

    def connections(self):
        """One line for each TCP socket that is not listening."""
        return self.run("ss", "-Htn", "state", "connected").stdout.splitlines()

    def has_connections(self):
        """Without starting a program, which a busy machine may take a second to do."""
        listening = "0A"
        return any(line.split()[3] != listening for table in ("tcp", "tcp6")
                   for line in Path(f"/proc/{self.pid}/net/{table}").read_text().splitlines()[1:])

    def close(self):
        for process in reversed(self.processes):
            stop(process)


class Network:
    """The hosts of one test. Their commands run in `directory`."""

    def __init__(self, directory):
        self.directory = Path(directory)
        self.hosts = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for host in self.hosts:
            host.close()

    def host(self):
        self.hosts.append(Host(self.directory))
        return self.hosts[-1]

    def cable(self, left, left_device, right, right_device):
        """A veth pair, still down and without addresses."""
        left.ip(f"link add {left_device} type veth peer name {right_device} netns {right.pid}")

    def slow_cable(self, left, left_device, right, right_device, *path):
        """The same from two tun devices and tests/stacks/path.py, which takes the options."""
        relay = left.start_ready(sys.executable, STACKS / "path.py", left_device, "far", *path)
        make_punctual(relay)
        left.ip(f"link set far netns {right.pid} name {right_device}")

    def wait_for_links(self):
        """The kernel may take a second to notice a carrier, and drops packets until then."""
        wait_until(lambda: all(host.links_are_up() for host in self.hosts), "links to come up")

    def pair(self, path=None, **sysctls):
        """A prober and a target with those sysctls, each with PROBER or TARGET on its eth0.

        With `path`, a list of options, a slow_cable joins them.
        """
        prober, target = self.host(), self.host()
        if path is None:
            self.cable(prober, "eth0", target, "eth0")
        else:
            self.slow_cable(prober, "eth0", target, "eth0", *path)
        prober.bring_up("eth0", f"{PROBER}/24", f"{PROBER6}/64")
        target.bring_up("eth0", f"{TARGET}/24", f"{TARGET6}/64")
        self.wait_for_links()
        target.sysctl(sysctls)
        return prober, target
