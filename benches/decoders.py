"""Decoders with fixed schedules: speed, scaling and memory."""

import time
from functools import partial

import numpy as np

import tannery as tn

from ._headline import FIXED, HEADLINE, I8, STOP, WIMAX
from ._timing import as_input, best, best_in_turn, noisy_frames, seconds


def batch(code, frames=512, **options):
    """Returns a call that decodes a batch on one thread, and the messages that it computes."""
    decoder = tn.Decoder(tn.codes.get(code), **options)
    call = partial(decoder.decode, as_input(decoder, noisy_frames(decoder.code, frames)[1]), threads=1)
    return call, call().work.sum()


def ratio(first, second):
    """The time of the first batch over that of the second, for each message."""
    times = best_in_turn(first[0], second[0])
    return times[0] / first[1] / (times[1] / second[1])


class Headline:
    params = tuple(HEADLINE)
    param_names = ("work",)
    unit = "us a frame"

    def track_time(self, name):
        return best(HEADLINE[name].prepare()[2]) / HEADLINE[name].frames * 1e6


class Latency:
    params = ((WIMAX, "nr:k=8448,n=25344"), (50, 99))
    param_names = ("code", "percentile")
    unit = "us"

    def track_one_frame(self, code, percentile):
        decoder = tn.Decoder(tn.codes.get(code), **I8, **STOP)
        rows = as_input(decoder, noisy_frames(decoder.code, 1000)[1])
        times = [seconds(lambda row=row: decoder.decode(row).message, time.perf_counter) for row in rows]
        return np.percentile(times[10:], percentile) * 1e6


VARIANTS = {
    **{name: {"precision": name} for name in ("i8", "i16", "f32", "f64")},
    **{f"f32 {name}": {"rule": name} for name in ("min-sum", "min-star", "self-corrected-min-sum")},
    **{f"f32 {name}": {"schedule": name} for name in ("flooding", "column-layered", "horizontal")},
    **{f"f32 {name}": {"schedule": name} for name in ("vertical", "hybrid", "non-disjoint")},
    "f32 regrouped": {"schedule": "horizontal:regroup=true"},
    "f32 urw": {"reweight": "urw"},
    "f32 vfap flooding": {"reweight": "vfap", "schedule": "flooding"},
    "i8 flooding": I8 | {"schedule": "flooding"},
    **{f"gallager-{variant}": {"rule": f"gallager-{variant}"} for variant in "abe"},
}


class Variants:
    params = tuple(VARIANTS)
    param_names = ("decoder",)
    unit = "ns a message"

    def track_time(self, name):
        call, work = batch(WIMAX, 128, **FIXED, **VARIANTS[name])
        return best(call, 5) / work * 1e9


SCHEDULES = {
    **{name: {"schedule": name} for name in ("column-layered", "vertical", "horizontal", "hybrid")},
    **{name: {"schedule": name} for name in ("non-disjoint", "flooding")},
    "flooding f64": {"schedule": "flooding", "precision": "f64"},
    **{f"flooding {given}": {"schedule": "flooding", "reweight": given} for given in (0.9, "vfap", "urw")},
}


class Schedules:
    params = tuple(SCHEDULES)
    param_names = ("decoder",)
    unit = "us a frame"

    def track_stop(self, name):
        return best(batch(WIMAX, 64, **STOP, **SCHEDULES[name])[0], 5) / 64 * 1e6


class WithoutCirculants:
    params = (("i8", "f32"), (1, 256))
    param_names = ("precision", "frames")
    unit = "us a frame"

    def track_stop(self, precision, frames):
        decoder = tn.Decoder(tn.construct.random_regular(2016, 3, 6, seed=1), precision=precision, **STOP)
        calls = as_input(decoder, noisy_frames(decoder.code, 256)[1]).reshape(-1, frames, 2016)
        return best(lambda: [decoder.decode(rows, threads=1).message for rows in calls], 3) / 256 * 1e6


class FirstFrame:
    def setup(self):
        self.llr = noisy_frames(tn.codes.nr(8448, 25344), 1)[1]

    def time_new_5g_code_and_decoder(self):
        _ = tn.Decoder(tn.codes.nr(8448, 25344), **I8).decode(self.llr).message


class Clustered:
    params = ("4-cycles", "6-cycles")
    param_names = ("clusters",)

    def setup(self, clusters):
        code = tn.construct.random_regular(1008, 3, 6, girth=int(clusters[0]), seed=1)
        self.decoder, self.llr = tn.ClusteredDecoder(code, clusters=clusters), noisy_frames(code, 256)[1]

    def time_decode(self, clusters):
        self.decoder.decode(self.llr, threads=1)


