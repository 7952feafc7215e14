"""`tprobe analyze` on tcpdump's view of ordinary transfers, against the kernel's own count
of timeouts and against a blackout that the test made."""

import json
import os
import signal
import subprocess
import sys
import time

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

# One loop feeds a dozen connections. The first four give up after 1.5 s without an ACK.
STREAMER = """
import contextlib, socket, time
listener = socket.create_server(("", 80), backlog=16)
peers = [listener.accept()[0] for _ in range(12)]
for peer in peers[:4]:
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1500)
while True:
    for peer in peers:
        with contextlib.suppress(OSError):
            peer.send(bytes(1000), socket.MSG_DONTWAIT)
    time.sleep(0.05)
"""

# Prints when all are under way, and when eight have come back after the file "cut" appeared.
VIEWER = """
import os, select, socket, sys
servers = [socket.create_connection((sys.argv[1], 80)) for _ in range(12)]
for server in servers * 5:
    server.recv(1000)
print("flowing", flush=True)
back = set()
while len(back) < 8:
    for server in select.select(servers, [], [], 60)[0] or sys.exit("nothing came"):
        server.recv(65536)
        if os.path.exists("cut"):
            back.add(server)
print("resumed", flush=True)
while ready := select.select(servers, [], [], 60)[0]:
    for server in ready:
        server.recv(65536)
"""

BLACKOUT = """table inet blackout {
    chain input { type filter hook input priority 0; policy drop; }
    chain output { type filter hook output priority 0; meta l4proto tcp drop; }
}"""


def start_tcpdump(host, name):
    with (host.directory / name).open("wb") as file:
        tcpdump = host.start("tcpdump", "-i", "eth0", "-s", "128", "-B", "16384", "--immediate-mode",
                             "-w", "-", stdout=file, stderr=subprocess.PIPE)
    assert "listening" in tcpdump.stderr.readline()
    return tcpdump


def counter(host, name):
    return json.loads(host.run("nstat", "-asjz", name).stdout)["kernel"][name]


@pytest.mark.parametrize("sack", [0, 1])
def test_timeouts_on_a_lossy_path_are_those_that_the_kernel_counts(network, sack):
    client, server = network.pair(path=["--rtt", "0.08", "--jitter", "0.01", "--loss", "0.1",
                                        "--duplicate", "0.02"], tcp_sack=sack)
    server.start(sys.executable, "-c", SERVER)
    server.wait_for_port(80)
    tcpdump = start_tcpdump(server, "lossy.pcap")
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


def timed(action, *arguments):
    """The wall-clock times between which it took effect."""
    before = time.time()
    action(*arguments)
    return before, time.time()


def test_a_blackout_under_a_dozen_transfers_is_one_incident(network):
    client, server = network.pair()
    server.start(sys.executable, "-c", STREAMER)
    server.wait_for_port(80)
    tcpdump = start_tcpdump(server, "blackout.pcap")
    viewer = client.start(sys.executable, "-c", VIEWER, TARGET, stdout=subprocess.PIPE)
    assert viewer.stdout.readline() == "flowing\n"
    cut = timed(client.nft, BLACKOUT)
    time.sleep(5)
    (network.directory / "cut").touch()
    mended = timed(client.nft, "delete table inet blackout")
    assert viewer.stdout.readline() == "resumed\n"
    time.sleep(5)  # a silent death shows only once the capture has gone on well past it
    tcpdump.send_signal(signal.SIGINT)
    tcpdump.wait(30)

    analyze = (os.environ["TPROBE"], "analyze", "blackout.pcap")
    [incident] = json.loads(server.run(*analyze, "-f", "json").stdout)["incidents"]
    assert [incident[key] for key in ("connections", "resumed", "died")] == [12, 8, 4]
    assert incident["common"] == TARGET
    # An ACK may be delayed into the cut, and a busy machine may keep the server from sending.
    assert cut[0] - 0.5 <= incident["start"] <= cut[1] + 1
    assert incident["last_through"] <= cut[1] < incident["last_lost"] <= mended[1]
    assert mended[0] <= incident["first_through"] <= incident["end"]
    assert server.run(*analyze).stdout.startswith(f"12 connections to {TARGET} stalled from ")
