"""Hosts with room for few connections: tprobe finds the limit, keeps to it, and still measures."""

import re
import subprocess
import sys

import pytest

from kernel import cap_if_settable
from netns import TARGET
from runs import probe
from servers import kernel_server, small_lwip
from truth import Linux, assert_measures, falsehoods, tshark

SMALL_LINUX = Linux(rto_min=0.2, rto_max=cap_if_settable(4), retries2=6, synack_retries=5)
# A run under a limit outlasts these tests, but for the one that waits for it.
BRIEF_LINUX = Linux(rto_min=0.2)


def limit_each_source(host, verdict):
    host.nft(f"""table inet limits {{
        set sources {{ type ipv4_addr; flags dynamic; }}
        chain input {{
            type filter hook input priority 0;
            tcp dport 80 ct state new add @sources {{ ip saddr ct count over 5 }} {verdict}
        }}
    }}""")


def room_found(run):
    found = re.search(r"room for (\d+) connection", " ".join(run.result["notes"]))
    return found and int(found[1])


def most_open_at_once(capture):
    """From a SYN to the first RST in either direction, says tshark."""
    streams, most = set(), 0
    for stream, flags in tshark(capture, "tcp.flags == 2 || tcp.flags.reset == 1",
                                "tcp.stream", "tcp.flags"):
        (streams.add if int(flags, 16) == 2 else streams.discard)(stream)
        most = max(most, len(streams))
    return most


def settled_rules(run):
    return [rule for rule, verdict in run.verdicts.items() if verdict != "unknown"]


@pytest.mark.takes(180)
def test_five_connections_settle_eleven_rules_within_three_minutes(network):
    prober, target = network.pair(**SMALL_LINUX.sysctls)
    kernel_server(target)
    limit_each_source(target, "drop")
    run = probe(prober, TARGET, "--max-time", "3m", timeout=240)
    assert_measures(run, SMALL_LINUX, found=["rto_initial", "rto_min", "rto_max", "retries"])
    assert len(settled_rules(run)) >= 11, run.result["checks"]
    assert room_found(run) == 5


@pytest.mark.takes(50)
def test_a_limit_that_resets_is_found_and_seldom_tried_again(network, tmp_path):
    prober, target = network.pair(**BRIEF_LINUX.sysctls)
    kernel_server(target)
    limit_each_source(target, "reject with tcp reset")
    run = probe(prober, TARGET, "--max-time", "40s")
    assert_measures(run, BRIEF_LINUX, found=["rto_initial", "retries"])
    assert room_found(run) == 5
    refusals = tshark(tmp_path / "run.pcap", "tcp.srcport == 80 && tcp.flags == 0x14 && "
                      "tcp.seq_raw == 0", "frame.number")
    assert 3 <= len(refusals) <= 15


def test_connections_sets_the_limit_by_hand(network, tmp_path):
    prober, target = network.pair(**BRIEF_LINUX.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, "--connections", 3, "--max-time", "20s")
    assert most_open_at_once(tmp_path / "run.pcap") == 3
    assert_measures(run, BRIEF_LINUX, found=[])
    assert any("--max-time" in note for note in run.result["notes"])


@pytest.mark.takes(40)
def test_a_backlog_of_five_makes_linux_break_no_rule_that_it_keeps(network, tmp_path):
    linux = Linux(rto_min=0.2, rto_max=120)
    prober, target = network.pair(**linux.sysctls, tcp_orphan_retries=3)
    (tmp_path / "index.html").write_text("x" * 20000)
    target.start(sys.executable, "-m", "http.server", 80, stdout=subprocess.DEVNULL,
                 stderr=subprocess.DEVNULL)
    target.wait_for_port(80)
    assert target.run("ss", "-Hltn").stdout.split()[2] == "5", "the backlog"
    run = probe(prober, TARGET, "--max-time", "40s")
    # The server closes after its reply, and a closed socket resends at 0.2, 0.6, 1.4 and 3.1 s.
    assert_measures(run, linux, found=["rto_initial", "rto_min", "retries"], **linux.ended_after(4))
    assert run.verdicts["2.2"] == "pass"


# From lwIP's tcp.c and opt.h: a 500 ms timer, a 3 s initial RTO that doubles, and 12 retries.
LWIP = {"granularity": (0.49, 0.51), "rto_initial": (2.5, 3.05), "rto_min": (0.5, 1.55),
        "backoff": (1.9, 2.1), "retries": (12, 12)}


@pytest.mark.takes(90)
def test_lwip_with_five_connections_and_little_memory_is_measured(network):
    host = network.host()
    small_lwip(host)
    run = probe(host, TARGET, "--max-time", "90s")
    assert not falsehoods(run, LWIP)
    for name in ("rto_initial", "rto_norm", "backoff"):
        run.value(name)
    assert run.measures["retries"]["value"] >= 4
    assert "fail" not in (run.verdicts[rule] for rule in ("2.1", "3", "5.2", "5.4", "5.5"))
    assert room_found(run) == 5
    assert any("short of memory" in note for note in run.result["notes"])
