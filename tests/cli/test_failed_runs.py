"""A run that fails says so in its JUnit file, where a CI server would find the last run's."""

import os
from xml.etree import ElementTree

import pytest

from samples import failed, outage, probed, result

GREEN = '<?xml version="1.0"?>\n<testsuites><testsuite><testcase name="a"/></testsuite></testsuites>\n'


@pytest.fixture
def junit(tmp_path):
    path = tmp_path / "junit.xml"
    path.write_text(GREEN)
    return path


def errors(path):
    """The text of each error, which must also be its message and be counted."""
    suites = ElementTree.parse(path).getroot()
    found = list(suites.iter("error"))
    assert [error.text.strip() for error in found] == [error.get("message") for error in found]
    assert sum(int(suite.get("errors")) for suite in suites) == len(found)
    return [error.get("message") for error in found]


@pytest.mark.parametrize("line, status, reason", [
    ("probe --targets missing.txt -o junit.xml", 3, "cannot read missing.txt"),
    ("probe 127.0.0.1 --exclude missing.txt -o junit.xml", 3, "cannot read missing.txt"),
    ("probe 127.0.0.1 --interface absent0 -o junit.xml", 2, "no interface"),
    ("probe 127.0.0.1 --send-file missing -o junit.xml", 2, "--send-file"),
    ("probe 127.0.0.1 -w absent/run.pcap -o junit.xml", 3, "absent/run.pcap"),
    ("lab --sysctl kernel.hostname=x -o junit.xml", 2, "kernel.hostname"),
    ("analyze missing.pcap -o junit.xml", 3, "missing.pcap"),
    ("report missing.json -o junit.xml", 3, "missing.json"),
    ("report /dev/null -o junit.xml", 3, "no results"),
    ("compare a b -o junit.xml", 2, "cannot write junit"),
    ("probe -o junit.xml", 2, "name a target"),
    ("probe --bogus 127.0.0.1 -o junit.xml", 2, "--bogus"),
    ("probe --max-time soon --output=junit.xml", 2, "soon"),
    ("probe -fail-on must -qojunit.xml", 2, "--fail-on"),
    ("probe -f xml --outp junit.xml", 2, "--format"),
    ("reprot -o junit.xml", 2, "did you mean"),
    ("rehearse --outgae 5s -o junit.xml -- true", 2, "--outage"),
])
def test_an_early_failure_takes_the_place_of_a_green_report(tprobe, junit, line, status, reason):
    junit.chmod(0o640)
    run = tprobe(*line.split(), status=status)
    (error,) = errors(junit)
    assert reason in error and run.stderr.count(error) == 1 and run.stdout == ""
    assert junit.stat().st_mode & 0o777 == 0o640
    assert junit.with_name("junit.xml.old").read_text() == GREEN and "junit.xml.old" in run.stderr


def test_the_format_may_be_named_after_the_mistake_and_the_file_may_be_new(tprobe, tmp_path):
    tprobe("analyze", "--bogus", "-o", "out", "-f", "junit", status=2)
    assert "--bogus" in errors(tmp_path / "out")[0] and os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize("line", [
    "rehearse --bogus curl -o junit.xml",
    "rehearse --port 80 curl -o junit.xml -- url",
    "rehearse --bogus -- curl -o junit.xml",
    "probe --bogus --send -ojunit.xml",
    "probe --bogus -o junit.xml -f json",
    "probe --bogus -o junit.xml --dry-run",
    "probe --dry-run --exclude missing 127.0.0.1 -o junit.xml",
])
def test_a_file_that_was_not_to_get_junit_is_left_alone(tprobe, junit, line):
    assert tprobe(*line.split(), status=None).returncode in (2, 3)
    assert junit.read_text() == GREEN and os.listdir(junit.parent) == [junit.name]


@pytest.mark.parametrize("arguments, status", [(["missing.json"], 3), (["--bogus"], 2),
                                               (["results.jsonl"], 2)], ids=str)
def test_a_failure_does_not_replace_what_is_no_junit(tprobe, save, arguments, status):
    path = save(probed())
    before = path.read_text()
    tprobe("report", *arguments, "-f", "junit", "-o", "results.jsonl", status=status)
    assert path.read_text() == before


def test_no_number_of_failures_loses_a_report(tprobe, save, junit):
    tprobe("report", "-o", junit, "first.json", status=3)
    tprobe("report", "-o", junit, "second.json", status=3)
    assert "second.json" in errors(junit)[0]
    tprobe("report", "-o", junit, save(probed()))
    later = junit.read_text()
    tprobe("report", "-o", junit, "third.json", status=3)
    assert {path.name: path.read_text() for path in junit.parent.glob("*.old*")} == {
        "junit.xml.old": GREEN, "junit.xml.old2": later}


def test_a_usage_error_does_not_wait_for_the_reader_of_a_fifo(tprobe, tmp_path):
    os.mkfifo(tmp_path / "fifo.xml")
    assert "--bogus" in tprobe("report", "--bogus", "-o", "fifo.xml", status=2).stderr


def test_an_unreadable_part_is_an_error_beside_the_other_results(tprobe, save, junit):
    tprobe("report", "-o", junit, save(probed()), "missing.json", status=3)
    (error,) = errors(junit)
    assert "missing.json" in error and "rfc6298-2.1" in junit.read_text()


def test_a_hostile_name_stays_text_in_the_error(tprobe, junit):
    tprobe("report", "-o", junit, "</error>]]>&\x1b\udcff.json", status=3)
    assert r"</error>]]>&\x1b\xff.json" in errors(junit)[0]


def test_every_case_that_did_not_pass_has_its_reason_once_in_its_text(tprobe, save, junit):
    tprobe("report", "--fail-on", "must", "-o", junit,
           save(probed(), result(outages=[outage(7, False)]), failed("www.example.com"),
                failed("192.0.2.9", "excluded"), failed("192.0.2.8") | {"error": None}), status=3)
    tprobe("report", "-o", "ungated.xml", "results.jsonl")
    elements = [case[0] for path in junit.parent.glob("*.xml")
                for case in ElementTree.parse(path).iter("testcase") if case[0].tag != "system-out"]
    assert {element.tag for element in elements} == {"error", "failure", "skipped"}
    for element in elements:
        assert element.get("message") and element.text.count(element.get("message")) == 1
