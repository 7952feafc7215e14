"""The text report."""

import os
import pty
import re
import unicodedata

import pytest

from samples import (assessed, bound, check, count, failed, fleet, hostile, ladder, measured, outage,
                     probed, result, seen, trial, unknown)


@pytest.fixture
def text(tprobe, save):
    return lambda *results: tprobe("report", save(*results)).stdout


@pytest.fixture
def verbose(tprobe, save):
    return lambda *results: tprobe("report", "--verbose", save(*results)).stdout


def flowing(text):
    return " ".join(text.split())


def test_it_leads_with_the_safe_sft_its_limit_and_when_the_server_lets_go(text):
    report = flowing(text(assessed()))
    assert report.startswith(
        "Connections survive an outage of up to 24 s, limited by the application's send timeout "
        "during a download. The server lets go after 109 s with a reply in flight, 50 s during a "
        "download, 13 min 36 s while waiting.")
    assert "Waiting 2 min 16 s its keep-alives" in report and "a NAT's own timeout" in report


def test_it_says_how_long_a_server_that_lets_go_early_could_hold_on(text):
    assert "idle timeout" not in text(assessed())
    assert "while waiting. Without its idle timeout, it resends for 15 min 38 s." in flowing(
        text(assessed(measures={"give_up": measured(938)})))


def test_the_first_sentence_says_what_was_not_tried(text):
    for untried in (assessed(download=False), result(outages=[trial(20, 27, None, 0)])):
        assert flowing(text(untried)).split(". ")[0].endswith(
            "; downloads were not tried (give the URL of a large file)")
    assert "; on 1, not every state was tried." in flowing(
        text(assessed(), assessed("192.0.2.3", download=False)))


def test_before_a_login_it_gives_a_bound_and_points_to_rehearse(text):
    lead = flowing(text(assessed(measures={"sft_safe": bound("at_least", 6.3)}, before_login=True)))
    assert lead.startswith("Connections survive an outage of at least 6.3 s; only the time before a login")
    assert "tprobe rehearse" in lead


@pytest.mark.parametrize("busy, idle, answer", [
    (measured(54.9), unknown(), "up to 54 s"),
    (measured(823), measured(54.2), "up to 54 s"),
    (measured(6.48), measured(54.2), "up to 6.48 s"),
    (bound("at_least", 300), measured(54.2), "up to 54 s"),
    (bound("at_least", 27.2), measured(54.2), "at least 27 s"),
    (bound("at_least", 54), measured(54.2), "up to 54 s"),
    (unknown(), bound("at_least", 0.4), "at least 400 ms"),
    (measured(816.7), unknown(), "up to 13 min 36 s"),
    (measured(7919), unknown(), "up to 2 h 11 min"),
])
def test_without_states_it_leads_with_the_smaller_sft_and_claims_no_more(text, busy, idle, answer):
    assert flowing(text(probed(measures={"sft_observed": busy, "sft_idle": idle}))).startswith(
        f"Connections survive an outage of {answer} with a reply in flight, on this path; "
        "downloads and waiting connections were not tried.")


def test_it_says_why_the_two_sfts_differ_only_when_they_do(text):
    differing = probed(measures={"sft_idle": measured(6.4), "retries_idle": count(5)})
    assert "kept busy, connections last 54 s" in flowing(text(differing))
    assert "kept busy" not in flowing(text(probed(measures={"sft_idle": measured(53)})))


def test_a_reason_that_bounds_share_is_given_once(verbose):
    cut = {name: bound("at_least", 7, "time ran out") for name in ("retries", "retries_idle")}
    report = verbose(probed(measures=cut))
    assert report.count("time ran out") == report.count("as above") == 1


def test_a_long_time_does_not_run_into_the_words_beside_it(text, verbose):
    host = probed(measures={"rto_max": bound("at_least", 341, "it may rise further"),
                            "sft_observed": measured(818, error=0.1, method="counted")})
    assert re.search(r"at least 5 min 41 s\n +it may rise further", text(host))
    assert re.search(r"16 s to 15 min\n +counted", verbose(host))


def test_an_unknown_sft_comes_with_its_reason(text):
    lead = text(probed(measures={"sft_observed": unknown("no data came")})).split("\n\n")[0]
    assert "is unknown" in lead and "no data came" in lead


@pytest.mark.parametrize("trials, answer", [
    ([trial(40, 53.6, 53.6, 0)], "The connection survived an outage of 40 s."),
    ([trial(40, 53.6, False, 0)], "The connection did not survive an outage of 40 s during a download."),
    ([trial(2, 3, 3, 0), trial(9, False, False, 0), trial(6, 6.6, 6.6, 0), trial(7, 13, 13, False)],
     "A connection survived an outage of 6 s, but not one of 7 s while waiting."),
    ([outage(40, True, 53.6)], "The connection survived an outage of 40 s; downloads and waiting "
                               "connections were not tried."),
    ([outage(40, False)], "The connection did not survive an outage of 40 s."),
    ([outage(40, None)], "Whether connections survive the outage is unknown."),
])
def test_it_leads_with_the_outage_trials(text, trials, answer):
    report = flowing(text(result(outages=trials)))
    assert report.startswith(answer)
    assert all(f"stall of {each['stall']} s" in report for each in trials if each["stall"])


