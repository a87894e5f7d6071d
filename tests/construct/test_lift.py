import numpy as np
import pytest

import tannery as tn
from tannery.construct import lift

AR4JA = tn.analysis.Protograph([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 1, 2]], punctured=[1])


def distance(code):
    """By encoding every message."""
    return code.encode(np.arange(1, 2**code.k)[:, None] >> np.arange(code.k) & 1).sum(axis=1).min()


def test_candidates_remove_the_worst_liftings():
    base = np.ones((3, 4), int)
    first = [distance(lift(base, 8, girth=4, seed=seed)) for seed in range(4)]
    best = [distance(lift(base, 8, girth=4, seed=seed, candidates=5)) for seed in range(4)]
    assert (np.array(best) >= first).all()
    assert min(best) > min(first)


def test_two_steps_lift_the_protograph_and_pass_the_limits_of_one():
    code = lift(AR4JA, (3, 54), girth=8)
    assert (code.n, code.z, tn.analysis.girth(code) >= 8) == (648, 54, True)
    assert np.array_equal(code.sent, np.delete(np.arange(810), range(162, 324)))
    blocks = code.H.toarray().reshape(3, 162, 5, 162)
    assert (blocks.sum(axis=3) == AR4JA.base[:, None, :]).all()
    assert (blocks.sum(axis=1) == AR4JA.base[:, :, None]).all()
    with pytest.raises(ValueError, match="two steps"):
        lift(AR4JA, 162, girth=8)


def test_two_steps_avoid_the_light_words_that_parallel_edges_force():
    one, two = (tn.analysis.minimum_distance(lift(AR4JA, z), seconds=0, trials=300) for z in (162, (3, 54)))
    assert one.upper <= 10 < 14 <= two.upper


@pytest.mark.parametrize(
    ("z", "options", "text"),
    [
        ((2, 50), {}, "3 parallel edges"),
        ((3, 4, 5), {}, "a pair"),
        ((3, 2), {"girth": 12, "attempts": 2}, "found no lifting"),
        (20, {"candidates": 0}, "candidates must be at least 1"),
    ],
)
def test_mistakes_are_named(z, options, text):
    with pytest.raises(ValueError, match=text):
        lift(AR4JA, z, **options)


def test_a_code_is_told_how_to_become_a_protograph():
    code = tn.codes.ccsds_tc(128)
    with pytest.raises(TypeError, match=r"Protograph\.of\(code\)"):
        tn.construct.lift(code, 32)
    assert tn.construct.lift(tn.analysis.Protograph.of(code), 32).n == 256
