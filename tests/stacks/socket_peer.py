#!/usr/bin/env python3
"""A client or a server with known socket options, which logs what it sees itself.

The client sends a line every 50 ms and waits for each answer, or asks once and then only reads.
Each line of the log is a JSON object with the event, the client's port and the wall-clock time.
"""

import argparse
import errno
import json
import socket
import struct
import sys
import threading
import time

PACE = 0.05

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("role", choices=["client", "server"])
parser.add_argument("port", type=int)
parser.add_argument("--host", default="127.0.0.1")
parser.add_argument("--log", default="/dev/null")
parser.add_argument("--user-timeout", type=float, help="TCP_USER_TIMEOUT, in seconds")
parser.add_argument("--keepalive", type=int, nargs=3, metavar=("IDLE", "INTERVAL", "PROBES"))
parser.add_argument("--timeout", type=float, help="the application's own, for each read and write")
parser.add_argument("--abort", action="store_true", help="close with a reset")
parser.add_argument("--ask", action="append", help="a connection for each: echo, wait, stream, "
                    "upload, which the server does not read, or late, for one reply after 3 s and a close")
parser.add_argument("--send-buffer", type=int, help="SO_SNDBUF, in bytes")
parser.add_argument("--duration", type=float, default=1e6, help="how long the client works")
parser.add_argument("--reconnect", action="store_true")
options = parser.parse_args()


def log(event, port):
    with open(options.log, "a") as file:
        file.write(json.dumps({"event": event, "port": port, "time": time.time()}) + "\n")


def configure(sock):
    sock.settimeout(options.timeout)
    if options.user_timeout:
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT,
                        round(1000 * options.user_timeout))
    if options.keepalive:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in zip((socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL, socket.TCP_KEEPCNT),
                               options.keepalive):
            sock.setsockopt(socket.IPPROTO_TCP, name, value)
    if options.send_buffer:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, options.send_buffer)
    if options.abort:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def converse(sock, port, talk):
    """Logs how the talk ended. True if it ended well."""
    with sock:
        configure(sock)
        try:
            talk(sock, port)
        except (OSError, EOFError) as error:
            log(errno.errorcode.get(getattr(error, "errno", None), type(error).__name__), port)
            return False
    log("done", port)
    return True


def receive(sock):
    if data := sock.recv(65536):
        return data
    raise EOFError


def serve(sock, _port):
    request = receive(sock)
    while request.startswith(b"stream"):
        sock.sendall(b"x" * 1000)
        time.sleep(PACE)
    if request.startswith(b"upload"):
        threading.Event().wait()
    if request.startswith(b"late"):
        time.sleep(3)
        sock.sendall(b"late\n")
        return
    while True:
        sock.sendall(request if request.startswith(b"echo") else b"")
        request = receive(sock)


def ask(request, deadline):
    def talk(sock, port):
        log(request, port)
        sock.sendall(request.encode() + b"\n")
        while request == "upload":
            sock.sendall(bytes(65536))
        last = 0
        while receive(sock) != b"late\n":
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            if time.time() - last > PACE / 2:
                last = time.time()
                log("data", port)
            if time.time() > deadline:
                return
            if request == "echo":
                time.sleep(PACE)
                sock.sendall(b"echo\n")

    while True:
        try:
            sock = socket.create_connection((options.host, options.port),
                                            timeout=0.5 if options.reconnect else None)
        except OSError:
            if not options.reconnect:
                raise
            continue
        if converse(sock, sock.getsockname()[1], talk):
            return succeeded.append(request)
        if not options.reconnect:
            return None


if options.role == "server":
    family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
    listener = socket.create_server((options.host, options.port), family=family)
    while True:
        accepted, peer = listener.accept()
        threading.Thread(target=converse, args=(accepted, peer[1], serve), daemon=True).start()

succeeded = []
threads = [threading.Thread(target=ask, args=(request, time.time() + options.duration), daemon=True)
           for request in options.ask or ["echo"]]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
sys.exit(0 if len(succeeded) == len(threads) else 7)