def test_a_trial_is_reported_state_by_state(text):
    assert ("40 s died Reply in flight survived resumed after a stall of 53.6 s Download died the "
            "server reset the connection Waiting survived") in flowing(
                text(result(outages=[trial(40, 53.6, False, 0)])))


FAILURE = ("FAIL 2.4: a rule (SHOULD) expected expectation 2.4 observed observation 2.4 "
           "(frames 310, 311) A common, deliberate deviation.")


def test_by_default_it_shows_six_numbers_and_evidence_for_failures_only(text):
    report = flowing(text(probed(notes=["Certificates are not verified."])))
    for part in ("(G) 4 ms", "Initial RTO 1 s", "Minimum RTO 204 ms 200 to 208 ms", "Maximum RTO at",
                 "Retries, busy 8", "busy 54 s", f"{FAILURE} pass 2.1, 5.5 unknown 2.5",
                 "Certificates are not", "--verbose"):
        assert part in report
    assert "observation 2.1" not in report and "Backoff" not in report


def test_verbose_shows_every_measure_the_ladder_and_all_evidence(verbose):
    report = flowing(verbose(probed()))
    for part in ("Maximum RTO at least 27.2 s still retrans", "Backoff factor 2", "limit: deadline",
                 "8 27.2 s 54.2 s 68", "Deviates from RFC 6298", FAILURE, "observation 2.1"):
        assert part in report
    assert report.count("the host sends no TCP timestamps") == 1


WORDY = "a long sentence about this host " * 5


@pytest.mark.parametrize("failures", [0, 4, 7, 14])
@pytest.mark.parametrize("notes", [0, 3, 30])
def test_one_host_never_takes_more_than_40_lines_nor_hides_a_failure(text, failures, notes):
    checks = [check(f"9.{n}", "fail", observed=WORDY[:70], remark=WORDY) for n in range(failures)]
    report = text(assessed(download=False, checks=checks, notes=[WORDY] * notes))
    assert len(report.splitlines()) <= 40
    assert all(re.search(rf" 9\.{n}\b", report) for n in range(failures))
    assert failures > 4 or report.count("(frames 310, 311)") == failures
    left_out = re.search(r"(\d+) notes? (is|are) left out", report)
    assert report.count("Note:") + int(left_out[1] if left_out else 0) == notes


def test_many_trials_fit_in_40_lines_too(text):
    report = text(result(outages=[trial(n, n + 1, n < 30 and n + 1, 0) for n in range(1, 33)]))
    assert len(report.splitlines()) <= 40 and "but not one of 30 s" in report


def test_a_run_that_was_cut_short_names_a_longer_one(text):
    cut = "still retransmitting; raise --max-time"
    report = flowing(text(probed(
        measures={"retries": bound("at_least", 7, cut), "sft_observed": bound("at_least", 25.2, cut)},
        ladders=[ladder([0.2 * 2**n for n in range(7)], role="sft_observed", end="open")],
        checks=[check("2.5", "unknown", observed=cut), check("5.7", "unknown")])))
    # The next two resends are due at 51 s and 102 s.
    assert "Retries, busy; SFT observed, busy; rule 2.5. --max-time 3m would show more" in report
    assert "too short" not in text(probed(measures={"rto_max": measured(120)}))


def test_a_rule_of_another_rfc_is_no_deviation_from_this_one(tprobe, save):
    checks = [check("2.1", "pass"), check("", "fail", "SHOULD", rule="rfc9293-r2")]
    path = save(probed(conformance="conforms", checks=checks))
    report = tprobe("report", "--fail-on", "should", path, status=1).stdout
    assert "Conforms to RFC 6298, but fails rfc9293-r2" in report


def test_a_capture_leads_with_the_longest_stalls_and_stays_short(text, verbose):
    senders = [seen(f"198.51.100.{n}", [n * 37 % 101, 1]) for n in range(1, 101)]
    senders.append(result("203.0.113.1", ladders=[ladder([500], timeouts=0)]))
    for report, last, most_lines in ((text(*senders), 92, 40), (verbose(*senders), 2, 150)):
        assert report.startswith("198.51.100.30:80 stalled for 101 s.")
        stalls = re.findall(r"^  198\.51\.100\.\d+:80 +(\d+) s", report, re.M)
        assert list(map(int, stalls)) == list(range(101, last - 1, -1))
        assert len(report.splitlines()) <= most_lines and "unknown" not in report


def test_a_fleet_leads_with_its_weakest_host(text):
    report = text(*fleet(30), failed("www.example.com"))
    assert report.startswith("Connections to the weakest of 30 hosts survive an outage of up to 1 s")
    assert report.count("the weakest of 30 hosts") == 2, "a long list ends with the answer again"
    assert re.findall(r"^  \[\S+ +(\d+) s", report, re.M) == [str(n) for n in range(1, 31)]
    assert "www.example.com has no address" in report


def test_one_probed_host_leads_whatever_else_is_reported(text):
    report = text(seen("192.0.2.1", [99], port=None), probed(target=None), failed("www.example.com"))
    assert report.startswith("Connections survive an outage of up to 54 s")
    assert "1 other host was not measured." in flowing(report)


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
def test_it_stays_within_80_columns_and_obeys_no_input(text, verbose, results):
    report = text(*results) + verbose(*results)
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
