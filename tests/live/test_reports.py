"""The calculator, `compare` and output files, on real runs."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from kernel import require_sysctls
from runs import TPROBE, tprobe


@pytest.mark.parametrize("outage", ["5s", "10s"])
def test_the_advised_tcp_retries2_is_the_least_that_survives(network, outage):
    setting = json.loads(tprobe(None, "sft", "--survive", outage).stdout)["tcp_retries2"]

    def trial(host, retries2):
        return tprobe(host, "lab", f"--sysctl=tcp_retries2={retries2}", "--outage", outage,
                      status=None).status

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(trial, [network.host()] * 2, [setting, setting - 1])) == [0, 1]


# Connects to itself, drops the packets, and prints how long its kernel took to let go.
ABANDONED = """
import socket, subprocess, sys, time
user_timeout, keeps_alive = map(int, sys.argv[1:])
listener = socket.create_server(("127.0.0.1", 7000))
client = socket.create_connection(("127.0.0.1", 7000))
server, _ = listener.accept()
subprocess.run(["nft", "table ip cut { chain in { type filter hook input priority 0; policy drop; }; }"],
               check=True)
cut = time.monotonic()
client.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, user_timeout)
client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, keeps_alive)
if not keeps_alive:
    client.send(b"unanswered")
try:
    client.recv(1)
except TimeoutError:
    print(time.monotonic() - cut)
"""


@pytest.mark.parametrize("sysctls, user_timeout, keeps_alive", [
    (["tcp_retries2"], False, False),
    ([], True, False),
    (["tcp_keepalive_time", "tcp_keepalive_intvl", "tcp_keepalive_probes"], False, True),
], ids=["retries", "user timeout", "keep-alives"])
def test_each_advised_setting_lets_go_of_a_dead_peer_in_time(network, sysctls, user_timeout, keeps_alive):
    limit = 15
    advice = json.loads(tprobe(None, "sft", "--give-up", limit).stdout)
    host = network.host()
    host.sysctl({name: advice[name] for name in sysctls})
    took = host.run(sys.executable, "-c", ABANDONED,
                    advice["tcp_user_timeout_ms"] if user_timeout else 0, int(keeps_alive)).stdout
    assert limit / 3 < float(took) <= limit


def test_only_a_changed_setting_compares_as_a_change(network):
    require_sysctls("tcp_rto_min_us")
    host = network.host()
    settings = {"first": [], "second": [], "floor": ["tcp_rto_min_us=300000"],
                "limit": ["tcp_retries2=5"]}

    def measure(name):
        sysctls = ["tcp_retries2=4", "tcp_synack_retries=2", *settings[name]]
        tprobe(host, "lab", "--quick", "-o", f"{name}.json", "-w", f"{name}.pcap",
               *(f"--sysctl={each}" for each in sysctls))

    def changes(old, new):
        run = tprobe(host, "compare", old, new, status=None)
        return run.status, {change["name"] for change in json.loads(run.stdout)["changes"]}

    with ThreadPoolExecutor(len(settings)) as pool:
        list(pool.map(measure, settings))
    assert changes("first.json", "second.json") == changes("first.json", "second.pcap") == (0, set())
    for new, measure in (("floor.json", "rto_min"), ("limit.pcap", "retries")):
        status, names = changes("first.pcap", new)
        assert status == 1 and measure in names


def test_a_report_is_put_in_place_after_root_is_given_up(network, tmp_path):
    private = tmp_path / "private"
    private.mkdir(mode=0o700)
    report = private / "report.html"
    report.write_text("earlier")
    network.host().run("env", "SUDO_UID=1234", "SUDO_GID=5678", TPROBE, "lab", "--outage=1s",
                       "-o", report)
    assert "survived an outage of 1 s" in report.read_text()
    assert (report.stat().st_uid, report.stat().st_gid) == (0, 0)
    assert list(private.iterdir()) == [report]


def test_results_that_do_not_fit_on_the_disk_go_to_standard_output(network):
    run = tprobe(network.host(), "lab", "--outage=1s", "-o", "/dev/full", status=3)
    assert "No space left" in run.stderr
    assert json.loads(run.stdout)["outages"][0]["survived"]


def test_a_required_state_that_the_service_lacks_fails_the_run_and_its_report(network):
    host = network.host()
    gate = "--outage=1s", "--server", f"{sys.executable} -m http.server 80", "--port=80"
    tprobe(host, "lab", *gate, "--require=reply")
    run = tprobe(host, "lab", *gate, "--require=reply,download", status=3)
    assert "download is required, and was not settled" in run.stderr
    assert run.result["gate"] == {"fail_on": None, "outages": True, "allow": [],
                                  "require": ["reply", "download"]}
    suites = ElementTree.fromstring(host.run(TPROBE, "report", "-fjunit", "-", input=run.stdout).stdout)
    assert [case.get("name") for case in suites.findall(".//error/..")] == ["require-download"]
