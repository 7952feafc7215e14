"""Reading results back: whole, from any layout, and never from something else."""

import gzip
import json
import subprocess
from pathlib import Path

import jsonschema
import pytest

from captures import encapsulated
from samples import assessed, failed, hostile, measured, outage, probed, seen, trial

VARIETY = [probed(), seen("2001:db8::1", [1, 2], port=None), failed("www.example.com"),
           probed(outages=[outage(4, True, 6.6), outage(7, False),
                           outage(9, None) | {"reason": "the run ended"}, trial(5, 6.6, None, False)]),
           assessed("192.0.2.3", download=False, before_login=True)]


def read(tprobe, *paths, **options):
    return json.loads(tprobe("report", "-f", "json", *paths, **options).stdout)


def test_nothing_is_lost_on_the_way_through(tprobe, save):
    results = [*VARIETY, hostile()]
    assert read(tprobe, save(*results)) == {"schema": 1, "results": results}
    lines = tprobe("report", "-f", "jsonl", "results.jsonl").stdout
    assert list(map(json.loads, lines.splitlines())) == results


@pytest.fixture
def validator(root):
    return jsonschema.Draft202012Validator(json.loads((root / "share/result.schema.json").read_text()))


def holds(found, wanted):
    """Equal, but for keys that `found` has gained."""
    if isinstance(wanted, dict):
        return all(key in found and holds(found[key], value) for key, value in wanted.items())
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(holds, found, wanted))
    return found == wanted


def test_a_result_of_the_first_release_opens_for_ever(tprobe, validator):
    saved = Path(__file__).with_name("schema-1.json")  # from `tprobe lab`; never to be remade
    validator.validate(json.loads(saved.read_text()))
    assert holds(read(tprobe, saved), json.loads(saved.read_text()))
    for name in ("text", "html", "junit"):
        assert "survive an outage of up to 15.7 s" in tprobe("report", "-f", name, saved).stdout


def test_real_output_fits_the_schema_and_reads_back_the_same(tprobe, root, tmp_path, validator):
    (tmp_path / "passive.pcap").write_bytes(encapsulated("ethernet"))
    for capture in [tmp_path / "passive.pcap", *sorted(root.glob("traces/**/*.pcap*"))[:4]]:
        tprobe("analyze", "-o", "saved.json", capture)
        saved = (tmp_path / "saved.json").read_text()
        validator.validate(json.loads(saved))
        assert tprobe("report", "-f", "json", "saved.json").stdout == saved
        tprobe("compare", "saved.json", "-", input=capture.read_bytes(), text=False)


def test_the_schema_takes_results_and_refuses_broken_ones(tprobe, save, validator):
    validator.check_schema(validator.schema)
    validator.validate(read(tprobe, save(*VARIETY)))
    validator.validate(probed())
    assert not validator.is_valid(probed(measures={"retries": {"kind": "at_least", "value": 7}}))
    assert not validator.is_valid({"schema": 1, "results": [probed(conformance="fine")]})


DOCUMENT = {"schema": 1, "results": VARIETY}
LAYOUTS = {
    "indented, keys sorted": json.dumps(DOCUMENT, indent=2, sort_keys=True),
    "from a Windows editor": "\ufeff" + json.dumps(DOCUMENT, indent="\t").replace("\n", "\r\n"),
    "a bare list": json.dumps(VARIETY),
    "indented results": "\n\n".join(json.dumps(result, indent=1) for result in VARIETY),
    "documents in a row": "".join(json.dumps({"schema": 1, "results": [r]}) for r in VARIETY),
    "keys of a later release": json.dumps({"new": [{"]": '\\"}'}], **DOCUMENT, "results": [
        result | {"newer": 1.5} for result in VARIETY]}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_does_not_matter(tprobe, layout):
    assert read(tprobe, "-", input=LAYOUTS[layout])["results"] == VARIETY


def test_parts_are_merged_and_their_packets_summed(tprobe, save):
    parts = [save({"schema": 1, "results": [result], "capture": {"packets": 5, "tcp_packets": 3}},
                  name=f"part{i}.json") for i, result in enumerate(VARIETY)]
    merged = read(tprobe, *parts)
    assert merged["results"] == VARIETY
    assert (merged["capture"]["packets"], merged["capture"]["tcp_packets"]) == (25, 15)


def test_a_later_result_replaces_an_interrupted_one(tprobe, save):
    first, second = (failed(address, "interrupted") for address in ("192.0.2.2", "192.0.2.3"))
    assert read(tprobe, save(first, second, probed()))["results"] == [probed(), second]


def test_an_unreadable_part_does_not_stop_the_others(tprobe, save):
    run = tprobe("report", "-f", "jsonl", "absent.json", save(probed()), status=3)
    assert json.loads(run.stdout) == probed() and "absent.json" in run.stderr


@pytest.mark.parametrize("tail", ["{", '{"schema": 1, "addr', json.dumps(probed())[:-1], "\0" * 99],
                         ids=len)
def test_a_half_written_last_line_is_left_out(tprobe, tail):
    run = tprobe("report", "-f", "jsonl", "-", input=json.dumps(probed()) + "\n" + tail)
    assert json.loads(run.stdout) == probed() and "half-written" in run.stderr


REFUSALS = {
    "upgrade tprobe": json.dumps({"schema": 2, "results": [{"all": "new"}]}),
    "schema 3": json.dumps(probed(schema=3)),
    "no tprobe result": '{"name": "left-pad"}',
    "not JSON": "host,port\n",
    "cut off": json.dumps(DOCUMENT)[:200],
    "line 3": '\n\n{"schema": 1, "status": nul}',
    '"kind" in rto_min': json.dumps(probed(measures={"rto_min": {"kind": "guessed"}})),
    '"value" in rto_min': json.dumps(probed(measures={"rto_min": {"kind": "measured"}})),
    '"port"': json.dumps(probed(port=65536)),
    '"address"': json.dumps(probed("www.example.com")),
    '"gaps"': json.dumps(seen("192.0.2.2", [])),
    "depth": '{"a": ' + "[" * 100000 + "]" * 100000 + "}",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_is_no_result_is_refused_with_the_cause(tprobe, cause):
    run = tprobe("report", "-", input=REFUSALS[cause], status=3)
    assert cause in run.stderr and run.stdout == ""


def zstd(content):
    return subprocess.check_output(["zstd", "-c"], input=content)


# Long enough that characters of four bytes straddle the reader's buffers.
WIDE = probed(notes=["\U0001f310x" * 40000])
TEXT = json.dumps(WIDE, ensure_ascii=False) + "\r\n"
PACKINGS = {
    "UTF-16 from PowerShell": lambda: TEXT.encode("utf-16"),
    "UTF-16 without a mark": lambda: TEXT.encode("utf-16-be"),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "zstd": lambda: zstd(TEXT.encode()),
    "UTF-16 in gzip": lambda: gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_encoding_and_compression_do_not_matter(tprobe, tmp_path, save, packing):
    content = PACKINGS[packing]()
    (tmp_path / "packed.jsonl").write_bytes(content)
    assert read(tprobe, "packed.jsonl")["results"] == [WIDE]
    assert read(tprobe, "-", input=content, text=False)["results"] == [WIDE]
    changed = save(probed(measures={"rto_min": measured(1)}))
    tprobe("compare", "packed.jsonl", changed, status=1)
    tprobe("compare", "-", changed, input=content, text=False, status=1)


@pytest.mark.parametrize("content, remedy", [
    (b"\xd4\xc3\xb2\xa1" + bytes(20), b"tprobe analyze"),
    (gzip.compress(b"\xd4\xc3\xb2\xa1" + bytes(20)), b"tprobe analyze"),
    (gzip.compress(json.dumps(probed()).encode())[:-9], b"cut off"),
    (gzip.compress(json.dumps(probed()).encode())[:-8] + bytes(8), b"damaged gzip"),
    ('{"a": "\ud800x"}'.encode("utf-16", "surrogatepass"), b"damaged UTF-16"),
], ids=["capture", "packed capture", "cut gzip", "wrong checksum", "lone surrogate"])
def test_other_kinds_of_file_are_recognised(tprobe, content, remedy):
    assert remedy in tprobe("report", "-", input=content, text=False, status=3).stderr


@pytest.mark.parametrize("path", ["/dev/zero", "."])
def test_endless_and_unreadable_input_is_refused(tprobe, path):
    assert "cannot read" in tprobe("report", path, status=3).stderr


def test_a_gate_applies_to_saved_results_only_when_asked_for(tprobe, save):
    deviating = save(probed(), failed("192.0.2.9", "excluded"))
    tprobe("report", deviating)
    tprobe("report", "--fail-on", "must", deviating)
    tprobe("report", "--fail-on", "should", deviating, status=1)
    tprobe("report", save(*VARIETY))
    tprobe("report", "--fail-on", "must", save(*VARIETY), status=3)


@pytest.mark.parametrize("content", ["", "\n", "[]", '{"schema": 1, "results": []}', '{"schema": 1, "a'])
def test_no_result_does_not_pass_a_gate(tprobe, content):
    tprobe("report", "-", input=content)
    assert "no result" in tprobe("report", "--fail-on", "must", "-", input=content, status=3).stderr
