"""The reference lines of a plot: the error rate without a code, and the limit for any code."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery import channels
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
