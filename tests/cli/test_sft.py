"""The calculator, against the tables of the TProbe paper."""

import csv
import json
import re

import pytest

TABLE_4_1 = {  # 3 to 7 retries
    0.01: [0.06, 0.14, 0.3, 0.62, 1.26],
    0.1: [0.6, 1.4, 3, 6.2, 12.6],
    0.2: [1.2, 2.8, 6, 12.4, 25.2],
    0.5: [3, 7, 15, 31, 63],
    1: [6, 14, 30, 62, 126],
    3: [18, 42, 90, 186, 378],
}
TABLE_8_1 = [  # worst case, minimum and normal RTO of Windows XP, Linux, FreeBSD and SunOS
    (5, "20.39ms", 0.61), (5, "70ms", 2.1), (5, "220ms", 6.6),
    (7, "20.43ms", 2.57), (7, "150ms", 18.9), (7, "332ms", 41.832),
    (12, "20.9ms", 85.56), (12, "150ms", 614.1), (12, "1.2s", 4912.8),
    (8, "48ms", 12.19), (8, "286ms", 72.64), (8, "1.59s", 403.86),
]


def calculate(tprobe, *arguments):
    return json.loads(tprobe("sft", "-f", "json", *arguments).stdout)


def test_the_table_is_table_4_1_in_every_format(tprobe):
    cells = [(rto, retries, sft) for rto, row in TABLE_4_1.items()
             for retries, sft in enumerate(row, 3)]
    for rows in (calculate(tprobe, "--table")["table"],
                 map(json.loads, tprobe("sft", "--table", "-f", "jsonl").stdout.splitlines()),
                 csv.DictReader(tprobe("sft", "--table", "-f", "csv").stdout.splitlines())):
        assert [tuple(float(row[key]) for key in ("rto", "retries", "sft")) for row in rows] == cells
    text = tprobe("sft", "--table").stdout.splitlines()[-6:]
    assert [list(map(float, line.split()[2:])) for line in text] == list(TABLE_4_1.values())


@pytest.mark.parametrize("retries, rto, sft", TABLE_8_1)
def test_table_8_1(tprobe, retries, rto, sft):
    assert calculate(tprobe, "--rto", rto, "--retries", retries)["sft"] == pytest.approx(sft, abs=0.005)


def test_a_cap_shortens_freebsd_s_sft(tprobe):
    arguments = ["--rto", "1.2s", "--retries", "12", "--max-rto", "64s"]
    answer = calculate(tprobe, *arguments)
    assert (answer["sft"], answer["uncapped"]) == (458.4, 4912.8)
    assert tprobe("sft", *arguments).stdout.startswith("Connections survive an outage of up to 458.4 s")


@pytest.mark.parametrize("outage, retries", [("25.2", 7), ("25.3", 8), ("40s", 8), ("1ms", 2)])
def test_survive_finds_the_fewest_retries(tprobe, outage, retries):
    assert calculate(tprobe, "--survive", outage)["retries"] == retries


@pytest.mark.parametrize("arguments, setting", [
    (["40s"], 8),
    (["800s"], 15),  # the kernel's default, whose last resend comes after some 820 s
    (["40s", "--rto", "3s"], 7),  # the fourth resend, at 42 s, is within its deadline of 51 s
])
def test_survive_names_linux_s_setting(tprobe, arguments, setting):
    assert calculate(tprobe, "--survive", *arguments)["tcp_retries2"] == setting
    assert re.search(rf"tcp_retries2={setting}\b", tprobe("sft", "--survive", *arguments).stdout)


@pytest.mark.parametrize("arguments, retries, give_up", [
    (["25.4s"], 6, 25.4), (["25.3s"], 5, 12.6), (["925s"], 15, 924.6),  # as in ip-sysctl.rst
    (["60s", "--rto", "1s", "--max-rto", "8s"], 8, 55),  # 1 + 2 + 4 + 6 * 8
])
def test_give_up_finds_the_most_retries(tprobe, arguments, retries, give_up):
    answer = calculate(tprobe, "--give-up", *arguments)
    assert (answer["retries"], answer["give_up"]) == (retries, give_up)


@pytest.mark.parametrize("limit", [7, 30, 300, 86400])
def test_give_up_advises_socket_settings_that_fit(tprobe, limit):
    answer = calculate(tprobe, "--give-up", limit)
    idle, interval, probes = (answer[f"tcp_keepalive_{key}"] for key in ("time", "intvl", "probes"))
    assert limit / 2 < idle + interval * probes < limit and idle <= 32767
    assert limit / 2 < answer["tcp_user_timeout_ms"] / 1000 < limit
    assert answer["tcp_retries2_any_rto"] <= answer["tcp_retries2"]
    text = tprobe("sft", "--give-up", limit).stdout
    assert answer["defaults_suffice"] or settings_to_try(text)["tcp_retries2"] == answer["tcp_retries2"]


