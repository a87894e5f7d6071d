"""The reference lines of a plot: the error rate without a code, and the limits for any code."""

import bisect
import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery import channels
from tannery._base import checks as checked
from tannery._base import notation
from tannery.analysis import _bounds as bounds
from tannery.experiment import _axes as axes

Reals = NDArray[np.float64]

_NODES = 2**16
# Nodes are those of noise this many times stronger, weighted back, so that they reach into the tails.
_SPREAD = 2.0


def uncoded_ber(channel: Any, value: float) -> float:
    """The bit error rate of bitwise decisions, with the channel's number set to ``value``."""
    if isinstance(_checked(channel), channels.BSC):
        return min(value, 1 - value)
    if isinstance(channel, channels.BEC):
        return value / 2
    doubts, weights = _doubts(channel, value, rate=1.0)
    return float(weights @ doubts.mean(axis=1))


def capacity_limit(channel: Any, rate: float) -> float:
    """The channel's number at which ``rate`` equals the capacity of its bits.

    With a modulation that is the capacity of bit-interleaved coded modulation, which limits a
    receiver that demaps once and then decodes.
    """
    from scipy.optimize import brentq

    if not 0 < rate < 1:
        raise ValueError(f"there is no capacity limit for a code of rate {rate:g}; leave the line out")
    if isinstance(_checked(channel), channels.BEC):
        return 1 - rate
    if isinstance(channel, channels.BSC):
        return float(brentq(lambda p: 1 - float(_entropy(np.array(p))) - rate, 0, 0.5))

    def excess(decibels: float) -> float:
        doubts, weights = _doubts(channel, decibels, rate)
        return 1 - float(weights @ _entropy(doubts).mean(axis=1)) - rate

    return float(brentq(excess, -60, 80, xtol=1e-3))


def bound_kinds(given: str | Iterable[str]) -> list[str]:
    """The kinds of finite-length bound that a list names, or text with commas."""
    if not isinstance(given, Iterable):
        raise TypeError(f"bounds must be a list such as {list(bounds.KINDS)}, not {given!r}")
    names = notation.split_list(given) if isinstance(given, str) else given
    return list(dict.fromkeys(checked.choice("bound", name, bounds.KINDS) for name in names))


def bound_line(channel: Any, n: int, k: int, kind: str, low: float, high: float) -> tuple[Reals, Reals]:
    """The channel's numbers over which a bound falls from ``high`` to ``low``, and its values there."""
    family: Any = type(bounds.checked_channel(channel))
    axis = axes.position(channel).axis
    others = {} if axis == "p" else {"modulation": channel.modulation}

    def fer(value: float) -> float:
        return bounds.bound(n, k, family(**{axis: value}, **others), kind)

    worst = 1.0 if isinstance(channel, channels.BEC) else 0.5
    falling = np.geomspace(worst, 1e-12, 2**16) if axis == "p" else np.linspace(-40, 40, 2**14)
    ends = [
        falling[bisect.bisect(falling, -level, hi=len(falling) - 1, key=lambda value: -fer(value))]
        for level in (high, low)
    ]
    values = np.linspace(ends[0], ends[1], 25)
    return values, np.array([fer(value) for value in values])


def _checked(channel: Any) -> Any:
    if not axes.is_built_in(channel) or channel._describe().get("offsets"):
        raise ValueError(f"uncoded and capacity lines are not known for {channel!r}; leave them out")
    return channel


def _doubts(channel: Any, decibels: float, rate: float) -> tuple[Reals, Reals]:
    """The chance that each bit's decision is wrong, at weighted nodes over symbol, noise and gain."""
    from scipy.special import expit, ndtri

    in_ebn0 = axes.position(channel).axis == "ebn0"
    esn0 = decibels + (10 * math.log10(rate * channel.bits_per_symbol) if in_ebn0 else 0)
    symbol, real, imaginary, fade = _nodes()
    noise = _SPREAD * (ndtri(real) + 1j * ndtri(imaginary))
    weights = np.exp(-(np.abs(noise) ** 2) * (1 - _SPREAD**-2) / 2)
    gains = np.ones(_NODES)
    if isinstance(channel, channels.Rayleigh):
        # The square puts more nodes in the deep fades, where the errors are.
        gains, weights = np.sqrt(-np.log1p(-(fade**2))), weights * fade

    points = channel.points[(symbol * len(channel.points)).astype(np.intp)]
    received = gains * points + noise * math.sqrt(10 ** (-esn0 / 10) / 2)
    llr = channels.AWGN(esn0=esn0, modulation=channel.modulation).llr(received, gains=gains)
    return expit(-np.abs(llr.reshape(_NODES, -1), dtype=np.float64)), weights / weights.sum()


@functools.cache
def _nodes() -> Reals:
    """Points that fill the open unit cube evenly."""
    from scipy.stats.qmc import Sobol

    return np.asarray(Sobol(4, scramble=False).random(_NODES).T + 0.5 / _NODES)


def _entropy(p: Reals) -> Reals:
    from scipy.special import entr

    return np.asarray((entr(p) + entr(1 - p)) / math.log(2))
