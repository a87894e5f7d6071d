"""What the record holds: the public interface, and objects of every public class with what they do."""

import hashlib
import inspect
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from types import SimpleNamespace

import click
import numpy as np

import tannery as tn
from tannery import cli

WIMAX = "wimax:n=576,rate=1/2"
CHIP = "fixed:llr_bits=5,message_bits=5,posterior_bits=7,fraction_bits=1"
RUN = {"errors": 10, "seed": 4, "threads": 1, "progress": False}


def interface():
    """For each public callable its parameters, as [name, kind, default]; for other names nothing."""

    def parameters(item):
        found = inspect.signature(item).parameters.values()
        return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]

    names, modules = {}, [tn]
    for module in modules:
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(item):
                modules.append(item)
            given_to_users = name in ("DecodeResult", "Trace", "Point", "State", "Channel")
            names[path] = parameters(item) if callable(item) and not given_to_users else []
            for member in set(dir(item)) - set(dir(Sequence)) if inspect.isclass(item) else ():
                if not member.startswith("_"):
                    value = getattr(item, member)
                    is_method = inspect.isfunction(value) or inspect.ismethod(value)
                    # What a class inherits from sinter is not ours to promise.
                    if not (is_method and value.__module__.startswith("sinter")):
                        names[f"{path}.{member}"] = parameters(value) if is_method else []
    return dict(sorted(names.items()))


