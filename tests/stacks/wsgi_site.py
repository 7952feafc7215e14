"""WSGI applications with a large file at /big, and a small page at any other path."""

import re

PAGE_BYTES, FILE_BYTES = 2000, 64 << 20
BLOCK = bytes(65536)


def reply(start_response, status, size, *headers):
    start_response(status, [("Content-Length", str(size)), *headers])
    return (BLOCK[:size - sent] for sent in range(0, size, len(BLOCK)))


def size_of(environ):
    return FILE_BYTES if environ["PATH_INFO"] == "/big" else PAGE_BYTES


def without_ranges(environ, start_response):
    size = size_of(environ)
    body = reply(start_response, "200 OK", size)
    return [] if environ["REQUEST_METHOD"] == "HEAD" else body


def with_ranges(environ, start_response):
    asked = re.fullmatch(r"bytes=(\d+)-(\d+)", environ.get("HTTP_RANGE", ""))
    if not asked or environ["REQUEST_METHOD"] == "HEAD":
        return without_ranges(environ, start_response)
    size = size_of(environ)
    first, last = int(asked[1]), min(int(asked[2]), size - 1)
    return reply(start_response, "206 Partial Content", last - first + 1,
                 ("Content-Range", f"bytes {first}-{last}/{size}"))
