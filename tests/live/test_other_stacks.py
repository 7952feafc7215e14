"""Two senders that differ from this machine's kernel where it matters: Linux with a 10 ms tick,
and passt, whose timer follows no RTT and never backs off."""

import pytest

from netns import TARGET
from runs import assert_verdicts, probe
from servers import passt, user_mode_linux
from truth import false_fails, falsehoods

LIMIT = ("--max-time", "45s")


def assert_found(run, ranges, bounded=()):
    """Each measure is in its range. Those in `bounded` may be true bounds instead."""
    assert not falsehoods(run, ranges)
    for name in ranges.keys() - set(bounded):
        run.value(name)


@pytest.mark.takes(55)
def test_user_mode_linux_ticks_a_hundred_times_a_second(network):
    host = network.host()
    user_mode_linux(host, tcp_retries2=5, tcp_synack_retries=2)
    run = probe(host, TARGET, *LIMIT)
    assert not false_fails(run)
    # The floor is 200 ms on top of SRTT, which rounds up to a tick; the timer adds another.
    assert_found(run, {"granularity": (0.0095, 0.0105), "rto_initial": (0.95, 1.05),
                       "rto_after_syn_loss": (2.85, 3.4), "rto_min": (0.19, 0.24),
                       "rto_max": (114, 126), "backoff": (1.9, 2.1), "retries": (5, 5),
                       "synack_retries": (2, 2)}, bounded=["rto_max"])
    assert_verdicts(run, pass_="2.1 2.2 3 5.2 5.3 5.4 5.5 5.7", fail="2.4 rfc9293-r2")


@pytest.mark.takes(50)
def test_passt_waits_2_s_every_time(network):
    """Debian 12's passt. New data restarts its timer, so our requests stretch the gaps."""
    run = probe(passt(network), TARGET, *LIMIT)
    two_seconds = (1.95, 2.05)
    assert_found(run, {"rto_min": two_seconds, "rto_max": two_seconds, "backoff": (0.95, 1.05),
                       "retries": (7, 7), "sft_observed": (11.7, 12.3), "give_up": (15.6, 16.4)},
                 bounded=["rto_max"])
    assert_verdicts(run, pass_="2.4 5.2 5.3 5.4", fail="5.5 rfc9293-r2")
