"""The HTML report, in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from samples import assessed, bound, failed, fleet, hostile, probed, seen, trial, unknown

# Opens the report in a frame of a chosen width, and prints what the inspection returns.
HARNESS = """<iframe src="report.html" width="%d" height="900" style="border: 0"></iframe>
<pre></pre><script>onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const texts = selector => all(selector).map(element => element.textContent);
  document.querySelector('pre').textContent = JSON.stringify((() => { %s })());
}</script>"""
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --allow-file-access-from-files""".split()


@pytest.fixture
def inspect(tprobe, save, tmp_path):
    def run(results, inspection, width=1000, flags=()):
        chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
        tprobe("report", "-o", "report.html", save(*results))
        harness = tmp_path / "harness.html"
        harness.write_text(HARNESS % (width, inspection))
        dom = subprocess.run(
            [chromium, *FLAGS, *flags, *["--no-sandbox"] * (os.geteuid() == 0),
             f"--user-data-dir={tmp_path}/profile", "--dump-dom", harness.as_uri()],
            capture_output=True, text=True, timeout=120, check=True).stdout
        return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.S)[1]))
    return run


def test_on_a_dark_phone_it_leads_with_the_answer_and_draws_to_scale(inspect):
    page = inspect([assessed()], """
        const box = element => element.getBoundingClientRect(), width = 360;
        return {
          answer: texts('h1'), plots: all('figure').map(figure => figure.className),
          resends: all('.timeline circle').map(dot => box(dot).x + box(dot).width / 2),
          window: [box(all('.timeline .window')[0]).left, box(all('.timeline .window')[0]).right],
          gaps: all('.gaps circle').map(dot => box(dot).y),
          steps: all('.survival').map(panel => [...panel.querySelectorAll('circle')].map(box)),
          fatal: all('.survival .doomed').map(area => box(area).left),
          lettering: Math.min(...all('svg text').map(text => box(text).height)),
          outside: all('main *').filter(each => box(each).right > width || box(each).left < 0)
                                .map(each => each.outerHTML),
          paper: frames[0].getComputedStyle(page.body).backgroundColor,
          loaded: frames[0].performance.getEntriesByType('resource').length,
          text: page.body.innerText};
        """, width=360, flags=["--blink-settings=preferredColorScheme=0"])
    assert page["answer"][0].startswith("Connections survive an outage of up to 24 s, limited by")
    assert page["plots"] == ["survival", "survival", "survival", "timeline", "gaps", "stimuli"]
    resends, gaps = page["resends"], page["gaps"]
    assert page["window"] == pytest.approx([resends[0], resends[-1]], abs=1)
    assert resends[-1] - resends[-2] == pytest.approx(2 * (resends[-2] - resends[-3]), abs=1)
    assert [a - b for a, b in zip(gaps, gaps[1:])] == pytest.approx([gaps[0] - gaps[1]] * 7, abs=1)
    reply, download, waiting = page["steps"]
    assert (len(reply), len(download), waiting) == (7, 6, [])
    assert all(a["x"] < b["x"] and a["y"] > b["y"] for a, b in zip(reply, reply[1:]))
    assert download[-1]["x"] < page["fatal"][1] < reply[-1]["x"] < page["fatal"][0] < page["fatal"][2]
    assert page["lettering"] >= 11 and page["outside"] == [] and page["loaded"] == 0
    assert max(map(int, re.findall(r"\d+", page["paper"]))) < 50
    assert all(part in page["text"] for part in ("200 to 208 ms", "frames 310, 311", "data in flight"))


def test_a_fleet_sorts_by_number_and_counts_every_host(inspect):
    hosts = [*fleet(30), probed("192.0.2.3", {"sft_observed": bound("at_least", 0.5)}),
             hostile() | {"status": "ok", "measures": {"sft_observed": unknown()}},
             failed("<img src=x onerror=alert(1)>")]
    page = inspect(hosts, """
        const sfts = () => [...all('.sortable')[0].tBodies[0].rows].map(r => r.cells[1].textContent);
        const sorted = () => (all('.sortable button')[1].click(), sfts());
        return {first: sfts(), up: sorted(), down: sorted(), title: page.title,
                bars: texts('.distribution:first-child text.label'), plots: texts('.pair h3'),
                foreign: all('script, img').length, text: page.body.innerText};""")
    ascending = ["\u2265 500 ms", *(f"{n} s" for n in range(1, 31))]
    assert page["first"] == page["up"] == [*ascending, "-"]
    assert page["down"] == [*ascending[::-1], "-"]
    assert page["plots"] == ["Survivable failure time", "Minimum RTO"]
    assert page["bars"] == ["1", "1", "3", "5", "10", "11"]
    assert page["foreign"] == 1 and page["title"] == "tprobe: 33 hosts"
    assert "<script>document.title=" in page["text"] and "<img src=x" in page["text"]


@pytest.mark.parametrize("results", [
    [], [hostile()], [assessed(download=False)], [probed(outages=[trial(1e9, -1, False, 0)])],
    [hostile(), hostile()], [failed("www.example.com")],
    [seen("192.0.2.2", [0, 0, 0]), seen("192.0.2.3", [-5, 1e308, 1e308, 1e-300] * 999)],
])
def test_any_page_is_self_contained_and_every_place_on_it_is_a_number(tprobe, save, results):
    page = tprobe("report", "-f", "html", save(*results)).stdout
    assert page.count("<script") == (len(results) > 1) and "<!--" not in page
    assert set(re.findall(r'(?:src|href)="([^#].*?)"', page)) == {"data:,"} and "url(" not in page
    for place in re.findall(r' (?:c?[xy][12]?|width|height)="(.*?)%?"', page):
        assert -10 <= float(place) <= 1000
