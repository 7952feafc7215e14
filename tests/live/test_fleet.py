"""Many targets at once: lists, limits, names, resuming and sharding."""

import os
import signal
import subprocess
import time
from collections import Counter

import pytest

from fleets import addresses, read_jsonl, route_fleet, write_list
from netns import PROBER, PROBER6, TARGET, TARGET6, wait_until
from runs import TPROBE, probe, tprobe
from servers import kernel_server, nginx, require, sshd
from truth import Linux, is_found, tshark

# A few packets and two seconds a target.
BRIEF = ["--only=synack", "--max-time=2s"]
KERNEL = Linux()


@pytest.fixture
def hosts(network):
    prober, target = network.pair(**KERNEL.sysctls)
    route_fleet(prober, target)
    nginx(target, "server { listen 80 backlog=4096; listen [::]:80; }")
    return prober, target


def statuses(results):
    return {result["target"]: result["status"] for result in results}


def test_a_fleet_is_measured_at_once_and_its_capture_gives_the_same_results(hosts, tmp_path):
    prober, _ = hosts
    names = [*addresses(12), TARGET6]
    began = time.monotonic()
    live = probe(prober, "--targets", write_list(tmp_path / "list", names), "--max-time=12s",
                 "--rate=10000")
    assert time.monotonic() - began < 30
    assert statuses(live.results) == dict.fromkeys(names, "ok")
    for result in live.results:
        for name in {"rto_initial", "rto_min", "rto_max"} - KERNEL.hidden:
            measure, (low, high) = result["measures"][name], KERNEL.ranges[name]
            assert is_found(measure) and low <= measure["value"] <= high, (name, measure)

    def evidence(run):
        return {result["address"]: (result["measures"], result["checks"], result["ladders"])
                for result in run.results}

    assert evidence(tprobe(prober, "analyze", "run.pcap")) == evidence(live)


def test_only_what_may_be_probed_is_sent_anything(hosts, tmp_path):
    prober, _ = hosts
    good, excluded, behind_name = addresses(3)
    prober.replace_file("/etc/hosts", f"{good} good.test alias.test\n{behind_name} hidden.test\n")
    prober.replace_file("/etc/resolv.conf", "nameserver 127.0.0.1\n")
    (tmp_path / "exclude").write_text(f"{excluded}/31\n2001:db8::/32\n")
    expected = {"good.test": "ok", excluded: "excluded", "hidden.test": "excluded",
                TARGET6: "excluded", "192.0.2.255": "not_unicast", "224.0.0.1": "not_unicast",
                "unknown.test": "unresolved", f"{TARGET}:81": "refused"}
    listing = write_list(tmp_path / "list", [*expected, "GOOD.test:80", "alias.test", "a b"])
    witness = prober.start(require("tcpdump"), "-Ulnq", "-ieth0", "tcp", stdout=subprocess.PIPE,
                           stderr=subprocess.PIPE)
    while "listening" not in witness.stderr.readline():
        assert witness.poll() is None

    plan = prober.run(TPROBE, "--targets", listing, "--exclude=exclude", "--dry-run", "--source",
                      PROBER, check=False)
    assert f"{good}:80 from {PROBER} on eth0" in plan.stdout
    time.sleep(1.5)
    os.set_blocking(witness.stdout.fileno(), False)
    assert witness.stdout.buffer.read() is None

    run = probe(prober, "--targets", listing, "--exclude=exclude", *BRIEF, status=3)
    # Of two names for one server, the one that resolves first is probed.
    statuses = [(result["target"].replace("alias", "good"), result["status"]) for result in run.results]
    assert sorted(statuses) == sorted(expected.items())
    assert [each for each in statuses if each[1] != "ok"] == [*expected.items()][1:]
    assert "line 11" in run.stderr and ("alias.test" in run.stderr or "good.test" in run.stderr)
    seen = witness.stdout.buffer.read().decode().splitlines()
    assert {line.split()[4].rstrip(":") for line in seen if line.split()[2].startswith(PROBER)} == {
        f"{good}.80", f"{TARGET}.81"}


