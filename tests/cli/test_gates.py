"""--require and --allow, and the gate that a saved result keeps."""

import json
from xml.etree import ElementTree

import jsonschema
import pytest

from samples import (HOSTILE, SHORT_REPLY, assessed, bound, check, failed, limit, measured, outage,
                     probed, silent, trial, unknown)


def gate(fail_on=None, outages=False, require=(), allow=()):
    return {"fail_on": fail_on, "outages": outages, "require": list(require), "allow": list(allow)}


def faults(junit):
    """The cases that a CI server shows in red."""
    return {case.get("name"): case[0].tag for case in ElementTree.fromstring(junit).iter("testcase")
            if case[0].tag in ("failure", "error")}


# Of probed(), 2.1 and 5.5 pass, 2.4 is a failed SHOULD, and 2.5 is unknown.
@pytest.mark.parametrize("options, status, cases", [
    ("--fail-on must --require 5.5", 0, {}),
    ("--fail-on must --require RFC6298-5.5,2.1", 0, {}),
    ("--fail-on must --require 2.4", 0, {}),
    ("--fail-on must --require 2.5 --require 5.5", 3, {"rfc6298-2.5": "error"}),
    ("--fail-on must --require 2.5,rfc6298-2.5 --allow 2.5", 3, {"rfc6298-2.5": "error"}),
    ("--fail-on must --require karn", 3, {"require-karn": "error"}),
    ("--fail-on must --require rfc2988-5.5", 3, {"require-rfc2988-5.5": "error"}),
    ("--fail-on should --require 2.5", 3, {"rfc6298-2.4": "failure", "rfc6298-2.5": "error"}),
    ("--fail-on should --allow 2.4", 0, {}),
    ("--fail-on should --allow 5.5 --allow rfc6298-2.4", 0, {}),
    ("--fail-on should --allow 4", 1, {"rfc6298-2.4": "failure"}),
    ("--allow 2.4", 0, {}),
])
def test_the_exit_status_and_junit_agree_on_rules(tprobe, save, options, status, cases):
    run = tprobe("report", "-f", "junit", *options.split(), save(probed()), status=status)
    assert faults(run.stdout) == cases
    assert run.stderr.count("was not settled") == list(cases.values()).count("error")


def waiting(sft, tried=True, **more):
    host = assessed(**more)
    host["states"][2] = limit("waiting", sft, tried=tried)
    return host


PASSING = [check("5.5", "pass")]
CUT_SHORT = {"sft_safe": bound("at_least", 20)}


@pytest.mark.parametrize("host, name, unsettled", [
    (assessed(), "reply,download,waiting", []),
    (assessed(download=False), "reply", []),
    (assessed(download=False), "download", ["require-download"]),
    (assessed(), "all", ["rfc6298-2.5"]),
    (assessed(checks=PASSING), "all", []),
    (assessed(checks=PASSING, download=False), "all,download", ["require-download"]),
    (waiting(bound("at_least", 20)), "waiting", ["require-waiting"]),
    (waiting(unknown("never at rest"), tried=False), "waiting", ["require-waiting"]),
    (waiting(unknown("no keep-alive came")), "waiting", []),
    (waiting(unknown("no keep-alive came"), measures=CUT_SHORT), "waiting", ["require-waiting"]),
    (probed(), "reply", ["require-reply"]),
    (probed(outages=[trial(4, 6, 6, 0)]), "all", []),
    (probed(outages=[trial(4, 6, 6, 0)]), "all,2.5", ["rfc6298-2.5"]),
    (probed(outages=[trial(4, 6, False, 0)]), "download", []),
    (probed(outages=[trial(4, 6, 6, 0), trial(7, 13, None, 0)]), "all", ["require-download"]),
    (probed(outages=[outage(4, True, 6)]), "reply,waiting", ["require-waiting"]),
    (silent(), "2.5", ["measured"]),
])
def test_a_state_is_settled_by_a_value_or_by_every_trial(tprobe, save, host, name, unsettled):
    run = tprobe("report", "-f", "junit", "--fail-on", "must", "--require", name, save(host),
                 status=3 if unsettled else 0)
    assert faults(run.stdout) == dict.fromkeys(unsettled, "error")


