"""`tprobe rehearse` and `tprobe lab --server` with real clients and servers, unchanged."""

import glob
import json
import shlex

import pytest

from kernel import TIME_LIMIT
from netns import PROBER, TARGET
from outages import states_of
from rehearsals import AFTER, AS_USER, NAME, about, ending, timed, user_fixture
from runs import Run
from servers import certificate, require
from truth import Linux, assert_measures

__all__ = ["user_fixture"]


def nginx(user, settings):
    """Serves a page, and a file that takes 8 s."""
    user.write("index.html", "x" * 20000)
    user.write("file", "x" * 8_000_000)
    temporary = "".join(f"{kind}_temp_path temporary; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    user.write("nginx.conf", f"""
        pid nginx.pid; events {{}}
        http {{ log_format spans '$request_time'; access_log access.log spans;
                root .; {temporary}
                server {{ location /file {{ limit_rate 1m; }} {settings} }} }}""")
    return [require("nginx"), "-e", "stderr", "-p", str(user.home), "-c", "nginx.conf"]


def over_tls(user, port):
    certificate(user.host).chmod(0o644)
    return f"listen {port} ssl; ssl_certificate server.pem; ssl_certificate_key server.pem;"


def download(user, settings, *arguments, curl=(), status):
    """Returns the run, and when curl ended by its own clock, counted from the cut."""
    run = user.rehearse("--server=" + shlex.join(nginx(user, settings)), *arguments, port=80,
                        status=status,
                        client=[require("curl"), "-sS", "-o", "copy", *curl, "localhost/file", "-w",
                                "times %{time_pretransfer} %{time_total}\n"])
    (line,) = (line for line in run.stderr.splitlines() if line.startswith("times "))
    asked, ended = map(float, line.split()[1:])
    return run, ended - asked - AFTER


def test_curl_finishes_a_download_from_nginx_after_a_stall(user):
    run, _ = download(user, "listen 80;", "--outage=2s", status=0)
    assert run.rehearsal["survived"] and run.rehearsal["exit_status"] == 0
    assert 2 <= run.rehearsal["recovered"] < 5 and user.read("copy") == user.read("file")


def test_curls_own_timeout_ends_a_download(user):
    run, ended = download(user, "listen 80;", "--outage=30s", curl=["--max-time", "8"], status=1)
    assert ending(run.connection) == ("client", "application", "application")
    assert run.rehearsal["hang"] == about(ended) and run.rehearsal["exit_status"] == 28


def test_nginxs_send_timeout_ends_a_download_and_curl_learns_of_it_later(user):
    run, ended = download(user, "listen 80 sndbuf=32k; send_timeout 3s;", "--outage=5s", status=1)
    assert ending(run.connection) == ("server", "application", "application")
    assert run.connection["ended_after"] == about(float(user.read("access.log")) - AFTER)
    assert run.rehearsal["hang"] == about(ended) and run.rehearsal["exit_status"] == 18


def test_curls_keep_alives_find_that_nginx_is_gone(user):
    run, ended = download(user, "listen 80;", "--outage=forever", "--sysctl=tcp_keepalive_probes=4",
                          curl=["--keepalive-time", "1"], status=1)
    assert ending(run.connection) == ("client", "keepalive", "keepalive")
    assert run.rehearsal["hang"] == about(ended)


def postgres(user):
    """A cluster that asks for a password."""
    folder = max(glob.glob("/usr/lib/postgresql/*/bin"), default="/usr/bin")
    user.write("password", "open sesame\n")
    user.host.run(*AS_USER, require(f"{folder}/initdb"), "--no-sync", "--locale=C", "-D",
                  "db", "--auth=scram-sha-256", "--pwfile=password", timeout=300)
    user.prefix += ["PGPASSWORD=open sesame", "PGDATABASE=postgres", "PGHOST=localhost"]
    return f"--server={folder}/postgres -D db -k '' -F"


@pytest.mark.takes(60)
def test_psql_after_a_login(user):
    """One cluster for all the cases, since it is slow to make."""
    server = postgres(user)

    def psql(settings, queries, *arguments, status=1):
        return user.rehearse(server, "--after=4s", *arguments, port=5432, status=status,
                             client=timed(require("psql"), "-At", settings), input=queries)

    polling = "SELECT 'pong' \\watch 0.05\n"
    run = psql("", polling, "--outage=forever", "--sysctl=tcp_retries2=4")
    assert "pong" in run.stderr and "pong" not in run.stdout
    assert run.connection["client"]["cause"] == "retransmission"
    assert run.connection["client"]["setting"] == "tcp_retries2"
    assert run.rehearsal["hang"] == about(user.exited_after(4))

    run = psql("tcp_user_timeout=5000", polling, "--outage=1s", "--then=drop", status=0)
    assert ending(run.connection) == ("client", "retransmission", "TCP_USER_TIMEOUT")
    assert run.rehearsal["hang"] == about(user.exited_after(4))

    run = psql("keepalives_idle=5 keepalives_interval=1 keepalives_count=4",
               "SELECT pg_sleep(60);\n", "--outage=30s")
    assert ending(run.connection) == ("client", "keepalive", "keepalive")
    assert run.rehearsal["hang"] == about(user.exited_after(4))
    assert "database system is shut down" in run.stderr


def test_redis_cli_is_reset_by_a_standby_and_the_server_saves_its_data(user):
    run = user.rehearse(f"--server={require('redis-server')}", "--outage=4.5s", "--then=reset",
                        port=6379, status=0,
                        client=timed(require("redis-cli"), "-r", "-1", "-i", "0.05", "incr", "tally"))
    assert ending(run.connection)[:2] == ("server", "reset")
    assert run.rehearsal["hang"] == about(user.exited_after())
    assert b"tally" in (user.home / "dump.rdb").read_bytes()


def test_a_redis_subscriber_waits_for_its_keep_alives(user):
    run = user.rehearse(f"--server={require('redis-server')} --tcp-keepalive 3", "--outage=forever",
                        "--max-time=10s", port=6379, status=1,
                        client=[require("redis-cli"), "subscribe", "news"])
    assert ending(run.connection) == ("server", "keepalive", "keepalive")
    assert run.connection["ended_after"] == about(3 + 3 * 1 - AFTER)
    assert run.rehearsal["hang_kind"] == "at_least"
    assert run.connection["client"]["setting"] == "keepalive" and "for ever" not in user.text(run)


def ssh(user, server_settings, client_settings, *arguments):
    user.run(require("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", "key")
    key = user.home / "key"
    sshd = (f"{require('sshd')} -D -e -f /dev/null -h {key} -oPidFile=none -oStrictModes=no "
            f"-oAuthorizedKeysFile={key}.pub -oKexAlgorithms=curve25519-sha256 {server_settings}")
    run = user.rehearse(f"--server={sshd}", "--after=4s", *arguments, port=22, status=1, client=timed(
        require("ssh"), "-F", "none", "-i", key, "-oStrictHostKeyChecking=no",
        *client_settings.split(), "localhost", "echo logged in as $USER; sleep 60"))
    assert f"logged in as {NAME}" in run.stderr
    return run


def test_sshs_heartbeat_ends_its_session(user):
    run = ssh(user, "", "-oServerAliveInterval=1 -oServerAliveCountMax=5", "--outage=30s")
    assert ending(run.connection) == ("client", "application", "application")
    assert run.rehearsal["hang"] == about(user.exited_after(4))


def test_sshds_heartbeat_ends_a_session_and_ssh_learns_of_it_later(user):
    run = ssh(user, "-oClientAliveInterval=1 -oClientAliveCountMax=2", "", "--outage=5.5s")
    assert ending(run.connection) == ("server", "application", "application")
    assert run.rehearsal["hang"] == about(user.exited_after(4))


def test_a_forwarded_name_matches_its_certificate(user):
    near, far = user.host, user.network.host()
    user.network.cable(near, "eth0", far, "eth0")
    near.bring_up("eth0", f"{PROBER}/24")
    far.bring_up("eth0", f"{TARGET}/24")
    user.network.wait_for_links()
    near.replace_file("/etc/hosts", f"127.0.0.1 localhost\n{TARGET} target.test\n")
    far.start(*nginx(user, over_tls(user, 443)), "-g", "daemon off; master_process off;")
    far.wait_for_port(443)

    run = user.rehearse("--forward=target.test:443", "--outage=3s", port=443, status=0, client=[
        require("curl"), "-sS", "--cacert", "server.pem", "-o", "copy", "https://target.test/file"])
    assert run.rehearsal["survived"] and run.rehearsal["stall"] > 1.5
    assert user.read("copy") == user.read("file")
    assert "The server's TCP was not part of the trial" in user.text(run)


@pytest.mark.parametrize("listen", ["127.0.0.1:80", "[::1]:80"])
def test_the_lab_probes_the_users_own_nginx(user, listen):
    linux = Linux()
    run = Run(user.run(user.tprobe, "lab", "--server", shlex.join(nginx(user, f"listen {listen};")),
                       "--port=80", *TIME_LIMIT, *linux.lab_options, "-fjson", timeout=120))
    assert_measures(run, linux)
    assert "your own server" in json.dumps(run.result["notes"])
    assert not (user.home / "nginx.pid").exists(), "nginx removes it when it is asked to stop"


def test_the_lab_tries_a_download_of_the_file_that_path_names(user):
    server = shlex.join(nginx(user, "listen 80; send_timeout 2s;"))
    user.write("large", "x" * 40_000_000)
    run = Run(user.run(user.tprobe, "lab", "--server", server, "--port=80", "--path=/large",
                       "--outage=5s", "-fjson", check=False, timeout=120))
    (states,) = map(states_of, run.result["outages"])
    assert (run.status, states["reply"], states["download"]) == (1, True, False)


def test_the_lab_speaks_tls_to_a_server_on_any_port(user):
    user.run(user.tprobe, "lab", "--server", shlex.join(nginx(user, over_tls(user, 8443))),
             "--port=8443", "--tls", "--max-time=8s", "-o", "run.json")
    (result,) = json.loads(user.read("run.json"))["results"]
    assert any(ladder["segment"] == "data" for ladder in result["ladders"])
    assert user.read("access.log"), "nginx read no request"
