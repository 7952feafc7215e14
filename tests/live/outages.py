"""Servers with an application's timeouts, and real clients whose packets are really dropped."""

import importlib.util
import subprocess
import sys

from netns import STACKS, TARGET
from servers import nginx, require

CLIENT = STACKS / "outage_client.py"
_spec = importlib.util.spec_from_file_location("outage_client", CLIENT)
outage_client = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(outage_client)


def large_file(host):
    with open(host.directory / "big", "wb") as big:
        big.truncate(64 << 20)


def slow_nginx(host, send_timeout, port=80):
    large_file(host)
    nginx(host, f"server {{ listen {port}; send_timeout {send_timeout}s; }}", port=port)


def haproxy(host, send_timeout):
    """In front of an nginx that is patient."""
    slow_nginx(host, 600, port=8080)
    (host.directory / "haproxy.cfg").write_text(f"""
global
    nbthread 1
    maxconn 500
listen front
    mode http
    bind :80
    timeout connect 5s
    timeout client {send_timeout}s
    timeout http-keep-alive 600s
    timeout server 600s
    server back 127.0.0.1:8080
""")
    host.start(require("haproxy"), "-db", "-f", "haproxy.cfg")
    host.wait_for_port(80)


def apache2(host, send_timeout):
    """It will not serve as root, so its pages are on a tmpfs of the host's own."""
    host.run("sh", "-c", "mount -t tmpfs -o mode=755 tmpfs /srv && truncate -s 64M /srv/big && "
                         "truncate -s 20000 /srv/index.html && chmod 644 /srv/*")
    modules = "".join(f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n"
                      for name in ("mpm_event", "authz_core", "dir"))
    (host.directory / "apache2.conf").write_text(f"""{modules}
        ServerName target.test
        Listen 80
        User #65534
        Group #65534
        PidFile /srv/apache2.pid
        DefaultRuntimeDir /srv
        ErrorLog {host.directory}/apache2.log
        DocumentRoot /srv
        DirectoryIndex index.html
        Timeout {send_timeout}
        MaxKeepAliveRequests 0
        StartServers 1
        ThreadLimit 150
        ThreadsPerChild 150
        MaxRequestWorkers 150
        """)
    host.start(require("apache2"), "-DFOREGROUND", "-f", host.directory / "apache2.conf")
    host.wait_for_port(80)


def mosquitto(host):
    (host.directory / "mosquitto.conf").write_text("listener 1883\nallow_anonymous true\n")
    host.start(require("mosquitto"), "-c", "mosquitto.conf", stderr=subprocess.DEVNULL)
    host.wait_for_port(1883)


class RealClient:
    """Runs in the background from the start. tests/stacks/outage_client.py lists the states."""

    def __init__(self, host, state, outage, *switches, address=TARGET, port=80):
        allow_outages(host)
        self.name = f"{state} client of {address} through {outage:.3g} s"
        self.process = host.start(sys.executable, CLIENT, state, address, port, outage, *switches,
                                  stdout=subprocess.PIPE)

    @property
    def survived(self):
        self.process.wait(timeout=150)
        if not hasattr(self, "said"):
            self.said = self.process.stdout.read()
        assert self.said in ("survived\n", "died\n"), f"the {self.name} did not reach its outage"
        return self.said == "survived\n"


def allow_outages(host):
    if not getattr(host, "allows_outages", False):
        host.nft(outage_client.RULES)
        host.allows_outages = True


def states_of(outage):
    """Each state's verdict in one entry of a result's outages."""
    return {state["state"]: state["survived"] for state in outage["states"]}
