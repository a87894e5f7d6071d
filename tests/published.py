"""Simulates the points of AFF3CT's published error curves again.

The tests use a few. `python tests/published.py FOLDER [FLOOR]` runs every point with a frame error
rate above FLOOR (1e-4), where FOLDER holds `curves/curves.csv` and the matrices that it names.
"""

import csv
import functools
import math
import sys
from pathlib import Path

import numpy as np

import tannery as tn

RULES = {
    "SPA": "sum-product",
    "NMS": "min-sum:{}",
    "OMS": "min-sum:{}",
    "AMS min=MIN": "min-sum",
    "AMS min=MINS": "min-star",
    "GALA": "gallager-a",
    "GALB": "gallager-b",
    "GALE": "gallager-e",
}


def rule_of(point):
    rule = RULES.get(point["rule"]) or RULES.get(f"{point['rule']} {point['rule_params']}")
    return rule and rule.format(point["rule_params"])


def points(folder, floor):
    """The message-passing points whose rule we have."""
    with (folder / "curves/curves.csv").open(newline="") as file:
        return [point for point in csv.DictReader(file) if rule_of(point) and float(point["fer"]) > floor]


@functools.cache
def code_of(path, k, n):
    if "nr5g" not in path.name:
        return tn.Code.load(path)
    return tn.codes.nr(k, n, bg=2, z=int(path.stem.rpartition("z")[2]))


class Guessing:
    """The published erasure curves beat peeling, and are met if an erased bit is a faint guess."""

    def __init__(self, decoder):
        self.code, self.decoder, self.generator = decoder.code, decoder, np.random.default_rng(1)

    def decode(self, llr):
        guesses = self.generator.choice(np.float32([-1e-5, 1e-5]), llr.shape)
        return self.decoder.decode(np.where(llr == 0, guesses, llr), threads=1)


def simulate(folder, point, errors):
    code = code_of(folder / point["matrix_file"], int(point["K"]), int(point["N"]))
    options = {"schedule": point["schedule"], "rule": rule_of(point), "iterations": int(point["iterations"])}
    decoder = tn.Decoder(code, **options, early_stop=point["early_stop"] == "syndrome")
    kind = point["channel"]
    decoder = Guessing(decoder) if kind == "BEC" else decoder
    channel = (
        tn.AWGN(ebn0=float(point["ebn0_db"]))
        if kind == "AWGN"
        else getattr(tn, kind)(float(point["channel_p"]))
    )
    return tn.simulate(
        decoder, channel, errors=errors, frames=int(5 * errors / float(point["fer"])), progress=False
    )[0]


def deviations(point, ours):
    """The difference of the two rates, ours less theirs, over its standard deviation."""
    frames, errors = float(point["frames"]), int(point["frame_errors"])
    pooled = (errors + ours.frame_errors) / (frames + ours.frames)
    spread = math.sqrt(pooled * (1 - pooled) * (1 / frames + 1 / ours.frames))
    return (ours.fer - errors / frames) / spread if spread else 0.0


def main(folder, floor="1e-4", part=""):
    curves = {}
    for point in points(Path(folder), float(floor)):
        if part in point["curve_id"]:
            curves.setdefault(point["curve_id"], []).append(point)
    for name, curve in curves.items():
        found = [deviations(point, simulate(Path(folder), point, 50)) for point in curve]
        print(f"{name:56}", *(f"{deviation:+.1f}" for deviation in found), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
