"""The course of decoding at unbounded length, by density evolution."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tannery import rules
from tannery._base.checks import integer
from tannery._base.doubts import no_effect
from tannery.analysis._bilayer import Bilayer
from tannery.analysis._common import Floats, read_only
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._evolution import Degree, Layer, Model, bit_error, evolve
from tannery.analysis._messages import Grid, Noise, checked_rule
from tannery.channels import Channel

_TARGET = 1e-10
_MOST_ITERATIONS = 10**7
# Errors that change by less than this share over so many iterations have reached a fixed point.
_STILL, _STILL_FOR = 1e-9, 10


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """The error probability of a bit after each iteration. It can be indexed and plotted like an array.

    `density_evolution` and `convergence` return it.

    Attributes:
        errors: The probabilities, from the one after the first iteration. They end below 1e-10, at a
            fixed point, or at the iteration limit.

    Example:
        >>> course = tn.analysis.density_evolution(tn.Ensemble.regular(3, 6), tn.BEC(0.45))
        >>> print(course.converged, round(course[-1], 3))
        False 0.316
    """

    errors: Floats

    @property
    def converged(self) -> bool:
        """Whether the error probability fell below 1e-10."""
        return bool(self.errors[-1] < _TARGET)

    @property
    def iterations(self) -> int | None:
        """The iterations that it took to fall below 1e-10, or ``None`` if it did not."""
        return len(self) if self.converged else None

    def __len__(self) -> int:
        return len(self.errors)

    def __getitem__(self, index: int | slice) -> Any:
        return self.errors[index]

    def __iter__(self) -> Iterator[float]:
        return map(float, self.errors)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.errors, dtype) if copy else np.asarray(self.errors, dtype)

    def __repr__(self) -> str:
        end = "converged" if self.converged else f"error probability {self.errors[-1]:.3g}"
        return f"<Convergence: {end} after {len(self)} iterations>"


def follow(errors: Iterable[float], iterations: object) -> Convergence:
    """Take error probabilities until they are small enough, stop changing, or reach the limit."""
    taken: list[float] = []
    for error in islice(errors, integer("iterations", iterations, 1, _MOST_ITERATIONS)):
        taken.append(error)
        recent = taken[-_STILL_FOR:]
        # On the BSC the first iterations may change no decision, so a plateau there is no end.
        still = len(taken) > 5 * _STILL_FOR and max(recent) - min(recent) <= _STILL * error
        if error < _TARGET or still:
            break
    return Convergence(read_only(np.array(taken)))


def density_evolution(
    ensemble: Ensemble | Bilayer,
    channel: Channel | float,
    *,
    rule: str | rules.Rule = "sum-product",
    iterations: int = 1000,
) -> Convergence:
    """Follow the exact distribution of the messages of flooding on a graph without cycles.

    LLRs are held in steps of 1/16, up to 25. The result is a `Convergence`, which on the BEC holds
    erasure probabilities.

    Args:
        ensemble: An `Ensemble`, or a `Bilayer`, for which the errors are those of the users' bits.
        channel: A `tn.AWGN`, `tn.BSC` or `tn.BEC`, or a number for Eb/N0 in dB.
        rule: The check-node rule: sum-product, or min-sum with any scale and offset.
        iterations: The most iterations to follow.

    Example:
        >>> tn.analysis.density_evolution(tn.Ensemble.regular(3, 6), tn.BEC(0.4)).iterations
        18
    """
    rate = (ensemble if isinstance(ensemble, Bilayer) else checked_ensemble(ensemble)).rate
    noise, check_rule = Noise.of(channel, rate), checked_rule(rule)
    if noise.kind == "bec" and check_rule != rules.SumProduct():
        no_effect("on bec, where all rules agree", "rule")
    model = model_of(ensemble, noise, check_rule, Grid())
    return follow((bit_error(model, state) for state in evolve(model)), iterations)


def model_of(ensemble: Ensemble | Bilayer, noise: Noise, rule: rules.Rule, grid: Grid) -> Model:
    if isinstance(ensemble, Bilayer):
        return ensemble._model(noise, rule, grid)
    messages = grid.messages(noise, rule)
    shares: dict[Degree, float] = {(degree,): share for degree, share in ensemble.bit_shares.items()}
    return Model(messages, messages.received(noise), shares, [Layer(ensemble.rho)])
