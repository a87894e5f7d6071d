"""Limits on the frame error rate of any code of a given size (Polyanskiy, Poor and Verdú 2010).

Both come from the information density of a sent bit, i = ln 2 - ln(1 + exp(-LLR)), and from S, the sum
of n of them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery.analysis._common import Floats
from tannery.channels import AWGN, BEC, BSC
from tannery.channels._channel import native_kind

KINDS = ("normal", "converse")

_LN2 = math.log(2)
_NODES = 4001
# A density is held on steps of this share of its deviation, out to this many deviations.
_STEP, _REACH = 1 / 25, 9
# No float is as small as e to this power.
_UNDERFLOW = -750


def bound(n: int, k: int, channel: AWGN | BSC | BEC, kind: str = "normal") -> float:
    """The frame error rate that the best code of this size can reach, under any decoder.

    The source is Polyanskiy, Poor and Verdú, "Channel coding rate in the finite blocklength regime", 2010.

    Args:
        n: The number of bits sent.
        k: The number of message bits, which is below n.
        channel: `tn.AWGN` with BPSK or QPSK, `tn.BSC` or `tn.BEC`. Eb/N0 counts at the rate k / n.
        kind: ``"converse"`` is the meta-converse, which no code can beat. ``"normal"`` is the normal
            approximation, an estimate of what the best code does.

    Example:
        >>> for kind in ("converse", "normal"):
        ...     print(f"{tn.analysis.bound(128, 64, tn.AWGN(ebn0=2.5), kind):.1e}")
        2.8e-04
        8.9e-04
    """
    from scipy.special import ndtr

    n = checked.integer("n", n, 2, MAX_NODES)
    k, kind = checked.integer("k", k, 1, n - 1), checked.choice("kind", kind, KINDS)
    values, logs = _information(checked_channel(channel), k / n)
    if kind == "converse":
        return _converse(
            *(_binomial(values, logs, n) if len(values) <= 2 else _summed(values, logs, n, k)), k
        )
    mean, deviation = _moments(values, np.exp(logs))
    margin = n * mean - k * _LN2 + math.log(n) / 2
    return float(ndtr(-margin / (math.sqrt(n) * deviation))) if deviation else float(margin < 0)


def checked_channel(channel: object) -> AWGN | BSC | BEC:
    known = native_kind(channel)
    if isinstance(known, BSC | BEC):
        return known
    if isinstance(known, AWGN) and _is_binary(known.points) and not known.offsets:
        return known
    raise ValueError(
        f"finite-length bounds cover tn.AWGN with BPSK or QPSK, tn.BSC and tn.BEC, not {channel!r}"
    )


def _is_binary(points: NDArray[Any]) -> bool:
    """Whether each bit is BPSK on an axis of its own. The standards differ in their signs and angles."""
    opposed = len(points) <= 4 and np.allclose(points, -points[::-1])
    return bool(opposed and (len(points) == 2 or np.isclose(points[1] ** 2, -(points[0] ** 2))))


def _information(channel: AWGN | BSC | BEC, rate: float) -> tuple[Floats, Floats]:
    """The values of i in rising order, and the logarithms of their probabilities."""
    from scipy.special import log_softmax

    if isinstance(channel, AWGN):
        mean = 4 * min(max(channel._esn0(rate) / channel.bits_per_symbol, 1e-12), 1e4)
        # Errors come from LLRs as far down as minus the mean, however rare those are.
        llr = np.linspace(-1, 1, _NODES) * (mean + _REACH * math.sqrt(2 * mean))
        return _LN2 - np.logaddexp(0, -llr), log_softmax(-((llr - mean) ** 2) / (4 * mean))
    erases = isinstance(channel, BEC)
    bad = channel.p if erases else min(channel.p, 1 - channel.p)
    chances = np.array([bad, 1 - bad])
    logs = np.log(chances[chances > 0])
    return (np.array([0, _LN2])[chances > 0] if erases else _LN2 + logs), logs


def _moments(values: Floats, chances: Floats) -> tuple[float, float]:
    mean = float(chances @ values)
    return mean, math.sqrt(chances @ (values - mean) ** 2)


def _binomial(values: Floats, logs: Floats, n: int) -> tuple[Floats, Floats]:
    """The distribution of S, where i has one value or two."""
    from scipy.stats import binom

    if len(values) == 1:
        return n * values, logs
    bad = np.arange(n, -1, -1)
    return bad * values[0] + (n - bad) * values[1], binom.logpmf(bad, n, math.exp(logs[0]))


def _summed(values: Floats, logs: Floats, n: int, k: int) -> tuple[Floats, Floats]:
    """The distribution of S near the threshold of the converse, by FFT.

    An FFT resolves only 16 digits below the peak. Weighting each value by exp(-tilt * i) moves the peak to
    the threshold, and is undone afterwards.
    """
    from scipy.fft import irfft, next_fast_len, rfft
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    def tilted(tilt: float) -> tuple[Floats, float]:
        total = float(logsumexp(logs - tilt * values))
        return np.exp(logs - tilt * values - total), total

    def excess(tilt: float) -> float:
        """Chernoff's estimate of ln E[exp(-S); S >= t] with t at the peak, less its target."""
        chances, total = tilted(tilt)
        return n * (total - (1 - tilt) * float(chances @ values)) + k * _LN2

    tilt = brentq(excess, 0, 1, xtol=1e-6) if excess(0) < 0 else 0.0
    chances, total = tilted(tilt)
    if n * (total + tilt * float(chances @ values)) < _UNDERFLOW:
        return np.zeros(1), np.full(1, -np.inf)
    values, chances = values[chances > 1e-25], chances[chances > 1e-25]
    (mean, deviation), width = _moments(values, chances), float(np.ptp(values))
    step = max(_STEP * min(deviation, 1), width / 2**14, 1e-12)
    size = next_fast_len(2 * math.ceil((_REACH * deviation * math.sqrt(n) + width) / step) + 2, real=True)
    # Each value is shared between its two neighbours on a ring, which keeps the mean at 0.
    below, share = np.divmod((values - mean) / step, 1)
    places = np.concatenate([below, below + 1]).astype(np.int64) % size
    single = np.bincount(places, np.concatenate([chances * (1 - share), chances * share]), size)
    density = np.roll(irfft(rfft(single) ** n, size), size // 2)
    sums = n * mean + step * (np.arange(size) - size // 2)
    return sums, np.log(np.maximum(density, 1e-300)) + n * total + tilt * sums


def _converse(sums: Floats, logs: Floats, k: int) -> float:
    """P(S < t), where E[exp(-S); S >= t] = 2^-k. The value at t counts partly on either side."""
    # Each value's part in that expectation, and the parts from it upward, in units of 2^-k.
    parts = np.exp(np.minimum(logs - sums + k * _LN2, 600))
    above = np.cumsum(parts[::-1])[::-1]
    if not (reached := int(np.count_nonzero(above > 1))):
        return 0.0
    share = (above[reached - 1] - 1) / parts[reached - 1]
    chances = np.exp(logs[:reached])
    return min(float(chances[:-1].sum() + share * chances[-1]), 1.0)