def test_dead_hosts_and_a_silent_name_server_hold_up_nobody(hosts, tmp_path):
    prober, target = hosts
    target.nft("table inet test { chain test { type filter hook input priority 0; "
               "udp dport 53 drop; tcp dport 81 drop; }; }")
    prober.replace_file("/etc/resolv.conf", f"nameserver {TARGET}\n")
    dead = ["slow.test", f"{TARGET}:81", "192.0.2.99"]
    listing = write_list(tmp_path / "list", [*dead, TARGET])
    output = tmp_path / "out.jsonl"
    process = prober.start(TPROBE, "--targets", listing, "--outage=1s", "--max-time=12s", "-o",
                           output, stderr=subprocess.DEVNULL)
    wait_until(lambda: output.exists() and TARGET in statuses(read_jsonl(output)), "the live host")
    assert process.poll() is None and not {"slow.test", dead[1]} & set(statuses(read_jsonl(output)))
    assert process.wait(60) == 3
    found = statuses(read_jsonl(output))
    assert [found[name] for name in (*dead[:2], TARGET)] == ["unresolved", "no_answer", "ok"]
    assert found[dead[2]] in ("unreachable", "no_answer")


@pytest.mark.parametrize("by_name", [False, True], ids=["addresses", "names"])
def test_one_file_holds_each_packet_of_several_kinds_of_link_once(network, tmp_path, by_name):
    prober, bridged, tunnelled = network.host(), network.host(), network.host()
    network.cable(prober, "port0", bridged, "eth0")
    prober.ip("link add br0 type bridge", "link set port0 master br0 up")
    prober.bring_up("br0", f"{PROBER}/24")
    bridged.bring_up("eth0", f"{TARGET}/24")
    network.slow_cable(prober, "tun0", tunnelled, "tun0")
    prober.bring_up("tun0", f"{PROBER6}/64")
    tunnelled.bring_up("tun0", f"{TARGET6}/64")
    network.wait_for_links()
    places = {"bridged.test": TARGET, "tunnelled.test": TARGET6, "own.test": "127.0.0.1"}
    for host in (prober, bridged, tunnelled):
        kernel_server(host)
    prober.replace_file("/etc/hosts", "".join(f"{at} {name}\n" for name, at in places.items()))

    run = probe(prober, *(places if by_name else places.values()), *BRIEF)
    assert [(result["address"], result["status"]) for result in run.results] == [
        (address, "ok") for address in places.values()]
    syns = Counter(map(tuple, tshark(tmp_path / "run.pcap", "tcp.flags == 2", "ip.dst", "ipv6.dst",
                                     "tcp.srcport")))
    assert {v4 or v6 for v4, v6, _ in syns} == set(places.values()) and set(syns.values()) == {1}
    assert all(is_found(result["measures"]["rtt_min"]) for result in run.results)


def sent_times(capture):
    times = {}
    for address, when in tshark(capture, f"ip.src == {PROBER}", "ip.dst", "frame.time_relative"):
        times.setdefault(address, []).append(float(when))
    return times


def test_no_more_than_parallel_targets_run_at_once(hosts, tmp_path):
    probe(hosts[0], *addresses(7), "--parallel=3", *BRIEF)
    spans = [(times[0], times[-1]) for times in sent_times(tmp_path / "run.pcap").values()]
    assert len(spans) == 7
    assert max(sum(first <= start <= last for first, last in spans) for start, _ in spans) == 3


def test_the_rate_holds_on_the_wire(hosts, tmp_path):
    probe(hosts[0], *addresses(8), "--rate=1000", "--max-time=12s")
    seconds = Counter(int(when) for times in sent_times(tmp_path / "run.pcap").values()
                      for when in times)
    busiest = max(sum(seconds[start + i] for i in range(4)) for start in seconds) / 4
    assert 500 < busiest < 1200


