"""The text report."""

import os
import pty
import re
import unicodedata

import pytest

from samples import (bound, count, failed, fleet, hostile, ladder, measured, outage, probed, result,
                     seen, unknown)


@pytest.fixture
def text(tprobe, save):
    return lambda *results: tprobe("report", save(*results)).stdout


def flowing(text):
    return " ".join(text.split())


@pytest.mark.parametrize("busy, idle, answer", [
    (measured(54.9), unknown(), "up to 54 s"),
    (measured(823), measured(54.2), "up to 54 s"),
    (measured(6.48), measured(54.2), "up to 6.48 s"),
    (bound("at_least", 300), measured(54.2), "up to 54 s"),
    (bound("at_least", 27.2), measured(54.2), "at least 27 s"),
    (bound("at_least", 54), measured(54.2), "up to 54 s"),
    (unknown(), bound("at_least", 0.4), "at least 400 ms"),
])
def test_it_leads_with_the_smaller_sft(text, busy, idle, answer):
    report = text(probed(measures={"sft_observed": busy, "sft_idle": idle}))
    assert report.splitlines()[0] == f"Connections survive an outage of {answer}."
    assert "about the target's side, with data in flight" in flowing(report)


def test_it_says_why_the_two_sfts_differ_only_when_they_do(text):
    differing = probed(measures={"sft_idle": measured(6.4), "retries_idle": count(5)})
    assert "left idle; kept busy, they last 54 s" in flowing(text(differing))
    assert "kept busy" not in flowing(text(probed(measures={"sft_idle": measured(53)})))


def test_a_reason_that_bounds_share_is_given_once(text):
    cut = {name: bound("at_least", 7, "time ran out") for name in ("retries", "retries_idle")}
    report = text(probed(measures=cut))
    assert report.count("time ran out") == report.count("as above") == 1


def test_an_unknown_sft_comes_with_its_reason(text):
    lead = text(probed(measures={"sft_observed": unknown("no data came")})).split("\n\n")[0]
    assert "is unknown" in lead and "no data came" in lead


@pytest.mark.parametrize("trials, answer", [
    ([outage(40, True, 53.6)], "The connection survived an outage of 40 s."),
    ([outage(40, False)], "The connection did not survive an outage of 40 s."),
    ([outage(2, True, 3), outage(9, False), outage(6, True, 6.6), outage(7, False)],
     "A connection survived an outage of 6 s, but not one of 7 s."),
    ([outage(40, None)], "Whether connections survive the outage is unknown."),
])
def test_it_leads_with_the_outage_trials(text, trials, answer):
    report = text(result(outages=trials))
    assert report.splitlines()[0] == answer
    assert all(f"stall of {trial['stall']} s" in report for trial in trials if trial["stall"])


def test_it_shows_measures_the_ladder_and_evidence(text):
    report = flowing(text(probed(notes=["Certificates are not verified."])))
    for part in ("Minimum RTO 204 ms 200 to 208 ms", "Maximum RTO at least 27.2 s still retrans",
                 "limit: deadline", "8 27.2 s 54.2 s 68", "Deviates from RFC 6298",
                 "FAIL 2.4: a rule (SHOULD) expected expectation 2.4 observed observation 2.4 "
                 "(frames 310, 311) A common, deliberate deviation.", "Certificates are not"):
        assert part in report
    assert report.count("the host sends no TCP timestamps") == 1


def test_a_capture_leads_with_the_longest_stalls_and_stays_short(text):
    senders = [seen(f"198.51.100.{n}", [n * 37 % 101, 1]) for n in range(1, 101)]
    senders.append(result("203.0.113.1", ladders=[ladder([500], timeouts=0)]))
    report = text(*senders)
    assert report.startswith("198.51.100.30:80 stalled for 101 s.")
    stalls = re.findall(r"^  198\.51\.100\.\d+:80 +(\d+) s", report, re.M)
    assert list(map(int, stalls)) == list(range(101, 1, -1))
    assert len(report.splitlines()) < 150 and "unknown" not in report


def test_a_fleet_leads_with_its_weakest_host(text):
    report = text(*fleet(30), failed("www.example.com"))
    assert report.startswith("Connections to the weakest of 30 hosts survive an outage of up to 1 s")
    assert re.findall(r"^  \[\S+ +(\d+) s", report, re.M) == [str(n) for n in range(1, 31)]
    assert "www.example.com has no address" in report


def test_one_probed_host_leads_whatever_else_is_reported(text):
    report = text(seen("192.0.2.1", [99], port=None), probed(target=None), failed("www.example.com"))
    assert report.startswith("Connections survive an outage of up to 54 s.\n1 other host was not")


def test_a_host_that_never_answered_has_no_trial_to_report(text):
    report = text(failed("www.example.com") | {"outages": [outage(40, None)]})
    assert report.startswith("www.example.com was not measured (unresolved).")


def columns(line):
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line)


@pytest.mark.parametrize("results", [
    [probed()], [hostile()], [hostile("x" * 999)], [hostile("\u65e5" * 200), hostile(), probed()],
    [seen("2001:db8:1111:2222:3333:4444:5555:6666", [1e-7, 1e300] * 99), seen("192.0.2.2", [-1])],
    [probed(measures={"sft_min": measured(1e40), "retries": bound("at_least", 1e9)})] * 5,
])
def test_it_stays_within_80_columns_and_obeys_no_input(text, results):
    report = text(*results)
    assert max(map(columns, report.splitlines())) <= 80
    assert not [c for c in report if unicodedata.category(c) in ("Cc", "Cf") and c != "\n"]
    assert " \n" not in report


@pytest.mark.parametrize("environment, coloured", [
    ({}, True), ({"NO_COLOR": "1"}, False), ({"NO_COLOR": ""}, True), ({"TERM": "dumb"}, False)])
def test_colour_is_only_for_a_terminal_that_wants_it(tprobe, save, environment, coloured):
    path = save(probed())
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
    master, terminal = pty.openpty()
    tprobe("report", path, stdout=terminal, env=environment)
    assert (b"\x1b[" in os.read(master, 4096)) == coloured
    assert "\x1b" not in tprobe("report", path, env=environment).stdout
    os.close(terminal)
    os.close(master)
