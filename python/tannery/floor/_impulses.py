"""Finds failing sets by decoding frames that have an impulse of noise on a few bits."""

import numpy as np

from tannery.analysis._distance import light_words
from tannery.floor._library import Library
from tannery.floor._sampler import Sampler, recipes

FRAMES, ROUNDS = 4096, 6
_ROUNDS_ON_CYCLES = 2
_MOST_GROWTH = 8
_FRAMES_FOR_A_NEW_SET = 16
_CODEWORDS, _TRIALS = 64, 512
_TRIAL_WORK = 2**30
"""A trial takes time in proportion to the size of H, with its zeros."""


def light_codewords(sampler: Sampler, deadline: float) -> list[list[int]]:
    """Every decoder fails on these, and those with many unsent bits are far from any short cycle."""
    code, orbits = sampler.code, sampler.orbits
    trials = min(_TRIALS, _TRIAL_WORK // max(code.columns * code.checks, 1))
    weights = {}
    for words in light_words(code, orbits, trials, sampler.random):
        found = orbits.classify([np.flatnonzero(word).tolist() for word in words])
        for (bits, canonical, *_), weight in zip(found, words[:, code.sent].sum(axis=1), strict=True):
            weights[tuple(canonical)] = int(weight), bits
        if sampler.clock.passed(deadline):
            break
    lightest = sorted(weights.values())[:_CODEWORDS]
    return [bits for weight, bits in lightest if weight <= 2 * lightest[0][0]]


def explore(sampler: Sampler, library: Library, frames: int, rounds: int, deadline: float) -> None:
    """Add to a library: first from short cycles, and then from parts of its most harmful sets."""
    random, clock = sampler.random, sampler.clock
    starts = _starts(sampler, frames)
    for number in range(rounds):
        clock.status = f"searching, round {number + 1} of {rounds}, {len(library):,} sets"
        if number < _ROUNDS_ON_CYCLES or not len(library):
            seeds = [starts[index] for index in random.integers(len(starts), size=frames)]
        else:
            seeds = _parts(library, random, frames)
        # Where time is short, every round gets smaller, since the last ones find the most.
        halfway, end = (clock.after(share / (rounds - number), deadline) for share in (0.5, 1))
        more = random.integers(-2, _MOST_GROWTH + 1, frames).clip(min=0)
        grown = sampler.orbits.grow(seeds, more.tolist(), int(random.integers(2**63)))
        directions, numbers = sampler.directions(grown), sampler.numbers(frames)
        rows = recipes(np.arange(frames), 0, random.uniform(6, 12, frames))
        snapshots: list[list[int] | None] = []
        for part in sampler.batches(frames, halfway):
            snapshots += sampler.snapshots(sampler.draw(numbers[part], directions, rows[part]))
        most = -(-len(snapshots) * library.breadth // _FRAMES_FOR_A_NEW_SET)
        # A decoder of few iterations fails without settling anywhere. Then the impulse names the set.
        found = [bits for bits in snapshots if bits]
        if len(found) < most:
            found += [seed for seed, bits in zip(grown, snapshots, strict=False) if bits == []]
        library.enter(found, most, end, early=3 * number < 2 * rounds)
        if clock.passed(deadline):
            return


def _starts(sampler: Sampler, count: int) -> list[list[int]]:
    """Short cycles, and some single bits: one of low degree can fail without any cycle."""
    cycles = sampler.orbits.short_cycles(count)
    singles = [
        bits for bits, *_ in sampler.orbits.classify([[root] for root in sampler.orbits.roots]) if bits
    ]
    return cycles + [singles[index] for index in sampler.random.integers(len(singles), size=count // 2 + 1)]


def _parts(library: Library, random: np.random.Generator, count: int) -> list[list[int]]:
    """Three or more bits each of known sets, whose ranks by mass are log-uniform."""
    ranked = library.ranked()
    ranks = ((len(ranked) + 1) ** random.random(count)).astype(int).clip(max=len(ranked)) - 1
    parents = [ranked[rank].bits for rank in ranks]
    sizes = 3 + random.integers([len(bits) for bits in parents])
    return [random.permutation(bits)[:size].tolist() for bits, size in zip(parents, sizes, strict=True)]
