"""How reports tell of what disturbed a run, and of a host that went silent."""

import csv
import html
import json
import re
from xml.etree import ElementTree

import jsonschema
import pytest

from samples import HOSTILE, assessed, event, failed, probed, seen, silent

EVENTS = [event("restart", 5.2), event("path_down", 20, 3.1, [7, 9]),
          event("prober_paused", 31, 17, [])]
SENTENCES = [
    "The server was restarted or reloaded 5.2 s into the run (frame 1413); nothing seen across that "
    "was used.",
    "The path to the host was down 20 s into the run, for up to 3.1 s (frames 7, 9); nothing seen "
    "across that was used.",
    "tprobe itself was paused 31 s into the run, for up to 17 s; nothing seen across that was used."]


@pytest.fixture
def words(tprobe, save):
    """What a reader sees of a report, as one line."""
    def read(form, *results, options=()):
        output = tprobe("report", "-f", form, *options, save(*results)).stdout
        if form != "text":
            output = html.unescape(re.sub(r"<[^>]*>", " ", output.split("<main>")[-1]))
        return " ".join(output.split())
    return read


def test_events_fit_the_schema_and_read_back_the_same(tprobe, save, root):
    results = [probed(events=EVENTS), probed(events=[]), silent(), probed()]
    document = json.loads(tprobe("report", "-f", "json", save(*results)).stdout)
    assert document["results"] == results
    jsonschema.validate(document, json.loads((root / "share/result.schema.json").read_text()))


def test_no_stored_trace_was_disturbed(tprobe, root):
    captures = sorted(root.glob("traces/**/*.pcap.zst"))
    assert captures
    for capture in captures:
        results = json.loads(tprobe("analyze", "-f", "json", capture).stdout)["results"]
        assert [(each["status"], each["events"]) for each in results] == [("ok", [])], capture.name


@pytest.mark.parametrize("events, key", [
    ("restart", "events"), ([5], "kind"), ([event("quake", 1)], "kind"),
    ([event("restart", None)], "at"), ([event("restart", -1)], "at"),
    ([event("path_down", 1, "long")], "length"), ([event("restart", 1, frames=[-1])], "frames")])
def test_a_damaged_event_is_refused_by_its_key(tprobe, save, events, key):
    assert f'"{key}" in a' in tprobe("report", save(probed(events=events)), status=3).stderr


def test_csv_names_each_kind_that_occurred(tprobe, save):
    path = save(probed(events=EVENTS + EVENTS), silent(), probed())
    rows = csv.DictReader(tprobe("report", "-f", "csv", path).stdout.splitlines())
    assert [row["events"] for row in rows] == ["restart path_down prober_paused", "target_silent", ""]


@pytest.mark.parametrize("form", ["text", "html", "junit"])
def test_each_event_has_a_sentence_under_the_headline(words, form):
    report = words(form, assessed(events=EVENTS))
    assert re.search("Connections survive an outage of up to 24 s.{0,300} "
                     + re.escape(" ".join(SENTENCES)), report)
    assert "into the run" not in words(form, assessed(events=[]))


def test_many_events_do_not_push_the_answer_off_the_screen(tprobe, save):
    path = save(assessed(events=[event("restart", at) for at in range(30)]))
    brief = tprobe("report", path).stdout
    assert len(brief.splitlines()) <= 40 and "26 later events are left out." in brief
    assert tprobe("report", "--verbose", path).stdout.count("was restarted") == 30


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_table_of_hosts_mentions_events_in_their_own_row(words, form):
    report = words(form, probed("192.0.2.3", events=EVENTS), probed("192.0.2.4"))
    assert re.search(r"192.0.2.3:80 .{0,70}disturbed by a restart at 5.2 s and a break in the path at "
                     r"20 s, and 1 more event .{0,70}192.0.2.4:80", report)
    assert report.count("disturbed by") == 1


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_silence_leads_once_and_the_measures_follow(words, form):
    report = words(form, silent(events=[EVENTS[0], event("target_silent", 48.2)]))
    assert report.removeprefix("TCP retransmission of 192.0.2.2:80 ").startswith(
        silent()["error"] + ". Measured before that: Connections survive an outage of up to 24 s")
    assert report.count("fell silent") == 1 and SENTENCES[0] in report
    assert "Minimum RTO 204 ms" in report and "too short for" not in report


@pytest.mark.parametrize("form", ["text", "html", "junit"])
@pytest.mark.parametrize("error", ["word " * 200 + "end", HOSTILE], ids=["long", "hostile"])
def test_any_error_of_a_silent_host_stays_whole_and_text(tprobe, save, words, form, error):
    assert error.split("\x1b")[0] in words(form, silent(error=error))
    output = tprobe("report", "-f", form, save(silent(error=error))).stdout
    assert "\x1b" not in output and (form == "text" or "<script>document" not in output)


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_silent_host_is_a_failed_row_and_leads_its_fleet(words, form):
    report = words(form, failed("www.example.com"), probed("192.0.2.3"), probed("192.0.2.4"), silent())
    assert ("192.0.2.2:80 went silent while it was probed. Connections to the weakest of 2 hosts "
            "survive an outage of up to 54 s") in report
    assert "1 other host was not measured." in report
    assert re.search(r"Not measured .{0,20}192.0.2.2:80:? went_silent 192.0.2.2:80 fell silent", report)
    assert "Measured before that" in words(form, probed("192.0.2.3"), silent(), options=["-v"])


def test_silent_hosts_lead_whatever_else_there_is(words):
    assert words("text", silent(), silent("192.0.2.3"), failed("a.example")).startswith(
        "2 hosts went silent while they were probed. 1 other host was not measured.")
    assert words("text", seen("192.0.2.9", [1]), silent()).startswith("192.0.2.2:80 went silent")


def test_a_silence_is_a_junit_error_beside_the_rules(tprobe, save):
    suites = ElementTree.fromstring(tprobe("report", "-f", "junit", save(silent())).stdout)
    (error,) = suites.iter("error")
    assert error.get("type") == "went_silent"
    assert error.get("message") == error.text.strip() == silent()["error"]
    assert suites.find(".//testcase[@name='rfc6298-5.5']/system-out") is not None


def test_a_saved_silence_fails_only_a_gate(tprobe, save):
    tprobe("report", save(silent()))
    tprobe("report", "--fail-on", "must", save(silent()), status=3)


def test_going_silent_is_a_change_and_a_restart_is_none(tprobe, save):
    well, dead = save(assessed(), name="well.jsonl"), save(silent(), name="dead.jsonl")
    (change,) = json.loads(tprobe("compare", "-f", "json", well, dead, status=1).stdout)["changes"]
    assert (change["kind"], change["old"], change["new"]) == ("status", "ok", "went_silent")
    tprobe("compare", dead, dead)
    tprobe("compare", well, save(assessed(events=EVENTS)))
