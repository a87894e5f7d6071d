import itertools
import json
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import tannery as tn
from tannery._core.sets import Orbits
from tannery.cli import main

TANNER = tn.Code.from_base([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)


def small_codes():
    """Without symmetry; with circulants; and with twin columns, separate parts and an empty column."""
    random = np.random.default_rng(5)
    twins = np.kron(np.eye(2, dtype=int), [[1, 1, 1, 0, 0, 0], [1, 1, 0, 1, 0, 0], [0, 0, 1, 1, 1, 0]])
    base = [[0, 1, -1, 2], [0, -1, 3, 1], [2, 0, 0, -1]]
    return [tn.Code(random.random((9, 14)) < 0.25), tn.Code.from_base(base, 4), tn.Code(twins)]


def brute_force(code, a, b, kind):
    matrix, counts = code.H.toarray().astype(int), Counter()
    for size in range(1, a + 1):
        for bits in itertools.combinations(range(code.columns), size):
            part = matrix[:, bits]
            held = part.sum(axis=1)
            if held.max() > 2 or (held == 1).sum() > b:
                continue
            even, odd = part[held == 2].sum(axis=0), part[held == 1].sum(axis=0)
            fits = {"elementary": True, "leafless": all(even >= 2), "absorbing": all(even > odd)}[kind]
            if fits and connected_components(part.T @ part)[0] == 1:
                counts[size, int((held == 1).sum())] += 1
    return counts


@pytest.mark.parametrize("kind", ["elementary", "leafless", "absorbing"])
@pytest.mark.parametrize("code", small_codes())
def test_counts_are_those_of_brute_force(code, kind):
    found = tn.analysis.trapping_sets(code, a=5, b=3, kind=kind)
    assert found.complete
    assert found.counts == brute_force(code, 5, 3, kind)
    assert {(one.a, one.b) for one in found.sets} == set(found.counts)
    assert all(one.elementary for one in found.sets)


def test_the_published_counts_of_the_tanner_code_in_any_order_of_its_columns():
    published = {(4, 4): 465, (5, 3): 155, (6, 4): 930, (7, 3): 930, (8, 2): 465, (8, 4): 5115}
    shuffled = tn.Code(TANNER.H[:, np.random.default_rng(0).permutation(155)])
    for code in (TANNER, shuffled):
        assert Orbits(code._native, True).order == 465
        assert tn.analysis.trapping_sets(code, a=8, b=4).counts == published


def test_a_shortened_bit_is_in_no_set():
    code = TANNER.shorten([0])
    without = tn.Code(TANNER.H[:, np.delete(np.arange(155), code.shortened)])
    ours, theirs = (tn.analysis.trapping_sets(one, a=5, b=3).counts for one in (code, without))
    assert ours == theirs == {(5, 3): 150}


def test_a_search_that_runs_out_of_time_says_so():
    found = pickle.loads(pickle.dumps(tn.analysis.trapping_sets(TANNER, a=30, b=8, seconds=0.02)))
    assert not found.complete
    assert "perhaps more" in str(found)
    distance = tn.analysis.minimum_distance(TANNER, seconds=0.02, trials=100)
    assert 1 < distance.lower < 20 == distance.upper
    assert not distance.complete


def variants():
    for code in small_codes()[:2]:
        yield from (code, code.puncture([0, 5]), code.shorten([1]), code.select([*range(code.n), 2, 3, 3]))
    yield tn.codes.nr(12, 40)
    yield small_codes()[1]._subcode(((0, 1, 2, 7),))


@pytest.mark.parametrize("trials", [0, 20])
@pytest.mark.parametrize("code", list(variants()))
def test_the_distance_is_that_of_the_lightest_of_all_codewords(code, trials):
    words = code.encode(np.array(list(itertools.product((0, 1), repeat=code.k)))[1:], full=True)
    weights = words[:, code.sent].sum(axis=1)
    distance = tn.analysis.minimum_distance(code, trials=trials)
    assert distance.lower == distance.upper == weights.min()
    assert distance.complete == (weights.min() > 0)
    if distance.complete:
        assert distance.count == len(distance.words)
        assert sorted(distance.words.tolist()) == sorted(words[weights == weights.min()].tolist())


def test_trials_alone_find_the_lightest_words_of_a_standard_code():
    code = tn.codes.wimax(576, "1/2")
    distance = tn.analysis.minimum_distance(code, seconds=0)
    assert (distance.lower, distance.upper, distance.count) == (1, 13, 24)
    assert not code.syndrome(distance.words).any()


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="did you mean 'leafless'"):
        tn.analysis.trapping_sets(TANNER, a=4, b=4, kind="leafles")
    with pytest.raises(ValueError, match="a must be at least 1"):
        tn.analysis.trapping_sets(TANNER, a=0, b=4)
    with pytest.raises(ValueError, match="no codeword but zero"):
        tn.analysis.minimum_distance(tn.Code(np.eye(3)))


def test_info_shows_both(capsys):
    arguments = ["info", "wimax:n=576,rate=5/6", "--trapping-sets", "4,1", "--distance"]
    code = tn.codes.wimax(576, "5/6")
    sets, distance = tn.analysis.trapping_sets(code, a=4, b=1), tn.analysis.minimum_distance(code)
    assert main(arguments) == 0
    assert capsys.readouterr().out.endswith(f"trapping sets   {sets}\ndistance        {distance}\n")
    assert main([*arguments, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert {(row["a"], row["b"]): row["count"] for row in facts["trapping_sets"]["counts"]} == sets.counts
    assert facts["distance"]["upper"] == distance.upper
    assert main([*arguments[:3], "8"]) == 2
    assert "such as 8,2" in capsys.readouterr().err