def flags():
    """Each command's flags, with their choices."""
    found = []
    for name in cli._COMMANDS:
        for option in import_module(f"tannery.cli.{name}").command.params:
            choices = option.type.choices if isinstance(option.type, click.Choice) else ()
            found += [f"{name} {flag}" for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-"]
            found += [f"{name} {option.opts[0]} {choice}" for choice in choices]
    return found


class Renamed(tn.Decoder):
    """A subclass that overrides nothing."""


class Preset(tn.Decoder):
    """A subclass that only chooses options."""

    def __init__(self, code, **options):
        super().__init__(code, **{"precision": "i8", **options})


class Threshold:
    """A user's decoder."""

    identity = "threshold 1"

    def __init__(self, code):
        self.code = code

    def decode(self, llr):
        return SimpleNamespace(message=self.code.message(llr < 0))


def decoders():
    """Every named option, and every kind of decoder, as functions of a code."""
    made = {}

    def vary(option, values, **others):
        for value in values.split() if isinstance(values, str) else values:
            name = " ".join([f"{option}={str(value)[:40]}", *map(str, others.values())])
            made[name] = partial(tn.Decoder, **{"iterations": 6, option: value, **others})

    static = "flooding layered block-layered column-layered horizontal vertical hybrid non-disjoint"
    vary("schedule", f"{static} rbp node-rbp vcrbp node-vcrbp fc-rbp fc-vcrbp s-rbp s-vcrbp")
    vary("schedule", "vertical:groups=5,regroup=true,seed=2 rbp:selection=free,fraction=0.5")
    vary("schedule", [tn.schedules.Groups([range(100), range(50, 288)])])
    vary("schedule", static, precision="i8")
    min_sum = "min-sum normalized-min-sum offset-min-sum"
    vary("rule", f"{min_sum} sum-product min-star self-corrected-min-sum gallager-a gallager-b gallager-e")
    vary("rule", f"{min_sum} min-star", schedule="vcrbp")
    vary("rule", f"{min_sum} self-corrected-min-sum", precision="i8")
    vary("precision", f"f64 i16 {CHIP}")
    vary("iterations", [0, 50])
    vary("early_stop", ["first-stop", "unchanged-count", "cmm:tolerance=0.2,patience=2", False])
    vary("reweight", ["urw", "vfap", 0.9, np.linspace(0.7, 1, 288).round(3).tolist()])
    vary("fallback", "two-stage two-stage-thesis two-stage:order=posteriors backtracking erasure")
    vary("fallback", "osd osd:order=4,method=sweep vcrbp flooding:precision=i16")
    vary("schedule", "hybrid-non-disjoint hybrid:bit_groups=5 fast-rbp fast-vcrbp fc-vcrbp:threshold=2;1;0")
    vary("damping", [0.25])
    vary("fallback", "perturbed:legs=2 osd:method=collision,posteriors=mean relay-bp:legs=3", precision="i8")
    made |= {method: partial(tn.BitFlipDecoder, method=method) for method in ("wbf", "mwbf", "ppbf")}
    made |= {method: partial(tn.ErasureDecoder, method=method) for method in ("peeling", "gpc", "ml")}
    made["clustered"] = partial(tn.ClusteredDecoder, clusters=[[0, 26, 300]], iterations=6)
    return made | {"subclass": Renamed, "subclass with options": Preset}


def digest(*arrays):
    parts = (repr(np.shape(array)).encode() + np.asarray(array, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def counts(results):
    return [
        [point.label, repr(point.channel), point.frames, point.frame_errors, point.bit_errors, point.extra]
        for point in results
    ]


def of_result(result):
    counters = (result.counters[name] for name in ("steps", "writes", "stopped", "trials", "pinned"))
    return digest(
        result.codeword, result.posterior, result.converged, result.iterations, result.work, *counters
    )


def llrs(code, channel):
    messages = np.arange(12 * code.k).reshape(12, -1) ** 2 % 7 % 2
    return channel.transmit(code.encode(messages), rate=code.rate, seed=3)


def of_decoder(decoder):
    channel = tn.BEC(0.42) if isinstance(decoder, tn.ErasureDecoder) else tn.AWGN(2.0)
    result = decoder.decode(llrs(decoder.code, channel), soft=True)
    return [decoder.identity, of_result(result), counts(tn.simulate(decoder, channel, frames=8, **RUN))]


def of_channel(channel):
    return [repr(channel), channel.identity, digest(llrs(tn.codes.get(WIMAX), channel))]


def of_code(code):
    return [repr(code).partition(":")[0], code.n, code.k, digest(llrs(code, tn.BSC(0)) < 0)]


def curves():
    """What the store holds: links by label, and their channels."""
    code, turbo, table = tn.codes.get(WIMAX), tn.turbo, decoders()
    chosen = ["schedule=layered", "schedule=layered i8", f"precision={CHIP[:40]}", "schedule=vcrbp"]
    links = {name: table[name](code) for name in [*chosen, "fallback=two-stage", "subclass"]}
    links["own"] = Threshold(code)
    links["turbo"] = turbo.TurboDecoder(turbo.TurboCode(60), iterations=2)
    links["feedback"] = turbo.FeedbackLink(60, extra=10, iterations=2)
    links["relay"] = tn.Decoder(relay_code(), iterations=4)
    return links, [tn.AWGN(1.5), tn.Rayleigh(esn0=0.0, modulation="qpsk"), tn.BSC(0.08)]


def relay_code():
    return tn.construct.relay(
        tn.codes.wimax(96, "1/2", strict=False), tn.codes.ccsds_tc(256).shorten(range(32)), 1
    )


def objects():
    """An object of each public class, and the function that says what it does."""
    code, small = tn.codes.get(WIMAX), tn.codes.ccsds_tc(128)
    analysis, turbo, llr = tn.analysis, tn.turbo, llrs(small, tn.AWGN(3.0))
    chip, regular = tn.Decoder(small, precision=CHIP, iterations=3), tn.Ensemble.regular(3, 6)
    table, short = decoders(), turbo.TurboCode(40, seed=2)
    names = ["reweight=vfap", "fallback=vcrbp", "fallback=two-stage", "schedule=hybrid i8", "clustered"]
    names += ["ppbf", "gpc", next(name for name in table if name.startswith("reweight=["))]
    found = {name: (table[name](code), of_decoder) for name in names}

    values = [tn.Fixed(4, 5, 6, 1), tn.VFAP(0.8), tn.OSD(2), tn.TwoStage.thesis(), tn.Backtracking(seed=2)]
    values += [tn.MultiStageErasure(), tn.rules.Gallager("a"), tn.rules.MinStar(), tn.rules.SumProduct()]
    values += [tn.rules.MinSum(0.5, 1), tn.rules.SelfCorrectedMinSum(), tn.schedules.Groups([[1], [0]])]
    values += [getattr(tn.schedules, name)() for name in ("RBP", "VCRBP", "Flooding", "Layered")]
    values += [tn.schedules.BlockLayered(), tn.schedules.ColumnLayered(), tn.schedules.Shuffled("vertical")]
    values += [tn.schedules.Custom(len), tn.stopping.CMM(), tn.stopping.FirstStop(), regular]
    values += [tn.stopping.UnchangedCount(), tn.codes.catalogue()[0], analysis.Protograph([[3, 3]])]
    values += [analysis.Bilayer({(3, 1): 1}, dc=8, relay_dc=6), turbo.FeedbackLink(60, extra=10)]
    results = tn.simulate({"a": chip, "b": tn.Decoder(small)}, tn.AWGN(3.0), frames=100, **RUN)
    found |= {type(value).__name__: (value, value.__eq__) for value in [*values, results[0]]}
    # Where a float decoder stands when it gives up depends on its rounding, so "b" is held to its counters.
    found["Results"] = results, lambda item: [item[0] == results[0], item[1].frames, item[1].extra]
    found["Comparison"] = (
        results.compare("a", "b")[0],
        lambda item: [item.first, item.second, item.frames, item.only_first + item.both, item.only_second],
    )

    def fields(*names):
        return lambda item: digest(*(getattr(item, name) for name in names))

    channels = [
        tn.AWGN(2.0, modulation="16qam", offsets=[(0, 8, 1)]),
        tn.Rayleigh(3.0),
        tn.BSC(0.1),
        tn.BEC(0.2),
    ]
    found |= {type(channel).__name__: (channel, of_channel) for channel in channels}
    codes = [
        small.shorten([3]).puncture([5]),
        tn.construct.peg(24, 12, 3),
        relay_code(),
        short,
        turbo.RSC(20),
    ]
    found |= {type(item).__name__: (item, of_code) for item in codes}
    for decoder in (turbo.TurboDecoder(short), turbo.BCJR(turbo.RSC(20))):
        found[type(decoder).__name__] = decoder, lambda item: [item.identity, item.method]
    outputs = [
        (chip.decode(llr, soft=True), of_result),
        (chip.trace(llr[0]), fields("input", "messages", "posteriors", "unsatisfied", "unit")),
        (results[0].failures(), fields("numbers", "messages", "llr")),
        (turbo.TurboDecoder(short).decode(np.ones(short.n)), fields("message", "iterations")),
        (tn.fallbacks.unreliable_paths(small, llr[0], [1, 9]), fields("columns", "scores")),
        (analysis.cycles(small), lambda item: [item.girth, item.total[item.girth]]),
        (analysis.list_cycles(small, 6), fields("ace")),
        (analysis.trapping_set(small, llr[0] < -4), fields("a", "b")),
        (analysis.density_evolution(regular, tn.BEC(0.3)), fields("iterations")),
        (analysis.exit_chart(regular, 1.5), fields("open")),
    ]
    return found | {type(item).__name__: (item, describe) for item, describe in outputs}
