"""Measurements in words, each with its counts or its margin of error."""

import itertools
import math
from collections.abc import Iterable
from typing import Literal

import tannery as tn

NOT_REACHED = "not reached at this depth"
PLOT_ONLY = "a plot only"


def rate(value: float) -> str:
    """An error rate, as in ``1.2e-4``."""
    return f"{value:.1e}".replace("e-0", "e-").replace("e+00", "") if value else "0"


def frames(counts: Iterable[int]) -> str:
    """A number of frames, or their range: a store may hold more for some points than for others."""
    ordered = sorted(counts)
    least, most = ordered[0], ordered[-1]
    number = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"{number} frame{'' if most == 1 else 's'}"


def counted(point: tn.Point) -> str:
    """The FER, its counts and its 95% interval."""
    low, high = point.interval
    return f"{rate(point.fer)} ({point.frame_errors:,} in {point.frames:,}; {rate(low)} to {rate(high)})"


def estimated(point: tn.floor.Estimate) -> str:
    """The FER, its 95% interval and its three largest classes."""
    if not point.fer:
        return NOT_REACHED
    classes = ", ".join(f"{name} {share:.0%}" for name, share in point.classes.most_common(3))
    return f"{rate(point.fer)} ({' to '.join(map(rate, point.interval))}); {classes}"


def left(retried: tn.floor.Estimate, point: tn.floor.Estimate) -> str:
    """The share of a point's failures that another decoder fails too, with a 95% interval."""
    if not retried.fer:
        return f"none left (under {retried.interval[1] / point.interval[1]:.1%})"
    # The error of the point itself is common to both, and is no part of the share's.
    share, factor = (
        retried.fer / point.fer,
        math.exp(2 * math.sqrt(max(retried.error**2 - point.error**2, 0))),
    )
    interval = f"{share / factor:.1%} to {min(share * factor, 1):.1%}"
    different = frames([len(set(retried.failures().numbers.tolist()))])
    return f"{share:.1%} left ({interval}; {different}); FER {rate(retried.fer)}"


def gain(
    results: tn.Results, first: str, second: str, target: float, measure: Literal["fer", "ber"] = "fer"
) -> str:
    """The dB that ``first`` gains on ``second`` at an error rate, with a 95% margin.

    The margin takes the four points as independent, and a BER as no less certain than its FER.
    """
    variances = [_crossing_variance(results[label], measure, target) for label in (first, second)]
    if math.isinf(sum(variances)):
        return NOT_REACHED
    return f"{results.gain(first, second, **{measure: target}):z.2f} +- {1.96 * sum(variances) ** 0.5:.2f} dB"


def versus(results: tn.Results, first: str, second: str, ebn0: float) -> str:
    """The frame errors of two decoders on the frames that they share, with McNemar's p."""
    for pair in results.compare(first, second):
        if pair.channel.ebn0 == ebn0:
            errors = f"{pair.only_first + pair.both:,} against {pair.only_second + pair.both:,}"
            return f"{errors} errors in {pair.frames:,} frames (p = {pair.p_value:.1g})"
    return NOT_REACHED


def _crossing_variance(curve: tn.Results, measure: str, target: float) -> float:
    """Of the dB at which a curve falls through the target; infinite if it does not."""
    for left, right in itertools.pairwise(point for point in curve if point.frame_errors):
        above, below = getattr(left, measure), getattr(right, measure)
        if above >= target >= below and above > below:
            fall = math.log(above / below)
            share = math.log(above / target) / fall
            # The logarithm of a count of e errors has a variance of about 1 / e.
            of_logarithm = (1 - share) ** 2 / left.frame_errors + share**2 / right.frame_errors
            return float(of_logarithm * ((right.channel.ebn0 - left.channel.ebn0) / fall) ** 2)
    return math.inf
