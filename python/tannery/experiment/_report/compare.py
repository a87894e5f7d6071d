"""Two decoders side by side: on the frames that they share, and in dB."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tannery._base import adapt
from tannery.experiment import _axes as axes
from tannery.experiment._point import Point


@dataclass(frozen=True)
class Comparison:
    """What `Results.compare` returns for one channel: how two decoders did on the same frames.

    Attributes:
        first: The label of the first decoder.
        second: The label of the second decoder.
        channel: The channel that the frames went through.
        frames: The number of frames whose outcome is known for both.
        only_first: The number of those that only the first decoder got wrong.
        only_second: The number that only the second decoder got wrong.
        both: The number that both got wrong.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> decoders = {method: tn.ErasureDecoder(code, method) for method in ("peeling", "ml")}
        >>> [pair] = tn.simulate(decoders, tn.BEC(0.35), frames=200).compare("peeling", "ml")
        >>> pair.only_first, pair.only_second, pair.p_value < 0.01
        (79, 0, True)
    """

    first: str
    second: str
    channel: Any
    frames: int
    only_first: int
    only_second: int
    both: int

    @property
    def p_value(self) -> float:
        """The chance of so uneven a split if the decoders were equally good (McNemar's exact test)."""
        from scipy.special import betainc

        fewer, more = sorted((self.only_first, self.only_second))
        return min(1.0, 2 * float(betainc(more, fewer + 1, 0.5))) if more else 1.0


def by_channel(firsts: Sequence[Point], seconds: Sequence[Point]) -> list[Comparison]:
    """A comparison for each two points that have the same channel."""

    def key(point: Point) -> object:
        """The same for equal channels, which need not be hashable themselves."""
        identity = adapt.traits(point.channel).identity
        return axes.position(point.channel).value if identity is None else str(identity)

    alike = defaultdict(list)
    for point in seconds:
        alike[key(point)].append(point)
    pairs = ((ours, theirs) for ours in firsts for theirs in alike[key(ours)])
    return [_paired(ours, theirs) for ours, theirs in pairs if axes.same(ours.channel, theirs.channel)]


def _paired(first: Point, second: Point) -> Comparison:
    """Compare two points of one channel, on the frames whose outcome is known in both."""
    ours, theirs = first._info, second._info
    if (ours.code, ours.k) != (theirs.code, theirs.k):
        raise ValueError(
            f"{first.label!r} and {second.label!r} have different codes, so they share no frames"
        )
    frames = only_first = only_second = both = 0
    other_runs = dict(second._runs)
    for seed, counts in first._runs:
        if other := other_runs.get(seed):
            shared = min(counts.listed, other.listed)
            failed, other_failed = (run.failed[run.failed < shared] for run in (counts, other))
            common = len(np.intersect1d(failed, other_failed, assume_unique=True))
            frames += shared
            both += common
            only_first += len(failed) - common
            only_second += len(other_failed) - common
    return Comparison(first.label, second.label, first.channel, frames, only_first, only_second, both)


def crossing(curve: Sequence[Point], measure: str, target: float) -> float:
    """The SNR in dB at which the ``measure`` of a curve falls through ``target``.

    The logarithm of the rate is interpolated between the two points on either side.
    """
    label = curve[0].label
    places = [axes.position(point.channel) for point in curve]
    if len({place.curve for place in places}) > 1:
        raise ValueError(f"{label!r} ran on several kinds of channel; choose the points of one with select()")
    if places[0].axis not in axes.DECIBELS:
        raise ValueError(f"a gain in dB needs channels given by ebn0 or esn0, not {places[0].text}")
    rates = sorted((place.value, getattr(point, measure)) for place, point in zip(places, curve, strict=True))
    rates = [(snr, rate) for snr, rate in rates if rate > 0]
    for (left, above), (right, below) in itertools.pairwise(rates):
        if above >= target >= below and above > below:
            return left + (right - left) * math.log(above / target) / math.log(above / below)
    measured = [rate for _, rate in rates]
    span = f"goes from {max(measured):.2g} to {min(measured):.2g}" if measured else "has no errors"
    raise ValueError(
        f"{label!r} does not cross {measure.upper()} {target:g}: it {span}; "
        "simulate points with errors on both sides"
    )
