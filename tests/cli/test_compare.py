"""compare reports contradictions, and nothing that error or ignorance explains."""

import json

import pytest

from samples import (bound, check, count, failed, fleet, hostile, measured, outage, probed, result,
                     seen, trial, unknown)


@pytest.fixture
def changes(tprobe, save):
    """The names of what changed. The exit status must agree."""
    def compare(old, new):
        run = tprobe("compare", "-f", "json", save(*old, name="old"), save(*new, name="new"),
                     status=None)
        answer = json.loads(run.stdout)
        assert run.returncode == answer["changed"] == bool(answer["changes"])
        return [change["name"] for change in answer["changes"]]
    return compare


@pytest.mark.parametrize("name, one, other, changed", [
    ("rto_min", measured(0.204), measured(0.208), False),
    ("rto_min", measured(0.204), measured(0.22), True),
    ("rto_min", measured(0.204), unknown(), False),
    ("retries", count(8), count(7), True),
    ("retries", count(8), count(8, limit="count"), False),
    ("retries", count(8, limit="deadline"), count(8, limit="count"), True),
    ("retries", count(8), bound("at_least", 8), False),
    ("retries", count(5), bound("at_least", 8), True),
    ("retries", bound("at_least", 5), bound("at_least", 8), False),
    ("granularity", bound("at_most", 0.001), measured(0.004), True),
    ("granularity", bound("at_most", 0.01), measured(0.004), False),
    ("rtt_min", measured(0.00003), measured(0.0009), False),
    ("rtt_min", measured(0.04), measured(0.046), False),
    ("rtt_min", measured(0.001), measured(0.08), True),
])
def test_a_measure_changes_when_the_two_contradict(changes, name, one, other, changed):
    one, other = [probed(measures={name: one})], [probed(measures={name: other})]
    assert changes(one, other) == changes(other, one) == [name] * changed


@pytest.mark.parametrize("old, new, changed", [("pass", "fail", True), ("fail", "pass", True),
                                               ("pass", "unknown", False), ("unknown", "fail", False)])
def test_a_verdict_changes_only_between_pass_and_fail(changes, old, new, changed):
    old, new = ([probed(checks=[check("3", verdict)])] for verdict in (old, new))
    assert changes(old, new) == ["rfc6298-3"] * changed


def test_a_lost_trial_and_a_dead_host_are_changes(changes):
    assert changes([result(outages=[outage(40, True, 50)])],
                   [result(outages=[outage(40, False)])]) == ["outage of 40 s"]
    assert changes([probed()], [failed("192.0.2.2", "refused")]) == ["status"]


def test_one_server_on_each_side_is_a_pair_whatever_its_clients_did(changes):
    other = probed("198.51.100.1", {"retries": count(3)})
    assert changes([probed()], [other, seen("192.0.2.1", [1], port=None)]) == ["retries"]


def test_fleets_are_paired_by_name_then_by_address(changes):
    hosts = fleet(50)
    assert changes(hosts, hosts[::-1]) == []
    assert changes(hosts, [host | {"address": "192.0.2.2"} for host in hosts]) == []
    assert changes(hosts, [host | {"target": None} for host in hosts[::-1]]) == []
    assert changes(hosts[1:], hosts[:-1]) == ["host", "host"]


def test_text_and_csv_show_both_sides(tprobe, save):
    old = save(probed(), name="old")
    new = save(hostile() | {"status": "ok", "measures": {"rto_min": measured(0.4)}}, name="new")
    text = tprobe("compare", old, new, status=1).stdout
    assert "rto_min 204 ms (200 to 208 ms) 400 ms (392 to 408 ms)" in " ".join(text.split())
    assert "\x1b" not in text and max(map(len, text.splitlines())) <= 80
    assert "\"'=cmd" in tprobe("compare", "-f", "csv", old, new, status=1).stdout
    assert tprobe("compare", old, "-", input=old.read_text()).stdout.startswith("No change")


@pytest.mark.parametrize("content, cause", [('{"schema": 2}', "upgrade tprobe"),
                                            ("", "holds no results")])
def test_what_cannot_be_read_is_neither_equal_nor_changed(tprobe, save, content, cause):
    run = tprobe("compare", save(probed()), "-", input=content, status=3)
    assert cause in run.stderr and run.stdout == ""


def test_a_state_s_fate_is_a_change_even_where_the_trial_s_is_the_same(tprobe, save):
    old = save(result(outages=[trial(40, 54, False, 0)]), name="old.jsonl")
    new = save(result(outages=[trial(40, 54, False, False)]), name="new.jsonl")
    change, = json.loads(tprobe("compare", "-f", "json", old, new, status=1).stdout)["changes"]
    assert [change[key] for key in ("kind", "name", "old", "new")] == [
        "outage", "outage of 40 s, waiting", "survived", "died"]
    tprobe("compare", old, save(result(outages=[trial(40, 54, False, None)])))
