#!/usr/bin/env python3
"""A TCP that breaks the rules, on port 80 of a namespace that the tests made.

It answers each SYN with malformed options. With --flood, the first data that it gets is also
answered with that many segments, whatever the window says.
"""

import argparse
import ctypes
import itertools
import socket
import struct
import time

SO_ATTACH_FILTER = 26
SYN, ACK = 0x02, 0x10
MALFORMED_OPTIONS = [b"\x02\x00\x05\xb4", b"\x08\xff\x00\x00", b"\x01\x01\x01\x08",
                     b"\x02\x04\x00\x00", b"\x03\x03\xff\x00", b"\x08\x01" * 20]


def deaf_listener() -> socket.socket:
    """Keeps the kernel from answering for the port."""
    drop_all = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
    listener = socket.create_server(("", 80))
    listener.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                        struct.pack("HP", 1, ctypes.addressof(drop_all)))
    return listener


def segment(port: int, seq: int, ack: int, flags: int, options: bytes = b"") -> bytes:
    """Without a checksum, as with offloads."""
    return struct.pack("!HHIIBBHHH", 80, port, seq, ack % 2**32, (20 + len(options)) << 2, flags,
                       65535, 0, 0) + options


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flood", type=int, default=0, metavar="SEGMENTS")
    parser.add_argument("--after", type=float, default=0, metavar="SECONDS")
    options = parser.parse_args()
    malformed = itertools.cycle(MALFORMED_OPTIONS)
    with deaf_listener(), socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_TCP) as raw:
        print("ready", flush=True)
        while True:
            packet, sender = raw.recvfrom(65535)
            port, _, seq, _, offset, flags = struct.unpack_from("!HHIIBB", packet, 20)
            size = len(packet) - 20 - (offset >> 2)
            if flags & SYN:
                raw.sendto(segment(port, 0, seq + 1, SYN | ACK, next(malformed)), sender)
            elif size and options.flood:
                print("asked", flush=True)
                time.sleep(options.after)
                for index in range(options.flood):
                    raw.sendto(segment(port, 1 + 100 * index, seq + size, ACK) + bytes(100), sender)
                print("flooded", flush=True)
                options.flood = 0


if __name__ == "__main__":
    main()
