"""The formats for spreadsheets and CI servers, read by Python's own parsers."""

import csv
import io
from xml.etree import ElementTree

import pytest

from samples import MEASURES, failed, hostile, outage, probed, result, seen

COLUMNS = """target address port status error sft sft_at_least standard conformance rules_passed
    rules_failed rules_unknown failed_rules retries_limit retries_idle_limit ladders longest_stall
    outage_survived outage_died""".split() + [
    name + suffix for name in MEASURES
    for suffix in ("", "_kind", "_low", "_high", "_at_least", "_at_most")]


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


def test_hostile_text_stays_text_in_junit(tprobe, save):
    suites = junit(tprobe, save(hostile()))
    assert "<script>document.title='owned'</script>]]><!--&amp;" in suites[0].get("name")
    assert suites.find(".//script") is None
