"""Running tprobe, and reading what it found."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from kernel import TIME_LIMIT

TOP = Path(__file__).resolve().parents[2]
TPROBE = Path(os.environ.get("TPROBE", TOP / "build" / "tprobe")).resolve()
ONLY_A_BOUND = "only a bound or unknown"


class Run:
    """A finished `tprobe --format json`."""

    def __init__(self, done):
        self.status, self.stdout, self.stderr = done.returncode, done.stdout, done.stderr

    @property
    def results(self):
        return json.loads(self.stdout)["results"]

    @property
    def result(self):
        (only,) = self.results
        return only

    @property
    def measures(self):
        return self.result["measures"]

    @property
    def verdicts(self):
        """By rule, without the "rfc6298-"."""
        return {check["rule"].removeprefix("rfc6298-"): check["verdict"]
                for check in self.result["checks"]}

    def ladder(self, role):
        (only,) = (ladder for ladder in self.result["ladders"] if ladder.get("role") == role)
        return only

    def value(self, name):
        """The value of a measure that must be more than a bound."""
        measure = self.measures[name]
        if measure["kind"] not in ("measured", "derived"):
            pytest.fail(f"{ONLY_A_BOUND} for {name}: {measure}")
        return measure["value"]


def assert_verdicts(run, **expected):
    """`expected` gives the rules for each verdict, with pass_ for "pass"."""
    wanted = {rule: verdict.rstrip("_") for verdict, rules in expected.items()
              for rule in rules.split()}
    assert wanted.keys() <= run.verdicts.keys()
    others = {rule: check for rule, check in zip(run.verdicts, run.result["checks"])
              if check["verdict"] != wanted.get(rule, check["verdict"])}
    text = "; ".join(f"{rule}, which should be {wanted[rule]}: {check}"
                     for rule, check in others.items())
    assert all(check["verdict"] == "unknown" for check in others.values()), text
    if others:
        pytest.fail(f"{ONLY_A_BOUND} for {text}")


def tprobe(host, *arguments, status=0, timeout=120):
    """Runs tprobe on a host, or outside any with None, and checks its exit status unless None."""
    argv = [str(word) for word in (TPROBE, *arguments, "--format", "json")]
    done = subprocess.run(host.command(*argv) if host else argv, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=timeout)
    assert status in (None, done.returncode), (
        f"exit status {done.returncode}: {done.stderr}{done.stdout[:300]}")
    return Run(done)


def probe(host, *arguments, capture="run.pcap", **options):
    """Probes, and keeps the packets and the result in the test's directory for a post-mortem."""
    run = tprobe(host, "probe", *TIME_LIMIT, *arguments, "--write", capture, **options)
    (host.directory / capture).with_suffix(".json").write_text(run.stdout)
    return run
