"""Real sockets, whose packets are dropped, under the settings that `tprobe sft` advises."""

import json
import sys

import pytest

from netns import STACKS
from outages import allow_outages
from runs import tprobe

LIMITS = ("tcp_retries2", "tcp_orphan_retries", "tcp_rto_max_ms")
FOR_EVER = 50
LIMIT = 10
SOCKETS = pytest.mark.parametrize("kind", [[], ["--closed"]], ids=["open", "closed"])


def advice(*question):
    return json.loads(tprobe(None, "sft", *question).stdout)


def limits(answer):
    return {key: answer[key] for key in LIMITS if answer[key] is not None}


def fate(network, sysctls, outage, *switches):
    """The word `survived`, or the seconds until the sender's kernel let go."""
    host = network.host()
    host.sysctl(sysctls)
    allow_outages(host)
    said = host.run("nice", "-n", "-10", sys.executable, "-B", STACKS / "cut_sender.py", outage,
                    *switches, timeout=90).stdout.strip()
    return said if said == "survived" else float(said)


@SOCKETS
@pytest.mark.parametrize("window", [[], ["--pause=0"]], ids=["in flight", "zero window"])
def test_the_advice_under_a_low_cap_survives_the_outage(network, kind, window):
    settings = limits(advice("--survive=12s", "--max-rto=2s"))
    assert fate(network, settings, 12, *kind, *window) == "survived"


def test_under_a_low_cap_a_closed_socket_dies_without_its_own_limit(network):
    settings = limits(advice("--survive=12s", "--max-rto=2s")) | {"tcp_orphan_retries": 0}
    assert fate(network, settings, 12, "--closed") < 12


@SOCKETS
def test_the_defaults_survive_when_they_are_said_to_suffice(network, kind):
    assert advice("--survive=12s")["defaults_suffice"]
    assert fate(network, {}, 12, *kind) == "survived"


@SOCKETS
@pytest.mark.parametrize("cap", [[], ["--max-rto=1s"]], ids=["default cap", "low cap"])
def test_the_advice_lets_go_in_time_and_survives_what_it_says(network, kind, cap):
    answer = advice(f"--give-up={LIMIT}", *cap)
    assert answer["linux_survives"] < fate(network, limits(answer), FOR_EVER, *kind) <= LIMIT
    assert fate(network, limits(answer), answer["linux_survives"], *kind) == "survived"


@pytest.mark.takes(45)
@pytest.mark.parametrize("limit, switches, bound", [
    (15, [], "linux_give_up_zero_window"),
    (LIMIT, ["--closed"], "linux_give_up_zero_window_closed"),
], ids=["open", "closed"])
def test_a_zero_window_takes_longer_but_no_longer_than_stated(network, limit, switches, bound):
    answer = advice(f"--give-up={limit}")
    assert limit < fate(network, limits(answer), FOR_EVER, "--pause=4", *switches) <= answer[bound]


def test_a_low_cap_bounds_a_closed_socket_behind_a_zero_window(network):
    answer = advice(f"--give-up={LIMIT}", "--max-rto=1s")
    took = fate(network, limits(answer), FOR_EVER, "--pause=1", "--closed")
    assert took <= answer["linux_give_up_zero_window_closed"] < 1.5 * LIMIT


def test_the_limit_for_a_zero_window_is_in_time(network):
    settings = {"tcp_retries2": advice("--give-up=20")["tcp_retries2_zero_window"]}
    assert fate(network, settings, FOR_EVER, "--pause=4") <= 20


@SOCKETS
def test_the_user_timeout_is_in_time_behind_a_zero_window(network, kind):
    timeout = advice(f"--give-up={LIMIT}")["tcp_user_timeout_ms"]
    assert fate(network, {}, FOR_EVER, "--pause=0", f"--user-timeout={timeout}", *kind) <= LIMIT


@pytest.mark.takes(25)
def test_the_user_timeout_kills_a_slow_reader_and_the_retry_limit_does_not(network):
    answer = advice(f"--give-up={LIMIT}")
    pause = f"--pause={LIMIT + 1}"
    assert fate(network, {}, 0, pause, f"--user-timeout={answer['tcp_user_timeout_ms']}") != "survived"
    assert fate(network, limits(answer), 0, pause) == "survived"
