"""A server that already runs keeps its sockets, pid files and data beside a rehearsal or a lab.

Each test's host has a /run, /tmp and /dev/shm of its own, in which the real server runs.
"""

import glob
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from netns import wait_until
from rehearsals import AS_USER, NAME, PORT, USER, client, peer, server, user_fixture
from servers import require

__all__ = ["user_fixture"]

POSTGRES = max(glob.glob("/usr/lib/postgresql/*/bin"), default="/usr/bin")
WAYS = {"plain": None, "sudo": ["env", f"SUDO_UID={USER}", f"SUDO_GID={USER}"], "root": []}


@pytest.fixture(name="machine")
def machine_fixture(user):
    user.host.run("sh", "-ec", f"""
        for folder in /tmp /dev/shm; do mount -t tmpfs tmpfs $folder; done
        mount -t tmpfs -o mode=755 tmpfs /run
        install -d -o {USER} -g {USER} -m 2775 /run/postgresql""")
    return user


def seen(user, path):
    """A file of the host's, from outside the rehearsal."""
    return Path(f"/proc/{user.host.pid}/root{user.home / path}")


def identities(user, *paths):
    return [(seen(user, path).stat().st_ino, seen(user, path).stat().st_ctime_ns) for path in paths]


def run_as(user, way, *arguments, status):
    prefix = user.prefix if WAYS[way] is None else WAYS[way]
    done = user.host.run(*prefix, user.tprobe, *arguments, check=False, timeout=90,
                         stdin=subprocess.DEVNULL)
    assert done.returncode == status, done.stderr + done.stdout
    return done


def rehearse(user, way, command, script, port=PORT, status=0):
    return run_as(user, way, "rehearse", f"--port={port}", f"--server={command}", "--after=0.2s",
                  "--outage=0.1s", "--", "sh", "-ec", script, status=status)


def lab(user, way, command, port, *arguments, status=0):
    return run_as(user, way, "lab", f"--port={port}", f"--server={command}", "--max-time=5s",
                  *arguments, status=status)


def rehearse_peers(user, script, way="plain", status=0):
    return rehearse(user, way, shlex.join(peer("server", "")),
                    f"{script}\nexec {shlex.join(client('--duration=3'))}", status=status)


def psql(query, *options):
    return ["psql", "-XAt", f"--username={NAME}", "--dbname=postgres", *options, "-c", query]


def start_postgres(user, sockets):
    """Runs the cluster `real`, and leaves a copy of it in `db`."""
    user.run(require(f"{POSTGRES}/initdb"), "--no-sync", "--locale=C", "-D", "real", timeout=300)
    user.run("cp", "-a", "real", "db")
    user.run(f"{POSTGRES}/pg_ctl", "start", "-D", "real", "-l", "real.log", "-o",
             f"-F -k {sockets} -c cluster_name=real")
    return int(user.read("real/postmaster.pid").split()[0])


@pytest.fixture(name="postgres")
def postgres_fixture(machine):
    started = []
    yield lambda sockets: started.append(start_postgres(machine, sockets))
    for pid in started:
        os.kill(pid, signal.SIGQUIT)
        wait_until(lambda: not (machine.home / "real/postmaster.pid").exists(), "PostgreSQL's end")


def second_postgres(way, options):
    return f"{shlex.join(AS_USER) if way == 'root' else ''} {POSTGRES}/postgres -F {options}"


