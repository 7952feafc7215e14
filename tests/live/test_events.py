"""What happens to the target, the path or the prober in mid-run is named, and is never taken for
one of the target's settings."""

import math
import re
import signal
import subprocess
import time
from xml.etree import ElementTree

import pytest

from kernel import TIME_LIMIT
from netns import PROBER, TARGET, stop, wait_until
from outages import states_of
from runs import TPROBE, Run, probe, tprobe
from servers import kernel_server, nginx
from truth import Linux, assert_measures, falsehoods, is_found, tshark

LINUX = Linux()
# A closed socket gets the limit of an open one, so that the truth is the same for both.
PATIENT_ORPHANS = {"tcp_orphan_retries": LINUX.retries2}
RETRIES = ["retries", "synack_retries"]
# Seconds into the run. SYN-ACKs are resent at 1 and 3 s, and the data ladders last about 10 s.
EARLY, MIDDLE, LATE = 1.5, 4.5, 8
MOMENTS = [EARLY, MIDDLE, LATE]
BREAK = 3
# The prober asks something about twice a second, so it can place an event to within a second.
PRECISION = 1
# An unfinished handshake shows that it was lost only when the prober next tries to finish one.
HANDSHAKE_PRECISION = 3
BLAME = re.compile(r"room for|keep-alive|firewall|Something on the path|banned|few workers|"
                   r"short of memory|backlog", re.IGNORECASE)


