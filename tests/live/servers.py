"""Starts real servers on a host. They end with the test."""

import os
import shutil
import subprocess
import sys

import pytest

from netns import PROBER, STACKS, TARGET, make_punctual, wait_until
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


def user_mode_linux(host, **sysctls):
    """Puts Debian's user-mode kernel, with those keys of net.ipv4, and kernel_server.py at TARGET,
    behind a tap device of the probing host."""
    host.ip("tuntap add tap0 mode tap")
    host.bring_up("tap0", f"{PROBER}/24")
    kernel = host.start(
        require("linux.uml"), "mem=128M", "rootfstype=hostfs", "ro", f"uml_dir={host.directory}",
        "con=null", "con0=null,fd:1", "quiet", "vec0:transport=tap,ifname=tap0",
        f"init={STACKS / 'uml_init'}", f"ADDRESS={TARGET}", f"PYTHON={sys.executable}",
        "SYSCTLS=" + ",".join(f"net.ipv4.{key}={value}" for key, value in sysctls.items()),
        stdout=subprocess.PIPE)
    console = []
    for line in kernel.stdout:
        if line.strip() == "ready":
            return make_punctual(kernel)
        console.append(line)
    pytest.fail("user-mode Linux did not start:\n" + "".join(console))


def passt(network):
    """A probing host whose connections to TARGET, port 80, end in passt's own TCP. Passt relays
    them to kernel_server.py on a second host."""
    prober, outside = network.host(), network.host()
    outside.ip("link add eth0 type veth peer name eth1", "link set eth1 up")
    outside.bring_up("eth0", f"{TARGET}/24")
    kernel_server(outside)
    # Passt drops the right to look into another process's /proc before it opens the namespace.
    namespace = network.directory / "prober.netns"
    namespace.touch()
    outside.run("mount", "--bind", f"/proc/{prober.pid}/ns/net", namespace)
    relay = outside.start(
        require("pasta"), "--foreground", "--quiet", "--runas=0", "--ipv4-only", "--config-net",
        "--interface=eth0", f"--address={PROBER}", "--gateway=192.0.2.254", "--mtu=1500",
        "--dns=none", "--search=none", "-tnone", "-unone", "-Tnone", "-Unone",
        f"--log-file={network.directory / 'passt.log'}", f"--netns={namespace}",
        stderr=subprocess.DEVNULL)
    wait_until(lambda: prober.run("ip", "route", "show", "default").stdout, "passt to start")
    make_punctual(relay)
    return prober


def certificate(host):
    """A throwaway key and certificate in one file."""
    path = host.directory / "server.pem"
    host.run(require("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
             "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=target.test", "-keyout", path,
             "-out", path)
    return path


def nginx(host, servers="server { listen 80 backlog=4096; }", port=80, page_size=20000,
          master=False):
    """`servers` goes in the http block. Requests are logged to access.log, SNI name first.
    Only with a `master` process can it reload."""
    root = host.directory
    (root / "index.html").write_text("x" * page_size)
    temporary = "".join(f"{kind}_temp_path {root}; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (root / "nginx.conf").write_text(f"""
        daemon off; master_process {"on" if master else "off"}; user root; pid {root}/nginx.pid;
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


def gunicorn(host, workers, application):
    """With sync workers, each of which serves one connection at a time. `application` is one of
    tests/stacks/wsgi_site.py."""
    log = host.directory / "gunicorn.log"
    log.touch()
    process = host.start(require("gunicorn"), "--bind=0.0.0.0:80", f"--workers={workers}",
                         f"--pythonpath={STACKS}", f"--error-logfile={log}",
                         f"wsgi_site:{application}")
    wait_until(lambda: log.read_text().count("Booting worker") >= workers, "the workers", 60)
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
