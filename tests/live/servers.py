"""Starts real servers on a host. They end with the test."""

import os
import shutil
import subprocess
import sys

import pytest

from netns import PROBER, STACKS, TARGET, make_punctual
from runs import TPROBE


def require(program):
    path = shutil.which(program, path=os.environ["PATH"] + ":/usr/sbin")
    return path or pytest.skip(f"{program} is missing; scripts/check provides it")


def kernel_server(host, *switches):
    """HTTP on the kernel's TCP; tests/stacks/kernel_server.py lists the switches."""
    return host.start_ready(sys.executable, STACKS / "kernel_server.py", *switches)


def tap_stack(host, name, *arguments):
    """Puts "lwip" or "slirp" at TARGET, port 80, behind a tap device of the probing host."""
    program = require(str(TPROBE.parent / "tests" / "stacks" / f"{name}_server"))
    if name == "slirp":
        kernel_server(host)
    make_punctual(host.start_ready(program, "tap0", TARGET, *arguments))
    host.bring_up("tap0", f"{PROBER}/24")


def small_lwip(host, connections=5, heap_bytes=16000):
    """lwIP as on a small device. It drops the SYNs that it has no room for, and the default heap
    is smaller than its page, so one unacknowledged reply starves the other connections."""
    tap_stack(host, "lwip", connections, heap_bytes)


def certificate(host):
    """A throwaway key and certificate in one file."""
    path = host.directory / "server.pem"
    host.run(require("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
             "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=target.test", "-keyout", path,
             "-out", path)
    return path


def nginx(host, servers="server { listen 80 backlog=4096; }", port=80, page_size=20000):
    """`servers` goes in the http block. Requests are logged to access.log, SNI name first."""
    root = host.directory
    (root / "index.html").write_text("x" * page_size)
    temporary = "".join(f"{kind}_temp_path {root}; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (root / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid {root}/nginx.pid;
        events {{ worker_connections 4096; }}
        http {{
            log_format names '$ssl_server_name $host $request_method $status $http_user_agent';
            access_log {root}/access.log names;
            root {root}; {temporary}
            {servers}
        }}""")
    process = host.start(require("nginx"), "-e", root / "error.log", "-c", root / "nginx.conf")
    host.wait_for_port(port)
    return process


def sshd(host, *settings):
    """On port 22, with its stock limits unless `settings` ("Key=value") say otherwise."""
    key = host.directory / "host_key"
    if not key.exists():
        host.run(require("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", key)
    host.run("sh", "-c", "mount -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd")
    process = host.start(require("sshd"), "-D", "-f", "/dev/null", "-h", key, "-E", "sshd.log",
                         *(f"-o{setting}" for setting in settings))
    host.wait_for_port(22)
    return process


def redis(host):
    process = host.start(require("redis-server"), "--protected-mode", "no", "--save", "",
                         stdout=subprocess.DEVNULL)
    host.wait_for_port(6379)
    return process
