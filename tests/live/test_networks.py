"""The same answers over every kind of link and middlebox."""

import pytest

from netns import PROBER, TARGET, TARGET6
from runs import probe
from servers import kernel_server
from truth import TICK, Linux, assert_measures, is_found, tshark

LINUX = Linux()
GATEWAY, FAR_GATEWAY, FAR_TARGET = "192.0.2.254", "198.51.100.254", "198.51.100.2"
DROP_INVALID = """table inet test {{ chain test {{
    type filter hook {hook} priority 0; ct state invalid drop; }}; }}"""


def serving(network, linux=LINUX):
    target = network.host()
    target.sysctl(linux.sysctls)
    kernel_server(target)
    return target


def behind_router(network, linux):
    """A prober, its router, and FAR_TARGET 40 ms beyond: far enough for pre-ACKs to overtake."""
    prober, router, target = network.host(), network.host(), serving(network, linux)
    network.cable(prober, "eth0", router, "inside")
    network.slow_cable(router, "outside", target, "eth0", "--rtt", 0.04)
    prober.bring_up("eth0", f"{PROBER}/24")
    router.bring_up("inside", f"{GATEWAY}/24")
    router.bring_up("outside", f"{FAR_GATEWAY}/24")
    target.bring_up("eth0", f"{FAR_TARGET}/24")
    router.sysctl({"ip_forward": 1})
    prober.ip(f"route add default via {GATEWAY}")
    network.wait_for_links()
    return prober, router, target


def test_ipv6(network):
    prober, target = network.pair(**LINUX.sysctls)
    kernel_server(target)
    run = probe(prober, f"http://[{TARGET6}]/")
    assert run.result["address"] == TARGET6
    assert_measures(run, LINUX)


@pytest.mark.parametrize("arguments", [["[fe80::2%eth0]:80"], ["[fe80::2]:80", "-i", "eth0"]],
                         ids=["zone", "interface"])
def test_ipv6_link_local(network, arguments):
    prober, target = network.host(), serving(network)
    network.cable(prober, "other", target, "other")
    target.bring_up("other")
    network.cable(prober, "eth0", target, "eth0")
    prober.bring_up("other", "fe80::1/64")
    prober.bring_up("eth0", "fe80::1/64")
    target.bring_up("eth0", "fe80::2/64")
    network.wait_for_links()
    assert_measures(probe(prober, *arguments), LINUX)


@pytest.mark.parametrize("address", ["127.0.0.1", "[::1]:80"])
def test_loopback(network, address):
    assert_measures(probe(serving(network), address), LINUX)


def test_a_point_to_point_tun_link(network):
    prober, target = network.host(), serving(network)
    network.slow_cable(prober, "tun0", target, "tun0")
    prober.bring_up("tun0", f"{PROBER} peer {TARGET}")
    target.bring_up("tun0", f"{TARGET} peer {PROBER}")
    network.wait_for_links()
    assert_measures(probe(prober, TARGET), Linux(rtt=0.01))


def test_a_bridge(network):
    prober, target = network.host(), serving(network)
    network.cable(prober, "port0", target, "eth0")
    prober.ip("link add br0 type bridge", "link set port0 master br0 up")
    prober.bring_up("br0", f"{PROBER}/24")
    target.bring_up("eth0", f"{TARGET}/24")
    network.wait_for_links()
    assert_measures(probe(prober, TARGET), LINUX)


def test_a_target_off_the_default_route(network, tmp_path):
    prober, upstream, target = network.host(), network.host(), serving(network)
    network.cable(prober, "eth0", upstream, "eth0")
    network.cable(prober, "eth1", target, "eth0")
    prober.bring_up("eth0", "198.51.100.1/24")
    upstream.bring_up("eth0", f"{FAR_GATEWAY}/24")
    prober.bring_up("eth1", f"{PROBER}/24")
    target.bring_up("eth0", f"{TARGET}/24")
    prober.ip(f"route add default via {FAR_GATEWAY}")
    network.wait_for_links()
    assert_measures(probe(prober, TARGET), LINUX)
    assert {source for source, in tshark(tmp_path / "run.pcap", "tcp.dstport == 80", "ip.src")} == {
        PROBER}


def test_offloads(network):
    prober, target = network.pair(**LINUX.sysctls)
    for host in (prober, target):
        host.run("ethtool", "-K", "eth0", *"tx on rx on sg on tso on gso on gro on".split())
    kernel_server(target)
    assert_measures(probe(prober, TARGET), LINUX)


def test_masquerading_nat(network):
    linux = Linux(rtt=0.045)
    prober, router, _ = behind_router(network, linux)
    router.nft("""table ip test { chain test {
        type nat hook postrouting priority 100; oifname outside masquerade random; }; }""")
    assert_measures(probe(prober, FAR_TARGET), linux, found=linux.ranges.keys() - {"rto_min"})


@pytest.mark.parametrize("hook", ["forward", "output"])
def test_a_firewall_that_drops_invalid_packets(network, hook):
    linux = Linux(rtt=0.045)
    prober, router, target = behind_router(network, linux)
    target.ip(f"route add default via {FAR_GATEWAY}")
    (router if hook == "forward" else prober).nft(DROP_INVALID.format(hook=hook))
    assert_measures(probe(prober, FAR_TARGET), linux, found=linux.ranges.keys() - {"rto_min"})


def test_loss_reordering_and_duplication_with_repeats(network):
    linux = Linux(rtt=0.05)
    path = ["--rtt", 0.035, "--jitter", 0.005, "--loss", 0.03, "--duplicate", 0.05]
    prober, target = network.pair(path, **linux.sysctls)
    kernel_server(target)
    run = probe(prober, TARGET, "--repeat", 2, timeout=180)
    assert_measures(run, linux, found=["rto_initial", "rto_max", "backoff"])


@pytest.mark.parametrize("rate, latency", [("1mbit", "200ms"), ("256kbit", "400ms")])
def test_the_queue_of_a_slow_link_gives_no_wrong_answer(network, rate, latency):
    prober, target = network.pair()
    target.run("tc", "qdisc", "add", "dev", "eth0", "root", "tbf", "rate", rate, "burst", "4k",
               "latency", latency)
    kernel_server(target)
    run = probe(prober, TARGET, "--max-time", "14s", "--fail-on", "must")
    for name, truth in {"timestamp_tick": 0.001, "granularity": TICK, "rto_initial": 1,
                        "rto_after_syn_loss": 3, "rto_max": 120}.items():
        measure = run.measures[name]
        assert not is_found(measure) or measure["low"] <= truth <= measure["high"], (name, measure)
