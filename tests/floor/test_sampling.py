"""The parts of an estimate, each against a closed form."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import tannery as tn
from tannery._base.progress import Progress
from tannery._core import floor as native
from tannery._core.sets import Orbits
from tannery.floor import _splitting, _warnings
from tannery.floor._clock import Clock
from tannery.floor._round import Round, Rounds
from tannery.floor._sampler import Sampler, recipes

BASE = tn.Code.from_base([[0, 1, 3, 2], [0, 4, 1, 1], [-1, 0, 0, 2], [1, -1, 2, 0]], 5)


def sampler_of(decoder, ebn0):
    clock = Clock("", math.inf, Progress(False))
    return Sampler(decoder, Orbits(decoder.code._native, False), tn.AWGN(ebn0=ebn0), 0, 1, clock)


def test_a_weight_counts_every_image_and_tilt_whatever_the_shift():
    code = BASE.select([*range(5, 20), *range(15, 20)])
    orbits, sets, shifts = Orbits(code._native, True), [[0, 6, 17], [5, 11]], [3.0, 14.0]
    assert orbits.order == 5
    noise = np.random.default_rng(0).normal(0.3, 1.5, (37, code.n)).astype(np.float32)
    expected = 0.1 + 0.2 * np.prod(norm.pdf(noise, 0.2, 1.1) / norm.pdf(noise), axis=1)
    for bits, shift, share in zip(np.array(sets, object), shifts, (0.4, 0.3), strict=True):
        for turn in range(5):
            carriers = np.isin(code.sent, [bit // 5 * 5 + (bit + turn) % 5 for bit in bits])
            along = noise[:, carriers].sum(axis=1) / np.sqrt(carriers.sum())
            expected += share / 5 * norm.pdf(along, shift, native.WIDTH) / norm.pdf(along)
    directions = native.Directions(orbits, sets, True)
    mixture = native.Mixture(directions, shifts, [[0, 1], [0.2, 1.1]], [0.4, 0.3, 0.1, 0.2])
    np.testing.assert_allclose(mixture.ratios(noise, 1), expected, rtol=1e-4)


def test_a_draw_sets_one_direction_and_leaves_the_rest_of_the_noise():
    sampler = sampler_of(tn.Decoder(BASE), 3)
    numbers, directions = sampler.numbers(2000), sampler.directions([[1, 2, 3, 9]])
    noise = sampler.draw(numbers, directions, recipes(np.zeros(2000), 0, 5)).noise
    np.testing.assert_allclose(noise[:, [1, 2, 3, 9]].sum(axis=1) / 2, 5, rtol=1e-5)
    across = np.column_stack([(noise[:, 1] - noise[:, 2]) / np.sqrt(2), noise[:, 10:]])
    np.testing.assert_allclose(np.cov(across.T), np.eye(11), atol=0.12)


def test_splitting_alone_agrees_with_a_simulation():
    """Twenty runs have a standard error of about 10%, and so does the simulation."""
    decoder = tn.Decoder(tn.codes.ccsds_tc(128), precision="i8", iterations=20)
    sampler = sampler_of(decoder, 4)
    found = np.mean([_splitting.split(sampler, 0, 1)[0] for _ in range(20)])
    simulated = tn.simulate(decoder, tn.AWGN(ebn0=4), threads=1)[0]
    assert found == pytest.approx(simulated.fer, rel=0.35)


def rounds_of(reached, rest=0.0, beyond=0.0, late=0.0):
    columns = (column.tolist() for column in np.broadcast_arrays(reached, 0.0, rest, beyond, late))
    return Rounds(Round(*values, whole=True) for values in zip(*columns, strict=True))


EVEN = np.full(6, 1e-9)


@pytest.mark.parametrize(
    ("rounds", "words"),
    [
        (rounds_of(EVEN), []),
        (rounds_of(EVEN * [9, 1, 1, 1, 1, 1]), ["not settled"]),
        (rounds_of(EVEN, rest=2e-9), ["beyond the sets"]),
        (rounds_of(EVEN, rest=9e-9), ["not settled", "beyond the sets"]),
        (rounds_of(EVEN, late=0.25), ["still finding"]),
        (rounds_of(EVEN * [1, 1, 1, 2, 2, 3]), ["Later rounds"]),
        (rounds_of(EVEN[:3]), ["fewer than 6"]),
        (rounds_of(EVEN * 1e-15), ["passes over"]),
        (rounds_of(EVEN * 0), ["No failure"]),
    ],
)
def test_each_doubt_has_its_warning(rounds, words):
    warnings = _warnings.about(rounds, hurried=False, splits=True)
    assert len(warnings) == len(words)
    assert all(word in sentence for word, sentence in zip(words, warnings, strict=True))


def test_an_outlier_counts_in_full_unless_splitting_accounts_for_it():
    outlier = EVEN * [0, 6, 0, 0, 0, 0]
    assert rounds_of(EVEN, rest=0.2e-9, beyond=outlier).fer == pytest.approx(1.2e-9, rel=1e-9, abs=0)
    assert rounds_of(EVEN, rest=0.02e-9, beyond=outlier).fer == pytest.approx(2e-9, rel=1e-9, abs=0)
