"""`tprobe analyze` on tcpdump's view of ordinary transfers, against the kernel's own count."""

import json
import os
import signal
import subprocess
import sys

import pytest
from netns import TARGET

SERVER = """
import socketserver
class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            self.wfile.write(bytes(int(line)))
socketserver.ThreadingTCPServer.request_queue_size = 64
socketserver.ThreadingTCPServer(("", 80), Handler).serve_forever()
"""

# Random loss can back a connection off for minutes, so the client leaves one that falls silent.
CLIENT = """
import concurrent.futures, contextlib, socket, sys, time
def fetch(_):
    deadline = time.monotonic() + 12
    with (socket.create_connection((sys.argv[1], 80)) as server, server.makefile("rb") as reply,
          contextlib.suppress(TimeoutError)):
        server.settimeout(30)
        while time.monotonic() < deadline:
            for size in (500, 5000, 40000):
                server.sendall(b"%d\\n" % size)
                reply.read(size)
list(concurrent.futures.ThreadPoolExecutor(12).map(fetch, range(12)))
"""


def counter(host, name):
    return json.loads(host.run("nstat", "-asjz", name).stdout)["kernel"][name]


@pytest.mark.parametrize("sack", [0, 1])
def test_timeouts_on_a_lossy_path_are_those_that_the_kernel_counts(network, sack):
    client, server = network.pair(path=["--rtt", "0.08", "--jitter", "0.01", "--loss", "0.1",
                                        "--duplicate", "0.02"], tcp_sack=sack)
    server.start(sys.executable, "-c", SERVER)
    server.wait_for_port(80)
    with (network.directory / "lossy.pcap").open("wb") as file:
        tcpdump = server.start("tcpdump", "-i", "eth0", "-s", "128", "--immediate-mode", "-w", "-",
                               stdout=file, stderr=subprocess.PIPE)
    assert "listening" in tcpdump.stderr.readline()
    client.run(sys.executable, "-c", CLIENT, TARGET, timeout=240)
    timeouts = counter(server, "TcpExtTCPTimeouts")
    resends = counter(server, "TcpRetransSegs")
    tcpdump.send_signal(signal.SIGINT)
    tcpdump.wait(30)

    run = server.run(os.environ["TPROBE"], "analyze", "-f", "json", "--fail-on", "must", "lossy.pcap")
    [result] = [each for each in json.loads(run.stdout)["results"] if each["address"] == TARGET]
    found = sum(ladder["timeouts"] for ladder in result["ladders"])
    assert resends > 2 * timeouts > 0
    assert found == pytest.approx(timeouts, rel=0.2, abs=10)