class DisturbedRun(Run):
    """A probe during which `disturb(process)` is called, `moment` seconds after it connects."""

    def __init__(self, prober, target, moment, disturb, *arguments, status=0):
        self.host = prober
        process = prober.start(TPROBE, "probe", *TIME_LIMIT, TARGET, *arguments, "--format=json",
                               "--write=run.pcap", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        wait_until(target.has_connections, "the run to begin")
        time.sleep(moment)
        assert process.poll() is None, "the run ended before the event"
        began = time.time()
        disturb(process)
        ended = time.time()
        output = process.communicate(timeout=120)
        super().__init__(subprocess.CompletedProcess(process.args, process.returncode, *output))
        (prober.directory / "run.json").write_text(self.stdout)
        assert self.status == status, self.stderr + self.stdout[:600]
        (first_syn,), *_ = tshark(prober.directory / "run.pcap", "tcp.flags.syn == 1",
                                  "frame.time_epoch")
        self.began, self.ended = began - float(first_syn), ended - float(first_syn)

    def and_its_analysis(self, kind, precision=PRECISION):
        """This run and that of `tprobe analyze`, once both have named the event, and no other."""
        saved = tprobe(self.host, "analyze", "run.pcap", status=None)
        for run in (self, saved):
            events = run.result["events"]
            assert [event["kind"] for event in events] == [kind], (self.began, self.ended, events)
            (event,) = events
            if event["length"] is None:
                assert self.began - PRECISION <= event["at"] <= self.ended + precision
            else:
                assert self.began - PRECISION <= event["at"] <= self.ended - BREAK + precision
                assert event["length"] >= BREAK - precision
        assert saved.result["status"] == self.result["status"]
        return self, saved


def assert_nothing_false(run, found):
    """These servers have no timeout, so only the kernel's deadline ends a connection."""
    assert [note for note in run.result["notes"] if BLAME.search(note)] == []
    assert falsehoods(run, {"retries_idle": LINUX.limits["retries"],
                            "sft_idle": LINUX.limits["sft_observed"],
                            "give_up": (LINUX.deadline, math.inf)}) == []
    assert not is_found(run.measures["keepalive_idle"])
    for state in run.result.get("states", []):
        lets_go = state["lets_go"]
        if is_found(lets_go) or lets_go["kind"] == "at_most":
            assert state["state"] != "waiting" and lets_go["value"] >= LINUX.deadline, state
    assert_measures(run, LINUX, found=found)


def assert_named_and_measured(disturbed, kind, **options):
    for run in disturbed.and_its_analysis(kind, **options):
        assert run.result["status"] == "ok"
        assert_nothing_false(run, found=RETRIES)


def through_a_switch(network):
    """A prober, a target, and between them a bridge that can drop packets unknown to both."""
    prober, switch, target = network.host(), network.host(), network.host()
    network.cable(prober, "eth0", switch, "near")
    network.cable(target, "eth0", switch, "far")
    switch.ip("link add bridge0 up type bridge", "link set near master bridge0 up",
              "link set far master bridge0 up")
    prober.bring_up("eth0", f"{PROBER}/24")
    target.bring_up("eth0", f"{TARGET}/24")
    network.wait_for_links()
    target.sysctl(LINUX.sysctls)
    return prober, switch, target


def flap(host, there, back):
    """One program runs both `ip` commands, so that a busy machine does not stretch the break."""
    shell = host.start("ip", "-batch", "-", stdin=subprocess.PIPE)

    def disturb(_):
        print(there, file=shell.stdin, flush=True)
        time.sleep(BREAK)
        shell.communicate(back + "\n", timeout=30)
        assert shell.returncode == 0

    return disturb


def pause(seconds):
    def disturb(process):
        process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        process.send_signal(signal.SIGCONT)

    return disturb


@pytest.mark.takes(40)
@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("closes", [False, True], ids=["keep-alive", "closing"])
def test_a_restart_of_the_server(network, closes, moment):
    switches = ["--close"] if closes else []
    prober, target = network.pair(**LINUX.sysctls, **(PATIENT_ORPHANS if closes else {}))
    server = kernel_server(target, *switches)

    def restart(_):
        stop(server)
        kernel_server(target, *switches)

    assert_named_and_measured(DisturbedRun(prober, target, moment, restart), "restart",
                              precision=HANDSHAKE_PRECISION if closes else PRECISION)


@pytest.mark.takes(40)
@pytest.mark.parametrize("moment", [EARLY, LATE])
def test_a_reload_of_nginx(network, moment):
    # The old worker closes its idle connections, which this limit then ends early.
    prober, target = network.pair(**LINUX.sysctls, tcp_orphan_retries=3)
    master = nginx(target, "server { listen 80 backlog=4096; keepalive_timeout 600s; }",
                   master=True)
    run = DisturbedRun(prober, target, moment, lambda _: master.send_signal(signal.SIGHUP))
    assert_named_and_measured(run, "restart")


@pytest.mark.takes(40)
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_path_that_drops_everything_for_a_while(network, moment):
    prober, switch, target = through_a_switch(network)
    kernel_server(target)
    drop = flap(switch, "link set far nomaster", "link set far master bridge0")
    assert_named_and_measured(DisturbedRun(prober, target, moment, drop), "path_down")


@pytest.mark.takes(40)
@pytest.mark.parametrize("end, moment", [("target", EARLY), ("prober", LATE)])
def test_a_link_that_goes_down_for_a_while(network, end, moment):
    prober, target = network.pair(**LINUX.sysctls)
    kernel_server(target)
    down = flap(prober if end == "prober" else target, "link set eth0 down", "link set eth0 up")
    assert_named_and_measured(DisturbedRun(prober, target, moment, down), "path_down")


@pytest.mark.takes(40)
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_paused_prober(network, moment):
    prober, target = network.pair(**LINUX.sysctls)
    kernel_server(target)
    assert_named_and_measured(DisturbedRun(prober, target, moment, pause(BREAK)), "prober_paused")


@pytest.mark.takes(30)
def test_a_pause_that_stretches_an_outage_past_the_deadline_fails_no_trial(network):
    prober, target = network.pair(**LINUX.sysctls)
    kernel_server(target)
    disturbed = DisturbedRun(prober, target, EARLY, pause(LINUX.deadline + 5), "--outage=4s")
    for run in disturbed.and_its_analysis("prober_paused"):
        (outage,) = run.result["outages"]
        assert outage["survived"] is True and False not in states_of(outage).values()


@pytest.mark.takes(30)
@pytest.mark.parametrize("victim, moment", [("host", EARLY), ("service", MIDDLE), ("host", LATE)])
def test_a_target_that_dies_went_silent_and_passes_no_gate(network, victim, moment):
    prober, switch, target = through_a_switch(network)
    server = kernel_server(target)

    def kill(_):
        if victim == "host":
            switch.ip("link set far nomaster")
        else:
            stop(server)

    disturbed = DisturbedRun(prober, target, moment, kill, f"--max-time={moment + 10}s",
                             "--fail-on=must", status=3)
    for run in disturbed.and_its_analysis("target_silent"):
        assert run.result["status"] == "went_silent"
        assert_nothing_false(run, found=["rto_initial"] if moment == LATE else [])
    tprobe(prober, "analyze", "--fail-on=must", "run.pcap", status=3)
    junit = prober.run(TPROBE, "report", "--format=junit", "run.json", check=False).stdout
    assert ElementTree.fromstring(junit).findall(".//testcase/error")


def assert_no_event(prober, run):
    for each in (run, tprobe(prober, "analyze", "run.pcap")):
        assert (each.result["status"], each.result["events"]) == ("ok", [])


@pytest.mark.takes(25)
def test_an_undisturbed_run_has_no_event(network):
    prober, target = network.pair(**LINUX.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET)
    assert_no_event(prober, run)
    assert_nothing_false(run, found=RETRIES)


@pytest.mark.takes(50)
@pytest.mark.parametrize("switches", [[], ["--close"]], ids=["keep-alive", "closing"])
def test_loss_is_no_event(network, switches):
    linux = Linux(rtt=0.03)
    prober, target = network.pair(["--rtt", 0.02, "--loss", 0.05], **linux.sysctls,
                                  **PATIENT_ORPHANS)
    kernel_server(target, *switches)
    run = probe(prober, TARGET, "--max-time=45s")
    assert_no_event(prober, run)
    assert_measures(run, linux, found=["rto_initial"])


@pytest.mark.takes(35)
@pytest.mark.parametrize("server", [
    lambda host: kernel_server(host, "--close-idle", 2, "--reset"),
    lambda host: nginx(host, "server { listen 80 backlog=4096; keepalive_timeout 1s; }"),
], ids=["reset", "close"])
def test_a_short_idle_timeout_is_no_restart(network, server):
    prober, target = network.pair(**LINUX.sysctls)
    server(target)
    assert_no_event(prober, probe(prober, TARGET, "--max-time=30s"))
