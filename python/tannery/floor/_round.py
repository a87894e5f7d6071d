"""One round of an estimate, which divides each failure between importance sampling and splitting.

A failure of weight w counts min(w, cap) through the mixture, so no draw can swamp a round. What that
leaves out is the *rest*: failures that the mixture seldom draws, which splitting measures in its place.
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery.floor._library import Library
from tannery.floor._mixture import Mixture, Tilts
from tannery.floor._sampler import Floats, Frames, Numbers, Sampler, pick
from tannery.floor._splitting import split

DRAWS = 32_768
_SAMPLE = 384
_NEW_SETS = 96
_REACH = 0.1
"""The most that one draw adds to a round, as a share of the FER."""
_NEGLIGIBLE = 0.01
"""Splitting ends once all that it could find is this share of the FER."""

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
        return Sample(*map(np.concatenate, zip(self, other, strict=True)))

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


@dataclass(frozen=True)
class Round:
    reached: float
    variance: float
    """Of ``reached``."""
    rest: float
    beyond: float
    """The mixture's own measure of the rest."""
    late: float
    whole: bool
    """Whether it ended before the point's time did."""


def run_round(
    sampler: Sampler, library: Library, tilts: Tilts, fer: float, draws: int, deadline: float, *, splits: bool
) -> tuple[Round, Sample]:
    """Measure the FER, of which ``fer`` is the best guess so far, and adapt the mixture to its failures."""
    mixture, clock = Mixture(sampler, library, tilts), sampler.clock
    failed = mixture.draw(draws, fer, deadline)
    cap = _REACH * failed.draws * fer if fer or splits else math.inf
    terms = failed.shares * np.minimum(failed.weights, cap)
    beyond = failed.shares @ failed.weights - terms.sum()
    probability, others = split(sampler, _NEGLIGIBLE * fer) if splits else (0.0, None)
    whole = not clock.passed(clock.end)
    rest = np.zeros(0)
    if others is not None:
        rest = probability / len(others.numbers) * (1 - np.minimum(cap / mixture.weights(others), 1))

    total, late, sample = float(terms.sum() + rest.sum()), 0.0, Sample.empty(sampler.code.n)
    if total:
        places = pick(sampler.random, np.concatenate([terms, rest]), _SAMPLE)
        parts = [mixture.frames(failed, places[places < len(terms)])]
        parts += [] if others is None else [others.take(places[places >= len(terms)] - len(terms))]
        frames = Frames.join(parts).take(sampler.random.permutation(_SAMPLE))
        reach = [
            np.minimum(cap / weigh(frames), 1).mean() for weigh in (mixture.weights, mixture.early_weights)
        ]
        late = float(reach[0] - reach[1])
        mixture.adapt(frames, total)
        sample = _study(sampler, library, mixture, frames, total)
    return Round(
        float(terms.sum()), float(terms @ terms), float(rest.sum()), max(beyond, 0), late, whole
    ), sample


def _study(sampler: Sampler, library: Library, mixture: Mixture, frames: Frames, fer: float) -> Sample:
    """Take the snapshots of a fair sample of failures, and enter them in the library."""
    clock = sampler.clock
    parts = sampler.batches(len(frames.numbers), clock.end)
    sets = [bits or [] for part in parts for bits in sampler.snapshots(frames.take(part))]
    most = 0 if clock.passed(clock.end) else _NEW_SETS * library.breadth
    orbits, drawn, count = library.enter(sets, most, clock.end), set(mixture.orbits), len(sets)
    for orbit in orbits:
        if orbit not in drawn:
            orbit.mass += fer / count / 2
    frames = frames.take(slice(count))
    classes = np.array([(len(orbit.bits), orbit.b) for orbit in orbits])
    return Sample(
        frames.numbers, sampler.llrs(frames), classes, np.zeros(count, np.int64), np.full(count, fer / count)
    )