@pytest.mark.takes(45)
@pytest.mark.parametrize("sockets", ["/var/run/postgresql", "/tmp"])
def test_postgresql_is_rehearsed_beside_a_running_one_with_the_same_socket(machine, postgres, sockets):
    postgres(sockets)
    files = [f"{sockets}/.s.PGSQL.5432{end}".removeprefix("/var") for end in ("", ".lock")]
    before = identities(machine, *files)
    ask_name = psql("SHOW cluster_name", "-h", sockets)
    work = psql("SELECT 1", "-h", "localhost", "-c", "SELECT pg_sleep(2)")
    for way in WAYS:
        command = second_postgres(way, f"-D db -k {sockets} -c cluster_name=rehearsed")
        done = rehearse(machine, way, command, port=5432, script=(
            f"until {POSTGRES}/pg_isready -h {sockets}; do sleep 0.1; done; "
            f"echo reached $({shlex.join(ask_name)}); {shlex.join(work)}"))
        assert "reached rehearsed" in done.stderr and "warning" not in done.stderr
        assert identities(machine, *files) == before

    process = machine.start(machine.tprobe, "lab", "--port=5432", "--max-time=8s", "--server",
                            second_postgres("plain", f"-D db -k {sockets}"), stderr=subprocess.PIPE)
    assert any("ready to accept connections" in line for line in process.stderr)
    assert machine.run(*ask_name).stdout == "real\n"
    process.communicate(timeout=60)
    assert identities(machine, *files) == before and machine.run(*ask_name).stdout == "real\n"


@pytest.mark.takes(30)
def test_postgresql_is_rehearsed_beside_another_user_s_as_on_a_packaged_system(machine):
    other = USER + 1
    machine.run(require(f"{POSTGRES}/initdb"), "--no-sync", "--locale=C", "-D", "db", timeout=300)
    machine.host.run("sh", "-ec", f"cp -a db real; chown -R {other}:{other} real /run/postgresql")
    real = machine.host.start("setpriv", f"--reuid={other}", f"--regid={other}", "--clear-groups",
                              f"{POSTGRES}/postgres", "-F", "-D", "real", "-c", "cluster_name=real")
    ask_name = psql("SHOW cluster_name")
    wait_until(lambda: machine.run(*ask_name, check=False).stdout == "real\n", "PostgreSQL")
    files = [f"/run/postgresql/.s.PGSQL.5432{end}" for end in ("", ".lock")]
    before = identities(machine, *files)
    done = rehearse(machine, "plain", second_postgres("plain", "-D db -c cluster_name=rehearsed"),
                    port=5432, script=(
        f"until {POSTGRES}/pg_isready; do sleep 0.1; done; echo reached $({shlex.join(ask_name)}); "
        + shlex.join(psql("SELECT 1", "-h", "localhost", "-c", "SELECT pg_sleep(2)"))))
    assert "reached rehearsed" in done.stderr and "warning" not in done.stderr
    assert identities(machine, *files) == before and machine.run(*ask_name).stdout == "real\n"
    real.send_signal(signal.SIGINT)
    real.wait(timeout=30)


@pytest.mark.takes(30)
def test_the_data_directory_of_a_running_postgresql_is_refused(machine, postgres):
    postgres("/run/postgresql")
    before = identities(machine, "real/postmaster.pid", "real/postmaster.opts")
    for way in WAYS:
        command = second_postgres(way, "-D real")
        for done in (rehearse(machine, way, command, "true", port=5432, status=3),
                     lab(machine, way, command, 5432, status=3)):
            remedy = done.stderr.splitlines()[-1]
            assert f"{machine.home}/real/postmaster.pid" in remedy and "of its own" in remedy
    assert identities(machine, "real/postmaster.pid", "real/postmaster.opts") == before
    assert machine.run(*psql("SHOW cluster_name")).stdout == "real\n"


def start_redis(user, socket, pid_file, *wrapper):
    command = f"{require('redis-server')} --save '' --unixsocket {socket} --pidfile {pid_file}"
    user.host.start(*wrapper, *user.prefix, *shlex.split(command), stdout=subprocess.DEVNULL)
    wait_until(lambda: user.run("redis-cli", "-s", socket, "set", "name", "real",
                                check=False).stdout == "OK\n", "redis")
    return command


@pytest.mark.parametrize("folder", ["/run/postgresql", "/tmp", "/dev/shm"])
def test_redis_is_rehearsed_with_the_socket_and_pid_file_of_a_running_one(machine, folder):
    files = [f"{folder}/redis.sock", f"{folder}/redis.pid"]
    command = start_redis(machine, *files)
    before = identities(machine, *files)
    done = rehearse(machine, "plain", command, port=6379, script=(
        f'echo "name: $(redis-cli -s {files[0]} get name)."; redis-cli -r 30 -i 0.1 ping'))
    assert "name: ." in done.stderr and "Could not connect" not in done.stderr
    lab(machine, "sudo", command, 6379, "--send=PING\\r\\n")
    assert identities(machine, *files) == before


