"""The residual schedules. ``python -m benches.residual`` prints their errors, work and time."""

import argparse
import time
from functools import partial

import numpy as np

import tannery as tn

from ._timing import best_in_turn

SCHEDULES = [
    "rbp",
    "fast-rbp",
    "rbp:selection=free",
    "node-rbp",
    "node-rbp:skip_waste=true",
    "fc-rbp",
    "rbp:fraction=0.5",
    "s-rbp",
    "vcrbp",
    "fast-vcrbp",
    "vcrbp:selection=free",
    "node-vcrbp",
    "node-vcrbp:flag=true",
    "fc-vcrbp",
    "vcrbp:fraction=0.5",
    "s-vcrbp",
]
# For each code, an Eb/N0 in its waterfall. The last three had no part in tuning.
EBN0 = {
    "wimax:n=576,rate=1/2": 2.0,
    "wimax:n=576,rate=3/4A": 3.0,
    "wimax:n=576,rate=5/6": 3.8,
    "wimax:n=2304,rate=1/2": 1.4,
    "wimax:n=2304,rate=5/6": 3.2,
    "nr:k=1056,n=2112": 1.2,
    "dvbs2:n=16200,rate=2/3": 1.8,
    "wifi:n=648,rate=1/2": 1.7,
    "wifi:n=1944,rate=5/6": 3.2,
    "ccsds_tc:n=128": 3.0,
}


def _frames(code, ebn0, count):
    words = code.encode(np.random.default_rng(1).integers(0, 2, (count, code.k)))
    return words, tn.AWGN(ebn0=ebn0).transmit(words, rate=code.rate, seed=1)


class _Decoding:
    def prepare(self, code, frames, **options):
        self.code = tn.codes.get(code)
        self.llr = _frames(self.code, 2.5, frames)[1]
        self.decoder = tn.Decoder(self.code, iterations=8, **options)

    def time_decode(self, *_):
        self.decoder.decode(self.llr, threads=1)

    def track_work_per_edge(self, *_):
        return float(self.decoder.decode(self.llr, threads=1).work.mean() / self.code.H.nnz)

    track_work_per_edge.unit = "messages an edge"


class Schedules(_Decoding):
    """100 frames of WiMAX 576 at 2.5 dB, with at most 8 iterations."""

    params = (SCHEDULES,)
    param_names = ("schedule",)

    def setup(self, schedule):
        self.prepare("wimax:n=576,rate=1/2", 100, schedule=schedule)


class AgainstTheHeap:
    """The fast schedules beside the exact ones, on the same frames and with at most 8 iterations."""

    params = (["rbp", "vcrbp"], list(EBN0))
    param_names = ("schedule", "code")
    unit = "times the heap's"

    def setup(self, schedule, name):
        code = tn.codes.get(name)
        self.words, self.llr = _frames(code, EBN0[name], 1_000_000 // code.n)
        self.pair = [tn.Decoder(code, schedule=prefix + schedule, iterations=8) for prefix in ("fast-", "")]

    def track_time(self, *_):
        llr = self.llr[: max(2, len(self.llr) // 10)]
        fast, heap = best_in_turn(*(partial(each.decode, llr, threads=1) for each in self.pair), repeat=3)
        return fast / heap

    def track_errors(self, *_):
        fast, heap = ((each.decode(self.llr).bits != self.words).any(axis=1).sum() for each in self.pair)
        return float(fast / heap)


class RulesAndCodes(_Decoding):
    """The 5G code has checks and bits that need several vectors each."""

    params = (
        ["rbp", "vcrbp"],
        ["sum-product", "offset-min-sum"],
        ["wimax:n=2304,rate=1/2", "nr:k=1056,n=2112"],
    )
    param_names = ("schedule", "rule", "code")

    def setup(self, schedule, rule, code):
        self.prepare(code, 10, schedule=schedule, rule=rule)


class CustomSchedule(_Decoding):
    """One frame, with a step function that does next to nothing."""

    def setup(self):
        schedule = tn.schedules.Custom(lambda state: state.residuals.argmax())
        self.prepare("wimax:n=576,rate=1/2", 1, schedule=schedule)


def main():
    parser = argparse.ArgumentParser(description="Errors, work and time on WiMAX 576, rate 1/2.")
    parser.add_argument("decoders", nargs="*", metavar="SCHEDULE@ITERATIONS")
    parser.add_argument("--ebn0", type=float, default=2.0)
    parser.add_argument("--frames", type=int, default=10_000)
    arguments = parser.parse_args()
    code = tn.codes.wimax(576, "1/2")
    words, llr = _frames(code, arguments.ebn0, arguments.frames)
    print("| Schedule | Iterations | Frame errors | Work | Microseconds |\n| --- | --- | --- | --- | --- |")
    for name in arguments.decoders or [f"{name}@8" for name in ["flooding", "layered", *SCHEDULES]]:
        schedule, iterations = name.split("@")
        decoder = tn.Decoder(code, schedule=schedule, iterations=int(iterations))
        start = time.thread_time()
        result = decoder.decode(llr, threads=1)
        microseconds = (time.thread_time() - start) / len(llr) * 1e6
        errors, work = (result.bits != words).any(axis=1).sum(), result.work.mean() / code.H.nnz
        print(f"| `{schedule}` | {iterations} | {errors} | {work:.1f} | {microseconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
