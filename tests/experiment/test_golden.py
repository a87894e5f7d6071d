"""Stored counts are found by identity, so results must never change while the identity stays.

When a change to a decoder or to the random stream fails this test, raise the ``_revision`` of what
changed, its ``revisions`` in the core if only some settings did, or ``_STREAM`` in ``channels/_channel.py``.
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
from tannery.experiment._campaign import catalogue

GOLDEN = Path(__file__).with_name("golden.json")
AWGN = tn.AWGN(ebn0=1.8)
SHORT = {"iterations": "6"}
INTEGER = {"precision": "i8", **SHORT}

# Name: the decoder's options, and the channel. Every instruction set gives the same counts.
CASES = {
    "i8 layered": (INTEGER, AWGN),
    "i16 flooding": ({"precision": "i16", "schedule": "flooding", **SHORT}, AWGN),
    "i8 on 16-QAM with fading": (INTEGER, tn.Rayleigh(ebn0=6.5, modulation="16qam")),
    "i8 block-layered on DVB-S2": (
        {"code": "dvbs2:n=16200,rate=2/3", "schedule": "block-layered", **INTEGER},
        tn.AWGN(ebn0=2.4),
    ),
    "i8 in random groups": ({"schedule": "non-disjoint", **INTEGER}, AWGN),
    "i8 with backtracking": ({"fallback": "backtracking:trials=3", **INTEGER}, AWGN),
    "i8 on a BSC": (INTEGER, tn.BSC(0.06)),
    "gallager-b": ({"rule": "gallager-b", **SHORT}, tn.BSC(0.02)),
    "peeling": ({"decoder": "peeling"}, tn.BEC(0.42)),
    "f32 layered": (SHORT, AWGN),
    "f64 flooding min-sum": ({"precision": "f64", "schedule": "flooding", "rule": "min-sum", **SHORT}, AWGN),
    "column-layered": ({"schedule": "column-layered", **SHORT}, AWGN),
    "rbp": ({"schedule": "rbp", **SHORT}, AWGN),
    "vcrbp": ({"schedule": "vcrbp", **SHORT}, AWGN),
    "two-stage": ({"fallback": "two-stage:trials=3", **SHORT}, AWGN),
    "osd": ({"fallback": "osd", **SHORT}, AWGN),
}


def measure(name):
    options, channel = CASES[name]
    options = {"code": "wimax:n=576,rate=1/2", **options}
    decoder = catalogue.make(tn.codes.get(options.pop("code")), **options)
    [point] = tn.simulate(decoder, channel, errors=None, frames=128, threads=1)
    return {
        "identity": [point._info.identity, channel.identity],
        "counts": [point.frame_errors, point.bit_errors, point.extra["iterations"], point.extra["work"]],
    }


def changed_in_secret(old, new):
    return old["identity"] == new["identity"] and old["counts"] != new["counts"]


@pytest.mark.parametrize("name", CASES)
def test_results_change_only_with_their_identity(name):
    old, new = json.loads(GOLDEN.read_text())[name], measure(name)
    assert old["identity"] == new["identity"], "the identity has changed; record the new results"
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
