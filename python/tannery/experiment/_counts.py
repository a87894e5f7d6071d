"""Counts over a range of frames, which add up without ever counting a frame twice."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_FAILED = 10_000
"""Counts keep the numbers of this many failed frames, the earliest."""

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Counts:
    """What happened in frames ``start`` to ``stop - 1`` of one link, channel and seed."""

    start: int = 0
    stop: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    undetected: int = 0
    counters: Mapping[str, int] = field(default_factory=dict)
    failed: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    seconds: float = 0.0

    @property
    def frames(self) -> int:
        return self.stop - self.start

    @property
    def listed(self) -> int:
        """Every failure before this frame is in ``failed``."""
        return self.stop if len(self.failed) == self.frame_errors else int(self.failed[-1]) + 1

    def __add__(self, later: "Counts") -> "Counts":
        if later.start != self.stop:
            raise ValueError(f"frames from {later.start} do not follow on frames up to {self.stop}")
        room = MAX_FAILED - len(self.failed)
        return Counts(
            self.start,
            later.stop,
            self.frame_errors + later.frame_errors,
            self.bit_errors + later.bit_errors,
            self.undetected + later.undetected,
            add_counters(self.counters, later.counters),
            np.concatenate([self.failed, later.failed[:room]])
            if room and later.frame_errors
            else self.failed,
            self.seconds + later.seconds,
        )

    def __eq__(self, other: object) -> bool:
        """Counts are equal when their numbers are. The time they took is left out."""
        return isinstance(other, Counts) and self._counts() == other._counts()

    def __hash__(self) -> int:
        return hash(self._counts())

    def _counts(self) -> tuple[object, ...]:
        errors = self.frame_errors, self.bit_errors, self.undetected
        counters = frozenset((name, total) for name, total in self.counters.items() if total)
        return self.start, self.stop, errors, counters, self.failed.tobytes()


def add_counters(*counters: Mapping[str, int]) -> Counter[str]:
    """Totals by name. A counter that is absent counts as 0."""
    totals: Counter[str] = Counter()
    for group in counters:
        totals.update(group)
    return totals
