"""The formats for spreadsheets and CI servers, read by Python's own parsers."""

import csv
import io
from xml.etree import ElementTree

import pytest

from samples import MEASURES, assessed, failed, hostile, outage, probed, result, seen, trial

COLUMNS = """target address port status error sft sft_at_least standard conformance rules_passed
    rules_failed rules_unknown failed_rules retries_limit retries_idle_limit ladders longest_stall
    outage_survived outage_died""".split() + [
    name + suffix for name in MEASURES
    for suffix in ("", "_kind", "_low", "_high", "_at_least", "_at_most")] + [
    "limited_by", "states_not_tried", "before_login", "events"]


def test_csv_has_the_same_columns_whatever_it_holds(tprobe, save):
    for results in ([], [probed(), failed("www.example.com"), seen("192.0.2.9", [1], port=None)]):
        rows = list(csv.reader(io.StringIO(tprobe("report", "-f", "csv", save(*results)).stdout)))
        assert rows[0] == COLUMNS
        assert [len(row) for row in rows[1:]] == [len(COLUMNS)] * len(results)


def test_csv_keeps_bounds_apart_from_values(tprobe, save):
    row, = csv.DictReader(io.StringIO(tprobe("report", "-f", "csv", save(probed())).stdout))
    wanted = {"rto_min": "0.204", "rto_min_low": "0.19992", "rto_min_at_least": "", "rto_max": "",
              "rto_max_kind": "at_least", "rto_max_at_least": "27.2", "k": "", "k_kind": "unknown",
              "sft": "53.975", "failed_rules": "rfc6298-2.4", "retries_limit": "deadline"}
    assert {key: row[key] for key in wanted} == wanted


def test_csv_s_first_sft_keeps_its_meaning_beside_the_safe_one(tprobe, save):
    output = tprobe("report", "-f", "csv", save(assessed(), assessed(download=False))).stdout
    assert [[row[key] for key in ("sft", "sft_safe", "limited_by", "states_not_tried")]
            for row in csv.DictReader(io.StringIO(output))] == [
        ["53.975", "24.6", "download", ""], ["53.975", "48.3", "reply", "download"]]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", 'a,"=1',
                                  "a;=1", "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_csv_cell_is_a_formula(tprobe, save, name, separator):
    output = tprobe("report", "-f", "csv", save(hostile(name))).stdout
    _, row = csv.reader(io.StringIO(output), delimiter=separator)
    assert not [cell for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    assert name[-1] in "".join(row)


def junit(tprobe, path):
    return ElementTree.fromstring(tprobe("report", "-f", "junit", path).stdout)


def test_junit_has_a_case_per_rule_and_trial(tprobe, save):
    suites = junit(tprobe, save(probed(), result(outages=[outage(4, True, 6), outage(7, False)]),
                                failed("www.example.com"), failed("192.0.2.9", "excluded")))
    assert [{case.get("name"): case[0].tag for case in suite.iter("testcase")}
            for suite in suites] == [
        {"rfc6298-2.1": "system-out", "rfc6298-2.4": "failure", "rfc6298-2.5": "skipped",
         "rfc6298-5.5": "system-out"},
        {"outage-4s": "system-out", "outage-7s": "failure"},
        {"measured": "error"}, {"measured": "skipped"}]
    for suite in suites:
        for total, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"),
                           ("skipped", "skipped")):
            assert int(suite.get(total)) == len(list(suite.iter(tag)))
    failure = suites.find(".//failure")
    assert failure.get("type") == "SHOULD"
    assert all(part in failure.text for part in ("expectation 2.4", "observation 2.4", "310, 311"))


def failures(suites):
    return [case.get("name") for case in suites.iter("testcase") if case[0].tag == "failure"]


@pytest.mark.parametrize("gate, status, failed_cases", [("must", 0, []), ("should", 1, ["rfc6298-2.4"])])
def test_junit_s_failures_are_what_breaks_the_gate(tprobe, save, gate, status, failed_cases):
    run = tprobe("report", "-f", "junit", "--fail-on", gate, save(probed()), status=status)
    assert failures(ElementTree.fromstring(run.stdout)) == failed_cases


def test_junit_judges_an_outage_by_its_trials_and_names_each_once(tprobe, save):
    suites = junit(tprobe, save(probed(outages=[trial(7, 13, False, 0)] * 2)))
    assert failures(suites) == ["outage-7s", "outage-7s #2"]
    assert "download: died (the server reset" in suites.find(".//failure").text
    assert {case.get("classname") for case in suites.iter("testcase")} == {"tprobe.192_0_2_2:80"}


def test_hostile_text_stays_text_in_junit(tprobe, save):
    suites = junit(tprobe, save(hostile()))
    assert "<script>document.title='owned'</script>]]><!--&amp;" in suites[0].get("name")
    assert suites.find(".//script") is None
