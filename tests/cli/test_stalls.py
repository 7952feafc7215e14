"""Stalls, incidents and filters in `tprobe analyze`, on an outage that is planted here."""

import json
import os
import re
import subprocess

import jsonschema
import pytest
from captures import EPOCH, closed_window, ipv6, pcap, stalled_transfer

OTHER = bytes([192, 0, 2, 77])
LADDER = [0.25 * 2**i for i in range(6)]  # the last resend is at 15.75 s


@pytest.fixture
def outage(tmp_path):
    """From 22:15:00.03 UTC, 90 connections stall, of which 10 give up. One other stalls later."""
    packets = stalled_transfer(server=OTHER, port=30000, start=200)
    for i in range(90):
        dies = i % 9 == 4
        packets += stalled_transfer(40000 + i, start=100 + i / 10000, gaps=LADDER[:4 if dies else 6],
                                    gives_up=dies)
    (tmp_path / "outage.pcap").write_bytes(pcap(sorted(packets + closed_window(20000))))
    return tmp_path / "outage.pcap"


def document(tprobe, *arguments, **options):
    return json.loads(tprobe("analyze", "-f", "json", *arguments, **options).stdout)


def stalls(output):
    return sorted((stall for result in output["results"] for stall in result["stalls"]),
                  key=lambda stall: stall["start"])


def wireshark(path, display_filter, field):
    return subprocess.run(["tshark", "-n", "-r", path, "-Y", display_filter, "-T", "fields", "-e", field],
                          check=True, capture_output=True, text=True).stdout.split()


def filters(text):
    return re.findall(r"ip(?:v6)?\.addr==.*\}", text)


def test_json_has_each_stall_and_the_incident(tprobe, outage, root):
    output = document(tprobe, outage)
    jsonschema.validate(output, json.loads((root / "share/result.schema.json").read_text()))
    [incident] = output["incidents"]
    assert [incident[key] for key in ("connections", "resumed", "died", "common")] == [
        90, 80, 10, "192.0.2.2"]
    assert [incident[key] - EPOCH for key in ("start", "end", "last_through", "first_through")] == (
        pytest.approx([100.03, 115.7989, 100.0289, 115.79], abs=1e-6))

    found = {stall["dport"]: stall for stall in stalls(output)}
    assert len(found) == 92
    summary = {port: tuple(found[port][key] for key in ("cause", "duration", "end", "ended_by"))
               for port in (20000, 40000, 40004)}
    assert summary == {20000: ("closed_window", 4, "acked", None),
                       40000: ("timeout", 15.76, "acked", None),
                       40004: ("timeout", 4.75, "reset", "sender")}


def test_text_leads_with_the_incident_and_is_short(tprobe, outage):
    text = tprobe("analyze", outage).stdout
    words = " ".join(text.split())
    assert words.startswith("90 connections to 192.0.2.2 stalled from 22:15:00 for 15.8 s; "
                            "80 resumed, 10 died.")
    assert "between 22:15:00.028, the last packet that got through, and 22:15:15.790" in words
    assert text.count("\n") <= 40


def test_five_hundred_senders_fit_on_a_screen(tprobe, tmp_path):
    packets = sorted(packet for i in range(500) for packet in stalled_transfer(
        server=bytes([198, 18, *divmod(i, 250)]), start=i / 1000))
    (tmp_path / "many.pcap").write_bytes(pcap(packets))
    text = tprobe("analyze", "many.pcap").stdout
    assert text.startswith("500 connections from 192.0.2.1 stalled") and text.count("\n") <= 40


def test_a_closed_window_alone_is_told_in_every_format(tprobe, tmp_path):
    (tmp_path / "shut.pcap").write_bytes(pcap(closed_window()))
    for arguments in ([], ["--verbose"], ["-f", "html"]):
        report = " ".join(tprobe("analyze", "shut.pcap", *arguments).stdout.split())
        assert "192.0.2.2:80 stalled for 4" in report and "window was closed" in report
    assert document(tprobe, "shut.pcap")["incidents"] == []


