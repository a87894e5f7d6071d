"""The sets on which a decoder is known to fail, one for each orbit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np

from tannery._core.floor import FAILED
from tannery.analysis import TrappingSet
from tannery.analysis._enumeration import LazySets
from tannery.analysis._trapping import decoded_subgraph
from tannery.codes import Code
from tannery.floor._sampler import Floats, Sampler, recipes

# Bisection starts here, and covers 1.6 to 14.4 standard deviations.
_MIDDLE, _STEPS = 8.0, (3.2, 1.6, 0.8, 0.4, 0.2)
_FIRST_WEIGHED, _MOST_WEIGHED = 4, 128


@dataclass(frozen=True, eq=False, repr=False)
class FailingSet(TrappingSet):
    """A `tn.analysis.TrappingSet` on which a decoder fails, as `search` returns it.

    Attributes:
        bits: Its variable nodes, as columns of H.
        checks: The check nodes that are joined to them, as rows of H.
        unsatisfied: Those that are joined to an odd number of them.
        edges: The (row, column) pairs of the edges between the two.
        count: The number of sets in its orbit: those that the code's symmetries make of it.
        shift: The noise on its bits at which decoding fails, in standard deviations of their sum.

    Example:
        >>> decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), precision="i8")
        >>> worst = tn.floor.search(decoder, tn.AWGN(ebn0=4), frames=256, rounds=3)[0]
        >>> worst.count
        24
    """

    count: int
    shift: float

    def __repr__(self) -> str:
        return f"<FailingSet ({self.a}, {self.b}): count {self.count}, shift {self.shift:.1f}>"


@dataclass(eq=False)
class Orbit:
    bits: list[int]
    b: int
    count: int
    early: bool
    """Whether it was known before the last third of the search."""
    shift: float = 0.0
    mass: float = 0.0
    """Roughly, the part of the FER that it causes."""

    def credit(self, mass: float) -> None:
        """Add to its mass. A set that fails this often cannot need a much rarer noise."""
        self.mass += mass
        self.shift = min(self.shift, 1 - NormalDist().inv_cdf(min(self.mass / self.count, 0.5)))


class Library:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._orbits: dict[tuple[int, ...], Orbit] = {}
        self._sent = set(sampler.code.sent.tolist())
        self.breadth = math.ceil(4 / math.sqrt(sampler.orbits.order))
        """From 1 to 4. Where orbits are small, it takes more of them to cover the failures."""

    def __len__(self) -> int:
        return len(self._orbits)

    def ranked(self) -> list[Orbit]:
        return sorted(self._orbits.values(), key=lambda orbit: -orbit.mass)

    def start(self, sets: Sequence[Sequence[int]], deadline: float) -> None:
        """Enter sets that are known before the search."""
        self.enter(sets, len(sets), deadline, early=True)

    def count_as_early(self) -> None:
        for orbit in self._orbits.values():
            orbit.early = True

    def enter(
        self, sets: Sequence[Sequence[int]], most: int, deadline: float, *, early: bool = False
    ) -> list[Orbit]:
        """The orbit of each set. Of the new ones, the ``most`` of least a + 3 b are weighed and kept."""
        new: dict[tuple[int, ...], Orbit] = {}
        orbits = []
        for bits, canonical, count, b in self._sampler.orbits.classify(sets):
            key = tuple(canonical)
            orbits.append(self._orbits.get(key) or new.setdefault(key, Orbit(bits, b, count, early)))
        # Noise cannot reach a set of which no bit is sent.
        keys = [key for key, orbit in new.items() if not self._sent.isdisjoint(orbit.bits)]
        keys = sorted(keys, key=lambda key: len(key) + 3 * new[key].b)[:most]
        # Weighing cannot stop half way, so it starts small, in case the decoder is slow.
        size = _FIRST_WEIGHED
        while keys and (size == _FIRST_WEIGHED or not self._sampler.clock.passed(deadline)):
            chosen, keys, size = (
                {key: new[key] for key in keys[:size]},
                keys[size:],
                min(4 * size, _MOST_WEIGHED),
            )
            self._weigh(list(chosen.values()))
            self._orbits |= chosen
        return orbits

    def _weigh(self, orbits: Sequence[Orbit]) -> None:
        """Give orbits a first shift and mass. The quarter that fails soonest is measured more closely."""
        first = self._thresholds(orbits, 2)
        shifts = first.mean(axis=1)
        best = np.argsort(shifts, kind="stable")[: max(len(orbits) // 4, 8)]
        closer = np.hstack([first[best], self._thresholds([orbits[index] for index in best], 8)])
        # The noise on the other bits matters too, and most failures come where it helps them.
        shifts[best] = np.sort(closer)[:, :5].mean(axis=1)
        for orbit, shift in zip(orbits, shifts.tolist(), strict=True):
            orbit.shift, orbit.mass = shift, orbit.count * math.erfc(shift / math.sqrt(2)) / 2

    def _thresholds(self, orbits: Sequence[Orbit], noises: int) -> Floats:
        """Under several noises for each orbit, the value along its direction at which decoding fails."""
        sampler, which = self._sampler, np.repeat(np.arange(len(orbits)), noises)
        directions = sampler.directions([orbit.bits for orbit in orbits])
        numbers, along = sampler.numbers(len(which)), np.full(len(which), _MIDDLE)
        for step in _STEPS:
            rows = recipes(which, 0, along)
            for part in sampler.batches(len(which)):
                failed = sampler.scores(sampler.draw(numbers[part], directions, rows[part])) == FAILED
                along[part] += np.where(failed, -step, step)
        return along.reshape(-1, noises)


def failing_sets(code: Code, orbits: Iterable[Orbit]) -> Sequence[FailingSet]:
    return LazySets(partial(_made, code), [(orbit.bits, orbit.count, orbit.shift) for orbit in orbits])


def _made(code: Code, record: tuple[list[int], int, float]) -> FailingSet:
    bits, count, shift = record
    return FailingSet(*decoded_subgraph(code, bits), count, shift)
