"""What `probe` and `lab` make of their input before they send anything. Every target is loopback."""

import json
import re

import pytest

CLEAN = "127.0.0.2\n127.0.0.3:8080\nlocalhost:443\n"


def listed(done):
    return re.findall(r"^probe +(\S+)", done.stdout, re.M)


@pytest.fixture
def dry_run(tprobe, tmp_path):
    def run(content, *arguments, **options):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return tprobe("probe", "--dry-run", "-4", "--targets", "list", *arguments, **options)
    return run


@pytest.mark.parametrize("arguments, words", [
    (["127.0.0.1:99999"], "1 to 65535"),
    (["127.0.0.0/30"], "name each host"),
    (["ftp://127.0.0.1"], "--banner or --send"),
    (["127.0.0.1\x1b[2J"], "control character"),
    (["127.0.0.1", "-i", "nosuch0"], "no interface 'nosuch0'"),
    (["127.0.0.1", "--source", "192.0.2.77"], "not an address of this machine"),
    (["--targets", "-", "--exclude", "-"], "standard input"),
])
def test_a_bad_target_or_route_is_a_usage_error(tprobe, arguments, words):
    done = tprobe("probe", "--dry-run", *arguments, status=2)
    assert words in done.stderr and done.stderr.count("\n") == 1
    assert "\x1b" not in done.stderr and not done.stdout


@pytest.mark.parametrize("setting, words", [
    ("kernel.nosuch=1", "whole machine"),
    ("net ipv4=1", "net.ipv4.tcp_retries2=8"),
])
def test_the_lab_refuses_a_key_that_is_not_a_namespaces(tprobe, setting, words):
    assert words in tprobe("lab", "--sysctl", setting, status=2).stderr


def test_a_dry_run_gives_routes_services_and_a_budget_and_touches_no_file(dry_run, tmp_path):
    (tmp_path / "old.jsonl").write_text("kept")
    done = dry_run(CLEAN, "-o", "old.jsonl", "-w", "new.pcap")
    assert re.search(r"127.0.0.3:8080 from 127.0.0.\d on lo, HTTP\n", done.stdout)
    assert "localhost:443  127.0.0.1:443 from 127.0.0.1 on lo, HTTPS\n" in done.stdout
    assert re.search(r"at most [\d,]+ packets and [\d,]+ bytes", done.stdout)
    assert (tmp_path / "old.jsonl").read_text() == "kept" and not (tmp_path / "new.pcap").exists()


@pytest.mark.parametrize("content", [
    CLEAN.upper().replace("\n", " \r\n\r\n").encode("utf-16"),
    ("# ours\n" + CLEAN + CLEAN).encode("utf-8-sig"),
    'Server list\n\nRôle;Host;Port\n"a;b";127.0.0.2;\nc;127.0.0.3;8080\n;;\nd;LocalHost;443'
    .encode("cp1252"),
    CLEAN.replace(":", " "),
    CLEAN.replace(":", ","),
    "name,ip,hostname,Port Number\na,127.0.0.2,,\nb,127.0.0.3,,8080\nc,127.0.0.1,localhost,443\n",
], ids=["utf-16", "duplicates", "spreadsheet", "host port", "no header", "inventory"])
def test_a_list_as_people_save_it_gives_the_same_plan(dry_run, content):
    assert dry_run(content).stdout == dry_run(CLEAN).stdout


def test_a_dry_run_keeps_the_order_of_the_list_though_names_take_longer(dry_run):
    names = [f"{host}:{port}" for port in range(1, 80) for host in ("localhost", "127.0.0.2")]
    assert listed(dry_run("\n".join(names))) == names


@pytest.mark.parametrize("options, words", [
    (["--parallel=1", "--rate=100000"], ["about 30 min", "--parallel 1 sets"]),
    (["--parallel=60", "--rate=100"], ["--rate 100 sets"]),
])
def test_a_dry_run_estimates_the_time_and_names_what_limits_it(dry_run, options, words):
    done = dry_run("".join(f"127.0.1.{index}\n" for index in range(1, 61)), "--quick", *options)
    assert all(each in done.stdout for each in words)


def test_a_list_may_come_from_standard_input(tprobe):
    assert listed(tprobe("--dry-run", "-4", "--targets", "-", input=CLEAN)) == CLEAN.split()


def test_a_bad_line_is_named_and_the_rest_are_kept(dry_run):
    done = dry_run("127.0.0.2\n\n127.0.0.300\n127.0.0.4\n", status=3)
    assert "list, line 3: cannot use '127.0.0.300'" in done.stderr
    assert listed(done) == ["127.0.0.2", "127.0.0.4"]


