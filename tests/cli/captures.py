"""Builds small captures. Run with a directory, it writes one of each encapsulation there."""

import struct
import sys
from pathlib import Path
from typing import Callable, Iterable

EPOCH = 1_700_000_000
SERVER, CLIENT = bytes([192, 0, 2, 2]), bytes([192, 0, 2, 1])
PREFIX6 = bytes.fromhex("20010db8") + bytes(8)
MACS = bytes.fromhex("00005e005301 00005e005302")
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
GAPS = [0.25, 0.5, 1.0, 2.0]

Packets = list[tuple[float, bytes]]


def ipv4(protocol: int, payload: bytes, src: bytes = SERVER, dst: bytes = CLIENT) -> bytes:
    return struct.pack("!BxHHHBBH4s4s", 0x45, 20 + len(payload), 0, 0x4000, 64, protocol, 0,
                       src, dst) + payload


def ipv6(packet: bytes, extensions: bytes = b"") -> bytes:
    """The IPv4 packet's twin. Any extensions start with a hop-by-hop header."""
    payload = extensions + packet[20:]
    return (struct.pack("!IHBB", 6 << 28, len(payload), 0 if extensions else 6, 64)
            + PREFIX6 + packet[12:16] + PREFIX6 + packet[16:20] + payload)


def stalled_transfer(port: int = 40000, server: bytes = SERVER, start: float = 0,
                     gaps: Iterable[float] = tuple(GAPS), gives_up: bool = False) -> Packets:
    """Frame 4 is the server's data, resent after each gap and then acknowledged, or reset."""
    def tcp(from_server: bool, flags: int, seq: int, ack: int, size: int = 0) -> bytes:
        ports, ends = ((80, port), (server, CLIENT)) if from_server else ((port, 80), (CLIENT, server))
        header = struct.pack("!HHIIBBHI", *ports, seq, ack, 0x50, flags, 8192, 0)
        return ipv4(6, header + bytes(size), *ends)

    data = tcp(True, PSH | ACK, 1001, 11, 100)
    packets = [(start, tcp(False, SYN, 0, 0)), (start + 0.01, tcp(True, SYN | ACK, 1000, 1)),
               (start + 0.02, tcp(False, PSH | ACK, 1, 1001, 10)), (start + 0.03, data)]
    for gap in gaps:
        packets.append((packets[-1][0] + gap, data))
    if gives_up:
        return packets + [(packets[-1][0] + 1, tcp(True, RST | ACK, 1101, 11))]
    return packets + [(packets[-1][0] + 0.01, tcp(False, ACK, 11, 1101))]


def closed_window(port: int = 40000, start: float = 0) -> Packets:
    """The client's window closes at frame 5, and opens 4 s later, after two probes."""
    opening = stalled_transfer(port, start=start, gaps=[])
    (time, ack), probe = opening.pop(), opening[1][1]
    shut = ack[:34] + bytes(2) + ack[36:]
    probe = probe[:24] + struct.pack("!IIBB", 1100, 11, 0x50, ACK) + probe[34:]
    return opening + [(time, shut), (time + 1, probe), (time + 1.01, shut), (time + 3, probe),
                      (time + 3.01, shut), (time + 4, ack)]


def pcap(packets: Packets, link_type: int = 101) -> bytes:
    records = (struct.pack("<IIII", *divmod(EPOCH * 10**9 + round(time * 1e9), 10**9),
                           len(frame), len(frame)) + frame for time, frame in packets)
    return struct.pack("<IHHQII", 0xA1B23C4D, 2, 4, 0, 65535, link_type) + b"".join(records)


def erf(packets: Packets) -> bytes:
    """Endace's format, with Ethernet records."""
    frames = ((time, ethernet(packet)) for time, packet in packets)
    return b"".join(struct.pack("<Q", (EPOCH << 32) + round(time * 2**32))
                    + struct.pack("!BBHHHxx", 2, 4, 18 + len(frame), 0, len(frame)) + frame
                    for time, frame in frames)


def behind(header: str) -> Callable[[bytes], bytes]:
    return lambda packet: bytes.fromhex(header) + packet


def ethernet(packet: bytes, tags: str = "0800") -> bytes:
    return MACS + bytes.fromhex(tags) + packet


def tunnel(protocol: int, payload: bytes) -> bytes:
    return ethernet(ipv4(protocol, payload, bytes([198, 51, 100, 1]), bytes([198, 51, 100, 2])))


def gre(header: str) -> Callable[[bytes], bytes]:
    return lambda packet: tunnel(47, bytes.fromhex(header) + ethernet(packet))


def udp(port: int, payload: bytes) -> bytes:
    return tunnel(17, struct.pack("!HHHH", 50000, port, 8 + len(payload), 0) + payload)


WIFI = "8801 0000 020000000001 020000000002 020000000003 1000 0000 aaaa03000000 0800"

# A link type, and what turns an IPv4 packet into a frame of it.
ENCAPSULATIONS: dict[str, tuple[int, Callable[[bytes], bytes]]] = {
    "raw": (101, bytes),
    "ethernet": (1, ethernet),
    "ipv6-extensions": (229, lambda p: ipv6(p, bytes.fromhex("3c00010400000000 0600010400000000"))),
    "offloaded": (1, lambda p: ethernet(p[:2] + bytes(2) + p[4:])),
    "qinq": (1, lambda p: ethernet(p, "88a8 0064 8100 0065 0800")),
    "mpls": (1, lambda p: ethernet(p, "8847 00010040 00020140")),
    "pseudowire": (1, lambda p: ethernet(ethernet(p), "8847 00020140 00000001")),
    "pppoe": (1, lambda p: ethernet(p, f"8864 1100 0001 {len(p) + 2:04x} 0021")),
    "ppp": (9, behind("ff03 0021")),
    "cisco-hdlc": (104, behind("0f00 0800")),
    "null": (0, behind("02000000")),
    "loop": (108, behind("00000002")),
    "sll": (113, behind("0004 0001 0006 0200000000010000 0800")),
    "sll2": (276, behind("0800 0000 00000002 0001 04 06 0200000000010000")),
    "nflog": (239, lambda p: bytes.fromhex("02000001 08000100 08000100")
              + struct.pack("<HH", 4 + len(p), 9) + p + bytes(-len(p) % 4)),
    "pflog": (117, behind("3d02" + "00" * 62)),
    "pktap": (258, lambda p: struct.pack("<III96x", 108, 1, 1) + ethernet(p)),
    "wifi": (105, behind(WIFI)),
    "radiotap": (127, behind("0000 1100 03000000 0000000000000000 00" + WIFI)),
    "ppi": (192, behind("0000 0800 69000000" + WIFI)),
    "ip-in-ip": (1, lambda p: tunnel(41, ipv6(p))),
    "gre": (1, gre("2000 6558 00000001")),
    "erspan-1": (1, gre("0000 88be")),
    "erspan-2": (1, gre("1000 88be 00000007 10000001 00000000")),
    "erspan-3": (1, gre("1000 22eb 00000007 20000001 00000000 00000000")),
    "vxlan": (1, lambda p: udp(4789, bytes.fromhex("08000000 00000100") + ethernet(p))),
    "geneve": (1, lambda p: udp(6081, bytes.fromhex("0100 6558 00000100 00010100") + ethernet(p))),
    "gtp": (1, lambda p: udp(2152, struct.pack("!BBHI", 0x30, 0xFF, len(p), 1) + p)),
}


def encapsulated(name: str) -> bytes:
    link_type, wrap = ENCAPSULATIONS[name]
    return pcap([(time, wrap(packet)) for time, packet in stalled_transfer()], link_type)


if __name__ == "__main__":
    for each in ENCAPSULATIONS:
        (Path(sys.argv[1]) / f"{each}.pcap").write_bytes(encapsulated(each))
