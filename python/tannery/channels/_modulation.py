"""Signal points. Point i carries the bits of i, most significant first, and the mean energy is 1."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked

MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", "1024qam")
MAX_POINTS = 4096

Points = tuple[complex, ...]


def resolve(modulation: str | ArrayLike) -> str | Points:
    """A known name, or the user's points scaled to a mean energy of 1."""
    if isinstance(modulation, str):
        return checked.choice("modulation", modulation.lower().replace("-", ""), MODULATIONS)
    array = np.asarray(modulation)
    if array.dtype.kind not in "iufc" or array.ndim != 1:
        raise TypeError(f"modulation must be one of {', '.join(MODULATIONS)}, or a 1-D array of points")
    if not 2 <= array.size <= MAX_POINTS or array.size.bit_count() != 1:
        raise ValueError(f"a modulation needs 2, 4, 8, ... or {MAX_POINTS} points, not {array.size}")
    points = tuple(complex(point) for point in array)
    if not np.isfinite(array).all() or len(set(points)) < len(points):
        raise ValueError("the points of a modulation must be finite, and no two may be the same")
    return _normalised(points)


def as_array(modulation: str | Points) -> NDArray[Any]:
    """The points, as real numbers if all are."""
    points = np.array(named(modulation) if isinstance(modulation, str) else modulation)
    return points if points.imag.any() else points.real.copy()


@functools.cache
def named(name: str) -> Points:
    if name == "bpsk":
        return (1 + 0j, -1 + 0j)
    if name == "8psk":
        # The Gray labels of DVB-S2 (ETSI EN 302 307-1), so that its bit interleaver fits.
        side = math.sqrt(0.5)
        up, down = complex(side, side), complex(side, -side)
        return (up, 1 + 0j, -1 + 0j, -up, 1j, down, -down, complex(0, -1))
    bits = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8, "1024qam": 10}[name]
    labels = (f"{index:0{bits}b}" for index in range(2**bits))
    return _normalised(tuple(complex(_level(label[0::2]), _level(label[1::2])) for label in labels))


def _level(bits: str) -> int:
    """One axis of 3GPP TS 38.211: the first bit is the sign, and the rest fold the axis in turn."""
    if not bits:
        return 0
    return (1 - 2 * int(bits[0])) * ((1 << len(bits) - 1) - _level(bits[1:]))


def _normalised(points: Points) -> Points:
    parts = [part for point in points for part in (point.real, point.imag)]
    largest = max(map(abs, parts))
    size = math.sqrt(math.fsum((part / largest) ** 2 for part in parts) / len(points))
    # Points that are already scaled stay as they are, so a stored channel comes back equal.
    if abs(size * largest - 1) < 1e-12:
        size = largest = 1.0
    return tuple(complex(x.real / largest / size + 0.0, x.imag / largest / size + 0.0) for x in points)
