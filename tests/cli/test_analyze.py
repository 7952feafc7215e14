"""`tprobe analyze` on captures built here, with Wireshark's tools as the second opinion."""

import json
import os
import pty
import select
import signal
import subprocess
import time

import pytest
from captures import (ENCAPSULATIONS, GAPS, encapsulated, erf, ethernet, ipv4, pcap,
                      stalled_transfer, tunnel)

TPROBE = os.environ["TPROBE"]
FRAMES = [4, 5, 6, 7, 8]


def analyze(*arguments, data=None, status=0):
    run = subprocess.run([TPROBE, "analyze", "-f", "json", *arguments], input=data,
                         capture_output=True, timeout=60)
    assert run.returncode == status, run.stderr
    return json.loads(run.stdout or "null"), run.stderr.decode()


def ladders(output):
    return [ladder for result in output["results"] for ladder in result["ladders"]]


def tool(*command):
    return subprocess.run(command, check=True, capture_output=True).stdout


def saved(path, data):
    path.write_bytes(data)
    return path


@pytest.fixture
def stall(tmp_path):
    return saved(tmp_path / "stall.pcap", encapsulated("ethernet"))


@pytest.mark.parametrize("name", ENCAPSULATIONS)
def test_every_encapsulation_shows_the_ladder(name):
    output, warnings = analyze("-", data=encapsulated(name))
    [ladder] = ladders(output)
    assert (ladder["segment"], ladder["frames"], ladder["end"]) == ("data", FRAMES, "acked")
    assert (ladder["gaps"], ladder["timeouts"]) == (pytest.approx(GAPS), 4)
    assert warnings == ""


def test_tshark_sees_the_same_frames_in_a_pcapng_of_every_link_type(tmp_path):
    parts = []
    for index, (name, (link_type, wrap)) in enumerate(ENCAPSULATIONS.items()):
        packets = stalled_transfer(port=40000 + index, start=index / 100)
        parts.append(saved(tmp_path / name, pcap([(t, wrap(p)) for t, p in packets], link_type)))
    tool("mergecap", "-F", "pcapng", "-w", tmp_path / "all", *parts)
    rows = [line.split() for line in tool("tshark", "-n", "-r", tmp_path / "all", "-Y", "tcp", "-T",
            "fields", "-e", "frame.number", "-e", "tcp.dstport", "-e", "tcp.len").splitlines()]
    expected = {}
    for frame, port, length in rows:
        if length == b"100":
            expected.setdefault(int(port), []).append(int(frame))

    output, _ = analyze(tmp_path / "all")
    assert output["capture"]["tcp_packets"] == len(rows) == 9 * len(ENCAPSULATIONS)
    assert {ladder["dport"]: ladder["frames"] for ladder in ladders(output)} == expected


@pytest.mark.parametrize("packer", ["cat", "gzip", "zstd"])
@pytest.mark.parametrize("kind", ["pcap", "modpcap", "pcapng"])
def test_format_compression_and_source_change_nothing(stall, tmp_path, kind, packer):
    tool("editcap", "-F", kind, "-s", "54", stall, tmp_path / "plain")
    data = tool(packer, *(["-c"] if packer != "cat" else []), tmp_path / "plain")
    expected = analyze(stall)
    assert analyze(saved(tmp_path / "packed", data)) == expected
    assert analyze("-", data=data) == expected


def test_rotated_files_are_one_capture_in_any_order(stall, tmp_path):
    tool("editcap", "-c", "2", stall, tmp_path / "part.pcap")
    parts = sorted(tmp_path.glob("part*"), reverse=True)
    assert len(parts) == 5
    assert analyze(*parts) == analyze(stall)
    assert analyze(*parts[1:], "-", data=parts[0].read_bytes()) == analyze(stall)


def test_files_that_overlap_are_merged_by_time(tmp_path):
    packets = stalled_transfer()
    halves = [saved(tmp_path / str(i), pcap(packets[i::2])) for i in range(2)]
    assert analyze(*halves) == analyze("-", data=pcap(packets))


def test_more_files_than_descriptors_can_be_read(tmp_path):
    paths = [saved(tmp_path / str(i), pcap(stalled_transfer(40000 + i, start=10 * i)))
             for i in range(100)]
    output = tool("prlimit", "--nofile=32", TPROBE, "analyze", "-f", "json", *paths)
    assert len(ladders(json.loads(output))) == 100


def test_a_cut_file_gives_what_came_before_and_a_warning(stall):
    output, warnings = analyze("-", data=stall.read_bytes()[:-20])
    assert output["capture"]["packets"] == 8
    assert [(ladder["frames"], ladder["end"]) for ladder in ladders(output)] == [(FRAMES, "open")]
    assert output["results"][0]["measures"]["retries"]["kind"] == "at_least"
    assert "warning: standard input is cut off" in warnings


def test_a_damaged_file_gives_what_came_before_and_fails(stall):
    output, errors = analyze("-", data=stall.read_bytes() + b"\x7f" * 40, status=3)
    assert len(ladders(output)) == 1
    assert "after 9 packets" in errors and "is damaged" in errors


