"""-o: whole files or none, wherever the path leads."""

import json
import os
import resource
import signal
import struct
import subprocess

import pytest

from samples import fleet, probed


@pytest.mark.parametrize("name, start", [
    ("a.json", '{"schema": 1, "results"'), ("a.JSONL", '{"schema": 1, "target"'),
    ("a.csv", "target,"), ("a.html", "<!DOCTYPE"), ("a.xml", "<?xml"), ("a.txt", "Connections"),
    ("a.json.d", "Connections"), ("a" * 255, "Connections"),
])
def test_the_extension_picks_the_format(tprobe, save, tmp_path, name, start):
    assert tprobe("report", "-o", name, save(probed())).stdout == ""
    assert (tmp_path / name).read_text().startswith(start)


def test_format_overrides_the_extension(tprobe, save, tmp_path):
    tprobe("report", "-o", "a.json", "-f", "csv", save(probed()))
    assert (tmp_path / "a.json").read_text().startswith("target,")


@pytest.fixture
def old(tmp_path):
    """A report from an earlier run, alone in its directory."""
    path = tmp_path / "out/report.json"
    path.parent.mkdir()
    path.write_text("earlier")
    return path


def untouched(old):
    return old.read_text() == "earlier" and os.listdir(old.parent) == [old.name]


def test_a_file_is_replaced_and_keeps_its_mode(tprobe, save, old):
    old.chmod(0o640)
    with old.open() as reader:
        tprobe("report", "-o", old, save(probed()))
        assert reader.read() == "earlier"
    assert json.loads(old.read_text())["results"] == [probed()]
    assert old.stat().st_mode & 0o777 == 0o640 and os.listdir(old.parent) == [old.name]


def test_bad_input_leaves_the_old_file(tprobe, old):
    tprobe("report", "-o", old, "-", input="nonsense", status=3)
    assert untouched(old)


PCAP_HEADER = struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1)
USELESS = {
    "no bytes": b"",
    "a blank line": b"\n",
    "an empty list": b"[]",
    "no results": b'{"schema": 1, "results": []}',
    "no rehearsals": b'{"schema": 1, "results": [], "rehearsals": []}',
    "no rehearsals, then nonsense": b'{"schema": 1, "results": [], "rehearsals": []} nonsense',
    "half a line": b'{"schema": 1, "a',
    "no packets": PCAP_HEADER,
    "half a packet": PCAP_HEADER + bytes(7),
    "missing": None,
}


@pytest.mark.parametrize("kind", USELESS)
@pytest.mark.parametrize("arguments", [["report", "in"], ["analyze", "in"], ["compare", "in", "in"],
                                       ["compare", "results.jsonl", "in"]], ids=" ".join)
def test_an_input_with_nothing_in_it_leaves_the_old_file(tprobe, save, tmp_path, old, arguments, kind):
    save(probed())
    if USELESS[kind] is not None:
        (tmp_path / "in").write_bytes(USELESS[kind])
    last_line = tprobe(*arguments, "-o", old, status=3).stderr.splitlines()[-1]
    assert untouched(old) and "; " in last_line and "warning" not in last_line


@pytest.mark.parametrize("form", ["json", "jsonl"])
@pytest.mark.parametrize("arguments, status", [
    (["probe", "--targets", "/dev/null"], 3), (["probe", "--targets", "missing"], 3),
    (["probe", "--targets", "/dev/null", "--exclude", "missing"], 3),
    (["lab", "--sysctl", "nonsense"], 2), (["rehearse", "--port", "80"], 2), (["sft"], 2),
], ids=str)
def test_a_command_that_cannot_begin_leaves_the_old_file(tprobe, old, arguments, status, form):
    tprobe(*arguments, "-f", form, "-o", old, status=status)
    assert untouched(old)


def test_an_empty_part_does_not_stop_a_merge(tprobe, save, old):
    tprobe("report", "-o", old, save(name="empty.jsonl"), save(probed()))
    assert json.loads(old.read_text())["results"] == [probed()]


