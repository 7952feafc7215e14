#!/usr/bin/env python3
"""An HTTP server on the kernel's TCP, with a switch for each way an application changes its timers.

Without switches it answers every request, never closes, and so shows the kernel's own limits.
"""

import argparse
import asyncio
import json
import socket
import struct


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--port", type=int, default=80)
    add("--size", type=int, default=16384, help="bytes in a reply's body")
    add("--close-idle", type=float, metavar="SECONDS", help="close after so long with no request")
    add("--reset", action="store_true", help="close with a reset")
    add("--close", action="store_true", help="close after the first reply")
    add("--think", type=float, default=0, metavar="SECONDS", help="wait before each reply")
    add("--user-timeout", type=int, metavar="MS", help="set TCP_USER_TIMEOUT")
    add("--keepalive", type=int, nargs=3, metavar=("IDLE", "INTERVAL", "COUNT"),
        help="turn keep-alives on")
    add("--defer-accept", type=int, metavar="SECONDS", help="set TCP_DEFER_ACCEPT")
    add("--reply", help="answer the first request with this text alone, and no other at all")
    add("--endless", action="store_true", help="answer with a body that never ends")
    add("--info", metavar="FILE", help="log each timeout that TCP_INFO shows, as JSON lines")
    return parser.parse_args()


class Connection(asyncio.Protocol):
    open: set["Connection"] = set()

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.pending = b""
        self.requests = 0
        self.timeouts = 0
        self.writable = True
        self.closing: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        self.open.add(self)
        if self.options.reset:
            transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def connection_lost(self, _: Exception | None) -> None:
        self.open.discard(self)

    def data_received(self, data: bytes) -> None:
        *requests, self.pending = (self.pending + data).split(b"\r\n\r\n")
        reply = b"".join(map(self.answer, requests))
        if self.options.think:
            asyncio.get_running_loop().call_later(self.options.think, self.transport.write, reply)
        else:
            self.transport.write(reply)
        if self.options.close and requests:
            self.transport.close()
        self.stream()
        if self.options.close_idle:
            if self.closing:
                self.closing.cancel()
            self.closing = asyncio.get_running_loop().call_later(
                self.options.close_idle, self.transport.abort)

    def answer(self, request: bytes) -> bytes:
        self.requests += 1
        if self.options.reply is not None:
            return self.options.reply.encode() if self.requests == 1 else b""
        if self.options.endless:
            return b"HTTP/1.1 200 OK\r\n\r\n" if self.requests == 1 else b""
        head = b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n" % self.options.size
        return head if request.startswith(b"HEAD") else head + b"x" * self.options.size

    def stream(self) -> None:
        while self.options.endless and self.writable and not self.transport.is_closing():
            self.transport.write(b"x" * 65536)

    def pause_writing(self) -> None:
        self.writable = False

    def resume_writing(self) -> None:
        self.writable = True
        self.stream()

    def new_timeout(self) -> dict[str, float] | None:
        """The kernel's own count of timeouts in a row and its RTO, if the count has grown."""
        info = self.transport.get_extra_info("socket").getsockopt(
            socket.IPPROTO_TCP, socket.TCP_INFO, 12)
        before = self.timeouts
        self.timeouts, rto_us = struct.unpack("2xB5xI", info)
        if self.timeouts <= before:
            return None
        port = self.transport.get_extra_info("peername")[1]
        return {"port": port, "timeouts": self.timeouts, "rto": rto_us / 1e6}


async def log_timeouts(path: str) -> None:
    with open(path, "w") as log:
        while True:
            await asyncio.sleep(0.1)
            for record in filter(None, map(Connection.new_timeout, Connection.open)):
                print(json.dumps(record), file=log, flush=True)


async def serve(options: argparse.Namespace) -> None:
    ipv6 = socket.has_dualstack_ipv6()
    listener = socket.create_server(("", options.port), dualstack_ipv6=ipv6,
                                    family=socket.AF_INET6 if ipv6 else socket.AF_INET)
    if options.user_timeout:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, options.user_timeout)
    if options.keepalive:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in zip((socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL, socket.TCP_KEEPCNT),
                               options.keepalive):
            listener.setsockopt(socket.IPPROTO_TCP, name, value)
    if options.defer_accept:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_DEFER_ACCEPT, options.defer_accept)
    server = await asyncio.get_running_loop().create_server(
        lambda: Connection(options), sock=listener, backlog=4096)
    print("ready", flush=True)
    await (log_timeouts(options.info) if options.info else server.serve_forever())


if __name__ == "__main__":
    asyncio.run(serve(parse_options()))
