"""What tprobe says of an outage, against real clients whose packets are really dropped."""

import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from kernel import timer_slack
from netns import TARGET, make_punctual, punctually, wait_until
from outages import (RealClient, allow_outages, apache2, haproxy, mosquitto,
                     outage_client, slow_nginx, states_of)
from runs import probe
from servers import certificate, kernel_server, nginx, require, sshd
from truth import resends, tshark

# Resends leave at 0.2, 0.6, 1.4, 3.1, 6.5 and 13.3 s, and the kernel gives up at 27 s.
KERNEL = {"tcp_retries2": 6, "tcp_orphan_retries": 6}
# The others take a minute or more, and have no bearing on survival.
TIMERS = "ladder,deadline,normal,pre-ack,advanced-echo,tick"
WEB_SERVERS = [slow_nginx, haproxy, apache2]
BIG = f"http://{TARGET}/big"


def outage_options(*lengths):
    return [f"--outage={length}s" for length in lengths]


@pytest.mark.takes(45)
@pytest.mark.parametrize("server", WEB_SERVERS)
def test_outage_trials_agree_with_real_clients_in_each_state(network, server):
    prober, target = network.pair(**KERNEL)
    server(target, send_timeout=5)
    lengths = (2, 8, 16)
    clients = {(length, state): RealClient(prober, state, length)
               for length in lengths for state in ("reply", "download")}
    run = probe(prober, BIG, *outage_options(*lengths), status=1)
    real = {key: client.survived for key, client in clients.items()}
    assert [real[2, "download"], real[8, "download"], real[16, "reply"]] == [True, False, False]
    for length, outage in zip(lengths, run.result["outages"], strict=True):
        said = states_of(outage)
        assert said == {"reply": real[length, "reply"], "download": real[length, "download"],
                        "waiting": True}, outage
        assert outage["survived"] is all(said.values())


def test_a_state_that_the_service_does_not_allow_is_unknown_and_fails_nothing(network):
    prober, target = network.pair(**KERNEL)
    kernel_server(target, "--close")
    (outage,) = probe(prober, TARGET, "--outage=1s").result["outages"]
    assert outage["survived"] is True
    assert states_of(outage) == {"reply": True, "download": None, "waiting": None}
    assert "large file" in outage["states"][1]["reason"]


def target_at_three_distances(network):
    """A target, and for each RTT a host and the address at which it reaches that target."""
    target, paths = network.host(), []
    for index, rtt in enumerate((0, 0.04, 0.15)):
        host = network.host()
        if rtt:
            network.slow_cable(host, "eth0", target, f"eth{index}", "--rtt", rtt)
        else:
            network.cable(host, "eth0", target, f"eth{index}")
        host.bring_up("eth0", f"10.0.{index}.1/24")
        target.bring_up(f"eth{index}", f"10.0.{index}.2/24")
        paths.append((host, f"10.0.{index}.2"))
    network.wait_for_links()
    return target, paths


def probe_from_each(paths, path, *options):
    def probe_from(index):
        host, address = paths[index]
        return probe(host, f"http://{address}{path}", *options, capture=f"run{index}.pcap",
                     timeout=150)

    with ThreadPoolExecutor() as pool:
        return list(pool.map(probe_from, range(len(paths))))


def assert_real_clients_survive(paths, runs, states, *switches):
    """Whichever path the probe ran from: the boldest promise stands for all three."""
    outage = 0.9 * max(run.value("sft_safe") for run in runs)
    clients = [RealClient(host, state, outage, *switches, address=address)
               for host, address in paths for state in states]
    assert [client.name for client in clients if not client.survived] == []


@pytest.mark.takes(90)
@pytest.mark.parametrize("server", WEB_SERVERS)
def test_real_clients_near_and_far_survive_the_safe_outage(network, server):
    target, paths = target_at_three_distances(network)
    target.sysctl(KERNEL)
    server(target, send_timeout=10)
    runs = probe_from_each(paths, "/big", f"--only={TIMERS},download,waiting")
    for run in runs:
        assert run.measures["sft_safe"]["limited_by"] == "download"
        assert 1.5 < run.value("sft_safe") < 5
        lets_go = run.result["states"][1]["lets_go"]
        assert lets_go["low"] - 1 <= 10 <= lets_go["high"] + 1
    # The fifth resend is the last within the timeout. A download's queues may raise its RTO.
    spans = [times[4] - times[0] for times in resends(paths[0][0].directory / "run0.pcap")
             if len(times) > 4 and times[4] - times[0] < 10]
    assert min(spans) - 0.01 < runs[0].value("sft_download") < max(spans) + 0.01
    assert_real_clients_survive(paths, runs, ("reply", "download"))


