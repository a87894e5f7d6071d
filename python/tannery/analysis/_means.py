"""The Gaussian approximation: density evolution reduced to one mean, for flooding and for the
shuffled schedules of Hsu (2012)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from tannery import schedules
from tannery._base import checks as checked
from tannery._base import registry
from tannery.analysis import _gaussian
from tannery.analysis._common import Floats
from tannery.analysis._density import Convergence, follow
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._messages import Noise

PHIS = ("exact", "chung")
_MOST_GROUPS = 1000
# A layered schedule is the limit of many groups. With this many it is within about 1%.
_LAYERS = 64

_Update = Callable[[float, float, float], float]


class Means:
    """The two halves of an iteration. Their argument is the mean of the check-to-variable messages."""

    def __init__(self, ensemble: Ensemble, channel_mean: float, phi: str) -> None:
        if 1 in ensemble.rho:
            raise ValueError(
                "a check of degree 1 sends an infinite mean; use density evolution for these degrees"
            )
        self._channel, self._phi = channel_mean, _gaussian.phi(checked.choice("phi", phi, PHIS))
        self._bit_others, self._lam = _others_and_shares(ensemble.lam)
        self._check_others, self._rho = _others_and_shares(ensemble.rho)
        self._bit_shares = ensemble.bit_shares

    def at_bits(self, mean: ArrayLike, special: float | None = None) -> Floats:
        """ln E[tanh(q / 2)] of the variable-to-check messages q. One input may have a ``special`` mean."""
        means = np.multiply.outer(mean, self._bit_others)
        if special is not None:
            means = means + (self._bit_others > 0) * np.subtract(special, mean)
        return np.log1p(-np.minimum(self._phi(self._channel + means) @ self._lam, 1 - 1e-16))

    def at_checks(self, logs: Floats) -> Floats:
        """The mean of the messages from check nodes whose inputs are all alike."""
        return self._phi.inverse(-np.expm1(np.multiply.outer(logs, self._check_others))) @ self._rho

    def step(self, mean: float, special: float | None = None) -> float:
        return float(self.at_checks(self.at_bits(mean, special)))

    def split_step(self, new: float, old: float, share: float) -> float:
        """As `step`, where each input of a check node is among the ``new`` ones with chance ``share``."""
        new_log, old_log = self.at_bits([new, old])
        total = 0.0
        for others, weight in zip(self._check_others, self._rho, strict=True):
            counts = np.arange(others + 1)
            ratios = np.log((others - counts[:-1]) / counts[1:] * share / (1 - share))
            chances = np.exp(others * math.log1p(-share) + np.concatenate([[0], np.cumsum(ratios)]))
            means = self._phi.inverse(-np.expm1(counts * new_log + (others - counts) * old_log))
            total += weight * float(chances @ means)
        return total

    def error(self, mean: float) -> float:
        """The probability that a bit's posterior is wrong."""
        return sum(
            share * math.erfc(math.sqrt(self._channel + degree * mean) / 2) / 2
            for degree, share in self._bit_shares.items()
        )


def convergence(
    ensemble: Ensemble,
    ebn0: float,
    *,
    schedule: object = "flooding",
    phi: str = "exact",
    unbiased: bool = False,
    iterations: int = 10_000,
) -> Convergence:
    """Predict how sum-product decoding converges on AWGN, taking every message to be Gaussian.

    The result is a `Convergence`. The shuffled schedules follow the recursions of Hsu (2012).

    Args:
        ensemble: The degree distribution, as an `Ensemble`.
        ebn0: Eb/N0 in dB, at the ensemble's design rate.
        schedule: ``"flooding"``, ``"layered"``, ``"column-layered"``, or a `tn.schedules.Shuffled`, which
            may be given by name: ``"horizontal:groups=4,regroup=true"``.
        phi: How the function phi is computed: ``"exact"``, or ``"chung"`` for the usual fit, whose
            thresholds are 0.03 dB too low.
        unbiased: For non-disjoint groups. Hsu's recursion assumes that a repeated check node has better
            inputs than a new one, which is not so. True leaves that term out.
        iterations: The most iterations to follow.

    Example:
        >>> ensemble = tn.Ensemble.regular(3, 6)
        >>> for schedule in ("flooding", "layered"):
        ...     print(schedule, tn.analysis.convergence(ensemble, 2.0, schedule=schedule).iterations)
        flooding 13
        layered 7
    """
    noise = Noise.awgn(checked.real("ebn0", ebn0, -100, 100), checked_ensemble(ensemble).rate)
    means = Means(ensemble, noise.level, phi)
    return follow(map(means.error, _course(means, schedule, checked.flag("unbiased", unbiased))), iterations)


