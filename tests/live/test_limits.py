"""What the application and the listener do to the kernel's limits, and real outages."""

import pytest

from kernel import cap_if_settable
from netns import TARGET
from runs import probe
from servers import kernel_server
from truth import Linux, assert_measures, is_found, stalled_connections

DATA_LIMITS = ["retries", "sft_observed"]


def test_the_limit_of_linux_is_a_deadline(network):
    linux = Linux(rto_min=0.2, rto_max=cap_if_settable(8))
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET)
    assert_measures(run, linux, found=DATA_LIMITS)
    assert run.measures["retries"]["limit"] == "deadline"
    assert run.value("retries_idle") == run.value("retries")


def test_a_user_timeout_replaces_the_kernels_limit(network):
    linux = Linux(retries2=10)
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target, "--user-timeout", 8000)
    run = probe(prober, TARGET)
    assert_measures(run, linux, **linux.ended_after(linux.resends_within(8)))
    assert run.measures["retries"]["limit"] == "deadline"


def test_a_server_that_drops_idle_connections_has_two_limits(network):
    linux = Linux(retries2=7)
    prober, target = network.pair(**linux.sysctls, tcp_orphan_retries=3)
    kernel_server(target, "--close-idle", 5)
    assert_measures(probe(prober, TARGET, "--max-time=75s"), linux,
                    **linux.ended_after(linux.resends_within(5), "retries_idle", "sft_idle"))


@pytest.mark.parametrize("size", [8000, 30000])
def test_a_server_that_closes_after_its_reply_has_the_orphan_limit(network, size):
    linux = Linux(rto_min=0.2, rto_max=120, retries2=7)
    prober, target = network.pair(**linux.sysctls, tcp_orphan_retries=3)
    kernel_server(target, "--close", "--size", size)
    # Resends leave at 0.2, 0.6, 1.4 and 3.1 s; an open socket would go on for 26 s.
    run = probe(prober, TARGET, "--only", "ladder")
    assert (run.value("retries"), run.measures["retries"]["high"]) == (4, 4)
    assert run.value("sft_observed") == pytest.approx(2.9, rel=0.1)
    probe(prober, TARGET, "--outage", "8s", capture="outage.pcap", status=1)


def test_a_slow_service_leaves_time_for_the_ladder(network):
    linux = Linux()
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target, "--think", 1)
    run = probe(prober, TARGET, "--only", "ladder", "--max-time", "27s")
    assert_measures(run, linux, found=DATA_LIMITS)


def test_linear_timeouts_on_other_connections_add_no_resend(network):
    linux = Linux()
    prober, target = network.pair(**linux.sysctls, tcp_thin_linear_timeouts=1)
    kernel_server(target)
    run = probe(prober, TARGET)
    assert run.value("retries") == len(run.ladder("sft_observed")["gaps"])


def test_deferred_accept_gives_no_wrong_answer(network):
    prober, target = network.pair(**Linux().sysctls)
    kernel_server(target, "--defer-accept", 5)
    run = probe(prober, TARGET)
    assert_measures(run, Linux(), found=["rto_initial", "rto_min", "rto_max", *DATA_LIMITS])


def test_syn_cookies_leave_no_synack_ladder_to_measure(network):
    prober, target = network.pair(**Linux().sysctls, tcp_syncookies=2)
    kernel_server(target)
    run = probe(prober, TARGET)
    assert_measures(run, Linux(), found=["rto_min", "rto_max", *DATA_LIMITS], synack_retries=(0, 0))
    assert not is_found(run.measures["rto_initial"])
    assert "cookie" in run.measures["rto_initial"]["reason"]


def test_a_sender_that_never_gives_up_has_only_bounds(network):
    linux = Linux(rto_max=3, retries2=255)
    prober, target = network.pair(**linux.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, "--max-time", "25s")
    assert run.value("rto_max") == pytest.approx(linux.rto_max, rel=0.05)
    for name in (*DATA_LIMITS, "retries_idle", "give_up"):
        assert run.measures[name]["kind"] == "at_least"


@pytest.fixture
def outage_prober(network):
    """Its target's last resend leaves 6.3 to 6.8 s after the first transmission."""
    prober, target = network.pair(**Linux(rto_min=0.2, rto_max=120).sysctls)
    kernel_server(target)
    return prober


def assert_each_outage_ends_at_the_next_resend(trials, capture):
    """Each outage has three connections with a reply in flight, and the worst counts."""
    stalled = stalled_connections(capture)
    assert len(stalled) == 3 * len(trials)
    for index, trial in enumerate(trials):
        stalls = [next((when for when in resends if when >= trial["duration"]), None)
                  for resends in stalled[3 * index:3 * index + 3]]
        assert trial["survived"] is (None not in stalls)
        assert trial["stall"] == pytest.approx(None if None in stalls else max(stalls), abs=0.01)


def test_an_outage_is_survived_up_to_the_last_resend_and_no_further(outage_prober, tmp_path):
    run = probe(outage_prober, TARGET, "--outage=6s", "--outage=7s", "--outage=9s", status=1)
    trials = run.result["outages"]
    assert [trial["duration"] for trial in trials] == [6, 7, 9]
    assert [trial["survived"] for trial in trials] == [True, False, False]
    assert 6.3 <= trials[0]["stall"] <= 6.9
    assert_each_outage_ends_at_the_next_resend(trials, tmp_path / "run.pcap")


def test_a_short_outage_stalls_until_the_next_resend(outage_prober, tmp_path):
    run = probe(outage_prober, TARGET, "--outage", "2s")
    assert run.measures["retries"]["kind"] == "unknown", "a trial keeps no application busy"
    (trial,) = run.result["outages"]
    assert trial["survived"] is True
    assert 3.0 <= trial["stall"] <= 3.4
    assert_each_outage_ends_at_the_next_resend([trial], tmp_path / "run.pcap")