def time_held(target):
    """From when the target's only connection is seen resending, until its socket is gone."""
    wait_until(lambda: re.search(r"timer:\(on,[^,]*,[1-9]", target.run("ss", "-Htno").stdout),
               "a resend")
    with punctually():
        start = time.monotonic()
        wait_until(lambda: not target.has_connections(), "the server to let go")
        return time.monotonic() - start


@pytest.mark.takes(60)
@pytest.mark.parametrize("switches, cause", [([], "closed socket"), (["--reset"], "idle timeout")])
def test_an_idle_timeout_lets_go_of_a_reply_in_flight(network, switches, cause):
    prober, target = network.pair(tcp_retries2=6, tcp_orphan_retries=3)
    make_punctual(kernel_server(target, "--close-idle", 5, *switches))
    RealClient(prober, "reply", 30)
    held = time_held(target)
    run = probe(prober, TARGET, "--only=ladder")
    reply = run.result["states"][0]
    # A tail loss probe and the first timeout came before the watch began.
    assert reply["lets_go"]["low"] - 1.5 <= held <= reply["lets_go"]["high"] + 0.5
    assert reply["lets_go"]["high"] < 10 < run.value("give_up") and cause in reply["cause"]


@pytest.mark.takes(60)
def test_a_probe_from_afar_promises_a_near_client_no_more_than_it_survives(network):
    target, paths = target_at_three_distances(network)
    target.sysctl({"tcp_retries2": 5})
    kernel_server(target)
    runs = probe_from_each(paths, "/", f"--only={TIMERS}")
    assert runs[2].value("sft_observed") > 8 > runs[2].value("sft_safe") > 3
    assert not RealClient(paths[0][0], "reply", 8, address=paths[0][1]).survived
    assert_real_clients_survive(paths, runs, ("reply",))


@pytest.mark.takes(60)
def test_keepalives_are_measured_and_limit_a_waiting_connection(network):
    idle, interval, count = 3, 1, 4
    target, paths = target_at_three_distances(network)
    target.sysctl(KERNEL)
    kernel_server(target, "--keepalive", idle, interval, count)
    runs = probe_from_each(paths, "/", f"--only={TIMERS},waiting")
    for run in runs:
        for name, setting in (("keepalive_idle", idle), ("keepalive_interval", interval)):
            assert abs(run.value(name) - setting) <= 0.05 * setting + timer_slack(setting)
        assert run.value("keepalive_probes") == count
        assert run.value("sft_waiting") == pytest.approx((count - 1) * interval, rel=0.1)
        assert run.measures["sft_safe"]["limited_by"] == "waiting"
    assert_real_clients_survive(paths, runs, ("reply", "waiting"), "--period", idle)


@pytest.mark.parametrize("switches, expected", [((), [True, False]),
                                                (("--user-timeout", 3500), [False, False])])
def test_an_outage_across_keepalives_agrees_with_a_real_waiting_client(network, switches, expected):
    prober, target = network.pair(**KERNEL)
    kernel_server(target, "--keepalive", 3, 1, 4, *switches)
    lengths = (1.5, 5.5)
    clients = [RealClient(prober, "waiting", length, "--period", 3) for length in lengths]
    run = probe(prober, TARGET, *outage_options(*lengths), status=1)
    assert [client.survived for client in clients] == expected
    assert [states_of(outage)["waiting"] for outage in run.result["outages"]] == expected


def test_a_user_timeout_leaves_a_waiting_connection_no_safe_outage(network):
    prober, target = network.pair(tcp_retries2=4)
    kernel_server(target, "--keepalive", 3, 2, 4, "--user-timeout", 4000)
    run = probe(prober, TARGET, "--only=ladder,waiting")
    assert (run.value("keepalive_probes"), run.value("sft_waiting"), run.value("sft_safe")) == (1, 0, 0)
    assert abs(run.value("keepalive_interval") - 2) <= 0.1 + timer_slack(2)


@pytest.mark.takes(70)
def test_a_broker_that_wants_heartbeats_drops_clients_in_a_long_outage(network):
    prober, target = network.pair()
    mosquitto(target)
    keepalive, lengths = 6, (1, 16)
    clients = [RealClient(prober, "mqtt", length, "--period", keepalive, port=1883)
               for length in lengths]
    connect = "".join(f"\\x{byte:02x}" for byte in outage_client.mqtt_connect(keepalive))
    run = probe(prober, f"{TARGET}:1883", "--send", connect, *outage_options(*lengths), status=1)
    assert [client.survived for client in clients] == [True, False]
    assert [outage["survived"] for outage in run.result["outages"]] == [True, False]


