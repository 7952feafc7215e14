#!/usr/bin/env python3
"""Sends to itself on the kernel's TCP while nftables drops the packets, and prints the sender's fate.

That is `survived` if the data arrives, or else the seconds from the cut until the kernel let go.
The host needs the sets of outage_client.RULES.
"""

import argparse
import contextlib
import socket
import subprocess
import time

from outage_client import cut

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("outage", type=float, help="seconds; with 0, only the reader pauses")
parser.add_argument("--closed", action="store_true", help="close the socket behind the data")
parser.add_argument("--pause", type=float, help="fill the window, this long before the cut")
parser.add_argument("--user-timeout", type=int, default=0, help="milliseconds")
options = parser.parse_args()

listener = socket.create_server(("127.0.0.1", 0))
sender = socket.create_connection(listener.getsockname())
reader, (_, port) = listener.accept()
sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, options.user_timeout)
sender.setblocking(False)

owed = 0
if options.pause is not None:
    with contextlib.suppress(BlockingIOError):
        while True:
            owed += sender.send(bytes(65536))
    time.sleep(options.pause)
if options.outage:
    cut(port, options.outage, "deaf", "mute")
start = time.monotonic()
if options.pause is None:
    owed = sender.send(b"the last words")
if options.closed:
    sender.close()


def sender_exists():
    """With an outage, no packet tells of its death, and a closed socket reports no error."""
    return subprocess.run(["ss", "-Htn", f"sport = :{port}"], capture_output=True, check=True).stdout


while time.monotonic() < start + options.outage and sender_exists():
    time.sleep(0.1)
reader.settimeout(0.1)
alive = True
while owed and alive:
    alive, gone = sender_exists(), time.monotonic()
    with contextlib.suppress(TimeoutError, ConnectionResetError):
        while owed and (data := reader.recv(1 << 20)):
            owed -= len(data)
print(gone - start if owed else "survived")
