import numpy as np
import pytest

import tannery as tn
from tannery.fallbacks import unreliable_paths

# Yang (2017), Example 3.1, counted from 0.
EXAMPLE = tn.Code(
    [[0, 1, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 1, 0]]
)


@pytest.mark.parametrize(
    ("llr", "l_max", "scores", "has_path"),
    [
        ([0.2, -0.5, 0.7, 1.1], 6, [1.4, 1.4], True),
        ([5.0, -0.5, 0.7, 1.1], 6, [2.3, 2.3], True),
        ([0.2, -0.5, 0.7, 1.1], 4, [0.5, 0.7], False),
        ([0.2, 0.0, 0.7, 1.1], 6, [0.9, 0.9], True),
        ([np.inf, -0.5, 0.7, 1.1], 6, [2.3, 2.3], True),
    ],
)
def test_the_worked_example(llr, l_max, scores, has_path):
    found = unreliable_paths(EXAMPLE, llr, [0, 6], l_max=l_max)
    assert found.columns.tolist() == [1, 2]
    assert found.scores == pytest.approx(scores, abs=1e-4)
    assert found.has_path.tolist() == [has_path] * 2


def tree_search(H, llr, unsatisfied, l_max):
    """Algorithm 3.1: walk every path, depth first."""
    bits_of, checks_of = ([np.flatnonzero(row).tolist() for row in matrix] for matrix in (H, H.T))
    weights = np.floor(65536 * np.abs(llr) + 0.5)
    scores = {bit: np.inf for check in unsatisfied for bit in bits_of[check]}

    def walk(checks, bits):
        for bit in set(bits_of[checks[-1]]) - set(bits) if 2 * len(bits) < l_max else ():
            for check in set(checks_of[bit]) - set(checks):
                if check in unsatisfied:
                    for end in [*bits, bit][0], bit:
                        scores[end] = min(scores[end], weights[[*bits, bit]].sum())
                else:
                    walk([*checks, check], [*bits, bit])

    for check in unsatisfied:
        walk([check], [])
    order = sorted(scores, key=lambda bit: (scores[bit], weights[bit], bit))
    largest = max((score for score in scores.values() if score < np.inf), default=0)
    return order, [scores[bit] if scores[bit] < np.inf else largest + weights[bit] for bit in order]


def girth_eight():
    """Each point of a cube of side 4 lies on three lines."""
    points = np.arange(64).reshape(4, 4, 4)
    lines = np.concatenate([np.moveaxis(points, axis, 2).reshape(16, 4) for axis in range(3)])
    return tn.Code(np.eye(64, dtype=int)[lines].sum(axis=1))


@pytest.mark.parametrize(
    ("make", "l_max"),
    [(lambda: tn.codes.wimax(576, "1/2"), l_max) for l_max in (0, 2, 4, 6)] + [(girth_eight, 8)],
)
def test_message_passing_equals_the_tree_up_to_the_girth(make, l_max):
    code, rng = make(), np.random.default_rng(l_max)
    H = code.H.toarray()
    for count in [1, 2, 3, 4, 6, 9, 14] * 3:
        llr = rng.normal(2, 2, code.n) * (rng.random(code.n) > 0.2)
        unsatisfied = rng.choice(code.checks, count, replace=False).tolist()
        found = unreliable_paths(code, llr, unsatisfied, l_max=l_max)
        order, scores = tree_search(H, llr, unsatisfied, l_max)
        assert found.columns.tolist() == order
        assert (65536 * found.scores).tolist() == scores


def as_printed(H, llr, unsatisfied, l_max):
    """Algorithm 4.2 line by line, with a matrix of messages in each direction."""
    weights, held = np.floor(65536 * np.abs(llr) + 0.5), H[unsatisfied].sum(axis=0)
    scores = np.where(held > 1, weights, np.inf)
    to_checks, to_bits = H * weights * (held == 1), np.zeros(H.shape)
    to_checks[unsatisfied] = 0

    def least(messages, without=None):
        return min((messages[place] for place in np.flatnonzero(messages) if place != without), default=0)

    for _ in range(2, l_max, 2):
        for check, bit in np.argwhere(H):
            to_bits[check, bit] = least(to_checks[check], bit)
        for check, bit in np.argwhere(H):
            if held[bit] and (cost := least(to_bits[:, bit])):
                scores[bit] = min(scores[bit], cost + weights[bit])
            elif cost := least(to_bits[:, bit], check):
                to_checks[check, bit] = cost + weights[bit]
    return {bit: scores[bit] / 65536 for bit in np.flatnonzero(scores < np.inf)}


@pytest.mark.parametrize("l_max", [2, 4, 6, 8])
def test_the_printed_form_follows_the_listing(l_max):
    code, rng = tn.construct.random_regular(96, 3, 6), np.random.default_rng(l_max)
    differs = False
    for count in (1, 2, 4, 9):
        llr = rng.normal(2, 2, code.n) * (rng.random(code.n) > 0.2)
        unsatisfied = rng.choice(code.checks, count, replace=False)
        exact, found = (
            unreliable_paths(code, llr, unsatisfied, l_max=l_max, form=form) for form in ("exact", "printed")
        )
        scores = dict(zip(found.columns[found.has_path], found.scores[found.has_path], strict=True))
        assert scores == as_printed(code.H.toarray().astype(int), llr, unsatisfied, l_max)
        differs |= exact.scores.tolist() != found.scores.tolist()
    assert differs == (l_max > 2)


def test_nothing_is_suspect_without_an_unsatisfied_check():
    assert unreliable_paths(EXAMPLE, np.ones(4), []).columns.size == 0


@pytest.mark.parametrize(
    ("llr", "unsatisfied", "l_max", "cause"),
    [
        ([1.0] * 4, [0], 3, "even"),
        ([1.0] * 4, [7], 6, "from 0 to 6"),
        ([1.0] * 4, [1, 0, 0, 0, 0, 0, 1], 6, "flatnonzero"),
        ([1.0] * 3, [0], 6, "one frame"),
        ([np.nan] * 4, [0], 6, "NaN"),
    ],
)
def test_bad_input_is_refused(llr, unsatisfied, l_max, cause):
    with pytest.raises(ValueError, match=cause):
        unreliable_paths(EXAMPLE, llr, unsatisfied, l_max=l_max)
