"""A fair sample of a decoder's failures."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery.floor._sampler import Floats, Numbers, pick

Class = tuple[int, int] | Literal["large"]


class Sample(NamedTuple):
    """Failed frames, each with the part of the FER that it stands for."""

    numbers: Numbers
    llr: NDArray[np.float32]
    classes: NDArray[np.int64]
    """(a, b) of each snapshot, or zeros where it is large."""
    rounds: NDArray[np.int64]
    weights: Floats

    @staticmethod
    def empty(n: int) -> "Sample":
        none = np.zeros(0, np.int64)
        return Sample(
            none.astype(np.uint64), np.zeros((0, n), np.float32), none.reshape(0, 2), none, np.zeros(0)
        )

    def take(self, rows: NDArray[np.intp]) -> "Sample":
        return Sample(*(field[rows] for field in self))  # type: ignore[arg-type]

    def join(self, other: "Sample") -> "Sample":
        pairs: Iterable[Any] = zip(self, other, strict=True)
        return Sample(*map(np.concatenate, pairs))

    def evened(self, random: np.random.Generator, most: int) -> "Sample":
        """At most this many of the frames, with equal weights, in a random order."""
        if not (count := min(most, len(self.weights))):
            return self
        chosen = self.take(random.permutation(pick(random, self.weights, count)))
        return chosen._replace(weights=np.full(count, self.weights.sum() / count))

    def by_class(self) -> Counter[Class]:
        totals: dict[Class, float] = {}
        for (a, b), weight in zip(self.classes.tolist(), self.weights.tolist(), strict=True):
            name: Class = (a, b) if a else "large"
            totals[name] = totals.get(name, 0) + weight
        return Counter(totals)

    def distinct(self) -> float:
        """How many independent frames the sample is worth at most, given that some come several times."""
        repeats = np.unique(self.numbers, return_counts=True)[1]
        return float(repeats.sum() ** 2 / (repeats @ repeats))

    def share(self, chosen: NDArray[np.bool_]) -> tuple[float, float]:
        """The share of some frames of an evened sample, and its relative standard error.

        The copies of one frame vary together, and so may the frames of one round.
        """
        share, errors = float(chosen.mean()), []
        if not share:
            return 0.0, math.inf
        for groups in (self.numbers, self.rounds):
            sums = np.bincount(np.unique(groups, return_inverse=True)[1], chosen - share)
            errors.append(math.sqrt(sums @ sums * len(sums) / max(len(sums) - 1, 1)) / chosen.sum())
        return share, float(max(errors))
