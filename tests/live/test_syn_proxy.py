"""A SYN proxy answers the handshake itself, with a closed window, and only then calls the server."""

from curl import assert_curl_gets_the_page
from netns import TARGET
from runs import probe
from servers import nginx
from truth import Linux, assert_measures

SERVER = "198.51.100.2"


def start_syn_proxy(host, hook):
    host.nft(f"""table inet test {{
        chain early {{
            type filter hook prerouting priority raw;
            tcp dport 80 tcp flags syn notrack
        }}
        chain late {{
            type filter hook {hook} priority filter;
            tcp dport 80 ct state invalid,untracked synproxy mss 1460 wscale 7 timestamp sack-perm
            ct state invalid drop
        }}
    }}""")
    host.sysctl({"net.netfilter.nf_conntrack_tcp_loose": 0})


def assert_the_server_is_measured_and_the_handshake_is_not(run, linux, *also_found):
    assert any("SYN proxy" in note for note in run.result["notes"])
    assert_measures(run, linux, found=["retries", "backoff", "sft_observed", *also_found])
    for name in ("rto_initial", "synack_retries", "rto_after_syn_loss"):
        assert run.measures[name]["kind"] == "unknown"
        assert "proxy" in run.measures[name]["reason"]


def test_a_server_behind_its_own_syn_proxy(network):
    linux = Linux()
    prober, target = network.pair(**linux.sysctls)
    nginx(target)
    start_syn_proxy(target, "input")
    assert_curl_gets_the_page(prober, TARGET)
    assert_the_server_is_measured_and_the_handshake_is_not(probe(prober, TARGET), linux, "rto_min")


def test_a_server_some_way_behind_a_firewall_with_a_syn_proxy(network):
    """The handshake's RTT is the firewall's, and 40 ms short of the server's."""
    linux = Linux(rtt=0.045)
    prober, firewall = network.pair(ip_forward=1)
    server = network.host()
    network.slow_cable(firewall, "eth1", server, "eth0", "--rtt=0.04")
    firewall.bring_up("eth1", "198.51.100.1/24")
    server.bring_up("eth0", f"{SERVER}/24")
    network.wait_for_links()
    server.sysctl(linux.sysctls)
    server.ip("route add default via 198.51.100.1")
    prober.ip(f"route add default via {TARGET}")
    nginx(server)
    start_syn_proxy(firewall, "forward")
    assert_curl_gets_the_page(prober, SERVER)
    run = probe(prober, SERVER)
    assert_the_server_is_measured_and_the_handshake_is_not(run, linux)
    assert 0.04 <= run.value("rtt_min") <= linux.rtt
