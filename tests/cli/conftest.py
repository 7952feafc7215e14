"""The command line, run as a user runs it. $TPROBE names the binary."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = str(Path(os.environ.get("TPROBE", ROOT / "build/tprobe")).resolve())


@pytest.fixture
def binary():
    return BINARY


@pytest.fixture
def root():
    """The source tree."""
    return ROOT


@pytest.fixture
def tprobe(tmp_path):
    """Runs tprobe in the test's directory and checks its exit status, unless that is None."""
    def run(*arguments, status=0, text=True, **options):
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        options.setdefault("stdout", subprocess.PIPE)
        done = subprocess.run([BINARY, *map(str, arguments)], cwd=tmp_path, text=text,
                              stderr=subprocess.PIPE, timeout=60, **options)
        assert status is None or done.returncode == status, done.stderr
        return done
    return run


@pytest.fixture
def save(tmp_path):
    """Writes results as JSONL and returns the file's path."""
    def write(*results, name="results.jsonl"):
        path = tmp_path / name
        path.write_text("".join(json.dumps(result) + "\n" for result in results))
        return path
    return write