def test_packets_without_a_stall_are_a_finding_and_are_written(tprobe, tmp_path, old):
    arp = bytes(12) + b"\x08\x06" + bytes(28)
    (tmp_path / "in").write_bytes(PCAP_HEADER + struct.pack("<IIII", 1, 0, len(arp), len(arp)) + arp)
    tprobe("analyze", "-o", old, "in")
    tprobe("report", "-o", "again.json", old)
    assert json.loads((tmp_path / "again.json").read_text())["capture"]["packets"] == 1


def test_a_full_disk_is_an_error_and_leaves_the_old_file(tprobe, save, old):
    run = tprobe("report", "-o", old, save(*fleet(9)), status=3,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert "cannot write" in run.stderr and untouched(old)


@pytest.mark.parametrize("arguments", [["sft", "--table"], ["report", "results.jsonl"], ["--help"],
                                       ["sft", "--table", "-o", "/dev/full"]])
def test_a_full_device_is_an_error(tprobe, save, arguments):
    save(probed())
    with open("/dev/full", "w") as full:
        assert "No space left" in tprobe(*arguments, stdout=full, status=3).stderr


def test_a_killed_run_leaves_the_old_file(binary, save, old):
    with subprocess.Popen([binary, "report", "-o", old, "-"], stdin=subprocess.PIPE) as process:
        # More than a pipe holds, so tprobe is at work when this returns.
        process.stdin.write(save(*fleet(100)).read_bytes())
        process.stdin.flush()
        process.kill()
    assert process.returncode == -signal.SIGKILL and untouched(old)


@pytest.mark.parametrize("path, remedy", [("absent/a.json", "create its directory"),
                                          (".", "name a file in it"), ("/proc/a", "cannot write")])
def test_an_unwritable_path_fails_before_the_work(tprobe, path, remedy):
    run = tprobe("report", "-o", path, "never-opened.json", status=3)
    assert remedy in run.stderr and "never-opened" not in run.stderr


@pytest.mark.parametrize("exists", [True, False])
def test_a_symbolic_link_is_followed_and_stays(tprobe, save, tmp_path, old, exists):
    link = tmp_path / "latest.json"
    link.symlink_to("out/report.json")
    if not exists:
        old.unlink()
    tprobe("report", "-o", link, save(probed()))
    assert link.is_symlink() and json.loads(old.read_text())["results"] == [probed()]


def test_dev_stdout_appends_to_a_redirected_log(tprobe, old):
    with old.open("a") as log:
        tprobe("sft", "--table", "-o", "/dev/stdout", stdout=log)
    assert old.read_text() == "earlier" + tprobe("sft", "--table", "-o", "-").stdout


def test_a_fifo_is_written_through(tprobe, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with open(os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        tprobe("sft", "--table", "-o", "fifo")
        assert reader.read() == tprobe("sft", "--table").stdout
    assert (tmp_path / "fifo").is_fifo()


def test_an_output_never_overwrites_an_input(tprobe, tmp_path, old):
    (tmp_path / "alias").symlink_to(old)
    for arguments in (["report", old], ["analyze", old], ["compare", "other", old],
                      ["report", "-"], ["probe", "--targets", "/dev/null", "--exclude", old]):
        with old.open() as stdin:
            assert "also an input" in tprobe(*arguments, "-o", "alias", stdin=stdin, status=2).stderr
    assert untouched(old)


def test_messages_for_a_closed_standard_error_do_not_land_in_the_file(tprobe, save, old):
    tprobe("report", "-o", old, "absent.json", save(probed()), status=3,
           preexec_fn=lambda: os.closerange(0, 3))
    assert json.loads(old.read_text())["results"] == [probed()]


def test_resuming_cuts_nothing_off_before_the_work_begins(tprobe, save):
    path = save(probed())
    before = path.read_text() + '{"schema": 1, "tar'
    path.write_text(before)
    run = tprobe("probe", "--targets", "missing.txt", "--resume", "-o", path, status=3)
    assert "missing.txt" in run.stderr and path.read_text() == before


def test_a_loop_of_links_is_an_error(tprobe, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    assert "symbolic links" in tprobe("sft", "--table", "-o", "loop", status=3).stderr
