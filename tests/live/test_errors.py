"""A target that cannot be measured gets one sentence with the remedy, and no numbers."""

import re

import pytest

from netns import TARGET, TARGET6
from runs import probe
from servers import kernel_server
from truth import DISTANT_LINUX, Linux, assert_measures, is_found


def assert_failure(run, status, pattern):
    assert run.result["status"] == status
    assert re.search(pattern, run.result["error"], re.IGNORECASE)
    assert "\n" not in run.result["error"]
    assert "fail" not in run.verdicts.values()
    assert not is_found(run.measures["retries"])


def filter_rule(hook, rule):
    return f"table inet test {{ chain test {{ type filter hook {hook} priority 0; {rule}; }}; }}"


def test_a_closed_port_is_refused(network):
    prober, _ = network.pair()
    assert_failure(probe(prober, f"{TARGET}:81", status=3), "refused", "port")


def test_a_silent_host_is_no_answer(network):
    prober, target = network.pair()
    target.nft(filter_rule("input", "tcp dport 80 drop"))
    assert_failure(probe(prober, TARGET, status=3), "no_answer", "firewall|address")


def test_an_unknown_name_is_unresolved(network):
    host = network.host()
    host.replace_file("/etc/resolv.conf", "nameserver 127.0.0.1\n")
    run = probe(host, "no-such-host.test", status=3)
    assert_failure(run, "unresolved", "no-such-host.test")


def test_a_target_without_a_route_is_named_so(network):
    run = probe(network.host(), TARGET, status=3)
    assert re.search("route", run.result["error"])


@pytest.mark.parametrize("address", [TARGET, f"[{TARGET6}]:80"])
def test_an_icmp_error_is_not_the_servers_answer(network, address):
    prober, target = network.pair()
    kernel_server(target)
    target.nft(filter_rule("input", "tcp dport 80 reject with icmpx admin-prohibited"))
    assert_failure(probe(prober, address, status=3), "unreachable", "ICMP")


def test_a_local_block_is_not_the_servers_silence(network):
    prober, target = network.pair()
    kernel_server(target)
    prober.nft(filter_rule("output", "tcp dport 80 drop"))
    assert_failure(probe(prober, TARGET, status=3), "blocked", "local|this machine")


def test_a_reset_from_our_own_side_is_not_the_server_giving_up(network):
    prober, target = network.pair(**Linux().sysctls)
    kernel_server(target)
    prober.nft(filter_rule("input", "tcp sport 80 reject with tcp reset"))
    run = probe(prober, TARGET, status=None)
    said = " ".join([run.result.get("error") or "", *run.result.get("notes", [])])
    assert re.search("(local|this machine|our own).*(RST|reset)|(RST|reset).*(local|this machine)",
                     said, re.IGNORECASE)
    assert_measures(run, Linux(), found=[])


def test_a_server_that_never_speaks_is_no_data(network):
    prober, target = network.pair(**Linux().sysctls)
    kernel_server(target, "--reply", "")
    run = probe(prober, TARGET, status=3)
    assert_failure(run, "no_data", "--send")
    assert "sent no data" in run.result["error"]


def test_a_reply_too_short_for_an_experiment_names_the_remedy(network):
    linux = DISTANT_LINUX
    prober, target = network.pair(["--rtt", 0.08], **linux.sysctls)
    kernel_server(target, "--reply", "ok\n")
    run = probe(prober, TARGET)
    assert_measures(run, linux, found=["rto_initial", "retries", "sft_observed"])
    assert not is_found(run.measures["rto_norm"])
    assert re.search("--send|URL|larger|longer", run.measures["rto_norm"]["reason"])