def test_a_rate_too_low_for_the_time_is_pointed_out(hosts):
    run = probe(hosts[0], TARGET, "--rate=20", "--max-time=3s")
    assert any("raise --rate" in note for note in run.result["notes"])


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["KILL", "INT"])
def test_resume_keeps_finished_hosts_and_probes_only_the_rest(hosts, tmp_path, number):
    prober, _ = hosts
    names = addresses(12)
    output = tmp_path / "out.jsonl"
    command = [TPROBE, "--targets", write_list(tmp_path / "list", names), "--parallel=4", *BRIEF,
               "--resume", "-o", output]
    process = prober.start(*command, stderr=subprocess.DEVNULL)
    wait_until(lambda: output.exists() and len(read_jsonl(output)) >= 4, "the first hosts")
    time.sleep(0.5)
    process.send_signal(number)
    process.wait(30)
    before = read_jsonl(output)
    finished = {name for name, status in statuses(before).items() if status == "ok"}
    assert 4 <= len(finished) < 12
    with output.open("a") as file:
        file.write('{"schema": 1, "target": "198.18')

    prober.run(*command, "-w", "second.pcap")
    after = read_jsonl(output)
    assert after[:len(before)] == before
    assert sorted(result["target"] for result in after if result["status"] == "ok") == sorted(names)
    assert set(sent_times(tmp_path / "second.pcap")) == set(names) - finished
    assert statuses(tprobe(prober, "report", output).results) == dict.fromkeys(names, "ok")


def test_two_probers_share_a_list_under_gnu_parallel_over_ssh(network, tmp_path):
    """The recipe of docs/fleets.md, from a desk that reaches two probers by ssh."""
    target, desk = network.host(), network.host()
    desk.run(require("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", "key")
    for index in (1, 2):
        prober = network.host()
        network.cable(prober, "eth0", target, f"eth{index}")
        network.cable(prober, "eth1", desk, f"eth{index}")
        prober.bring_up("eth0", f"192.0.2.{4 * index + 1}/30")
        target.bring_up(f"eth{index}", f"192.0.2.{4 * index + 2}/30")
        prober.bring_up("eth1", f"198.51.100.{4 * index + 1}/30")
        desk.bring_up(f"eth{index}", f"198.51.100.{4 * index + 2}/30")
        route_fleet(prober, target, gateway=f"192.0.2.{4 * index + 2}")
        sshd(prober, f"AuthorizedKeysFile={tmp_path}/key.pub", "StrictModes=no", "PidFile=none",
             f"SetEnv=PATH={TPROBE.parent}:/usr/bin:/bin")
    network.wait_for_links()
    nginx(target)
    names = addresses(20)
    write_list(tmp_path / "hosts.txt", names)

    ssh = (f"ssh -F /dev/null -i {tmp_path}/key -oStrictHostKeyChecking=no "
           "-oUserKnownHostsFile=/dev/null")
    job = f"tprobe --targets hosts.txt --shard {{}}/2 {' '.join(BRIEF)} --resume -o part{{}}.jsonl"
    desk.run(require("parallel"), "--ssh", ssh, "--sshlogin", "1/198.51.100.5,1/198.51.100.9",
             "--workdir", tmp_path / "fleet", "--transferfile", "hosts.txt", "--return",
             "part{}.jsonl", job, ":::", "1", "2", env=os.environ | {"HOME": str(tmp_path)})
    merged = tprobe(desk, "report", "part1.jsonl", "part2.jsonl")
    assert statuses(merged.results) == dict.fromkeys(names, "ok") and len(merged.results) == 20
    sources = [{ladder["dst"] for result in read_jsonl(tmp_path / f"part{index}.jsonl")
                for ladder in result["ladders"]} for index in (1, 2)]
    assert sorted(map(sorted, sources)) == [["192.0.2.5"], ["192.0.2.9"]]
