"""The residual schedules. ``python -m benches.residual`` prints their errors, work and time."""

import argparse
import time

import numpy as np

import tannery as tn

SCHEDULES = [
    "rbp",
    "rbp:selection=free",
    "node-rbp",
    "node-rbp:skip_waste=true",
    "fc-rbp",
    "rbp:fraction=0.5",
    "s-rbp",
    "vcrbp",
    "vcrbp:selection=free",
    "node-vcrbp",
    "node-vcrbp:flag=true",
    "fc-vcrbp",
    "vcrbp:fraction=0.5",
    "s-vcrbp",
]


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
