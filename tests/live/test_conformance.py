"""RFC 6298, rule by rule, on three independent stacks."""

import itertools
import sys

import pytest

from netns import TARGET, wait_until
from runs import assert_verdicts, probe, tprobe
from servers import kernel_server, tap_stack
from truth import DEFAULT_LINUX, Linux, assert_measures, tshark

LIMIT = ("--max-time", "55s")


def test_default_linux_breaks_only_the_floor_and_the_gains(network, tmp_path):
    linux = DEFAULT_LINUX
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, *LIMIT, "--fail-on", "should", status=1)
    assert_verdicts(run, pass_="2.1 2.2 3 5.2 5.3 5.4 5.5 5.7", fail="2.3 2.4", unknown="2.5")
    assert_measures(run, linux, found=["granularity", "rto_initial", "rto_min", "backoff"])

    # The failure's frames, opened in Wireshark, show a resend within less than a second.
    (floor,) = (check for check in run.result["checks"] if check["rule"] == "rfc6298-2.4")
    numbers = ",".join(map(str, floor["frames"]))
    frames = tshark(tmp_path / "run.pcap", f"frame.number in {{{numbers}}}",
                    "tcp.dstport", "tcp.seq_raw", "frame.time_relative")
    assert any(first[:2] == second[:2] and float(second[2]) - float(first[2]) < 1
               for first, second in itertools.combinations(frames, 2))


def test_linux_with_a_1_s_floor_and_an_8_s_cap_breaks_only_the_cap(network):
    linux = Linux(rto_min=1, rto_max=8, retries2=15)
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, *LIMIT, "--fail-on", "must", status=1)
    assert_verdicts(run, pass_="2.4", fail="2.5")
    assert run.result["conformance"] == "violates"
    assert run.value("rto_max") == pytest.approx(8, rel=0.05)

    older = tprobe(prober, "analyze", "run.pcap", "--standard", "rfc2988")
    assert older.verdicts["rfc2988-2.1"] == "fail"


def test_lwip_ticks_twice_a_second_and_starts_at_3_s(network):
    host = network.host()
    tap_stack(host, "lwip")
    run = probe(host, TARGET, *LIMIT)
    assert run.value("granularity") == pytest.approx(0.5, rel=0.05)
    assert run.value("rto_initial") == pytest.approx(3, rel=0.05)
    assert_verdicts(run, pass_="2.1 2.4 5.5")


def test_libslirp_ticks_twice_a_second_and_caps_at_12_s(network):
    host = network.host()
    tap_stack(host, "slirp")
    run = probe(host, TARGET, *LIMIT)
    assert run.value("granularity") == pytest.approx(0.5, rel=0.05)
    assert run.value("rto_max") == pytest.approx(12, rel=0.05)
    assert_verdicts(run, fail="2.5")


def test_a_cached_rtt_is_no_failure_of_rule_5_7(network):
    prober, target = network.pair()
    kernel_server(target)
    prober.run(sys.executable, "-c",
               f"import http.client; client = http.client.HTTPConnection('{TARGET}');"
               "client.request('GET', '/'); client.getresponse().read(); client.close()")
    wait_until(lambda: "rtt" in target.run("ip", "tcp_metrics").stdout, "the RTT to be cached")
    run = probe(prober, TARGET, "--only", "syn-loss,synack,tick", "--max-time", "10s",
                "--fail-on", "must")
    assert run.value("rto_after_syn_loss") < 1
    assert_verdicts(run, unknown="5.7")
