"""Frame error rate against time, as a table and in docs/choosing.png: ``python -m benches.choosing``."""

import heapq
import itertools
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import tannery as tn

from ._timing import as_input, best

ERRORS, BATCH_BITS = 100, 2_000_000
LINKS = {"CCSDS 128": ("ccsds_tc:n=128", 3.5), "WiMAX 2304, rate 1/2": ("wimax:n=2304,rate=1/2", 1.45)}


def _after_i8(fallback):
    return {"precision": "i8", "fallback": fallback}


# Each line of the picture, with the label and the options of each of its points.
LINES = {
    "i8; iterations": {count: {"precision": "i8", "iterations": count} for count in (8, 50, 500)},
    "f32 sum-product; iterations": {count: {"iterations": count} for count in (8, 50, 500)},
    "fast-vcrbp; iterations": {count: {"schedule": "fast-vcrbp", "iterations": count} for count in (8, 50)},
    "vcrbp; iterations": {8: {"schedule": "vcrbp", "iterations": 8}},
    "i8, then fast-vcrbp": {"": _after_i8("fast-vcrbp")},
    "i8, then two-stage": {"": _after_i8("two-stage")},
    "i8, then OSD with collisions": {"": _after_i8("osd:method=collision,posteriors=mean")},
    "i8, then perturbed; legs": {legs: _after_i8(f"perturbed:legs={legs}") for legs in (2, 8, 64)},
    "i8, then perturbed with OSD; legs": {2: _after_i8("perturbed:legs=2,osd=true")},
}


class Tally:
    def __init__(self, decoder):
        self.decoder, self.frames, self.errors, self.seconds, self.hardest = decoder, 0, 0, 0.0, []

    def add(self, messages, llr):
        rows = as_input(self.decoder, llr)
        began = time.thread_time()
        result = self.decoder.decode(rows, threads=1)
        found = result.message
        self.seconds += time.thread_time() - began
        self.frames += len(rows)
        self.errors += int((found != messages).any(axis=1).sum())
        hard = [(result.work[frame], rows[frame].copy()) for frame in np.argsort(result.work)[-3:]]
        self.hardest = heapq.nlargest(3, self.hardest + hard, key=lambda pair: pair[0])

    @property
    def fer(self):
        return self.errors / self.frames

    def microseconds(self):
        """The mean time of a frame in a batch, and that of the hardest frames, each in a call of its own."""
        alone = [best(lambda row=row: self.decoder.decode(row).message, 5) for _, row in self.hardest]
        return 1e6 * self.seconds / self.frames, 1e6 * max(alone)


def measure(code, ebn0):
    """All decoders take turns on the same frames, each until it has lost `ERRORS`."""
    lines = {
        name: {label: Tally(tn.Decoder(code, **options)) for label, options in points.items()}
        for name, points in LINES.items()
    }
    running = [tally for points in lines.values() for tally in points.values()]
    seeds = itertools.count()
    while running := [tally for tally in running if tally.errors < ERRORS]:
        seed = next(seeds)
        messages = np.random.default_rng(seed).integers(0, 2, (BATCH_BITS // code.n, code.k), np.uint8)
        llr = tn.AWGN(ebn0).transmit(code.encode(messages), rate=code.rate, seed=seed)
        for tally in running:
            tally.add(messages, llr)
    return lines


def draw(pair, lines):
    for (name, points), marker in zip(lines.items(), "osD^v<>*P", strict=True):
        rates, times = [tally.fer for tally in points.values()], [t.microseconds() for t in points.values()]
        for label, tally, (mean, slowest) in zip(points, points.values(), times, strict=True):
            print(f"{name:36}{label:>4} {tally.fer:9.1e} {mean:9.2f} {slowest:9.0f}", flush=True)
        for axes, column in zip(pair, np.transpose(times), strict=True):
            axes.loglog(column, rates, marker=marker, label=name)
            for label, point in zip(points, zip(column, rates, strict=True), strict=True):
                axes.annotate(label, point, (4, 3), textcoords="offset points", fontsize=7)
            axes.grid(visible=True, alpha=0.3)


def main():
    figure = Figure((9, 8), layout="constrained")
    for pair, (title, (name, ebn0)) in zip(figure.subplots(2, 2, sharey="row"), LINKS.items(), strict=True):
        print(f"{title}, {ebn0} dB: FER; µs for a frame, on average and at the slowest")
        draw(pair, measure(tn.codes.get(name), ebn0))
        pair[0].set(title=f"{title}, at {ebn0} dB", xlabel="Mean time of a frame (µs)", ylabel="FER")
        pair[1].set(xlabel="Time of the slowest frames (µs)")
    figure.legend(*pair[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "choosing.png", dpi=110)


if __name__ == "__main__":
    main()
