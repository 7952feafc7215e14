"""Options, --help, the manuals, the completions and the schema stay in step."""

import csv
import json
import re
import shlex
import subprocess

import pytest

from samples import probed

COMMANDS = ["probe", "lab", "rehearse", "analyze", "report", "compare", "sft"]


def section(text, title):
    return text.split(f"\n{title}:\n")[1].split("\n\n")[0]


def options_in_help(tprobe, command):
    """Each long name, with its letter or ''."""
    options = section(tprobe(command, "--help").stdout, "Options")
    return {name: letter for letter, name in re.findall(r"^  (?:(-\w),|   ) (--[\w-]+)", options, re.M)}


def test_the_overview_lists_every_command(tprobe):
    assert re.findall(r"^  (\w+)", section(tprobe("--help").stdout, "Commands"), re.M) == COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_the_terminal_and_its_examples_parse(tprobe, command):
    text = tprobe(command, "--help").stdout
    assert max(map(len, text.splitlines())) <= 80
    examples = section(text, "Examples").splitlines()
    assert len(examples) >= 2
    for example in examples:
        # With --help the options are checked and nothing is run. After "--" it would be the client's.
        words = shlex.split(example.split("<")[0])[1:]
        end = words.index("--") if "--" in words else len(words)
        assert tprobe(*words[:end], "--help", *words[end:]).stdout == text


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_gives_each_command_its_options(tprobe, root, command):
    manual = (root / "man/tprobe.1").read_text().split(".Sh OPTIONS")[1].split(".Sh ")[0]
    listed = {}
    for part in manual.split(".Ss For ")[1:]:
        if re.search(rf"\b({command}|every)\b", part.splitlines()[0]):
            for letter, name in re.findall(r"^\.It (?:Fl (\w) , )?Fl \\-([\w-]+)", part, re.M):
                listed[f"--{name}"] = letter and f"-{letter}"
    assert listed == options_in_help(tprobe, command)


def test_the_manuals_are_clean(root):
    lint = subprocess.run(["mandoc", "-Tlint", *root.glob("man/*.[15]")], capture_output=True)
    assert (lint.returncode, lint.stdout) == (0, b"")


def bash_completes(root, binary, *words):
    script = ('. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
              '_tprobe "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
    return subprocess.check_output(["bash", "-c", script, "-", root / "share/bash/tprobe", binary,
                                    *words], cwd=root, text=True).split()


@pytest.mark.parametrize("command", COMMANDS)
def test_both_shells_complete_every_option(tprobe, root, binary, command):
    options = options_in_help(tprobe, command)
    assert bash_completes(root, binary, command, "--") == list(options)

    script = ('_arguments() { print -l -- "$@" }; words=(tprobe $2 -); CURRENT=3; '
              'complete() { . $1 }; complete $1')
    specs = subprocess.check_output(["zsh", "-fc", script, "-", root / "share/_tprobe", command],
                                    text=True)
    offered = re.findall(r"^(?:\(.*?\)|\*)?(--?[\w-]+?)[=+]?\[", specs, re.M)
    assert set(offered) == {*options, *options.values()} - {""}


@pytest.mark.parametrize("words, offered", [
    (["an"], ["analyze"]),
    (["report", "-f", "js"], ["json", "jsonl"]),
    (["report", "--format", "=", "h"], ["html"]),
    (["lab", "--only", "synack,lad"], ["synack,ladder"]),
    (["lab", "--require", "5.5,d"], ["5.5,download"]),
    (["rehearse", "--require", ""], ["recovery"]),
    (["analyze", "LICEN"], ["LICENSE"]),
    (["sft", "--rto", ""], []),
])
def test_bash_completes_values(root, binary, words, offered):
    assert bash_completes(root, binary, *words) == offered


def test_both_shells_complete_every_rule(tprobe, root, binary):
    rules = tprobe("probe", "--allow", "x", status=2).stderr.split(": ")[-1].replace(",", "").split()
    assert bash_completes(root, binary, "probe", "--allow", "") == rules
    assert f"$@ {' '.join(rules)}\n" in (root / "share/_tprobe").read_text()


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        yield from schema.get("required", ())
        for value in schema.values():
            yield from keys_of(value)


def test_the_result_manual_explains_every_key_and_column(tprobe, root, save):
    words = set(re.findall(r"\w+", (root / "man/tprobe-result.5").read_text()))
    schema = json.loads((root / "share/result.schema.json").read_text())
    columns = next(csv.reader(tprobe("report", "-f", "csv", save(probed())).stdout.splitlines()))
    assert set(keys_of(schema)) <= words
    assert set(columns[:columns.index("rtt_min")]) <= words
