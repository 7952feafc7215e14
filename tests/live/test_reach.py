"""Where curl gets its page, tprobe measures the same server: routes and names."""

import ctypes.util
import subprocess

import pytest

from curl import assert_curl_gets_the_page
from netns import PROBER, PROBER6, TARGET, TARGET6, wait_until
from runs import TPROBE, Run, probe
from servers import kernel_server, nginx
from truth import is_found, tshark

# It needs data from the server, and takes about two seconds.
BRIEF = ["--only=normal", "--max-time=8s"]
FAR, FAR6 = "203.0.113.9", "2001:db8:f::9"
V4_ONLY = "server { listen 80; }"


def assert_measured(run, address):
    assert (run.result["status"], run.result["address"]) == ("ok", address)
    assert is_found(run.measures["rtt_min"])
    assert any(ladder["segment"] == "data" for ladder in run.result["ladders"])


def addresses_sent_to(capture):
    return {v4 or v6 for v4, v6 in tshark(capture, "tcp.dstport == 80", "ip.dst", "ipv6.dst")}


def second_link(network, prober, other):
    """The prober's eth1, with 198.51.100.2 and 2001:db8:1::2 at its far end."""
    network.cable(prober, "eth1", other, "eth1")
    prober.bring_up("eth1", "198.51.100.1/24", "2001:db8:1::1/64")
    other.bring_up("eth1", "198.51.100.2/24", "2001:db8:1::2/64")
    network.wait_for_links()


@pytest.mark.parametrize("address", [TARGET, TARGET6])
def test_replies_that_come_back_by_another_interface_are_heard_once(network, tmp_path, address):
    prober, target = network.pair()
    network.cable(prober, "port0", target, "eth1")
    prober.ip("link add br0 type bridge", "link set port0 master br0 up")
    prober.bring_up("br0", "198.51.100.1/24", "2001:db8:1::1/64")
    target.bring_up("eth1", "198.51.100.2/24", "2001:db8:1::2/64")
    network.wait_for_links()
    target.ip(f"route add {PROBER} via 198.51.100.1", f"route add {PROBER6} via 2001:db8:1::1")
    for host, devices in ((prober, ["br0"]), (target, ["eth0"])):
        host.sysctl({f"net.ipv4.conf.{device}.rp_filter": 0 for device in ["all", *devices]})
    kernel_server(target)
    assert_curl_gets_the_page(prober, address)

    assert_measured(probe(prober, address, *BRIEF), address)
    synacks = tshark(tmp_path / "run.pcap", "tcp.flags == 0x12", "tcp.dstport")
    assert synacks and len(synacks) == len(set(map(tuple, synacks)))


@pytest.mark.parametrize("address", [FAR, FAR6])
@pytest.mark.parametrize("main_route", ["none", "other interface", "other gateway"])
def test_a_rule_by_protocol_and_port_chooses_the_path(network, address, main_route):
    """The main table leads nowhere, or to a host that has the address too but refuses."""
    prober, target = network.pair()
    family, gateway, other_gateway = (("-6", TARGET6, "2001:db8:1::2") if address == FAR6 else
                                      ("-4", TARGET, "198.51.100.2"))
    decoy = network.host()
    if main_route == "other interface":
        second_link(network, prober, decoy)
    elif main_route == "other gateway":
        other_gateway = gateway[:-1] + "3"
        target.ip(f"link add link eth0 name eth1 netns {decoy.pid} type macvlan")
        decoy.bring_up("eth1", f"{other_gateway}/{64 if address == FAR6 else 24}")
    for host in (target, decoy):
        host.ip(f"addr add {address} dev lo")
    target.sysctl({"net.ipv4.conf.all.arp_ignore": 1})
    prober.sysctl({"net.ipv4.conf.all.rp_filter": 0, "net.ipv4.conf.eth0.rp_filter": 0})
    prober.ip(f"route add default via {gateway} table 100")
    prober.run("ip", family, *"rule add ipproto tcp dport 80 lookup 100".split())
    if main_route != "none":
        prober.ip(f"route add default via {other_gateway}")
    kernel_server(target)
    assert_curl_gets_the_page(prober, address)

    assert_measured(probe(prober, address, *BRIEF), address)


