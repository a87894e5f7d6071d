"""The minimum distance: an upper bound from decoding, and a lower one from an exact search."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._core.sets import MAX_BITS, Orbits
from tannery._settings import Settings
from tannery.analysis._common import read_only
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.fallbacks import OSD
from tannery.rules import MinSum
from tannery.schedules import Layered

_LEAST_TRIAL_SECONDS = 60
_BITS_IN_A_BATCH = 2**16
_MOST_WORD_BYTES = 2**26

_Words = NDArray[np.uint8]


@dataclass(frozen=True, eq=False, repr=False)
class Distance:
    """What `minimum_distance` returns. The distance is known if the two bounds are equal.

    Attributes:
        lower: Every codeword but zero has at least this many ones among its sent bits.
        upper: The least such weight of a codeword that was found.
        count: The number of codewords of that weight that were found.
        words: Those codewords, one to a row, on all columns of H. At most 64 MiB of them are kept.
        complete: Whether the distance is known, and ``count`` covers every codeword that has it.

    Example:
        >>> hamming = tn.Code([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> distance = tn.analysis.minimum_distance(hamming)
        >>> distance.lower, distance.upper, distance.count, distance.words.shape
        (3, 3, 7, (7, 7))
    """

    lower: int
    upper: int
    count: int
    words: _Words
    complete: bool

    def __str__(self) -> str:
        words = f"{'' if self.complete else 'at least '}{self.count:,} word{'' if self.count == 1 else 's'}"
        if self.lower == self.upper:
            return f"{self.upper}, with {words}"
        return f"from {self.lower} to {self.upper}, with {words} of weight {self.upper}"

    def __repr__(self) -> str:
        return f"<Distance: {self}>"


def minimum_distance(
    code: Code, *, seconds: float | None = 60, trials: int = 2000, seed: int = 0
) -> Distance:
    """Bound the least weight of a codeword, counted over its sent bits, and find it if time allows.

    Each trial forces one bit to 1 and decodes with `tn.OSD`, which tends to give a light codeword. An
    exact search then rules out one weight after another. Its time grows exponentially with the weight.

    Args:
        code: The `tn.Code`.
        seconds: The exact search ends after this much time. None means no limit. With 0 there are only
            the trials.
        trials: The number of trials. They end early after ``seconds`` or a minute, whichever is longer.
        seed: Chooses the noise of the trials.

    Example:
        >>> tn.analysis.minimum_distance(tn.codes.ccsds_tc(128), seconds=0, trials=500)
        <Distance: from 1 to 14, with at least 16 words of weight 14>
    """
    code = _with_constraints(checked_code(code))
    seconds = math.inf if seconds is None else checked.real("seconds", seconds, 0)
    trials = checked.integer("trials", trials)
    random = np.random.default_rng(checked.seed(seed))
    if not code.k:
        raise ValueError(f"{code!r} has no codeword but zero, and so no minimum distance")
    orbits = Orbits(code._native, True)

    upper, lightest = code.n, dict[tuple[int, ...], int]()
    deadline = time.monotonic() + max(seconds, _LEAST_TRIAL_SECONDS)
    for words in light_words(code, orbits, trials, random):
        weights = words[:, code.sent].sum(axis=1)
        if weights.min(initial=upper) < upper:
            upper, lightest = int(weights.min()), {}
        lightest |= _by_orbit(orbits, [np.flatnonzero(word).tolist() for word in words[weights == upper]])
        if time.monotonic() >= deadline:
            break

    # Only where bits are punctured can a codeword send nothing but zeros.
    lower = int(len(np.union1d(code.sent, code.shortened)) == code.columns)
    complete, deadline = False, time.monotonic() + seconds
    while seconds and lower < MAX_BITS:
        _, sets, complete = orbits.enumerate("codeword", (lower, 0), deadline - time.monotonic())
        if sets:
            upper, lightest = lower, (lightest if upper == lower else {}) | _by_orbit(orbits, sets)
        if sets or not complete:
            break
        lower += 1
    # The search leaves out sums of codewords, and at weight 0 those are as light as their parts.
    complete = complete and lower == upper > 0
    return Distance(lower, upper, sum(lightest.values()), _images(code, orbits, lightest), complete)


def _with_constraints(code: Code) -> Code:
    """A subcode with all its checks in H."""
    from scipy.sparse import csr_array, vstack

    if not code._constraints:
        return code
    rows = np.array([np.isin(np.arange(code.columns), row) for row in code._constraints], np.uint8)
    return Code(vstack([code.H, csr_array(rows)]), sent=code.sent, shortened=code.shortened)


def light_words(code: Code, orbits: Orbits, trials: int, random: np.random.Generator) -> Iterator[_Words]:
    """Batches of codewords other than zero. The first needs no trial, so there is always one."""
    batch = max(1, _BITS_IN_A_BATCH // code.columns)
    yield code.encode(np.eye(min(code.k, batch), code.k, dtype=np.uint8), full=True)
    if not trials:
        return
    settings = Settings(code, MinSum(0.8), "f32", 15, True, False, None)
    try:
        decoder = OSD(10)._attach(Layered()._build(settings), settings)
    except ValueError:
        raise ValueError(f"{code!r} is too large for the trials, which use OSD; pass trials=0") from None
    roots = random.permutation(np.intersect1d(orbits.roots, code.sent))
    for first in range(0, trials, batch):
        columns = roots[np.arange(first, min(first + batch, trials)) % len(roots)]
        llr = np.abs(random.normal(1, 0.7, (len(columns), code.n)))
        llr[columns[:, None] == code.sent] = -1000
        words = decoder.decode(llr, None, 1.0, None, 0, 1)[0].codeword()
        yield words[words.any(axis=1) & ~code.syndrome(words, full=True).any(axis=1)]


def _by_orbit(orbits: Orbits, sets: list[list[int]]) -> dict[tuple[int, ...], int]:
    """The size of each orbit, under its canonical set."""
    return {tuple(canonical): count for _, canonical, count, _ in orbits.classify(sets)}


def _images(code: Code, orbits: Orbits, sizes: dict[tuple[int, ...], int]) -> _Words:
    rows = min(sum(sizes.values()), _MOST_WORD_BYTES // code.columns)
    words = np.zeros((rows, code.columns), np.uint8)
    images = (image for bits in sorted(sizes) for image in orbits.codewords(bits))
    for word, columns in zip(words, images, strict=False):
        word[columns] = 1
    return read_only(words)