@pytest.mark.parametrize("question", ["--survive", "--give-up"])
@pytest.mark.parametrize("arguments", ["1h --max-rto 600s", "40s --max-rto 500ms", "1h --rto 200s"])
def test_there_is_no_linux_advice_for_a_timer_that_linux_cannot_have(tprobe, question, arguments):
    answer = calculate(tprobe, question, *arguments.split())
    assert answer["tcp_retries2"] is answer["tcp_retries2_any_rto"] is None
    assert "tcp_" not in tprobe("sft", question, *arguments.split()).stdout


def advice(tprobe, question):
    return " ".join(tprobe("sft", *question.split()).stdout.split())


def settings_to_try(text):
    return {key: int(value) for key, value in re.findall(r"--sysctl net.ipv4.(\w+)=(\d+)", text)}


def test_advice_under_a_lower_cap_sets_that_cap_and_the_limit_for_closed_sockets(tprobe):
    text = advice(tprobe, "--survive 40s --max-rto 2s")
    answer = calculate(tprobe, "--survive", "40s", "--max-rto", "2s")
    # The deadline of 25 retries is 3 s of doubling and 22 gaps of 2 s.
    expected = {"tcp_retries2": 25, "tcp_orphan_retries": 25, "tcp_rto_max_ms": 2000}
    assert settings_to_try(text) == expected == {key: answer[key] for key in expected}
    assert "Linux 6.15 or later" in text and "connect() give up sooner" in text


def test_a_lower_cap_brings_no_limit_below_its_default(tprobe):
    assert settings_to_try(advice(tprobe, "--survive 5s --max-rto 60s")) == {
        "tcp_retries2": 15, "tcp_orphan_retries": 8, "tcp_rto_max_ms": 60000}


@pytest.mark.parametrize("question", ["--survive 5s", "--survive 40s", "--survive 40s --max-rto 120s",
                                      "--give-up 20m", "--give-up 24h"])
def test_nothing_is_to_be_set_where_the_defaults_suffice(tprobe, question):
    text, answer = advice(tprobe, question), calculate(tprobe, *question.split())
    proviso = ", except behind a zero window" if question == "--give-up 20m" else ""
    assert f"the defaults already suffice{proviso}." in text and settings_to_try(text) == {}
    assert answer["defaults_suffice"] is True
    assert (answer["tcp_orphan_retries"], answer["tcp_rto_max_ms"]) == (0, None)


@pytest.mark.parametrize("question, settings", [  # by ip-sysctl.rst, the defaults are 15 and 8
    ("--survive 100s", {"tcp_orphan_retries": 9}),
    ("--survive 1h", {"tcp_retries2": 42, "tcp_orphan_retries": 42}),
    ("--give-up 300s", {"tcp_retries2": 9}),
    ("--give-up 30s", {"tcp_retries2": 6, "tcp_orphan_retries": 6}),
])
def test_only_a_limit_whose_default_falls_short_is_changed_and_its_price_is_named(tprobe, question, settings):
    text = advice(tprobe, question)
    assert settings_to_try(text) == settings and "worse than the defaults" in text
    assert calculate(tprobe, *question.split())["defaults_suffice"] is False
    price = "is sure to survive only" if "give-up" in question else "waits for a dead peer"
    assert f"a closed socket {price}" in text or "tcp_orphan_retries" not in settings
    assert f"an open socket {price}" in text or "tcp_retries2" not in settings


def test_give_up_says_what_a_zero_window_and_a_user_timeout_do(tprobe):
    text = advice(tprobe, "--give-up 30s")
    assert "behind a zero window it can take 103 s" in text  # Linux 7.3 took 94 s
    assert "also ends a connection whose live peer stops reading" in text


def test_only_the_socket_that_a_zero_window_makes_late_is_named(tprobe):
    assert "behind a zero window a closed socket can take 4 min" in advice(tprobe, "--give-up 3s")


def test_keep_alives_slower_than_the_defaults_are_not_advised(tprobe):
    assert "tcp_keepalive" not in advice(tprobe, "--give-up 24h")
    assert calculate(tprobe, "--give-up", "24h")["keepalive_defaults_suffice"] is True
    assert "tcp_keepalive_time=" in advice(tprobe, "--give-up 2h")
