"""Runs one point: a search, two rounds that only adapt, and rounds that measure until a limit is reached."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tannery._base import checks as checked
from tannery.channels import AWGN
from tannery.experiment._point import LinkInfo
from tannery.floor import _impulses as impulses
from tannery.floor import _warnings as doubts
from tannery.floor._estimate import Estimate, first_stage, interval
from tannery.floor._library import Library, Orbit, failing_sets
from tannery.floor._mixture import Tilts
from tannery.floor._round import LEAST_ROUNDS, Round, Rounds, run_round
from tannery.floor._sample import Class, Sample
from tannery.floor._sampler import Sampler
from tannery.floor._splitting import frames_to_reach

_ATTEMPTS = 3
_LEAST_EFFORT = 1 / 16
_KEPT_LLRS = 2**22
_DRAWN_CLASSES = 12


@dataclass(frozen=True)
class Limits:
    error: float | None
    seconds: float | None
    rounds: int | None

    def __post_init__(self) -> None:
        if self.error is self.seconds is self.rounds is None:
            raise ValueError("a point would never end; give error, seconds or rounds")
        if self.error is not None:
            checked.settle(self, error=checked.real("error", self.error, 0, 1))
        if self.seconds is not None:
            checked.settle(self, seconds=checked.real("seconds", self.seconds, 0, above=True))
        if self.rounds is not None:
            checked.settle(self, rounds=checked.integer("rounds", self.rounds, 1))


class Measurement:
    def __init__(self, sampler: Sampler, library: Library, limits: Limits) -> None:
        self._sampler, self._library, self._limits, self._clock = sampler, library, limits, sampler.clock
        self._tilts = Tilts(sampler.sigma, sampler.code.n)
        self._guess = 0.0
        self._effort = 1.0
        """The size of a round, as a share of the full size."""
        self._hurried = False
        self._kept = int(np.clip(_KEPT_LLRS // sampler.code.n, 256, 2304))
        self._forget()

    def run(self, known: Sequence[Sequence[int]]) -> None:
        """Measure, and start again with a further search while the rounds show that sets were missing."""
        clock = self._clock
        self._library.start(known, clock.after(0.1))
        for attempt in range(1, _ATTEMPTS + 1):
            begun = clock.seconds
            self._prepare()
            while True:
                ended = self._measure()
                doubtful = (ended or len(self._rounds) == LEAST_ROUNDS) and doubts.missed_sets(self._rounds)
                if doubtful and attempt < _ATTEMPTS and clock.left > 1.2 * (clock.seconds - begun):
                    break
                if ended:
                    return

    def result(self, label: str, decoder: Any, channel: AWGN) -> Estimate:
        sampler, rounds, code = self._sampler, self._rounds, self._sampler.code
        total = sum(self._classes.values())
        classes = Counter({name: part / total for name, part in self._classes.most_common()})
        leading: dict[Class, Orbit] = {}
        for orbit, _ in self._orbits.most_common():
            leading.setdefault((len(orbit.bits), orbit.b), orbit)
        return Estimate(
            channel=channel,
            fer=rounds.fer,
            error=rounds.error,
            interval=interval(rounds.fer, rounds.error, len(rounds)),
            classes=classes,
            sets=failing_sets(code, self._library.ranked()),
            rest=rounds.rest,
            late=rounds.late,
            warnings=doubts.about(rounds, hurried=self._hurried, splits=sampler.counts_iterations),
            frames=self._clock.frames,
            seconds=self._clock.seconds,
            rounds=len(rounds),
            _info=LinkInfo(label, code.k, rate=code.rate),
            _code=code,
            _stage=first_stage(decoder),
            _leading=failing_sets(
                code, [leading[name] for name in classes if name in leading][:_DRAWN_CLASSES]
            ),
            _sample=self._sample.evened(sampler.random, self._kept),
            _seed=sampler.seed,
        )

    def _forget(self) -> None:
        self._rounds, self._sample = Rounds(), Sample.empty(self._sampler.code.n)
        self._classes: Counter[Class] = Counter()
        self._orbits: Counter[Orbit] = Counter()

    def _prepare(self) -> None:
        sampler, clock = self._sampler, self._clock
        self._forget()
        self._library.count_as_early()
        impulses.explore(sampler, self._library, impulses.FRAMES, impulses.ROUNDS, clock.after(0.4))
        self._hurried = clock.cut_short
        frame_seconds = clock.seconds / clock.frames
        clock.status = "adapting"
        for _ in range(2):
            self._guess = self._round(0.5, clock.after(0.08), splits=False)[0].fer or self._guess
        # Splitting cannot stop half way, so it must be sized beforehand.
        needed = frame_seconds * frames_to_reach(self._guess) * sampler.counts_iterations
        if needed > clock.left / 2:
            self._resize(clock.left / (LEAST_ROUNDS * needed))

    def _measure(self) -> bool:
        """Run one round, and tell whether a limit is reached."""
        clock, limits, rounds = self._clock, self._limits, self._rounds
        clock.status = f"round {len(rounds) + 1}"
        if rounds.fer:
            clock.status += f", FER {rounds.fer:.1e} +- {rounds.error:.0%}"
        begun, splits = clock.seconds, self._sampler.counts_iterations
        one, sample, orbits = self._round(self._effort, clock.after(0.5), splits=splits)
        if one.whole or not rounds:
            self._keep(one, sample, orbits)
        took, owed = clock.seconds - begun, min(limits.rounds or LEAST_ROUNDS, LEAST_ROUNDS) - len(rounds)
        precise = owed <= 0 and limits.error is not None and (rounds.error <= limits.error or not rounds.fer)
        if precise or len(rounds) == limits.rounds or not one.whole:
            return True
        if owed > 0 and (self._effort < 1 or owed * took > clock.left):
            self._resize(0.9 * self._effort * clock.left / (owed * took))
            return False
        # A round that the deadline would end is wasted.
        return clock.left < took

    def _round(self, effort: float, deadline: float, *, splits: bool) -> tuple[Round, Sample, list[Orbit]]:
        return run_round(
            self._sampler, self._library, self._tilts, self._guess, effort, deadline, splits=splits
        )

    def _resize(self, effort: float) -> None:
        self._effort = min(max(effort, _LEAST_EFFORT), 1)
        self._hurried |= self._effort < 0.5

    def _keep(self, one: Round, sample: Sample, orbits: Sequence[Orbit]) -> None:
        self._classes.update(sample.by_class())
        self._orbits.update({orbit: one.fer * count for orbit, count in Counter(orbits).items()})
        self._sample = self._sample.join(sample._replace(rounds=sample.rounds + len(self._rounds)))
        if len(self._sample.weights) > 2 * self._kept:
            self._sample = self._sample.evened(self._sampler.random, self._kept)
        self._rounds.append(one)
        self._guess = self._rounds.fer or self._guess
