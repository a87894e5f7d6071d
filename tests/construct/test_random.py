import numpy as np
import pytest

import tannery as tn
from tannery.analysis import Protograph, girth
from tannery.construct import lift, random_puncture, random_regular


@pytest.mark.parametrize(("z", "target"), [(7, 6), (25, 8), (200, 10)])
def test_a_lifting_reaches_its_girth(z, target):
    code = lift(np.ones((3, 6), int), z, girth=target)
    shuffled = tn.Code(code.H[:, np.random.default_rng(0).permutation(code.columns)])
    assert girth(shuffled) >= target


def test_a_lifting_keeps_its_protograph():
    graph = Protograph([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]], punctured=[1])
    code = lift(graph, 64, seed=3)
    assert (code.n, girth(code)) == (256, 6)
    assert np.array_equal(Protograph.of(code).base, graph.base)
    assert Protograph.of(code).punctured.tolist() == [1]
    assert code == lift(graph, 64, seed=3) != lift(graph, 64, seed=4)


@pytest.mark.parametrize(
    ("base", "z", "target", "text"),
    [
        ([[1] * 6] * 3, 5, 6, "found no lifting"),
        ([[1] * 3] * 2, 1000, 14, "above 12"),
        ([[2, 2]], 1000, 10, "above 8"),
        ([[3, 1]], 1000, 8, "above 6"),
        ([[3, 1]], 2, 4, "different shifts"),
        ([[1, 1]], 2**24, 6, "limits"),
    ],
)
def test_an_impossible_lifting_is_explained(base, z, target, text):
    with pytest.raises(ValueError, match=text):
        lift(base, z, girth=target)


@pytest.mark.parametrize(
    ("n", "dv", "dc", "target"), [(6, 3, 6, 4), (8, 3, 6, 4), (96, 3, 6, 6), (1000, 3, 5, 8)]
)
def test_a_random_code_is_regular(n, dv, dc, target):
    code = random_regular(n, dv, dc, girth=target)
    assert tn.Ensemble.of(code) == tn.Ensemble.regular(dv, dc)
    assert code.n == n
    assert girth(code) >= target


def test_random_codes_have_as_many_short_cycles_as_theory_expects():
    # The cycles of length 2k are Poisson with mean ((dv - 1)(dc - 1))^k / 2k: 25 here, so 0.8 for the mean.
    counts = [len(tn.analysis.list_cycles(random_regular(600, 3, 6, seed=seed), 4)) for seed in range(40)]
    assert np.mean(counts) == pytest.approx(25, abs=2.5)


def test_an_impossible_random_code_is_explained():
    with pytest.raises(ValueError, match="multiple of dc"):
        random_regular(101, 3, 6)
    with pytest.raises(ValueError, match="no random graph of girth 8"):
        random_regular(24, 3, 6, girth=8)


def test_random_puncturing_is_rate_compatible():
    code = tn.codes.wimax(576, "1/2")
    light, heavy = (random_puncture(code, rate=rate, parity_only=True, seed=2) for rate in (0.6, 0.75))
    assert (light.n, heavy.n, heavy.k) == (480, 384, 288)
    assert set(code.message_columns) < set(heavy.sent) < set(light.sent)
    assert not set(code.message_columns) <= set(random_puncture(code, 96).sent)
    with pytest.raises(ValueError, match="cannot lower"):
        random_puncture(code, rate=0.4)
    with pytest.raises(ValueError, match="at most 288"):
        random_puncture(code, 289, parity_only=True)


def test_the_random_streams_do_not_change():
    regular = random_regular(96, 3, 6, girth=6, seed=1)
    codes = regular, lift(np.ones((3, 6), int), 31, seed=1), random_puncture(regular, 10, seed=1)
    assert [code._digest[:8] for code in codes] == ["adadf7fc", "dbea3f06", "2e3e8270"]
