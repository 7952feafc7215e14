"""Thousands of targets in one namespace: a `local` route makes a whole prefix its own."""

import ipaddress
import json
import re

from netns import TARGET

PREFIX = ipaddress.ip_network("198.18.0.0/16")


def addresses(count):
    return [str(PREFIX[index + 1]) for index in range(count)]


def route_fleet(prober, target, gateway=TARGET):
    target.ip(f"route replace local {PREFIX} dev lo")
    prober.ip(f"route add {PREFIX} via {gateway}")


def write_list(path, names):
    path.write_text("".join(f"{name}\n" for name in names))
    return path


def read_jsonl(path):
    """The results on the whole lines of a file that may still be growing."""
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]]


def read_stats(stderr):
    """What --stats printed."""
    return {name: float(value) for name, value in re.findall(r"^stats: (\w+) (\S+)$", stderr, re.M)}