@pytest.mark.parametrize("data, words", [
    (b"", "is empty"),
    (b"12:00:00 IP 192.0.2.1.80 > 192.0.2.2.40000\n", "not a pcap or pcapng capture"),
    (pcap([(0, b"usb")], 189), "unsupported link type 189 (USB_LINUX)"),
])
def test_a_bad_file_is_named_and_the_others_are_still_read(stall, tmp_path, data, words):
    bad = saved(tmp_path / "bad.pcap", data)
    output, errors = analyze(bad, status=3)
    assert output is None
    assert "bad.pcap" in errors and words in errors and errors.count("\n") == 1
    assert len(ladders(analyze(bad, stall, status=3)[0])) == 1


def test_a_missing_file_and_a_directory_leave_an_old_report_alone(tmp_path):
    report = saved(tmp_path / "report.json", b"old")
    _, errors = analyze("-o", report, tmp_path, tmp_path / "gone\x1b[2J", status=3)
    assert "is a directory" in errors and "No such file" in errors and "\x1b" not in errors
    assert report.read_bytes() == b"old"


def test_a_capture_without_packets_is_no_error():
    output, _ = analyze("-", data=pcap([]))
    assert (output["results"], output["capture"]["packets"]) == ([], 0)


def test_skipped_packets_are_counted_by_reason():
    extras = [ipv4(17, bytes(8)), ipv4(50, bytes(8)), ipv4(6, bytes(20)), b"\x45\0"]
    output, warnings = analyze("-", data=pcap([(0, p) for p in extras] + stalled_transfer()))
    capture = output["capture"]
    assert (capture["packets"], capture["tcp_packets"]) == (13, 10)
    assert {name for name, count in capture["skipped"].items() if count == 1} == {
        "not_tcp", "encrypted", "bad_tcp_header", "malformed"}
    assert "1 packet skipped as encrypted" in warnings
    assert ladders(output)[0]["frames"] == [frame + 4 for frame in FRAMES]


@pytest.mark.parametrize("wrap, name", [
    (lambda packet: ethernet(packet, "88b5"), "EtherType 0x88b5"),
    (lambda packet: tunnel(47, bytes.fromhex("0000 1234") + packet), "GRE protocol 0x1234"),
    (lambda packet: tunnel(97, bytes.fromhex("3000") + ethernet(packet)), "IP protocol 97"),
])
def test_an_unknown_encapsulation_is_counted_and_named(wrap, name):
    arp = (0, ethernet(bytes(28), "0806"))
    output, warnings = analyze("-", data=pcap([arp] + [(t, wrap(p)) for t, p in stalled_transfer()], 1))
    skipped = output["capture"]["skipped"]
    assert (skipped["unknown_encapsulation"], skipped["not_tcp"]) == (9, 1)
    assert f"9 packets skipped for the unknown {name}, first in frame 2" in warnings
    assert warnings.count("\n") == 1


@pytest.mark.parametrize("kind, name", [
    ("erf", "ERF"), ("snoop", "snoop"), ("netmon1", "Network Monitor"),
    ("netmon2", "Network Monitor"), ("nokiapcap", "Nokia"), ("rh6_1pcap", "Red Hat"),
    ("suse6_3pcap", "SuSE"), ("ngsniffer", "Sniffer"), ("ngwsniffer_2_0", "NetXRay"),
])
def test_another_format_is_named_with_a_command_that_converts_it(stall, tmp_path, kind, name):
    if kind == "erf":
        saved(tmp_path / "FILE", erf(stalled_transfer()))
    else:
        tool("editcap", "-F", kind, stall, tmp_path / "FILE")
    _, errors = analyze(tmp_path / "FILE", status=3)
    assert name in errors
    subprocess.run(errors.split("`")[1].split(), cwd=tmp_path, check=True)
    [ladder] = ladders(analyze(tmp_path / "NEW.pcapng")[0])
    assert ladder["gaps"] == pytest.approx(GAPS, abs=0.002)


def test_frames_that_are_not_tcp_show_that_a_syn_was_the_first():
    syns = [(time, stalled_transfer()[0][1]) for time in (10, 13, 19)]
    for earlier, is_measured in (([], False), ([(0, ipv4(17, bytes(8)))], True)):
        output, _ = analyze("-", data=pcap(earlier + syns))
        assert (output["results"][0]["measures"]["rto_initial"]["kind"] == "measured") == is_measured


def test_text_leads_with_the_longest_stall(tmp_path):
    packets = sorted(packet for last in (10, 30, 20) for packet in stalled_transfer(
        server=bytes([192, 0, 2, last]), gaps=[0.25 * 2**i for i in range(last // 5)]))
    text = tool(TPROBE, "analyze", saved(tmp_path / "three.pcap", pcap(packets))).decode()
    assert text.index("192.0.2.30") < text.index("192.0.2.20") < text.index("192.0.2.10")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_what_is_known():
    screen, terminal = pty.openpty()
    child = subprocess.Popen([TPROBE, "analyze", "-f", "json", "-"], stdin=subprocess.PIPE,
                             stdout=subprocess.PIPE, stderr=terminal, bufsize=0)
    try:
        child.stdin.write(pcap(stalled_transfer()))
        filler = pcap([(5, ipv4(17, bytes(8)))] * 5000)[24:]
        deadline = time.monotonic() + 30
        while not select.select([screen], [], [], 0.1)[0] and time.monotonic() < deadline:
            child.stdin.write(filler)
        os.set_blocking(screen, False)
        assert b" packets, " in os.read(screen, 1000)
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        assert child.wait(30) == 130
        assert ladders(json.load(child.stdout))[0]["frames"] == FRAMES
    finally:
        child.kill()
        os.close(screen)
        os.close(terminal)
