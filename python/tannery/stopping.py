"""Criteria that give up a frame before the iteration limit: values of ``tn.Decoder(early_stop=...)``.

Under each of them a zero syndrome still ends a frame. A frame that is given up has not converged, and
is flagged in ``result.counters["stopped"]``. They follow any schedule, rule and precision.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from tannery._base import checks as checked
from tannery._base import registry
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

    With ``n[t]`` checks unsatisfied after iteration t, it fires when ``n[i] <= gamma`` and
    ``n[i] <= n[i + 1] <= ... <= n[t]`` for ``i = t - tau + 1``. An oscillation of period 2 escapes it.

    Args:
        gamma: The most unsatisfied checks at the start of the window.
        tau: The window, in iterations; at least 2.
    """

    gamma: int = 10
    tau: int = 3

    def __post_init__(self) -> None:
        checked.settle(self, gamma=checked.integer("gamma", self.gamma), tau=_window(self.tau))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.stop_not_falling(first, self.gamma, self.tau)


@dataclass(frozen=True, kw_only=True)
class UnchangedCount(Criterion, tag="UnchangedCount", omitted={"tau": 3}):
    """Give up when ``tau`` iterations in a row leave equally many checks unsatisfied (Zhang 2015)."""

    tau: int = 3

    def __post_init__(self) -> None:
        checked.settle(self, tau=_window(self.tau))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.stop_unchanged(first, self.tau)


@dataclass(frozen=True, kw_only=True)
class CMM(Criterion, tag="CMM", omitted={"tolerance": 0.03, "patience": 3}):
    """Give up on convergence of the mean magnitude (Li 2006).

    With ``a[t]`` the mean ``|posterior|`` after iteration t, over the bits that are in a check, it
    fires when ``|a[t] - a[t - 1]| < tolerance * a[t - 1]`` in ``patience`` iterations in a row.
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
        return _native.stop_settled(first, self.tolerance, self.patience)


def _window(tau: object) -> int:
    return checked.integer("tau", tau, 2, MAX_ITERATIONS)


registry.register("stopping criterion", "first-stop", FirstStop)
registry.register("stopping criterion", "unchanged-count", UnchangedCount)
registry.register("stopping criterion", "cmm", CMM)
