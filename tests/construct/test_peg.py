import pickle

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import tannery as tn
from tannery.construct import METHODS, peg

WIMAX = np.repeat([2, 3, 6], [264, 192, 120])


def degrees(code):
    H = code.H.toarray().astype(int)
    return H.sum(axis=0).tolist(), H.sum(axis=1).tolist()


@pytest.mark.parametrize("method", METHODS)
def test_the_regular_code_of_length_1008_has_girth_8(method):
    code = peg(1008, 504, 3, method=method)
    assert degrees(code) == ([3] * 1008, [6] * 504)
    assert tn.analysis.girth(code) == 8


def test_a_seed_gives_one_code_for_good():
    code = peg(96, 48, 3, method="ms-mipeg", seed=5)
    assert code == peg(np.int64(96), 48.0, [3] * 96, method="ms-mipeg", seed=np.uint8(5))
    assert code != peg(96, 48, 3, method="ms-mipeg", seed=6)
    assert code._digest[:12] == "339c4916a6eb"


@pytest.mark.parametrize("seed", range(5))
def test_the_last_edge_goes_as_far_as_it_can(seed):
    H = peg(40, 30, [3] * 39 + [4], seed=seed).H.toarray()

    def is_farthest(check):
        before = H.copy()
        before[check, -1] = 0
        graph = np.block([[np.zeros((40, 40)), before.T], [before, np.zeros((30, 30))]])
        distances = shortest_path(graph, indices=39)[40:]
        farthest = distances == distances.max()
        return farthest[check] and before[check].sum() == before[farthest].sum(axis=1).min()

    assert any(map(is_farthest, np.flatnonzero(H[:, -1])))


def test_each_further_criterion_leaves_less_to_chance():
    codes = [peg(576, 288, WIMAX, method=method) for method in METHODS]
    for code, criteria in zip(codes, METHODS.values(), strict=True):
        assert degrees(code)[0] == WIMAX.tolist()
        assert list(code.settled) == [*criteria, "random"]
        assert sum(code.settled.values()) == 1824
    chance = [code.settled_in_cycles["random"] for code in codes]
    assert chance == sorted(set(chance), reverse=True)
    assert pickle.loads(pickle.dumps(codes[-1])).settled == codes[-1].settled


def test_the_ace_criterion_strengthens_the_cycles():
    def weak_cycles(method):
        codes = (peg(576, 288, WIMAX, method=method, seed=seed) for seed in range(3))
        return sum(np.sum(tn.analysis.list_cycles(code, 8).ace <= 6) for code in codes)

    assert weak_cycles("ipeg") < 0.8 * weak_cycles("peg")


def test_an_ensemble_sets_both_sides():
    ensemble = tn.Ensemble({2: 0.25, 3: 0.25, 6: 0.5}, {4: 0.25, 8: 0.75})
    found = tn.Ensemble.of(peg(560, 300, ensemble))
    assert (found.lam, found.rho) == (pytest.approx(ensemble.lam), pytest.approx(ensemble.rho))
    with pytest.warns(UserWarning, match="need m = 300"):
        assert tn.Ensemble.of(peg(560, 280, ensemble)).lam == pytest.approx(ensemble.lam)


@pytest.mark.parametrize("seed", range(40))
def test_the_degrees_of_any_matrix_are_met(seed):
    rng = np.random.default_rng(seed)
    H = rng.random((7, 12)) < rng.random((7, 1)) * rng.random(12) * 1.5
    H[:, 0] = H[0] = True
    wanted = H.sum(axis=0).tolist(), H.sum(axis=1).tolist()
    assert degrees(peg(12, 7, wanted[0], check_degrees=wanted[1], method="ms-mipeg", seed=seed)) == wanted


def test_a_girth_that_is_good_enough_is_still_kept():
    assert tn.analysis.girth(peg(2000, 1000, 3, girth=8)) == 8


def test_progress_is_reported_and_can_end_the_work(capsys):
    heard = []
    peg(96, 48, 3, progress=lambda *counts: heard.append(counts))
    assert heard == [(placed, 288) for placed in range(3, 289, 3)]
    assert capsys.readouterr().err == ""
    peg(96, 48, 3, progress=True)
    assert capsys.readouterr().err.endswith("placed 288 of 288 edges (100%)\n")
    with pytest.raises(ZeroDivisionError):
        peg(96, 48, 3, progress=lambda *_: 1 / 0)


@pytest.mark.parametrize(
    ("arguments", "options", "text"),
    [
        ((10, 2, 3), {}, "only 2 checks"),
        ((10, 5, [3, 3]), {}, "each of the 10 bits"),
        ((10, 5, 0), {}, "from 1"),
        ((10, 5, 3), {"check_degrees": 5}, "30 edges and the checks 25"),
        ((3, 3, [3, 1, 1]), {"check_degrees": [3, 1, 1], "girth": 5}, "even"),
        ((4, 3, [3, 3, 1, 1]), {"check_degrees": [4, 3, 1]}, "no graph has these degrees"),
        ((10, 5, 3), {"method": "mpeg"}, "did you mean"),
        ((10, 5, 3), {"method": ["girth", "girth"]}, "twice"),
        ((10**7, 10**6, 100), {}, "limits"),
        ((10**12, 5, 3), {}, "at most"),
    ],
)
def test_what_cannot_be_built_is_explained(arguments, options, text):
    with pytest.raises(ValueError, match=text):
        peg(*arguments, **options)
