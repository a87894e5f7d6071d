"""What the integer decoders lose against floats: ``python -m benches.integer_loss [grid|floors]``."""

import argparse
import itertools
import math
from collections import Counter

import numpy as np

import tannery as tn

from ._links import GRID, code_of

LEVELS = (0.1, 1e-3)
FLOORS = [
    ("wimax:n=2304,rate=1/2", 2.3),
    ("wimax:n=2304,rate=2/3B", 3.0),
    ("wimax:n=2304,rate=5/6", 4.4),
    ("wifi:n=1944,rate=1/2", 2.3),
    ("wifi:n=1944,rate=5/6", 4.5),
]


def error_rates(link, decoders, ebn0):
    """Each decoder's FER on the same frames, until all have enough errors or are below the last level."""
    n = code_of(link.code).n
    # The curve of a long code is so steep that a few errors place it within 0.01 dB.
    enough, batch, frames, errors = np.clip(60_000 // n, 8, 300), max(64, 500_000 // n), 0, Counter()
    while not frames or (min(errors.values()) < enough and frames * LEVELS[-1] < enough):
        errors.update(link.errors(decoders, ebn0, batch, seed=frames))
        frames += batch
    return {kind: max(count, 0.5) / frames for kind, count in errors.items()}


def curves(link):
    """Points from above the first level to below the last, each with about a third of the errors before."""
    decoders, low, high = link.decoders(), -8.0, 40.0
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if link.errors(decoders, middle, 64)["f32"] > 28 else (low, middle)
    points, step = {low: error_rates(link, decoders, low)}, 4 / math.sqrt(code_of(link.code).n)
    while max((last := points[low]).values()) > LEVELS[-1]:
        low += step
        points[low] = error_rates(link, decoders, low)
        step /= np.clip(math.log(last["f32"] / points[low]["f32"], 3), 0.6, 2)
    return points


def crossing(points, kind, level):
    """The Eb/N0 at which a curve last falls through a level, interpolated in the logarithm of the FER."""
    for (left, above), (right, below) in reversed(list(itertools.pairwise(points.items()))):
        if above[kind] > level >= below[kind]:
            return left + (right - left) * math.log(above[kind] / level) / math.log(above[kind] / below[kind])
    return math.nan


def grid():
    print("dB lost by i8 and by i16, at each FER of", LEVELS)
    for group, links in GRID.items():
        rows = []
        for link in links:
            points = curves(link)
            pairs = itertools.product(("i8", "i16"), LEVELS)
            rows.append([crossing(points, kind, fer) - crossing(points, "f32", fer) for kind, fer in pairs])
            print(*(f"{loss:6.3f}" for loss in rows[-1]), "", link, flush=True)
        print(*(f"{loss:6.3f}" for loss in np.max(rows, axis=0)), f" WORST OF {len(rows)}: {group}\n")


def floors():
    print("code, Eb/N0; of 10,000,000 frames, those lost by f32 and by i8")
    for name, ebn0 in FLOORS:
        options = {"schedule": "block-layered", "rule": "offset-min-sum"}
        decoders = [tn.Decoder(tn.codes.get(name), precision=kind, **options) for kind in ("f32", "i8")]
        points = tn.simulate(decoders, tn.AWGN(ebn0), errors=None, frames=10_000_000, progress=False)
        print(name, ebn0, *(point.frame_errors for point in points), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["grid", "floors"], default="grid")
    {"grid": grid, "floors": floors}[parser.parse_args().part]()