def _course(means: Means, schedule: object, unbiased: bool) -> Iterator[float]:
    """The mean of the check-to-variable messages after each iteration."""
    built = registry.resolve("schedule", schedule) if isinstance(schedule, str) else schedule

    def horizontal(new: float, old: float, share: float) -> float:
        return means.step(share * new + (1 - share) * old)

    plain = {
        "flooding": (horizontal, 1),
        "layered": (horizontal, _LAYERS),
        "block-layered": (horizontal, _LAYERS),
        "column-layered": (means.split_step, _LAYERS),
    }
    for name, (update, groups) in plain.items():
        if built == registry.resolve("schedule", name):
            return _in_fixed_groups(means, update, groups)
    if not isinstance(built, schedules.Shuffled):
        raise ValueError(
            f"the Gaussian approximation does not cover the schedule {schedule!r}; use one of: "
            f"{', '.join(plain)}, horizontal, vertical, hybrid, non-disjoint, hybrid-non-disjoint"
        )
    groups = checked.integer("groups", built.groups, 1, _MOST_GROUPS)
    bit_groups = checked.integer("bit_groups", built.bit_groups or groups, 1, _MOST_GROUPS)
    if built.kind == "horizontal" and not built.regroup:
        return _in_fixed_groups(means, horizontal, groups)
    if built.kind == "vertical" and not built.regroup:
        return _in_fixed_groups(means, means.split_step, bit_groups)
    # Groups of variable nodes cut across those of check nodes, so in a hybrid too the old messages are mixed.
    checks = partial(_regrouped, means, horizontal, groups)
    bits = partial(_regrouped, means, means.split_step, bit_groups)
    overlapping = partial(_overlapping, means, groups, built.overlap, unbiased)
    passes = {
        "horizontal": [checks],
        "vertical": [bits],
        "hybrid": [checks, bits],
        "non-disjoint": [overlapping],
        "hybrid-non-disjoint": [overlapping, bits],
    }
    return _in_turn(passes[built.kind])


def _in_turn(passes: Iterable[Callable[[float], float]]) -> Iterator[float]:
    mean = 0.0
    for iteration in cycle(passes):
        yield (mean := iteration(mean))


def _in_fixed_groups(means: Means, update: _Update, groups: int) -> Iterator[float]:
    outputs = [0.0] * groups
    while True:
        yield _update_groups(means, update, outputs)


def _regrouped(means: Means, update: _Update, groups: int, mean: float) -> float:
    return _update_groups(means, update, [mean] * groups)


def _update_groups(means: Means, update: _Update, outputs: list[float]) -> float:
    """Renew the mean that each group sends, in turn, and give the mean of all."""
    groups, done, waiting = len(outputs), 0.0, np.cumsum(outputs[::-1])[::-1].tolist()
    for group in range(groups):
        old = waiting[group] / (groups - group)
        outputs[group] = update(done / group, old, group / groups) if group else means.step(old)
        done += outputs[group]
    return done / groups


def _overlapping(means: Means, groups: int, overlap: float, unbiased: bool, mean: float) -> float:
    """Each group repeats a share ``overlap`` of the check nodes of the group before it."""
    span = groups - (groups - 1) * overlap
    # From an overlap of 0.5 on, the next group repeats every new check node: equation 4.21 in place of 4.20.
    shared = min(overlap / (1 - overlap), 1)
    first = repeated = updated = means.step(mean)
    middle = 0.0
    for done in range(1, groups):
        once, twice = (1 / span, 0.0) if done == 1 else (done * (1 - overlap) / span, overlap / span)
        incoming = once * updated + twice * repeated + (1 - once - twice) * mean
        fresh = means.step(incoming)
        repeated = fresh if unbiased else means.step(incoming, updated)
        updated = (first + fresh + middle) / (done + 1)
        middle += shared * repeated + (1 - shared) * fresh
    return (overlap * repeated + groups * (1 - overlap) * updated) / span


def _others_and_shares(shares: dict[int, float]) -> tuple[Floats, Floats]:
    return np.array(list(shares), np.float64) - 1, np.array(list(shares.values()))
