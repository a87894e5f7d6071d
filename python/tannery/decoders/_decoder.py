"""The message-passing decoder: a schedule, a rule and a number type, chosen independently."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tannery import rules, schedules, stopping
from tannery._base import adapt, doubts, notation, registry
from tannery._base import checks as checked
from tannery._core import decoder as _core_decoder
from tannery._core.fallback import cascade, keep_certain
from tannery._settings import MAX_ITERATIONS, UNITS, Fixed, Settings, resolve_precision
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.decoders import _foreign as foreign
from tannery.decoders import _reweight as reweights
from tannery.decoders._native import NativeDecoder
from tannery.decoders._relay import RelayBPDecoder
from tannery.fallbacks._fallback import Fallback
from tannery.schedules._schedule import Schedule

_USUAL = {"precision": "f32", "iterations": 50, "early_stop": True, "reweight": None, "fallback": None}


class Decoder(NativeDecoder, tag="Decoder", omitted=_USUAL):
    """Belief propagation and its relatives: a schedule, a check-node rule and a number type.

    An option takes an object, or its name with any settings, as in ``"vcrbp:selection=free"``. Each
    option becomes an attribute. A decoder is immutable, and may be used from several threads.

    Args:
        code: The `tn.Code` to decode.
        schedule: The order in which messages are passed; see `tn.schedules`. The default is
            ``"layered"``, or ``"flooding"`` under a Gallager rule.
        rule: What a check node computes; see `tn.rules`. The default is ``"sum-product"`` in floats,
            min-sum with an offset that suits the code in ``"i8"`` and ``"i16"``, and ``"offset-min-sum"``
            under `tn.Fixed`.
        precision: The number type: ``"f64"``, ``"f32"``, ``"i16"``, ``"i8"`` or a `tn.Fixed`. Residual
            and custom schedules treat it as a minimum and compute in f64, so they refuse `tn.Fixed`.
            Those with ``queues`` compute in f32.
        iterations: The iteration limit of a frame.
        early_stop: Whether a frame ends once its syndrome is zero. A criterion from `tn.stopping` also
            gives up on frames that are unlikely to converge.
        damping: A check node sends ``(1 - damping) * new + damping * old``, where ``old`` is what it sent
            last, at first 0. It is from 0 to below 1, and needs floats and a static schedule.
        reweight: Weights above 0 and at most 1, by which the messages of each check node count in the
            posteriors. Give one number for all, an array with one for each row of H, ``"urw"`` for 2 /
            (mean variable-node degree), ``"vfap"`` or a `VFAP`.
        fallback: What to try on a frame that fails: one of `tn.fallbacks`, or another decoder of the same
            code. The name of a schedule stands for a decoder with that schedule, and takes ``rule``,
            ``precision`` and ``iterations`` as well as the schedule's own settings. ``"relay-bp"``
            stands for a `tn.RelayBPDecoder`.

    Attributes:
        unit: The LLR that one step of integer input stands for.

    Example:
        >>> code = tn.codes.wimax(576, "1/2")
        >>> messages = np.random.default_rng(1).integers(0, 2, (10, code.k))
        >>> llr = tn.AWGN(ebn0=3).transmit(code.encode(messages), rate=code.rate, seed=1)
        >>> result = tn.Decoder(code, rule="min-sum:scale=0.75", precision="i8").decode(llr)
        >>> np.array_equal(result.message, messages)
        True
    """

    schedule: Schedule
    rule: rules.Rule
    precision: str | Fixed
    iterations: int
    early_stop: bool | stopping.Criterion
    damping: float = 0.0
    reweight: reweights.Reweighting | None
    fallback: Any

    def __init__(
        self,
        code: Code,
        *,
        schedule: str | Schedule | None = None,
        rule: str | rules.Rule | None = None,
        precision: str | Fixed = "f32",
        iterations: int = 50,
        early_stop: bool | str | stopping.Criterion = True,
        damping: float = 0.0,
        reweight: str | reweights.Reweighting | ArrayLike | None = None,
        fallback: Any = None,
    ) -> None:
        code = checked_code(code)
        _refuse_classes(
            schedule=schedule, rule=rule, early_stop=early_stop, reweight=reweight, fallback=fallback
        )
        _refuse_functions(schedule=schedule, rule=rule)
        precision = resolve_precision(precision)
        rule = _resolve_rule(_default_rule(code, precision) if rule is None else rule, precision)
        schedule = _resolve_schedule(schedule, rule, code)
        iterations = checked.integer("iterations", iterations, 0, MAX_ITERATIONS)
        rule._admit(len(code._row_columns), iterations)
        early_stop = _resolve_stop(early_stop)
        if (damping := checked.real("damping", damping, 0, 1)) == 1:
            raise ValueError("damping must be below 1, or no message would ever change")
        reweight = reweights.resolve(reweight)
        fallback = _resolve_fallback(fallback, code, iterations)

        weights = None if reweight is None else reweight._checked(code)
        if weights is not None and (weights == 1).all():
            weights = None
            if isinstance(reweight, reweights.URW) and reweight.rho != 1:
                doubts.no_effect("on this code, where every weight is 1", "reweight")
        gives_up = not isinstance(early_stop, bool)
        settings = Settings(
            code, rule, precision, iterations, early_stop is not False, gives_up, weights, damping
        )
        native = schedule._build(settings)
        unit = precision.unit if isinstance(precision, Fixed) else UNITS[precision]
        revision = 1 + native.revisions()
        if not isinstance(early_stop, bool):
            native = early_stop._attach(native, settings)
        options = {
            "schedule": schedule,
            "rule": rule,
            "precision": precision,
            "iterations": iterations,
            "early_stop": early_stop,
            "reweight": reweight,
            "fallback": fallback,
        }
        if damping:
            # A subclass hashes and pickles every option, and one from before this option must not see it.
            options["damping"] = damping
        staged, reads_signs = _attach(fallback, native, settings), isinstance(rule, rules.Gallager)
        if reads_signs or fallback is not None:
            staged = keep_certain(staged, native, reads_signs)
        super().__init__(code, staged, options, unit=unit)
        checked.settle(self, _revision=revision, _soft_bits=64 if precision == "f64" else 32)
        self._doubt_options()

    def _doubt_options(self) -> None:
        precision = f"precision={self.precision!r}"
        if isinstance(self.rule, rules.Gallager) and self.precision != "f32":
            doubts.no_effect("on the arithmetic of a Gallager rule, which counts votes", precision)
        if self.precision in ("i8", "i16") and not self.schedule._has_integers:
            doubts.no_effect("on the arithmetic of a residual or custom schedule, always floats", precision)
        if type(self.fallback) is Decoder and self.fallback._options == self._options | {"fallback": None}:
            doubts.no_effect("on the result, since it is the same decoder again", "fallback")
        # A second stage may run this rule and schedule for more iterations than the first.
        if not isinstance(self.fallback, Fallback):
            for name, entries in (self.rule._by_iteration() | self.schedule._by_iteration()).items():
                if isinstance(entries, tuple | np.ndarray) and len(entries) > max(self.iterations, 1):
                    reason = f"after the first {self.iterations} of its {len(entries)} entries"
                    doubts.no_effect(f"{reason}, which are one for each iteration", name)

    def _widths(self) -> tuple[int, int, int]:
        if isinstance(self.precision, Fixed):
            llr, message, posterior = (
                getattr(self.precision, f"{part}_bits") for part in ("llr", "message", "posterior")
            )
            repeats = int(np.bincount(self.code.sent).max())
            return min(llr + (repeats - 1).bit_length(), 16), message, posterior
        bits = 16 if self.precision == "i16" and not isinstance(self.rule, rules.Gallager) else 8
        return bits, bits, bits


def _refuse_classes(**options: object) -> None:
    for name, option in options.items():
        if isinstance(option, type):
            raise TypeError(f"{name} takes an object, not a class; call it, as in {option.__name__}(...)")


def _refuse_functions(**options: object) -> None:
    for name, option in options.items():
        if callable(option) and not isinstance(option, Schedule | rules.Rule):
            raise TypeError(f"{name} takes a function only as tn.{name}s.Custom({adapt.name(option)})")


def _default_rule(code: Code, precision: str | Fixed) -> rules.Rule:
    """Min-sum needs a smaller offset where check nodes have low degree, and a larger one in dense graphs."""
    if precision in ("f64", "f32"):
        return rules.SumProduct()
    if not isinstance(precision, Fixed):
        if np.diff(code._row_starts).max(initial=0) <= 5:
            return rules.MinSum(offset=0.25)
        if len(code._row_columns) >= 8 * code.columns:
            return rules.MinSum(offset=1)
    return rules.MinSum(offset=0.5)


def _resolve_rule(given: object, precision: str | Fixed) -> rules.Rule:
    rule: rules.Rule = registry.resolve("rule", given)
    if isinstance(precision, Fixed) and isinstance(rule, rules.MinSum):
        for offset in np.unique(rule.offset).tolist():
            if not (offset / precision.unit).is_integer():
                raise ValueError(
                    f"the offset {offset:g} is not a whole number of units of {precision.unit:g}; "
                    "choose one that is, with rule=tn.rules.MinSum(offset=...)"
                )
        for scale in np.unique(rule.scale).tolist():
            if not (scale * 32).is_integer():
                raise ValueError(f"under tn.Fixed the scale must be a multiple of 1/32, not {scale:g}")
    return rule


def _resolve_schedule(given: object, rule: rules.Rule, code: Code) -> Schedule:
    if given is None:
        given = "flooding" if isinstance(rule, rules.Gallager) else "layered"
    schedule: Schedule = registry.resolve("schedule", given)
    if isinstance(schedule, schedules.Shuffled) and isinstance(given, str):
        return schedule if "groups" in notation.parse(given)[1] else schedule._fitted(code)
    return schedule


def _resolve_stop(given: object) -> bool | stopping.Criterion:
    if isinstance(given, str):
        given = notation.parse_value(given)
    if isinstance(given, str | stopping.Criterion):
        criterion: stopping.Criterion = registry.resolve("stopping criterion", given)
        return criterion
    return checked.flag("early_stop", given)


def _resolve_fallback(fallback: Any, code: Code, iterations: int) -> Any:
    if isinstance(fallback, str):
        name, options = notation.parse(fallback)
        stages = registry.factories("fallback")
        if checked.choice("fallback", name, [*stages, "relay-bp", *registry.factories("schedule")]) in stages:
            return registry.resolve("fallback", fallback)
        if name == "relay-bp":
            return notation.build("fallback", fallback, {name: partial(RelayBPDecoder, code)})
        own: dict[str, Any] = {
            key: options.pop(key) for key in ("rule", "precision", "iterations") if key in options
        }
        schedule = f"{name}:{','.join(f'{key}={value}' for key, value in options.items())}"
        return Decoder(code, schedule=schedule, **{"iterations": iterations, **own})
    if fallback is None or isinstance(fallback, Fallback):
        return fallback
    if not adapt.has(fallback, "code", method="decode"):
        raise TypeError(f"fallback must be a name, one of tn.fallbacks, or a decoder, not {fallback!r}")
    if fallback.code != code:
        raise ValueError(f"the fallback decodes {fallback.code!r}, but this decoder's code is {code!r}")
    return fallback


def _attach(fallback: Any, first: _core_decoder.Decoder, settings: Settings) -> _core_decoder.Decoder:
    if fallback is None:
        return first
    if isinstance(fallback, Fallback):
        return fallback._attach(first, settings)
    if isinstance(fallback, NativeDecoder) and not adapt.overrides(fallback, "decode"):
        return cascade(first, fallback._native)
    return cascade(first, foreign.as_native(fallback))


registry.register("decoder", "bp", Decoder)
