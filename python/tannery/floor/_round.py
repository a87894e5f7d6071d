"""One round of an estimate, which divides each failure between importance sampling and splitting.

A failure of weight w counts min(w, cap) through the mixture, so no draw can swamp a round. What that
leaves out is the *rest*: failures that the mixture seldom draws, which splitting measures in its place.
"""

import math
from dataclasses import dataclass

import numpy as np

from tannery.floor._library import Library, Orbit
from tannery.floor._mixture import Mixture, Tilts
from tannery.floor._sample import Sample
from tannery.floor._sampler import Floats, Frames, Sampler, pick
from tannery.floor._splitting import split

LEAST_ROUNDS = 6
_DRAWS = 32_768
_SAMPLE = 384
_NEW_SETS = 96
_REACH = 0.1
"""The most that one draw adds to a round, as a share of the FER."""
_OUTLIER, _FAR_SHORT = 0.08, 10
"""By Markov's inequality, an unbiased measure is ten times too high at most one time in ten."""
_NEGLIGIBLE = 0.01
"""Splitting ends once all that it could find is this share of the FER."""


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

    @property
    def fer(self) -> float:
        return self.reached + self.rest


class Rounds(list[Round]):
    """What the rounds say together."""

    @property
    def fer(self) -> float:
        return min(float(self._totals().mean()), 1.0) if self else 0.0

    @property
    def error(self) -> float:
        """The larger of what the rounds' scatter and their terms give."""
        if not self.fer:
            return math.inf
        rests, freedom = self._rests(), min(len(self) - 1, 1)
        # The rest is so skewed that a few rounds often agree by chance. In the long run, its standard
        # deviation is about its mean or more.
        variance = np.mean([one.variance for one in self]) + max(rests.var(ddof=freedom), rests.mean() ** 2)
        variance = max(variance, self._totals().var(ddof=freedom))
        return math.sqrt(variance / len(self)) / self.fer

    @property
    def rest(self) -> float:
        return float(self._rests().sum() / self._totals().sum()) if self.fer else 0.0

    @property
    def late(self) -> float:
        total = sum(one.fer for one in self)
        return sum(one.late * one.fer for one in self) / total if total else 0.0

    @property
    def rising(self) -> bool:
        if len(self) < LEAST_ROUNDS:
            return False
        earlier, later = np.array_split(self._totals(), 2)
        return bool(later.mean() > 2 * earlier.mean())

    def _rests(self) -> Floats:
        """Both measures of the rest are unbiased, and both usually fall short, so the larger is taken.

        The mixture's measure now and then has one enormous term, which would take hundreds of rounds to
        average out. Unless it shows that splitting falls far short, that one term is limited.
        """
        rest, beyond = np.array([(one.rest, one.beyond) for one in self]).T
        if beyond.sum() < _FAR_SHORT * rest.sum():
            most = _OUTLIER * sum(one.fer for one in self)
            beyond[beyond.argmax()] = min(beyond.max(), most)
        larger: Floats = max(rest, beyond, key=np.sum)
        return larger

    def _totals(self) -> Floats:
        return np.add(self._rests(), [one.reached for one in self], dtype=np.float64)


def run_round(
    sampler: Sampler,
    library: Library,
    tilts: Tilts,
    fer: float,
    effort: float,
    deadline: float,
    *,
    splits: bool,
) -> tuple[Round, Sample, list[Orbit]]:
    """Measure the FER, of which ``fer`` is the best guess so far, and adapt the mixture to its failures.

    Gives a sample of those too, and their sets.
    """
    mixture, clock = Mixture(sampler, library, tilts), sampler.clock
    failed = mixture.draw(round(effort * _DRAWS), fer, deadline)
    cap = _REACH * failed.draws * fer if fer or splits else math.inf
    terms = failed.shares * np.minimum(failed.weights, cap)
    beyond = failed.shares @ failed.weights - terms.sum()
    probability, others = split(sampler, _NEGLIGIBLE * fer, effort) if splits else (0.0, None)
    whole = not clock.passed(clock.end)
    rest, weights = np.zeros(0), failed.weights
    if others is not None:
        weights = np.append(weights, mixture.weights(others))
        rest = probability / len(others.numbers) * (1 - np.minimum(cap / weights[len(terms) :], 1))

    total, late, sample = float(terms.sum() + rest.sum()), 0.0, Sample.empty(sampler.code.n)
    orbits: list[Orbit] = []
    if total:
        places = pick(sampler.random, np.concatenate([terms, rest]), _SAMPLE)
        parts = [mixture.frames(failed, places[places < len(terms)])]
        parts += [] if others is None else [others.take(places[places >= len(terms)] - len(terms))]
        frames = Frames.join(parts).take(sampler.random.permutation(_SAMPLE))
        late = float(np.minimum(cap / weights[places], 1).mean())
        late -= float(np.minimum(cap / mixture.early_weights(frames), 1).mean())
        mixture.adapt(frames, total)
        sample, orbits = _study(sampler, library, mixture, frames, total)
    return (
        Round(
            float(terms.sum()), float(terms @ terms), float(rest.sum()), max(beyond, 0), max(late, 0), whole
        ),
        sample,
        orbits,
    )


def _study(
    sampler: Sampler, library: Library, mixture: Mixture, frames: Frames, fer: float
) -> tuple[Sample, list[Orbit]]:
    """Take the snapshots of a fair sample of failures, and enter them in the library."""
    clock = sampler.clock
    parts = sampler.batches(len(frames.numbers), clock.end)
    sets = [bits or [] for part in parts for bits in sampler.snapshots(frames.take(part))]
    most = 0 if clock.passed(clock.end) else _NEW_SETS * library.breadth
    orbits, drawn, count = library.enter(sets, most, clock.end), set(mixture.orbits), len(sets)
    for orbit in orbits:
        if orbit not in drawn:
            orbit.credit(fer / count / 2)
    frames = frames.take(slice(count))
    classes = np.array([(len(orbit.bits), orbit.b) for orbit in orbits])
    rounds, weights = np.zeros(count, np.int64), np.full(count, fer / count)
    return Sample(frames.numbers, sampler.llrs(frames), classes, rounds, weights), orbits