@pytest.mark.parametrize("wrapper", [[], ["unshare", "--net", "--pid", "--fork"]],
                         ids=["on the host", "in namespaces of its own"])
def test_a_socket_and_pid_file_anywhere_else_can_be_neither_reached_nor_removed(machine, wrapper):
    command = start_redis(machine, "redis.sock", "redis.pid", *wrapper)
    before = identities(machine, "redis.sock", "redis.pid")
    for way in WAYS:
        rehearse_peers(machine, way=way, script="""
            for harm in 'redis-cli -s redis.sock del name' 'rm redis.sock' 'rm redis.pid' \\
                        'truncate -s0 redis.pid'; do if $harm; then exit 9; fi; done""")
        for log in machine.home.glob("*.log"):
            log.unlink()
    done = rehearse(machine, "plain", command, "true", port=6379, status=3)
    assert f"{machine.home}/redis." in done.stderr.splitlines()[-1]
    assert identities(machine, "redis.sock", "redis.pid") == before
    assert machine.run("redis-cli", "-s", "redis.sock", "get", "name").stdout == "real\n"


def start_nginx(user, pid_file):
    """As root. It does not hold its pid file open, and works in another directory."""
    temporary = "".join(f"{kind}_temp_path /tmp/temporary; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    user.write("index.html", "x" * 20000)
    user.write("nginx.conf", f"""daemon off; master_process off; user root; pid {pid_file}; events {{}}
        http {{ access_log off; root .; {temporary} server {{ listen 80; }} }}""")
    command = [require("nginx"), "-e", "stderr", "-p", str(user.home), "-c", f"{user.home}/nginx.conf"]
    user.host.start("env", "--chdir=/", *command)
    wait_until(lambda: seen(user, pid_file).exists() and seen(user, pid_file).read_text(), "nginx")
    return shlex.join(command)


def test_nginx_keeps_its_pid_file_in_run(machine):
    command = start_nginx(machine, "/run/nginx.pid")
    before = identities(machine, "/run/nginx.pid")
    lab(machine, "root", command, 80)
    assert identities(machine, "/run/nginx.pid") == before


def test_a_pid_file_that_only_the_configuration_names_is_refused(machine):
    machine.host.run("mkdir", "-p", "/tmp/far/from/any/process")
    pid_file = "/tmp/far/from/any/process/nginx.pid"
    command = start_nginx(machine, pid_file)
    before = identities(machine, pid_file)
    assert pid_file in lab(machine, "root", command, 80, status=3).stderr.splitlines()[-1]
    assert identities(machine, pid_file) == before


def test_what_a_dead_server_left_behind_is_not_in_the_way(machine):
    machine.run(sys.executable, "-c", "import socket; socket.socket(socket.AF_UNIX).bind('old.sock')")
    machine.write("old.pid", Path("/proc/sys/kernel/pid_max").read_text())
    machine.write("reused.pid", f"{os.getpid()}\n")
    os.utime(machine.home / "reused.pid", (1e9, 1e9))
    rehearse_peers(machine, "rm old.sock old.pid reused.pid")
    assert not list(machine.home.glob("*.pid"))


HOLDS_MEMORY = """
import mmap, time
with open("/dev/shm/state", "w+b") as file:
    file.write(b"real")
    file.flush()
    memory = mmap.mmap(file.fileno(), 4)
print("ready", flush=True)
time.sleep(100)
"""


def test_shared_memory_in_use_is_private_and_other_files_there_are_not(machine):
    machine.host.start_ready(*machine.prefix, sys.executable, "-c", HOLDS_MEMORY)
    machine.run("sh", "-c", "echo given >/dev/shm/input")
    script = ("echo rehearsed >/dev/shm/state; cp /dev/shm/input /dev/shm/result; "
              "ipcrm --all; ipcmk --queue")
    machine.prefix = ["unshare", "--ipc", *machine.prefix, "sh", "-ec",
                      'ipcmk --shmem=4096; ipcs >before; "$@"; ipcs >after', "-"]
    rehearse_peers(machine, script)
    assert seen(machine, "/dev/shm/state").read_text() == "real"
    assert seen(machine, "/dev/shm/result").read_text() == "given\n"
    assert machine.read("after") == machine.read("before") and "4096" in machine.read("after")


WRITES_RESULTS = """cd /tmp; cat input >result; echo more >>input; echo inner >old/result
    mkdir -p new/deep; echo deep >new/deep/result; ln -s deep new/link; echo run >/run/postgresql/result
    cd - >/dev/null"""


@pytest.mark.parametrize("way, killed", [("plain", False), ("sudo", False), ("plain", True)])
def test_what_programs_write_in_a_private_directory_stays(machine, way, killed):
    start_redis(machine, f"/tmp/redis.{PORT}", "/tmp/redis.pid")
    machine.run("sh", "-c", "echo given >/tmp/input; mkdir /tmp/old")
    script = f"test ! -e /tmp/redis.{PORT}; {WRITES_RESULTS}"
    if killed:
        process = machine.start(machine.tprobe, "rehearse", f"--port={PORT}", server(), "--outage=1s",
                                "--", "sh", "-ec", f"{script}; touch done; sleep 100")
        wait_until((machine.home / "done").exists, "the client's work")
        os.killpg(process.pid, signal.SIGKILL)
    else:
        rehearse_peers(machine, script, way)
    results = {"/tmp/result": "given\n", "/tmp/input": "given\nmore\n", "/tmp/old/result": "inner\n",
               "/tmp/new/link/result": "deep\n", "/run/postgresql/result": "run\n"}
    wait_until(lambda: all(seen(machine, path).exists() and seen(machine, path).read_text() == text
                           for path, text in results.items()), "the results", timeout=10)
    assert {seen(machine, path).stat().st_uid for path in results} == {USER}


def test_a_file_that_cannot_be_kept_is_named(machine):
    assert "cannot keep /run/result" in rehearse_peers(machine, "echo lost >/run/result").stderr


ANSWERS = """
import socket, sys
listener = socket.create_server(sys.argv[1], family=socket.AF_UNIX)
print("ready", flush=True)
while True:
    listener.accept()
"""


def test_name_services_and_the_ssh_agent_stay_in_reach(machine):
    sockets = ["/run/systemd/resolve/io.systemd.Resolve", "/run/postgresql/agent"]
    machine.host.run("install", "-d", "-o", USER, "/run/systemd/resolve")
    machine.run("sh", "-c", "echo nameserver 127.0.0.53 >/run/systemd/resolve/stub-resolv.conf")
    for path in sockets:
        machine.host.start_ready(*machine.prefix, sys.executable, "-c", ANSWERS, path)
    machine.prefix.append(f"SSH_AUTH_SOCK={sockets[1]}")
    connect = "import socket, sys; [socket.socket(socket.AF_UNIX).connect(p) for p in sys.argv[1:]]"
    done = rehearse_peers(machine, shlex.join([sys.executable, "-c", connect, *sockets])
                          + "; cat /run/systemd/resolve/stub-resolv.conf; getent hosts localhost")
    assert "nameserver 127.0.0.53" in done.stderr


def test_a_system_without_mount_namespaces_gets_the_remedy(machine):
    start_redis(machine, "redis.sock", "redis.pid")
    machine.prefix += ["unshare", "--user", "--map-root-user", "sh", "-c",
                       'echo 0 >/proc/sys/user/max_mnt_namespaces; exec "$@"', "-"]
    done = rehearse(machine, "plain", "touch started", "true", status=3)
    assert f"{machine.home}/redis." in done.stderr and "--privileged" in done.stderr
    assert not (machine.home / "started").exists()
