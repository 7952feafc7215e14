"""tprobe finds the settings of a kernel that it is told nothing about."""

import json

import pytest

from kernel import cap_if_settable
from netns import TARGET, stop
from runs import probe, tprobe
from servers import kernel_server
from truth import DEFAULT_LINUX, Linux, assert_measures, transmissions


@pytest.mark.parametrize("linux", [
    Linux(rto_min=0.06, rto_max=cap_if_settable(2), retries2=6, synack_retries=1),
    Linux(rto_min=0.12, rto_max=cap_if_settable(5), retries2=5, synack_retries=3),
    Linux(rto_min=0.3, rto_max=2.5, retries2=7, synack_retries=4),
    Linux(rto_min=0.4, rto_max=cap_if_settable(8), retries2=4, synack_retries=2),
], ids=lambda linux: f"{linux.rto_min}-{linux.rto_max}")
def test_the_settings_are_found(network, tmp_path, linux):
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target, "--info", "info.jsonl")
    run = probe(prober, TARGET)
    assert_measures(run, linux)

    ladder = run.ladder("sft_observed")
    sent = transmissions(tmp_path / "run.pcap", ladder)
    assert run.value("sft_observed") == pytest.approx(sent[-1] - sent[1], rel=0.05)
    kernel_log = map(json.loads, (tmp_path / "info.jsonl").read_text().splitlines())
    assert run.value("retries") == max(
        entry["timeouts"] for entry in kernel_log if entry["port"] == ladder["dport"])


def test_the_saved_capture_gives_exactly_the_live_result(network):
    prober, target = network.pair(**Linux().sysctls)
    kernel_server(target)
    live = probe(prober, TARGET)
    stored = tprobe(prober, "analyze", "run.pcap")
    assert_measures(live, Linux())
    for key in ("address", "port", "measures", "checks", "conformance", "ladders"):
        assert stored.result[key] == live.result[key]


def test_what_max_time_cuts_short_is_a_bound(network):
    prober, target = network.pair(**DEFAULT_LINUX.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, "--max-time", "10s")
    assert_measures(run, DEFAULT_LINUX, found=["rto_initial", "rto_min"])
    for name in ("retries", "synack_retries", "sft_observed", "rto_max"):
        assert run.measures[name]["kind"] == "at_least"
        assert run.measures[name]["reason"]


@pytest.mark.parametrize("change, measure", [
    ({}, None),
    ({"tcp_rto_min_us": 300000}, "rto_min"),
    ({"tcp_retries2": 7}, "retries"),
], ids=["nothing", "rto_min", "retries"])
def test_compare_sees_a_changed_setting_and_nothing_else(network, change, measure):
    prober, target = network.pair(**Linux().sysctls)
    server = kernel_server(target)
    probe(prober, TARGET, capture="old.pcap")
    if change:
        # A listener keeps the floor that was set when it was made.
        stop(server)
        target.sysctl(change)
        kernel_server(target)
    probe(prober, TARGET, capture="new.pcap")
    for old, new in (("old.json", "new.json"), ("old.pcap", "new.json")):
        run = tprobe(prober, "compare", old, new, status=1 if change else 0)
        assert not measure or f'"{measure}"' in run.stdout