def test_wireshark_shows_what_the_filters_promise(tprobe, outage):
    of_incident, of_stall, *_ = filters(tprobe("analyze", outage).stdout)
    assert len(set(wireshark(outage, of_incident, "tcp.stream"))) == 90
    port = int(re.search(r"port==(\d+)", of_stall)[1])
    [stall] = [each for each in stalls(document(tprobe, outage)) if each["dport"] == port]
    assert list(map(int, wireshark(outage, of_stall, "frame.number"))) == stall["frames"]


def test_a_filter_for_ipv6_is_not_broken_across_lines(tprobe, tmp_path):
    (tmp_path / "six.pcap").write_bytes(pcap([(t, ipv6(p)) for t, p in stalled_transfer()]))
    [shown] = filters(tprobe("analyze", "six.pcap").stdout)
    assert wireshark(tmp_path / "six.pcap", shown, "frame.number") == list("456789")


def test_html_draws_every_stall_on_one_axis(tprobe, outage):
    [figure] = re.findall(r'<figure class="stalls">.*?</figure>',
                          tprobe("analyze", "-f", "html", outage).stdout, re.DOTALL)
    bars = re.findall(r'<rect class="(\w+)" x="([\d.]+)%"', figure)
    assert [style for style, _ in bars].count("fatal") == 10 and len(bars) == 92
    assert all(48 < float(x) < 50 for _, x in bars[1:-1])
    assert ">22:15:00<" in figure


@pytest.mark.parametrize("name", ["saved.json", "saved.jsonl"])
def test_saved_results_tell_the_same_story(tprobe, outage, name):
    tprobe("analyze", "-o", name, outage)
    again, first = json.loads(tprobe("report", "-f", "json", name).stdout), document(tprobe, outage)
    assert (stalls(again), again["incidents"]) == (stalls(first), first["incidents"])
    assert tprobe("report", name).stdout[:500] == tprobe("analyze", outage).stdout[:500]


def test_a_saved_stall_that_makes_no_sense_is_refused(tprobe, outage, save):
    result = document(tprobe, outage)["results"][0]
    result["stalls"][0]["duration"] = -1
    assert '"duration" in a stall' in tprobe("report", save(result), status=3).stderr


@pytest.mark.parametrize("arguments, ports", [
    (["--host", "192.0.2.77"], {30000}),
    (["--host", "192.0.2.64/26", "--host", "2001:db8::1"], {30000}),
    (["--port", "40004", "--port", "20000"], {40004, 20000}),
    (["--host", "192.0.2.2", "--port", "80", "--until", "+50s"], {20000}),
    (["--since", str(EPOCH + 150)], {30000}),
    (["--since", "2023-11-14 22:14:59 UTC", "--until", "22:16:00 UTC"], set(range(40000, 40090))),
    (["--since", "23:16:00"], {30000}),
])
def test_filters_choose_stalls_and_keep_their_frame_numbers(tprobe, outage, arguments, ports):
    chosen = document(tprobe, outage, *arguments, env=os.environ | {"TZ": "CET-1"})
    assert stalls(chosen) == [stall for stall in stalls(document(tprobe, outage))
                              if stall["dport"] in ports]


def test_a_stall_that_until_cuts_off_is_open(tprobe, outage):
    [incident] = document(tprobe, outage, "--until", "+110s")["incidents"]
    assert (incident["resumed"], incident["died"], incident["first_through"]) == (0, 10, None)


@pytest.mark.parametrize("arguments, words", [
    (["--port", "22"], "matches --port"),
    (["--since", "+1h"], "runs from 2023-11-14 22:13:20 UTC"),
])
def test_a_filter_that_leaves_nothing_says_so(tprobe, outage, arguments, words):
    assert words in tprobe("analyze", outage, *arguments).stderr
