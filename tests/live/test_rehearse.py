"""`tprobe rehearse` between small programs with known socket options, which log what they see."""

import csv
import io
import json
from xml.etree import ElementTree

import jsonschema
import pytest

from rehearsals import PORT, about, client, ending, peer, server, user_fixture
from runs import TOP

__all__ = ["user_fixture"]

FAILURES = ("ETIMEDOUT", "ECONNRESET", "EPIPE", "TimeoutError", "EOFError")


def failure(user, role):
    (only,) = user.events(role, *FAILURES)
    return only


@pytest.mark.parametrize("options, cause, setting, error", [
    ("--ask=echo", "retransmission", "tcp_retries2", "ETIMEDOUT"),
    ("--ask=echo --user-timeout=3", "retransmission", "TCP_USER_TIMEOUT", "ETIMEDOUT"),
    ("--ask=echo --user-timeout=9", "retransmission", "TCP_USER_TIMEOUT", "ETIMEDOUT"),
    ("--ask=upload --user-timeout=6", "retransmission", "TCP_USER_TIMEOUT", "ETIMEDOUT"),
    ("--ask=wait --keepalive 3 1 3", "keepalive", "keepalive", "ETIMEDOUT"),
    ("--ask=wait --keepalive 3 1 9 --user-timeout=6", "keepalive", "keepalive", "ETIMEDOUT"),
    ("--ask=echo --timeout=4", "application", "application", "TimeoutError"),
    ("--ask=wait --timeout=6", "application", "application", "TimeoutError"),
    ("--ask=echo --timeout=4 --abort", "application", "application", "TimeoutError"),
    ("--ask=wait --timeout=4.5 --abort --keepalive 3 4 9", "application", "application",
     "TimeoutError"),
])
def test_the_client_gives_up(user, options, cause, setting, error):
    run = user.rehearse(server("--user-timeout=60"), "--outage=forever", "--sysctl=tcp_retries2=4",
                        client=client(options), status=1)
    seen = failure(user, "client")
    assert seen["event"] == error and run.connection["client_port"] == seen["port"]
    assert ending(run.connection) == ("client", cause, setting)
    assert run.connection["ended_after"] == run.rehearsal["hang"] == about(seen["time"])
    assert (run.rehearsal["survived"], run.rehearsal["exit_status"]) == (False, 7)


@pytest.mark.parametrize("ask, options, cause, setting", [
    ("stream", "", "retransmission", "tcp_retries2"),
    ("stream", "--user-timeout=3", "retransmission", "TCP_USER_TIMEOUT"),
    ("wait", "--keepalive 3 1 3", "keepalive", "keepalive"),
    ("wait", "--timeout=6", "application", "application"),
    ("stream", "--timeout=4 --send-buffer=4096", "application", "application"),
])
def test_the_server_gives_up_and_a_waiting_client_hangs(user, ask, options, cause, setting):
    run = user.rehearse(server(options), "--outage=forever", "--sysctl=tcp_retries2=4",
                        "--max-time=14s", "--within=8s", client=client(f"--ask={ask}"), status=1)
    assert ending(run.connection) == ("server", cause, setting)
    assert run.connection["ended_after"] == about(user.events("server", *FAILURES)[0]["time"])
    assert not user.events("client", *FAILURES)
    assert run.rehearsal["hang_kind"] == "at_least" and 8 < run.rehearsal["hang"] < 12.01
    assert run.rehearsal["exit_status"] is None and "would hang for ever" in user.text(run)


@pytest.mark.parametrize("ask, path", [
    ("echo", []), ("stream", []), ("echo", ["--rtt=80ms", "--jitter=10ms"]),
])
def test_a_short_outage_is_a_stall(user, ask, path):
    run = user.rehearse(server(), "--outage=4s", *path, client=client(f"--ask={ask} --duration=13"),
                        status=0)
    times = [event["time"] for event in user.events("client", "data")]
    gap, resumed = max((later - earlier, later) for earlier, later in zip(times, times[1:]))
    assert gap > 4 and run.rehearsal["survived"] and run.rehearsal["hang"] is None
    assert run.rehearsal["stall"] == about(gap) and run.rehearsal["recovered"] == about(resumed)
    assert ending(run.connection) == (None, None, None) and run.rehearsal["exit_status"] == 0


def test_window_probes_end_at_a_count(user):
    run = user.rehearse(server(), "--outage=forever", "--sysctl=tcp_retries2=2", status=1,
                        client=client("--ask=upload"))
    assert ending(run.connection) == ("client", "retransmission", "tcp_retries2")
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])
    assert "gave up after 2 unanswered window probes" in user.text(run)


def test_a_reply_that_the_server_closed_behind_still_arrives(user):
    run = user.rehearse(server(), "--outage=3s", client=client("--ask=late"), status=0)
    (done,) = user.events("client", "done")
    assert run.rehearsal["survived"] and run.rehearsal["recovered"] == about(done["time"])


def test_a_client_learns_after_the_outage_that_the_server_gave_up(user):
    run = user.rehearse(server("--keepalive 1 1 1"), "--outage=4.5s", client=client(), status=1)
    assert ending(run.connection)[0] == "server"
    assert run.connection["ended_after"] == about(failure(user, "server")["time"])
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])


def recovery(user, run):
    """When the client first got data on a new connection."""
    return next(event["time"] for event in user.events("client", "data")
                if event["port"] != run.connection["client_port"])


