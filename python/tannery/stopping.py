"""Criteria that give up a frame before the iteration limit: values of ``tn.Decoder(early_stop=...)``.

Under each of them a zero syndrome still ends a frame. A frame that is given up has not converged, is
flagged in ``result.counters["stopped"]``, and goes to the fallback if there is one. A criterion works
with any schedule, rule and precision.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from tannery._base import checks as checked
from tannery._base import doubts, registry
from tannery._base.identity import Option
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery._settings import MAX_ITERATIONS, Settings

__all__ = ["CMM", "FirstStop", "UnchangedCount"]


class Criterion(Option, ABC):
    """A rule for giving up a frame."""

    _kind = "stopping criterion"

    @abstractmethod
    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        """The decoder that runs ``first`` under this criterion."""


@dataclass(frozen=True, kw_only=True)
class FirstStop(Criterion, tag="FirstStop", omitted={"gamma": 10, "tau": 3}):
    """Give up when the number of unsatisfied checks is small and has stopped falling (Yang 2017).

    With ``n[t]`` checks unsatisfied after iteration t, it stops when ``n[i] <= gamma`` and
    ``n[i] <= n[i + 1] <= ... <= n[t]`` for ``i = t - tau + 1``. It misses a count that alternates between
    two values. Its name is ``"first-stop"``.

    Args:
        gamma: The most unsatisfied checks at the start of the window.
        tau: The length of the window, in iterations; at least 2.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), early_stop=tn.stopping.FirstStop(tau=4))
        >>> result = decoder.decode([1.0, 1.0, -1.0])
        >>> print(result.counters["stopped"], result.iterations)
        True 4
    """

    gamma: int = 10
    tau: int = 3

    def __post_init__(self) -> None:
        checked.settle(self, gamma=checked.integer("gamma", self.gamma), tau=_window(self.tau))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        if not self.gamma:
            doubts.no_effect("with gamma=0, which only a converged frame meets", "early_stop='first-stop'")
        _doubt_window("tau", self.tau, settings)
        return _native.stop_not_falling(first, self.gamma, self.tau)


@dataclass(frozen=True, kw_only=True)
class UnchangedCount(Criterion, tag="UnchangedCount", omitted={"tau": 3}):
    """Give up when the number of unsatisfied checks stays the same (Zhang 2015).

    Its name is ``"unchanged-count"``.

    Args:
        tau: How many iterations in a row must end with the same number; at least 2.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), early_stop=tn.stopping.UnchangedCount())
        >>> result = decoder.decode([1.0, 1.0, -1.0])
        >>> print(result.counters["stopped"], result.iterations)
        True 3
    """

    tau: int = 3

    def __post_init__(self) -> None:
        checked.settle(self, tau=_window(self.tau))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        _doubt_window("tau", self.tau, settings)
        return _native.stop_unchanged(first, self.tau)


@dataclass(frozen=True, kw_only=True)
class CMM(Criterion, tag="CMM", omitted={"tolerance": 0.03, "patience": 3}):
    """Give up on convergence of the mean magnitude of the posteriors (Li 2006).

    The mean is over the variable nodes that have an edge. Its name is ``"cmm"``.

    Args:
        tolerance: The mean has settled when an iteration changes it by less than this fraction.
        patience: How many iterations in a row must find it settled.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), early_stop=tn.stopping.CMM(patience=5))
        >>> result = decoder.decode([1.0, 1.0, -1.0])
        >>> print(result.counters["stopped"], result.iterations)
        True 6
    """

    tolerance: float = 0.03
    patience: int = 3

    def __post_init__(self) -> None:
        checked.settle(
            self,
            tolerance=checked.real("tolerance", self.tolerance, 0, above=True),
            patience=checked.integer("patience", self.patience, 1, MAX_ITERATIONS),
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        _doubt_window("patience", self.patience, settings)
        return _native.stop_settled(first, self.tolerance, self.patience)


def _doubt_window(name: str, length: int, settings: Settings) -> None:
    if length > settings.iterations:
        doubts.no_effect(f"with {name}={length} and only {settings.iterations} iterations", "early_stop")


def _window(tau: object) -> int:
    return checked.integer("tau", tau, 2, MAX_ITERATIONS)


registry.register("stopping criterion", "first-stop", FirstStop)
registry.register("stopping criterion", "unchanged-count", UnchangedCount)
registry.register("stopping criterion", "cmm", CMM)
