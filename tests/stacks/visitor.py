#!/usr/bin/env python3
"""Asks for a URL four times a second, each time on a fresh connection, until its input ends.

After "ready" it prints, for each request, when it began and how many seconds it took.
"""

import select
import sys
import time
import urllib.request

INTERVAL = 0.25
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def visit(url: str) -> None:
    with DIRECT.open(url, timeout=60) as reply:
        reply.read()


def main(url: str) -> None:
    visit(url)
    print("ready", flush=True)
    while not select.select([sys.stdin], [], [], INTERVAL)[0]:
        began = time.time()
        visit(url)
        print(f"{began:.3f} {time.time() - began:.3f}")


if __name__ == "__main__":
    main(sys.argv[1])
