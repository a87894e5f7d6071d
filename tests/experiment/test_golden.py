"""Stored counts are found by identity, so results must never change while the identity stays.

When a change to a decoder or to the random stream fails this test, raise the ``_ARITHMETIC`` of what
changed, its ``revisions`` in the core if only some settings did, or ``_STREAM`` in ``channels/base.py``.
Then record the new results:

    python tests/experiment/test_golden.py

That refuses to record new counts under an old identity. For an identity that was never released, and
so is in nobody's store, add ``--unreleased``.
"""

import json
import sys
from pathlib import Path

import pytest

import tannery as tn
from tannery.decoders import catalogue

GOLDEN = Path(__file__).with_name("golden.json")
AWGN = tn.AWGN(ebn0=1.8)
SHORT = {"iterations": "6"}
INTEGER = {"precision": "i8", **SHORT}

# Name: the decoder's options, the channel, and whether every instruction set gives the same counts.
CASES = {
    "i8 layered": (INTEGER, AWGN, True),
    "i16 flooding": ({"precision": "i16", "schedule": "flooding", **SHORT}, AWGN, True),
    "i8 on 16-QAM with fading": (INTEGER, tn.Rayleigh(ebn0=6.5, modulation="16qam"), True),
    "i8 block-layered on DVB-S2": (
        {"code": "dvbs2:n=16200,rate=2/3", "schedule": "block-layered", **INTEGER},
        tn.AWGN(ebn0=2.4),
        True,
    ),
    "i8 in random groups": ({"schedule": "non-disjoint", **INTEGER}, AWGN, True),
    "i8 with backtracking": ({"fallback": "backtracking:trials=3", **INTEGER}, AWGN, True),
    "i8 on a BSC": (INTEGER, tn.BSC(0.06), True),
    "gallager-b": ({"rule": "gallager-b", **SHORT}, tn.BSC(0.02), True),
    "peeling": ({"decoder": "peeling"}, tn.BEC(0.42), True),
    "f32 layered": (SHORT, AWGN, False),
    "f64 flooding min-sum": (
        {"precision": "f64", "schedule": "flooding", "rule": "min-sum", **SHORT},
        AWGN,
        False,
    ),
    "column-layered": ({"schedule": "column-layered", **SHORT}, AWGN, False),
    "rbp": ({"schedule": "rbp", **SHORT}, AWGN, False),
    "vcrbp": ({"schedule": "vcrbp", **SHORT}, AWGN, False),
    "two-stage": ({"fallback": "two-stage:trials=3", **SHORT}, AWGN, False),
    "osd": ({"fallback": "osd", **SHORT}, AWGN, False),
}


def measure(name):
    options, channel, portable = CASES[name]
    options = {"code": "wimax:n=576,rate=1/2", **options}
    decoder = catalogue.make(tn.codes.get(options.pop("code")), **options)
    [point] = tn.simulate(decoder, channel, errors=None, frames=128, threads=1)
    return {
        "identity": [point._subject.identity, channel.identity],
        "level": None if portable else tn.simd_level(),
        "counts": [point.frame_errors, point.bit_errors, point.extra["iterations"], point.extra["work"]],
    }


def changed_in_secret(old, new):
    return (old["identity"], old["level"]) == (new["identity"], new["level"]) and old["counts"] != new[
        "counts"
    ]


@pytest.mark.parametrize("name", CASES)
def test_results_change_only_with_their_identity(name):
    old, new = json.loads(GOLDEN.read_text())[name], measure(name)
    assert old["identity"] == new["identity"], "the identity has changed; record the new results"
    if old["level"] != new["level"]:
        pytest.skip(f"this float decoder was recorded on {old['level']}")
    assert old["counts"] == new["counts"], "the results have changed; raise the version of their arithmetic"


if __name__ == "__main__":
    recorded = json.loads(GOLDEN.read_text()) if GOLDEN.exists() else {}
    measured = {name: measure(name) for name in CASES}
    secret = [
        name for name in measured if name in recorded and changed_in_secret(recorded[name], measured[name])
    ]
    if secret and "--unreleased" not in sys.argv:
        sys.exit(f"raise the version of the arithmetic of: {', '.join(secret)}")
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in measured.items())
    GOLDEN.write_text(f"{{\n{lines}\n}}\n")
