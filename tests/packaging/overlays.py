"""Shell commands that may install things, unseen by the rest of the machine."""

import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]

# For a mount namespace of the command's own.
OVERLAYS = """
    scratch=$(mktemp -d -p .) && mount -t tmpfs tmpfs "$scratch"
    for place in /usr /etc /var; do
        mkdir -p "$scratch/upper$place" "$scratch/work$place"
        mount -t overlay overlay "$place" \
            -o "lowerdir=$place,upperdir=$scratch/upper$place,workdir=$scratch/work$place"
    done"""


def shell(script, directory, *prefix):
    environment = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "HOME": directory,
                   "CFLAGS": "-O0", "MAKEFLAGS": "-s -j2", "TPROBE_SEEDS": "20"}
    done = subprocess.run([*prefix, "sh", "-ec", script], cwd=directory, env=environment,
                          stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=800)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout
