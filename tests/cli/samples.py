"""Made-up results with known contents, for tests of what is done with results."""

from itertools import accumulate

MEASURES = """rtt_min timestamp_tick granularity rto_initial rto_first_data rto_after_syn_loss
    rto_norm rto_min rto_max backoff retries retries_idle synack_retries sft_observed sft_idle
    give_up sft_wc sft_min sft_norm k alpha beta sft_safe sft_download sft_waiting keepalive_idle
    keepalive_interval keepalive_probes""".split()

HOSTILE = ("=cmd|' /C calc'!A0;+1,\"<script>document.title='owned'</script>]]><!--&amp;"
           "\x1b[31m\x9b\x07\r\n\u202e%s%n \u65e5\u672c")


def measured(value, error=0.02, **more):
    return {"kind": "measured", "value": value, "low": round(value * (1 - error), 9),
            "high": round(value * (1 + error), 9), "samples": 3, "method": "ladder", **more}


def count(value, **more):
    return measured(value, error=0, **more)


def bound(kind, value, reason="still retransmitting at --max-time"):
    return {"kind": kind, "value": value, "reason": reason}


def unknown(reason="the host sends no TCP timestamps"):
    return bound("unknown", None, reason)


def check(number, verdict, level="MUST", **more):
    return {"rule": f"rfc6298-{number}", "title": "a rule", "level": level, "verdict": verdict,
            "expected": f"expectation {number}", "observed": f"observation {number}",
            "frames": [310, 311], **more}


def ladder(gaps, src="192.0.2.2", **more):
    return {"segment": "data", "src": src, "sport": 80, "dst": "192.0.2.1", "dport": 40001,
            "start": 1700000000.123456, "frames": list(accumulate([12] + [7] * len(gaps))),
            "gaps": gaps, "timeouts": len(gaps), "end": "acked", **more}


def result(address="192.0.2.2", measures=(), **more):
    return {"schema": 1, "address": address, "port": 80, "status": "ok",
            "measures": {name: unknown() for name in MEASURES} | dict(measures),
            "standard": "rfc6298", "conformance": "unknown", "checks": [], "ladders": [],
            "outages": [], "notes": [], **more}


def probed(address="192.0.2.2", measures=(), **more):
    """A host that resends eight times from 212.5 ms, for an SFT of 53.975 s."""
    known = {"rtt_min": measured(0.00005), "granularity": measured(0.004),
             "rto_initial": measured(1), "rto_min": measured(0.204), "backoff": measured(2),
             "rto_max": bound("at_least", 27.2), "retries": count(8, limit="deadline"),
             "sft_observed": measured(53.975), "give_up": measured(108.6),
             "sft_min": measured(51.8, kind="derived", uncapped=51.8)}
    ladders = [ladder([0.2125 * 2**n for n in range(8)], role="sft_observed", end="gave_up"),
               ladder([0.204], stimulus="pre-ack", srtt=0.001, rfc_rto=0.005, rto=0.204),
               ladder([0.91], stimulus="delayed-ack", srtt=0.3, rfc_rto=0.9, rto=0.91)]
    checks = [check("2.1", "pass", "SHOULD"), check("2.5", "unknown"), check("5.5", "pass"),
              check("2.4", "fail", "SHOULD", remark="A common, deliberate deviation.")]
    return result(address, known | dict(measures), **{
        "target": address, "probed": True,
        "conformance": "deviates", "checks": checks, "ladders": ladders, **more})


SHORT_REPLY = "the reply is too short; give the URL of a large file"


def limit(state, sft, lets_go=None, cause=None, steps=(), tried=True):
    return {"state": state, "tried": tried, "sft": sft, "lets_go": lets_go or unknown("not seen"),
            **({"cause": cause} if cause else {}),
            "steps": [{"outage": outage, "stall": stall} for outage, stall in steps]}


def assessed(address="192.0.2.2", download=True, measures=(), **more):
    """The same host, tried in every state: a download, if it offers one, is the weakest."""
    steps = [(2125 * (2**n - 2) / 10000, 2125 * (2**n - 1) / 10000) for n in range(2, 9)]
    states = [
        limit("reply", measured(48.3), measured(108.6), "the retry limit", steps),
        limit("download", measured(24.6), measured(50), "the application's send timeout", steps[:-1])
        if download else limit("download", unknown(SHORT_REPLY), tried=False),
        limit("waiting", measured(136), measured(816), "its keep-alives")]
    weakest = states[download]
    safe = weakest["sft"] | {"kind": "derived", "limited_by": weakest["state"]}
    return probed(address, {"sft_safe": safe} | dict(measures), **{"states": states, **more})


def seen(address, gaps, **more):
    """A sender in somebody's capture."""
    return result(address, ladders=[ladder(gaps, src=address)], **more)


def failed(target, status="unresolved"):
    return result(None, target=target, status=status, error=f"{target} has no address; check it")


def event(kind, at, length=None, frames=(1413,)):
    return {"kind": kind, "at": at, "length": length, "frames": list(frames)}


def silent(address="192.0.2.2", **more):
    """A host that was measured for 48.2 s, and then stopped answering."""
    error = f"{address}:80 fell silent 48.2 s into the run. tprobe had just sent a SYN; check it"
    return assessed(address, **{"status": "went_silent", "error": error,
                                "events": [event("target_silent", 48.2)], **more})


def outage(duration, survived, stall=None):
    return {"duration": duration, "survived": survived, "stall": stall}


def trial(duration, reply, download, waiting):
    """An outage with each state's outcome: a stall if it survived, False, or None if not tried."""
    def outcome(state, fate):
        if fate is None or fate is False:
            reason = SHORT_REPLY if fate is None else "the server reset the connection"
            return {"state": state, "survived": fate, "stall": None, "reason": reason}
        return {"state": state, "survived": True, "stall": fate or None}
    states = list(map(outcome, ("reply", "download", "waiting"), (reply, download, waiting)))
    survived = all(state["survived"] is not False for state in states)
    return outage(duration, survived, reply if survived else None) | {"states": states}


def hostile(text=HOSTILE):
    """Every free text of a result is this one."""
    states = [limit("reply", measured(9), cause=text), limit("download", unknown(f"x; {text}"), tried=False),
              limit("waiting", bound("at_least", 20, text))]
    return probed(
        states=states, target=text, status=text, error=text, standard=text, notes=[text],
        measures={"rto_min": measured(0.2, method=text, reason=text), "k": unknown(text),
                  "sft_safe": measured(9, limited_by="reply")},
        checks=[check("2.4", verdict, rule=text, title=text, expected=text, observed=text,
                      remark=text) for verdict in ("pass", "fail", "unknown")])


def fleet(size):
    """The host numbered n has an SFT of n + 1 seconds. They come in no order."""
    numbers = sorted(range(size), key=lambda n: n * 7919 % size)
    return [probed(f"2001:db8::{n + 1:x}", {"sft_observed": measured(n + 1)}) for n in numbers]