class CostOfCodes:
    params = (
        "dvbs2:n=64800,rate=1/2",
        "dvbs2:n=64800,rate=2/3",
        "dvbs2:n=64800,rate=9/10",
        "nr:k=8448,n=25344",
        "random",
    )
    param_names = ("code",)
    unit = "times WiMAX 2304"

    def track_each_message(self, name):
        options = I8 | FIXED | {"schedule": "block-layered"}
        code = tn.construct.random_regular(2304, 3, 6, seed=1) if name == "random" else name
        return ratio(batch(code, 512 if name == "random" else 64, **options), batch(WIMAX, **options))


class CostOfFeatures:
    unit = "times the plain decoder"

    def track_float_input(self):
        decoder = tn.Decoder(tn.codes.get(WIMAX), **I8, **STOP)
        llr = noisy_frames(decoder.code, 1024)[1]
        return np.divide(
            *best_in_turn(
                *(partial(decoder.decode, rows, threads=1) for rows in (llr, as_input(decoder, llr)))
            )
        )

    def track_scale_on_one_frame(self):
        decoder = tn.Decoder(tn.codes.get(WIMAX), **I8, **STOP)
        rows = as_input(decoder, noisy_frames(decoder.code, 512)[1])

        def one_by_one(**options):
            return lambda: [decoder.decode(row, **options).message for row in rows]

        return np.divide(*best_in_turn(one_by_one(scale=decoder.unit), one_by_one()))

    def track_syndromes(self):
        call, work = batch(WIMAX, **I8, **STOP)
        return ratio((partial(call, syndrome=np.zeros((512, 1152), np.uint8)), work), (call, work))


class CostOfWeights:
    params = (
        ("by iteration", "by edge", "damping", "damped sum-product", "NumPy rule"),
        ("layered", "flooding"),
    )
    param_names = ("feature", "schedule")
    unit = "times the plain decoder"

    def track_each_message(self, feature, schedule):
        code, random = "wimax:n=576,rate=1/2", np.random.default_rng(1)
        plain = {"schedule": schedule, "rule": None if "sum-product" in feature else "min-sum", **FIXED}
        added = {
            "by iteration": {"rule": tn.rules.MinSum(1 - 0.5 ** np.arange(1, 11))},
            "by edge": {"rule": tn.rules.MinSum(*random.uniform(0.5, 1, (2, 10, 1824)))},
            "NumPy rule": {"rule": tn.rules.Custom(lambda q, iteration: q)},
        }.get(feature, {"damping": 0.25})
        return ratio(batch(code, **plain | added), batch(code, **plain))


class CostOfBitTrue:
    params = (("i8", "i16"), ("layered", "flooding"))
    param_names = ("storage", "schedule")
    unit = "times the plain decoder"

    def track_time(self, storage, schedule):
        fixed = tn.Fixed(6, 6, 8, 2) if storage == "i8" else tn.Fixed(10, 10, 12, 5)
        return ratio(
            *(batch(WIMAX, precision=choice, schedule=schedule, **STOP) for choice in (fixed, storage))
        )


class Threads:
    unit = "of the time on one thread"

    def track_two_threads(self):
        call, _ = batch(WIMAX, 20_000, **I8, **STOP)
        return np.divide(*best_in_turn(partial(call, threads=2), call, clock=time.perf_counter))


class Size:
    """Time and memory should grow in step with the edges. The rank is never needed here."""

    params = (64_800, 648_000)
    param_names = ("n",)
    timeout = 300

    def setup(self, n):
        self.code = tn.construct.random_regular(n, 3, 6, seed=1)
        self.syndromes = self.code.syndrome(np.random.default_rng(1).random((16, n), np.float32) < 0.04)

    def decode(self, n):
        return tn.Decoder(self.code).decode(np.full(n, 3.2), syndrome=self.syndromes, threads=1)

    def time_decode(self, n):
        self.decode(n)

    def peakmem_decode(self, n):
        self.decode(n)


class Memory:
    def peakmem_decode_100_megabytes(self):
        decoder = tn.Decoder(tn.codes.get(WIMAX), **I8)
        decoder.decode(np.full((43_403, 2304), 9, np.int8), threads=1)

    def peakmem_drop_100_000_decoders(self):
        code = tn.Code([[1, 1, 0], [0, 1, 1]])
        for _ in range(100_000):
            tn.Decoder(code).decode([2.0, -1.0, 2.0])
