"""Wrong usage gets one sentence with the remedy, and status 2."""

import shlex

import pytest

# A probe case names no target, so that nothing is sent even if its fault went unnoticed.
MISTAKES = [
    ("analyse x.pcap", "did you mean 'analyze'"),
    ("comapre a b", "did you mean 'compare'"),
    ("stf --rto 1s", "did you mean 'sft'"),
    ("-f json sft --table", "the command comes before its options"),
    ("lab --sysclt a=1", "did you mean --sysctl"),
    ("lab -outage 4s", "did you mean --outage"),
    ("analyze --fromat=json x", "did you mean --format"),
    ("analyze --quick x", "an option of 'tprobe probe'"),
    ("analyze -w x y", "an option of 'tprobe probe'"),
    ("analyze -Z x", "unknown option -Z"),
    ("analyze --zzzzzz x", "tprobe analyze --help"),
    ("analyze -f jsno x", "did you mean 'json'"),
    ("analyze --standard rfc9999 x", "rfc6298, rfc2988, rfc1122"),
    ("analyze --fail-on may x", "must, should"),
    ("probe --require 5.6", "waiting or a rule of rfc6298: 2.1, 2.2"),
    ("probe --require 5.5,", "bad --require ''"),
    ("probe --require downlaod", "did you mean 'download'"),
    ("probe --require recovery", "tprobe rehearse"),
    ("probe --require karn", "use --standard rfc1122"),
    ("probe --allow rfc6298-2.4 --standard rfc2988", "use --standard rfc6298"),
    ("probe --allow all", "name a rule"),
    ("report --allow download x", "name a rule"),
    ("rehearse --require 5.5", "only 'recovery'"),
    ("compare --allow 2.4 a b", "an option of 'tprobe probe'"),
    ("analyze x --output", "needs a value"),
    ("analyze x --output=", "needs a value"),
    ("analyze --quiet=1 x", "takes no value"),
    ("analyze", "name a capture"),
    ("report", "name a JSON"),
    ("compare one", "OLD NEW"),
    ("compare - -", "standard input"),
    ("compare -f html a b", "cannot write html"),
    ("probe", "name a target"),
    ("probe --max-time soon", "such as 200ms"),
    ("probe --max-time -5", "such as 200ms"),
    ("probe --max-time 0", "from 1 ms"),
    ("probe --repeat 11", "from 1 to 10"),
    ("probe --parallel 1e3", "whole number"),
    ("probe --rate 99999999999999999999", "whole number"),
    ("probe --shard 0/4", "from 1 to N"),
    ("probe --shard 5/4", "from 1 to N"),
    ("probe --only ladder,laddre", "did you mean 'ladder'"),
    ("probe --source www.example.com", "this machine's"),
    ("probe -4 -6", "cannot go together"),
    ("probe -6 --source 192.0.2.1", "cannot go together"),
    ("probe --send x --banner", "cannot go together"),
    (r"probe --send '\q'", "escape"),
    (r"probe --send '\777'", "escape"),
    ("probe --send " + "x" * 8193, "at most 8192"),
    ("probe --targets /dev/null --send-file /dev/zero", "at most 8192"),
    ("probe --targets /dev/null --send-file absent", "No such file"),
    ("probe --targets /dev/null --resume", "-o FILE.jsonl"),
    ("probe --targets /dev/null --resume -o all.csv", "-o FILE.jsonl"),
    ("lab --quick --outage 40s", "raise --max-time"),
    ("lab --loss 100", "percentage"),
    ("lab --sysctl tcp_retries2", "KEY=VALUE"),
    ("lab -o same -w ./same", "its own file"),
    ("lab --server true", "--port 80"),
    ("lab --port 80", "add --server"),
    ("lab --tls", "add --server"),
    ("lab --path /big", "add --server"),
    ("lab --server true --port 80 --path big", "from the first slash"),
    ("lab --server true --port 80 --path /big --banner", "other than HTTP"),
    ("lab --server true --port 80 --path /é", "% escapes"),
    ("lab --server true --port 80 --path '/a b'", "write that as %20"),
    ("lab --connections 0", "from 1 to"),
    ("lab --outage forever", "such as 200ms"),
    ("analyze --host www.example.com x", "address"),
    ("analyze --port 80,65536 x", "from 1 to 65535"),
    ("analyze --since yesterday x", "22:14:03 UTC"),
    ("analyze --since 2024-05-02 --until 2024-05-01 x", "swap them"),
    ("sft --survive 40s --give-up 30s", "cannot go together"),
    ("lab extra", "remove 'extra'"),
    ("sft --give-up 500ms", "lower --rto"),
    ("sft --rto 1s", "--retries"),
    ("sft --rto 150 --retries 3 --max-rto 64s", "give both a unit"),
    ("sft --survive 1h --max-rto 1s", "raise --max-rto"),
]


@pytest.mark.parametrize("line, remedy", MISTAKES, ids=[line[:40] for line, _ in MISTAKES])
def test_a_mistake_gets_its_remedy(tprobe, line, remedy):
    run = tprobe(*shlex.split(line), status=2)
    assert remedy in run.stderr
    assert run.stderr.startswith("tprobe: ") and run.stderr.count("\n") == 1
    assert run.stdout == ""


def test_a_file_is_not_taken_for_a_host(tprobe, tmp_path):
    (tmp_path / "night.pcap").touch()
    assert "tprobe analyze" in tprobe("night.pcap", "-4", "-6", status=2).stderr


def test_a_message_shows_escape_characters_without_obeying_them(tprobe):
    assert r"\x1b[2J" in tprobe("report", "\x1b[2J", status=3).stderr


def test_no_arguments_show_the_commands(tprobe):
    assert tprobe(status=2).stderr == tprobe("--help").stdout == tprobe("help").stdout


def test_the_version_is_the_package_s(tprobe, root):
    version = tprobe("--version").stdout.split()[1]
    assert f"AC_INIT([tprobe], [{version}]" in (root / "configure.ac").read_text()
