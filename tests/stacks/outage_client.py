#!/usr/bin/env python3
"""A real client on the kernel's TCP, whose packets nftables really drops for a while.

It brings a connection into one state, cuts it both ways at the worst moment, and exits with 0 if
the application came through and 1 if not. The host needs the sets of RULES.
"""

import argparse
import contextlib
import socket
import ssl
import subprocess
import sys
import time

RULES = """table inet outage {
    set deaf { type inet_service; flags timeout; }
    set mute { type inet_service; flags timeout; }
    chain input { type filter hook input priority 0; tcp dport @deaf drop; }
    chain output { type filter hook output priority 0; tcp sport @mute drop; }
}"""

MIB = 1 << 20
HEAD = b"HEAD / HTTP/1.1\r\nHost: target.test\r\n\r\n"
MQTT_PING, MQTT_PONG = b"\xc0\x00", b"\xd0\x00"
# nft takes a moment to start, and the cut must come before what it is to catch.
LEAD = 0.4


def mqtt_connect(keepalive: int) -> bytes:
    return b"\x10\x0c\x00\x04MQTT\x04\x02" + keepalive.to_bytes(2, "big") + b"\x00\x00"


def cut(port: int, seconds: float, *sets: str) -> None:
    """The kernel ends the outage, so a busy machine does not stretch it."""
    script = "".join(f"add element inet outage {name} {{ {port} timeout {round(seconds * 1e3)}ms }}\n"
                     for name in sets)
    subprocess.run(["nft", "-f", "-"], input=script, text=True, check=True)


def read_until(peer: socket.socket, end: bytes) -> bool:
    seen = b""
    while not seen.endswith(end):
        if not (data := peer.recv(4096)):
            return False
        seen += data
    return True


def skip(peer: socket.socket, size: int) -> bool:
    buffer = bytearray(MIB)
    while size > 0:
        if not (count := peer.recv_into(buffer)):
            return False
        size -= count
    return True


def ask(peer: socket.socket) -> bool:
    peer.sendall(HEAD)
    return read_until(peer, b"\r\n\r\n")


def reply(peer: socket.socket, options: argparse.Namespace) -> bool:
    """The request gets through, and the reply does not."""
    for _ in range(options.warm_up):
        assert ask(peer)
    port = peer.getsockname()[1]
    cut(port, options.outage, "deaf")
    end = time.monotonic() + options.outage
    peer.sendall(HEAD)
    cut(port, max(0.001, end - time.monotonic() - LEAD), "mute")
    return read_until(peer, b"\r\n\r\n")


def download(peer: socket.socket, options: argparse.Namespace) -> bool:
    """It must get more afterwards than the buffers of both ends and of a proxy can hold."""
    peer.sendall(b"GET /big HTTP/1.1\r\nHost: target.test\r\n\r\n")
    assert skip(peer, MIB)
    cut(peer.getsockname()[1], options.outage, "deaf", "mute")
    return skip(peer, 10 * MIB)


def waiting(peer: socket.socket, options: argparse.Namespace) -> bool:
    """Cuts just before the server's keep-alive, and asks again once that has had its say."""
    assert ask(peer)
    end = time.monotonic() + options.period + options.outage
    # Nothing is sent until the keep-alive, so an early cut is the same, and cannot come too late.
    time.sleep(LEAD)
    cut(peer.getsockname()[1], end - time.monotonic(), "deaf", "mute")
    time.sleep(end - time.monotonic() + options.period)
    return ask(peer)


def mqtt(peer: socket.socket, options: argparse.Namespace) -> bool:
    """Cuts just before its own heartbeat."""
    peer.sendall(mqtt_connect(round(options.period)))
    assert read_until(peer, b"\x20\x02\x00\x00")
    time.sleep(options.period)
    cut(peer.getsockname()[1], options.outage, "deaf", "mute")
    peer.sendall(MQTT_PING)
    return read_until(peer, MQTT_PONG)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    states = {state.__name__: state for state in (reply, download, waiting, mqtt)}
    parser.add_argument("state", choices=states)
    parser.add_argument("host")
    parser.add_argument("port", type=int)
    parser.add_argument("outage", type=float, help="seconds")
    parser.add_argument("--period", type=float, default=1, help="of keep-alives or heartbeats")
    parser.add_argument("--warm-up", type=int, default=20, help="requests before the last")
    parser.add_argument("--tls", action="store_true")
    options = parser.parse_args()

    peer = socket.socket()
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, MIB // 4)
    peer.connect((options.host, options.port))
    if options.tls:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        peer = context.wrap_socket(peer)
    # The next resend is no further off than the outage was long.
    peer.settimeout(2.3 * options.outage + 5)
    with contextlib.suppress(OSError):
        if states[options.state](peer, options):
            print("survived")
            return 0
    print("died")
    return 1


if __name__ == "__main__":
    sys.exit(main())