def test_every_reader_is_told_what_was_unsettled_or_allowed(tprobe, save):
    path = save(assessed(download=False))
    options = "--fail-on", "should", "--allow", "2.4", "--require", "2.5,download", path
    for form in ("text", "html"):
        run = tprobe("report", "-f", form, *options, status=3)
        assert "Required, and not settled: 2.5, download." in run.stdout
        assert "SHOULD, allowed" in run.stdout
        assert f"192.0.2.2:80: download is required, and was not settled: {SHORT_REPLY}" in run.stderr
    suites = ElementTree.fromstring(tprobe("report", "-f", "junit", *options, status=3).stdout)
    rule, state = suites.iter("error")
    assert "observation 2.5" in rule.text and SHORT_REPLY in state.text
    assert all(error.get("message") in error.text for error in (rule, state))
    assert "failed, but allowed" in suites.find(".//testcase[@name='rfc6298-2.4']/skipped").text


def test_every_host_must_settle_it_but_an_excluded_one(tprobe, save):
    capped = probed("192.0.2.3", {"rto_max": measured(60)}, checks=[check("2.5", "pass")])
    excluded = failed("192.0.2.9", "excluded")
    tprobe("report", "--require", "2.5", save(capped, excluded))
    tprobe("report", "--require", "2.5", save(capped, failed("www.example.com")), status=3)
    run = tprobe("report", "--require", "2.5", save(capped, *[probed()] * 30), status=3)
    assert len(run.stderr.splitlines()) == 21 and "10 more requirements" in run.stderr


def test_nothing_to_judge_meets_no_requirement(tprobe, save, root):
    assert "no result" in tprobe("report", "--require", "5.5", save(), status=3).stderr
    assert "no host" in tprobe("report", "--require", "5.5", save(failed("192.0.2.9", "excluded")),
                               status=3).stderr
    assert "no rehearsal" in tprobe("report", "--require", "recovery", save(probed()), status=3).stderr
    run = tprobe("analyze", "-f", "junit", "--port", "9", "--require", "5.5",
                 root / "traces/lwip.pcap.zst", status=3)
    assert faults(run.stdout) == {"completed": "error"}


@pytest.mark.parametrize("form", ["json", "jsonl"])
@pytest.mark.parametrize("options, status", [
    ("", 0),
    ("--fail-on must", 0),
    ("--fail-on should", 1),
    ("--fail-on should --allow 2.3", 1),
    ("--fail-on should --allow 2.3,2.4 --require 5.5,r2,reply", 0),
    ("--allow 2.4 --require all", 3),
    ("--standard rfc1122 --require backoff", 0),
])
def test_a_saved_run_gives_the_junit_of_the_run(tprobe, root, options, status, form):
    run = "analyze", root / "traces/linux-defaults.pcap.zst", *options.split()
    saved = tprobe(*run, "-f", form, status=status).stdout
    jsonschema.validate(json.loads(saved), json.loads((root / "share/result.schema.json").read_text()))
    assert tprobe("report", "-f", form, "-", input=saved).stdout == saved
    assert (tprobe("report", "-f", "junit", "-", input=saved).stdout
            == tprobe(*run, "-f", "junit", status=status).stdout)


def test_json_keeps_the_errors_that_belong_to_no_host(tprobe, save, root):
    run = "report", "--fail-on", "must", save(probed()), "missing.json"
    saved = tprobe(*run, "-f", "json", status=3).stdout
    jsonschema.validate(json.loads(saved), json.loads((root / "share/result.schema.json").read_text()))
    junit = tprobe("report", "-f", "junit", "-", input=saved).stdout
    assert junit == tprobe(*run, "-f", "junit", status=3).stdout
    assert faults(junit) == {"completed": "error"}


