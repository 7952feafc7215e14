"""Debian's nginx, sshd and redis, spoken to in their own protocols."""

import pytest

from kernel import require_sysctls
from netns import TARGET
from runs import probe
from servers import certificate, nginx, redis, sshd
from truth import DISTANT_LINUX, Linux, assert_measures

LINUX = Linux()


def requests(directory):
    return [line.split() for line in (directory / "access.log").read_text().splitlines()]


def test_nginx_is_measured_and_told_who_is_asking(network, tmp_path):
    prober, target = network.pair(**LINUX.sysctls)
    nginx(target)
    assert_measures(probe(prober, f"http://{TARGET}/index.html"), LINUX)
    assert {agent.split("/")[0] for _, _, _, _, agent, *_ in requests(tmp_path)} == {"tprobe"}


@pytest.mark.parametrize("port, protocol, arguments", [
    (443, "TLSv1.3", ["target.test:443"]),
    (8443, "TLSv1.2", ["target.test:8443", "--tls"]),
], ids=["implied", "asked"])
def test_tls_is_a_real_session_with_sni(network, tmp_path, port, protocol, arguments):
    prober, target = network.pair(**LINUX.sysctls)
    prober.replace_file("/etc/hosts", f"{TARGET} target.test\n")
    pem = certificate(target)
    nginx(target, port=port, servers=f"""
        ssl_protocols {protocol};
        server {{ listen {port} ssl default_server backlog=4096; ssl_reject_handshake on; }}
        server {{ listen {port} ssl; server_name target.test;
                  ssl_certificate {pem}; ssl_certificate_key {pem}; }}""")
    run = probe(prober, *arguments)
    assert_measures(run, LINUX)
    assert {(sni, host) for sni, host, *_ in requests(tmp_path)} == {("target.test",) * 2}
    assert "certificate" in run.stdout + run.stderr


@pytest.mark.parametrize("location", ["", "return 301 https://target.test/;"],
                         ids=["page", "redirect"])
def test_a_600_byte_reply_is_enough_for_pre_acks(network, location):
    linux = DISTANT_LINUX
    prober, target = network.pair(["--rtt", 0.08], **linux.sysctls)
    nginx(target, f"server {{ listen 80 backlog=4096; {location} }}", page_size=360)
    run = probe(prober, TARGET)
    assert_measures(run, linux)
    assert run.value("rto_norm") > 0.275


@pytest.mark.parametrize("keepalive, resends", [(2, 4), (5, 5)])
def test_an_idle_nginx_gives_up_sooner_than_a_busy_one(network, keepalive, resends):
    require_sysctls("tcp_rto_max_ms")
    linux = Linux(retries2=7)
    prober, target = network.pair(**linux.sysctls, tcp_orphan_retries=3)
    nginx(target, f"keepalive_timeout {keepalive}s; server {{ listen 80 backlog=4096; }}")
    # The timer fires at 0.1, 0.4, 0.9, 1.9, 3.9 and 6.9 s. A closed socket dies at the first of
    # those that is 3 s past its first resend.
    assert_measures(probe(prober, TARGET), linux,
                    **linux.ended_after(resends, "retries_idle", "sft_idle"))


def test_sshd_is_measured_from_its_banner(network):
    prober, target = network.pair(**LINUX.sysctls)
    sshd(target, "MaxStartups=200")
    assert_measures(probe(prober, f"{TARGET}:22"), LINUX,
                    found=["rto_initial", "rto_max", "backoff", "retries", "sft_observed"])


def test_sshd_dropping_surplus_connections_spoils_nothing(network):
    prober, target = network.pair(**LINUX.sysctls)
    sshd(target)
    assert_measures(probe(prober, f"{TARGET}:22", "--banner"), LINUX,
                    found=["rto_initial", "retries", "sft_observed"])


@pytest.mark.parametrize("option, value", [("--send", r"INFO\r\n"), ("--send-file", "request")])
def test_redis_answers_a_request_of_ours(network, tmp_path, option, value):
    prober, target = network.pair(**LINUX.sysctls)
    redis(target)
    (tmp_path / "request").write_bytes(b"*1\r\n$4\r\nINFO\r\n")
    assert_measures(probe(prober, f"{TARGET}:6379", option, value), LINUX)