def ssh_survives(prober, outage):
    """A real login, whose command prints during the outage. Returns a function that waits."""
    allow_outages(prober)
    signal = prober.directory / f"cut-{outage}"
    ssh = prober.start(
        require("ssh"), "-F/dev/null", "-i", "user_key", "-oStrictHostKeyChecking=no",
        "-oUserKnownHostsFile=/dev/null", "-oBatchMode=yes", f"root@{TARGET}",
        f"echo $SSH_CLIENT; until [ -e {signal} ]; do sleep 0.1; done; echo through",
        stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    _, port, _ = ssh.stdout.readline().split()
    prober.nft("".join(f"add element inet outage {name} {{ {port} timeout {outage}s }}\n"
                       for name in ("deaf", "mute")))
    signal.touch()

    def survived():
        try:
            return ssh.communicate(timeout=2.3 * outage + 3)[0] == "through\n"
        except subprocess.TimeoutExpired:
            return False

    return survived


def sshd_with_a_user(host, *settings):
    host.run(require("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", "user_key")
    sshd(host, f"AuthorizedKeysFile={host.directory}/user_key.pub", "StrictModes=no", *settings)


@pytest.mark.takes(60)
def test_a_kernel_that_gives_up_is_seen_before_a_login_too(network):
    prober, target = network.pair(tcp_retries2=4)
    sshd_with_a_user(target)
    lengths = (1, 8)
    clients = [ssh_survives(prober, length) for length in lengths]
    run = probe(prober, f"{TARGET}:22", *outage_options(*lengths), status=1)
    assert [survived() for survived in clients] == [True, False]
    assert [outage["survived"] for outage in run.result["outages"]] == [True, False]


@pytest.mark.takes(60)
def test_a_login_timeout_fails_no_gate_and_gives_only_a_bound(network):
    prober, target = network.pair(tcp_orphan_retries=4)
    sshd_with_a_user(target, "LoginGraceTime=4")
    client = ssh_survives(prober, 8)
    (outage,) = probe(prober, f"{TARGET}:22", "--outage=8s", status=3).result["outages"]
    assert client()
    assert outage["survived"] is None and "tprobe rehearse" in outage["reason"]

    run = probe(prober, f"{TARGET}:22", "--only=ladder,waiting", capture="full.pcap")
    safe = run.measures["sft_safe"]
    assert safe["kind"] == "at_least" and "tprobe rehearse" in safe["reason"]
    assert run.verdicts["rfc9293-r2"] == "unknown"


def test_unlike_servers_behind_one_address_give_the_worst(network):
    prober, target = network.pair(**KERNEL)
    kernel_server(target, "--port", 81)
    kernel_server(target, "--port", 82, "--user-timeout", 2500)
    target.nft("""table ip balance { chain in { type nat hook prerouting priority -100;
        tcp dport 80 redirect to : numgen inc mod 2 map { 0 : 81, 1 : 82 }; }; }""")
    (outage,) = probe(prober, TARGET, "--outage=5s", "--max-time=22s", status=1).result["outages"]
    assert "unlike servers" in outage["reason"]


def tls_nginx(host, settings):
    pem = certificate(host)
    nginx(host, f"""server {{ listen 443 ssl; ssl_certificate {pem}; ssl_certificate_key {pem};
        ssl_protocols TLSv1.3; {settings} }}""", port=443)


@pytest.mark.takes(40)
def test_tls_tickets_are_not_taken_for_a_slow_reply(network):
    prober, target = network.pair(tcp_retries2=7, tcp_orphan_retries=3)
    kernel_server(target, "--port", 8080, "--think", 0.2, "--size", 2000)
    tls_nginx(target, "keepalive_timeout 0; location / { proxy_pass http://127.0.0.1:8080; }")
    lengths = (1, 8)
    clients = [RealClient(prober, "reply", length, "--tls", "--warm-up=0", port=443)
               for length in lengths]
    run = probe(prober, f"https://{TARGET}/", *outage_options(*lengths), status=1)
    assert [client.survived for client in clients] == [True, False]
    assert [outage["survived"] for outage in run.result["outages"]] == [True, False]


@pytest.mark.parametrize("switches, status", [([], "no_data"), (["-Verify", 1], "tls_failed")])
def test_a_tls_server_that_gives_only_tickets_or_an_alert_is_not_ok(network, switches, status):
    prober, target = network.pair()
    target.start(require("openssl"), "s_server", "-accept", 443, "-cert", certificate(target),
                 "-tls1_3", "-quiet", *switches, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                 stderr=subprocess.DEVNULL)
    target.wait_for_port(443)
    run = probe(prober, f"https://{TARGET}/", "--only=ladder", "--connections=1", status=3)
    assert run.result["status"] == status


def test_tls_offers_alpn_and_a_name_without_its_trailing_dot(network):
    prober, target = network.pair(tcp_retries2=3)
    prober.replace_file("/etc/hosts", f"{TARGET} target.test. target.test\n")
    tls_nginx(target, "")
    probe(prober, "https://target.test./", "--only=normal")
    hellos = tshark(prober.directory / "run.pcap", "tls.handshake.type == 1",
                    "tls.handshake.extensions_server_name", "tls.handshake.extensions_alpn_str")
    assert {tuple(hello) for hello in hellos} == {("target.test", "http/1.1")}