def test_a_standby_resets_the_old_connection_and_takes_a_new_one(user):
    # The first resend after the outage, which draws the reset, comes within twice its length.
    run = user.rehearse(server(), "--outage=4.5s", "--then=reset", "--within=11s",
                        client=client("--reconnect --duration=11"), status=0)
    seen = failure(user, "client")
    assert seen["event"] == "ECONNRESET" and ending(run.connection)[:2] == ("server", "reset")
    assert run.rehearsal["hang"] == about(seen["time"])
    assert run.rehearsal["hang"] <= run.rehearsal["recovered"] == about(recovery(user, run))


def test_a_vanished_server_leaves_the_client_to_its_own_timeout(user):
    run = user.rehearse(server(), "--outage=1s", "--then=drop", "--within=3s",
                        client=client("--user-timeout=5 --reconnect --duration=10"), status=1)
    assert ending(run.connection) == ("client", "retransmission", "TCP_USER_TIMEOUT")
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])
    assert run.rehearsal["hang"] <= run.rehearsal["recovered"] == about(recovery(user, run))
    assert "The client was back on a new connection after" in user.text(run)


def test_an_endless_outage_passes_if_the_client_lets_go_in_time(user):
    run = user.rehearse(server(), "--outage=forever", "--within=5s", status=0,
                        client=client("--user-timeout=2"))
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])


def test_a_real_server_that_closes_behind_the_forwarder_ends_the_connection(user):
    user.start(*peer("server", "--timeout=4"))
    user.host.wait_for_port(PORT)
    run = user.rehearse(f"--forward=127.0.0.1:{PORT}", "--outage=4.5s", status=1,
                        client=client("--ask=wait"))
    assert ending(run.connection) == ("server", "application", "application")
    assert run.connection["ended_after"] == about(failure(user, "server")["time"])
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])


def test_each_connection_of_a_pool_has_its_own_fate(user):
    run = user.rehearse(server(), "--outage=4.5s", "--max-time=14s", status=1,
                        client=client("--ask=echo --ask=wait --ask=stream --user-timeout=3"))
    asked = {event["port"]: event["event"]
             for event in user.events("client", "echo", "wait", "stream")}
    fates = {asked[each["client_port"]]: (each["survived"], each["cause"])
             for each in run.rehearsal["connections"]}
    assert fates == {"echo": (False, "retransmission"), "wait": (True, None), "stream": (True, None)}
    assert "1 of 3 connections died" in user.text(run)


def test_outages_run_in_turn_and_every_format_has_them(user):
    run = user.rehearse(server(), "--outage=0.5s", "--outage=10s", status=1,
                        client=client("--user-timeout=3 --duration=5"))
    assert [(each["outage"], each["survived"]) for each in run.rehearsals] == [(0.5, True),
                                                                               (10, False)]

    def report(name):
        return user.run(user.tprobe, "report", "-f", name, "-", input=run.stdout, check=False).stdout

    jsonschema.validate(json.loads(run.stdout),
                        json.loads((TOP / "share" / "result.schema.json").read_text()))
    assert json.loads(report("json"))["rehearsals"] == run.rehearsals
    assert [row["cause"] for row in csv.DictReader(io.StringIO(report("csv")))] == [
        "", "retransmission"]
    suite = ElementTree.fromstring(report("junit")).find("testsuite[@name='rehearsals']")
    assert [case.find("failure") is None for case in suite.iter("testcase")] == [True, False]
    page = report("html")
    assert all(f"Port {each['connections'][0]['client_port']} " in page for each in run.rehearsals)


def test_the_measures_are_those_of_the_capture(user):
    run = user.rehearse(server("--user-timeout=60"), "--outage=forever", "--sysctl=tcp_retries2=4",
                        client=client(), status=1)
    again = json.loads(user.run(user.tprobe, "analyze", "-fjson", "run.pcap").stdout)["results"]
    assert run.results and ([(each["measures"], each["ladders"]) for each in run.results]
                            == [(each["measures"], each["ladders"]) for each in again])


def test_loss_slows_the_traffic_and_kills_nothing(user):
    run = user.rehearse(server(), "--outage=1s", "--loss=10", "--rtt=20ms",
                        client=client("--duration=16"), status=0)
    assert run.rehearsal["survived"]
    times = [event["time"] for event in user.events("client", "data")]
    gaps = [later - earlier for earlier, later in zip(times, times[1:])]
    assert min(gaps) > 0.069 and sum(gap > 0.25 for gap in gaps) > 1


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", "127.0.0.2"])
def test_no_loopback_address_is_a_way_round_the_cut(user, address):
    user.host.replace_file("/etc/hosts", f"{address} localhost\n")
    run = user.rehearse(server(f"--host={address}"), "--outage=20s", status=1,
                        client=client("--host=localhost --user-timeout=1"))
    assert run.rehearsal["hang"] == about(failure(user, "client")["time"])


@pytest.mark.parametrize("options, status", [("--reconnect", 0), ("", 1)])
def test_recovery_is_more_than_letting_go(user, options, status):
    run = user.rehearse(server(), "--outage=2s", "--then=reset", "--within=8s", "--require=recovery",
                        client=client(f"--duration=9 {options}"), status=status)
    junit = user.run(user.tprobe, "report", "-fjunit", "-", input=run.stdout).stdout
    assert len(ElementTree.fromstring(junit).findall(".//failure")) == status