@pytest.mark.parametrize("address", [FAR, FAR6])
def test_a_rule_by_port_leads_into_a_tunnel_without_a_gateway(network, address):
    prober, target = network.host(), network.host()
    network.slow_cable(prober, "tun0", target, "tun0")
    prober.bring_up("tun0", f"{PROBER}/24", f"{PROBER6}/64")
    target.bring_up("tun0", f"{TARGET}/24", f"{TARGET6}/64", address)
    network.wait_for_links()
    prober.sysctl({"net.ipv4.conf.all.rp_filter": 0, "net.ipv4.conf.tun0.rp_filter": 0})
    for words in ("route add default dev tun0 table 100", "rule add dport 80 lookup 100"):
        prober.run("ip", "-6" if address == FAR6 else "-4", *words.split())
    kernel_server(target)
    assert_curl_gets_the_page(prober, address)

    assert_measured(probe(prober, address, *BRIEF), address)


@pytest.mark.parametrize("action, status, words", [
    ("prohibit", "blocked", "dport 80"), ("lookup 100", "unreachable", "ip rule add to")])
def test_a_rule_that_cannot_be_followed_is_not_gone_round(network, tmp_path, action, status, words):
    prober, target = network.pair()
    kernel_server(target)
    prober.ip(f"route add local default dev lo src {PROBER} table 100",
              f"rule add ipproto tcp dport 80 {action}")
    run = probe(prober, TARGET, *BRIEF, status=3)
    assert run.result["status"] == status and words in run.result["error"]
    assert not addresses_sent_to(tmp_path / "run.pcap")


def test_an_interface_that_goes_away_is_not_the_server_giving_up(network):
    prober, target = network.pair()
    kernel_server(target)
    process = prober.start(TPROBE, TARGET, "--only=ladder", "--max-time=40s", "--format=json",
                           stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_until(lambda: len(target.connections()) > 2, "the ladder's connections")
    prober.ip("link del eth0")
    stdout, stderr = process.communicate(timeout=60)
    run = Run(subprocess.CompletedProcess([], process.returncode, stdout, stderr))
    assert (run.status, run.result["status"]) == (3, "no_capture")


@pytest.mark.parametrize("name", ["localhost", "app.localhost"])
def test_localhost_reaches_a_listener_on_ipv4_alone(network, name):
    host = network.host()
    host.replace_file("/etc/hosts", "")
    nginx(host, V4_ONLY)
    assert_curl_gets_the_page(host, name)
    assert_measured(probe(host, name, *BRIEF), "127.0.0.1")


@pytest.fixture
def dual_stack(network):
    """both.test has TARGET6, which comes first, and TARGET, which alone is listened on."""
    prober, target = network.pair()
    prober.replace_file("/etc/hosts", f"{TARGET6} both.test\n{TARGET} both.test\n")
    prober.replace_file("/etc/host.conf", "multi on\n")
    prober.replace_file("/etc/gai.conf", "")
    nginx(target, V4_ONLY)
    return prober, target


@pytest.mark.parametrize("action, failure", [
    ("accept", "refused"), ("drop", "no_answer"), ("reject with icmpv6 no-route", "unreachable")])
def test_a_names_next_address_is_tried(dual_stack, action, failure):
    prober, target = dual_stack
    target.nft("table ip6 test { chain test { type filter hook input priority 0; "
               f"tcp dport 80 {action}; }}; }}")
    assert_curl_gets_the_page(prober, "both.test")
    run = probe(prober, "both.test", *BRIEF)
    assert_measured(run, TARGET)
    assert any(f"{TARGET6} ({failure})" in note for note in run.result["notes"])


def test_a_name_that_fails_at_every_address_has_one_result(dual_stack):
    run = probe(dual_stack[0], "both.test:81", *BRIEF, status=3)
    assert run.result["status"] == "refused" and TARGET in run.result["error"]
    assert any(TARGET6 in note for note in run.result["notes"])


def test_a_next_address_that_another_target_names_is_probed_once(dual_stack):
    run = probe(dual_stack[0], TARGET, "both.test", *BRIEF)
    assert run.result["target"] == TARGET and "under another name" in run.stderr


def test_an_excluded_next_address_is_sent_nothing(dual_stack, tmp_path):
    (tmp_path / "exclude").write_text(TARGET)
    run = probe(dual_stack[0], "both.test", "--exclude=exclude", *BRIEF)
    assert run.result["status"] == "excluded"
    assert not addresses_sent_to(tmp_path / "run.pcap")


def test_a_name_from_any_source_in_nsswitch_conf_is_found(network):
    if not ctypes.util.find_library("nss_myhostname"):
        pytest.skip("libnss-myhostname is missing; scripts/check provides it")
    prober, target = network.pair()
    prober.replace_file("/etc/nsswitch.conf", "hosts: myhostname\n")
    prober.ip(f"route add default via {TARGET}")
    kernel_server(target)
    assert_curl_gets_the_page(prober, "_gateway")
    assert_measured(probe(prober, "_gateway", *BRIEF), TARGET)