@pytest.mark.parametrize("content, words", [(b"", "no target"), (b"PK\3\4\0\0\1", "not text")])
def test_a_file_that_is_no_list_says_so(dry_run, content, words):
    assert words in dry_run(content, status=3).stderr


def test_an_endless_list_is_refused(tprobe):
    assert "64 MiB" in tprobe("--dry-run", "--targets", "/dev/zero", status=3).stderr


def test_exclusion_applies_after_resolution(dry_run, tmp_path):
    (tmp_path / "exclude").write_text("127.0.0.0/31 # localhost\n")
    done = dry_run(CLEAN, "--exclude", "exclude")
    assert listed(done) == CLEAN.split()[:2] and "localhost:443  excluded" in done.stdout


def test_a_netmask_excludes_its_whole_subnet(dry_run, tmp_path):
    (tmp_path / "exclude").write_text("127.0.0.0 255.255.255.0\n")
    assert listed(dry_run(CLEAN + "127.0.1.1", "--exclude", "exclude")) == ["127.0.1.1"]


def test_a_column_that_was_passed_over_is_named_even_when_quiet(dry_run):
    done = dry_run("host,Anschluss\x1b\n127.0.0.2,8080\n", "--quiet")
    assert "list: column 2, 'Anschluss" in done.stderr and "\x1b" not in done.stderr
    assert listed(done) == ["127.0.0.2"]


def test_an_empty_exclusion_file_is_pointed_out(dry_run, tmp_path):
    (tmp_path / "exclude").write_text("")
    assert "excludes nothing" in dry_run(CLEAN, "--exclude", "exclude").stderr


def test_a_bad_exclusion_stops_the_run(dry_run, tmp_path):
    (tmp_path / "exclude").write_text("127.0.0.1\n127.0.0.0/33\n")
    done = dry_run(CLEAN, "--exclude", "exclude", status=2)
    assert "exclude, line 2" in done.stderr and not done.stdout


@pytest.mark.parametrize("group", ["224.0.0.1", "255.255.255.255", "127.255.255.255", "ff02::1"])
def test_multicast_and_broadcast_are_refused(tprobe, group):
    done = tprobe("--dry-run", group, status=3)
    assert "multicast, broadcast" in done.stderr and not listed(done)


def test_shards_cover_the_list_once_and_stay_put_when_it_changes(dry_run):
    names = [f"127.0.1.{index}" for index in range(1, 61)]
    shards = [listed(dry_run("\n".join(names), f"--shard={index}/3")) for index in (1, 2, 3)]
    assert all(shards) and sorted(sum(shards, [])) == sorted(names)
    assert set(listed(dry_run("\n".join(names[:9:-1]), "--shard=2/3"))) == (
        set(shards[1]) - set(names[:10]))


def test_a_dry_run_shows_what_a_resumed_run_has_left(dry_run, tmp_path):
    done = json.dumps({"schema": 1, "target": "127.0.0.2:80", "address": "127.0.0.2", "port": 80,
                       "status": "ok", "measures": {}})
    (tmp_path / "out.jsonl").write_text(done + '\n{"sch')
    assert listed(dry_run(CLEAN, "--resume", "-o", "out.jsonl")) == CLEAN.split()[1:]
    assert (tmp_path / "out.jsonl").read_text() == done + '\n{"sch'


def test_a_resumed_run_spares_a_server_that_went_silent_under_any_name(dry_run, tmp_path):
    done = {"schema": 1, "target": "127.0.0.1:443", "address": "127.0.0.1", "port": 443,
            "status": "went_silent", "error": "it fell silent", "measures": {}}
    (tmp_path / "out.jsonl").write_text(json.dumps(done) + "\n")
    run = dry_run(CLEAN + "127.0.0.1:443\n", "--resume", "-o", "out.jsonl", "--outage", "2s")
    assert listed(run) == CLEAN.split()[:2]


@pytest.mark.parametrize("saved, asked, status", [
    ([2], ["2s"], 0), ([2], ["2s", "10s"], 2), ([], ["2s"], 2), ([2], [], 2)])
def test_a_run_resumes_only_from_the_same_outage_trials(dry_run, tmp_path, saved, asked, status):
    done = {"schema": 1, "target": "127.0.0.2:80", "address": "127.0.0.2", "port": 80,
            "status": "ok", "measures": {},
            "outages": [{"duration": each, "survived": True, "stall": 3} for each in saved]}
    (tmp_path / "out.jsonl").write_text(json.dumps(done) + "\n")
    run = dry_run(CLEAN, "--resume", "-o", "out.jsonl", *(f"--outage={each}" for each in asked),
                  status=status)
    assert ("other --outage" in run.stderr) == bool(status)
