"""The control for a network on which tprobe should work."""

from servers import require


def assert_curl_gets_the_page(host, name):
    name = f"[{name}]" if ":" in name else name
    host.run(require("curl"), "-sSf", "--noproxy", "*", "--max-time", 20, "-o", "/dev/null",
             f"http://{name}/")