def test_errors_alone_are_no_result(tprobe, save, tmp_path):
    path = save({"schema": 1, "results": [], "errors": ["a line was bad"]})
    assert "no result" in tprobe("report", "--fail-on", "must", path, status=3).stderr
    tprobe("report", "-o", "report.html", path, status=3)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("options, status, cases", [
    ("", 0, {"outage-7s": "failure"}),
    ("--require 2.5", 3, {"outage-7s": "failure", "rfc6298-2.5": "error"}),
    ("--allow 5.5", 1, {"outage-7s": "failure"}),
    ("--fail-on must", 0, {}),
    ("--fail-on should", 1, {"rfc6298-2.4": "failure"}),
])
def test_names_add_to_a_saved_gate_and_a_level_sets_it_aside(tprobe, save, options, status, cases):
    host = probed(outages=[outage(7, False)], gate=gate("should", outages=True, allow=["2.4"]))
    run = tprobe("report", "-f", "junit", *options.split(), save(host), status=status)
    assert faults(run.stdout) == cases


def test_merged_results_keep_their_own_gates(tprobe, save):
    hosts = [probed(gate=gate("must")), probed(gate=gate("should")), probed(),
             probed(gate=gate(outages=True))]
    suites = ElementTree.fromstring(tprobe("report", "-f", "junit", save(*hosts)).stdout)
    assert [suite.get("failures") for suite in suites] == ["0", "1", "1", "0"]


@pytest.mark.parametrize("saved, key", [
    ("must", "gate"), (gate("may"), "fail_on"), (gate(outages=1), "outages"),
    (gate(require=[5.5]), "require"), (gate() | {"allow": "2.4"}, "allow"),
    (gate(allow=map(str, range(1001))), "allow")])
def test_a_damaged_gate_is_refused(tprobe, save, saved, key):
    assert f'"{key}"' in tprobe("report", save(probed(gate=saved)), status=3).stderr


def test_a_hostile_name_in_a_saved_gate_stays_text(tprobe, save):
    path = save(probed(gate=gate("must", require=[HOSTILE])))
    for form in ("text", "html", "junit"):
        run = tprobe("report", "-f", form, "--allow", "2.4", path, status=3)
        assert "\x1b" not in run.stdout + run.stderr
        assert form == "text" or "<script>document" not in run.stdout
    assert list(faults(run.stdout).values()) == ["error"]


def rehearsed(data_after, exit_status, **more):
    """The client is reset after an outage of 4 s, and connects again."""
    end = {"cause": "reset", "ended_after": 4.2}
    return {"schema": 1, "results": [], "rehearsals": [{
        "port": 5432, "outage": 4, "then": "reset", "watched": 9, "exit_status": exit_status,
        "connections": [{"client_port": 40000, "survived": False, "client": end, "server": {}}],
        "new_connections": [{"client_port": 40001, "opened_after": 4.3, "data_after": data_after}],
        **more}]}


@pytest.mark.parametrize("document, status, words", [
    (rehearsed(4.4, 0), 0, "worked again"),
    (rehearsed(4.4, None), 0, "worked again"),
    (rehearsed(4.4, 1), 1, "the client failed"),
    (rehearsed(None, 0), 1, "no data flowed"),
    (rehearsed(None, None), 1, "no data flowed"),
    (rehearsed(None, None, interrupted=True), 3, "too soon to tell"),
])
def test_recovery_takes_data_and_a_client_that_did_not_fail(tprobe, save, document, status, words):
    path = save(document)
    assert faults(tprobe("report", "-f", "junit", path).stdout) == {}
    saved = tprobe("report", "--require", "recovery", "-f", "json", path, status=status).stdout
    for form in ("text", "html", "junit"):
        report = tprobe("report", "-f", form, "-", input=saved).stdout
        assert words in " ".join(report.split())
    assert faults(report) == ({"outage-4s-reset": "failure"} if status == 1 else {})
