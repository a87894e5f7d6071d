"""Splitting, or subset simulation: failures that are found without knowing any set.

Frames that take many iterations are near to failing. Each level keeps about the slowest fifth, and Markov
chains spread those out again among the frames that are at least as slow. See Au and Beck, "Estimation of
small failure probabilities in high dimensions by subset simulation", 2001.
"""

import math

import numpy as np

from tannery._core.floor import FAILED
from tannery.floor._sampler import Frames, Sampler, Scores, recipes

CHAINS, STEPS, STRIDE, BURN = 512, 12, 2, 2
_KEPT, _ACCEPTED = 0.2, 0.3
_MOST_VALUES = 2**21
# Where hardly any frame gets above a level, the chains go on for up to this many times as long.
_PATIENCE, _ENOUGH = 4, 16


def frames_to_reach(fer: float) -> float:
    """About how many frames a full run decodes."""
    return CHAINS * STEPS * (1 + math.log(max(fer, 1e-12), _KEPT))


def split(sampler: Sampler, negligible: float, effort: float) -> tuple[float, Frames | None]:
    """An estimate of the FER and a fair sample of failures, or 0 and None if it is below ``negligible``."""
    random, chains = sampler.random, min(round(effort * CHAINS), max(128, _MOST_VALUES // sampler.code.n))
    visited, probability, size = 2 * chains, 1.0, 0.5
    frames = sampler.draw(sampler.numbers(visited), sampler.directions([]), recipes(np.zeros(visited)))
    parts = sampler.batches(visited, sampler.clock.end)
    scores = np.concatenate([sampler.scores(frames.take(part)) for part in parts])
    while len(scores) and not sampler.clock.passed(sampler.clock.end):
        level = _next_level(scores, visited)
        alive = random.permutation(np.flatnonzero(scores >= level))
        probability *= len(alive) / visited
        if level == FAILED:
            return probability, frames.take(alive[:chains])
        if probability < negligible:
            break
        seeds = np.resize(alive, chains)
        frames, scores, visited, size = _spread(sampler, frames.take(seeds), scores[seeds], level, size)
    return 0.0, None


def _next_level(scores: Scores, visited: int) -> int:
    levels, counts = np.unique(scores, return_counts=True)
    kept = np.cumsum(counts[::-1])[::-1] / visited
    return int(levels[np.abs(np.log(kept / _KEPT)).argmin()])


def _spread(
    sampler: Sampler, frames: Frames, scores: Scores, level: int, size: float
) -> tuple[Frames, Scores, int, float]:
    """Run the chains at a level. Gives the states above it, their scores, how many states were looked at,
    and the size of a move that suits the level."""
    above: list[tuple[Frames, Scores]] = []
    for step in range(1, _PATIENCE * STEPS + 1):
        sizes = np.minimum(size * 2 ** sampler.random.uniform(-1, 1, len(scores)), 1)
        accepted = sampler.step(frames, scores, sizes, level) / len(scores)
        size = min(size * np.exp((accepted - _ACCEPTED) / 2), 1)
        late = sampler.clock.passed(sampler.clock.end)
        if late or (step > BURN and step % STRIDE == 0):
            above.append((frames.take(scores > level), scores[scores > level]))
            if late or (
                step % STEPS == 0 and sum(len(part) for _, part in above) >= _ENOUGH * len(above) ** 0.5
            ):
                break
    states, their_scores = zip(*above, strict=True)
    return Frames.join(states), np.concatenate(their_scores), len(above) * len(scores), size
