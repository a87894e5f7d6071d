import itertools

import numpy as np
import pytest

import tannery as tn


def every_stopping_set(H):
    members = np.array(list(itertools.product([0, 1], repeat=H.shape[1])))
    return [set(np.flatnonzero(row).tolist()) for row in members[np.all(members @ H.T != 1, axis=1)]]


@pytest.mark.parametrize("seed", range(20))
def test_stopping_sets_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    H = (rng.random((8, 12)) < 0.27).astype(int)
    code, stopping = tn.Code(H), every_stopping_set(H)
    erased = set(rng.choice(12, 8, replace=False).tolist())
    largest = max((bits for bits in stopping if bits <= erased), key=len)
    assert tn.analysis.stopping_set(code, erased).tolist() == sorted(largest)

    within = [np.linalg.matrix_power(H.T @ H + np.eye(12), steps) > 0 for steps in range(12)]
    steps = np.argmax(within, axis=0) + 99 * ~within[-1]
    for bit, radius in enumerate(tn.analysis.stopping_radius(code)):
        holding = [bits for bits in stopping if bit in bits]
        assert radius == min((steps[bit, list(bits)].max() for bits in holding), default=-1)
        found = set(tn.analysis.find_stopping_set(code, bit).tolist())
        assert [bits for bits in holding if bits <= found] == ([found] if holding else [])


def test_the_radius_is_the_same_without_the_circulants():
    code = tn.codes.wimax(576, "1/2")
    order = np.random.default_rng(0).permutation(576)
    shuffled = tn.analysis.stopping_radius(tn.Code(code.H[:, order]))
    assert np.array_equal(shuffled, tn.analysis.stopping_radius(code)[order])


# Bits 0 to 3 lie on an 8-cycle with one chord, and bits 1 and 3 each have one more check.
FOUR_TWO = [
    [1, 1, 0, 0, 0],
    [0, 1, 1, 0, 0],
    [0, 0, 1, 1, 0],
    [1, 0, 0, 1, 0],
    [1, 0, 1, 0, 0],
    [0, 1, 0, 0, 1],
    [0, 0, 0, 1, 1],
]


def test_a_trapping_set_is_classed_and_drawn(tmp_path):
    found = tn.analysis.trapping_set(tn.Code(FOUR_TWO), [0, 0, 0, 0, 1], np.ones(5, bool))
    assert (found.a, found.b, found.elementary) == (4, 2, True)
    assert (found.bits.tolist(), found.unsatisfied.tolist()) == ([0, 1, 2, 3], [5, 6])
    axes = found.plot(tmp_path / "set.png")
    lines, *nodes = axes.collections
    assert len(lines.get_segments()) == 12
    assert [len(kind.get_offsets()) for kind in nodes] == [4, 5, 2]
    assert (tmp_path / "set.png").read_bytes().startswith(b"\x89PNG")


def test_a_correct_frame_is_the_empty_set(tmp_path):
    found = tn.analysis.trapping_set(tn.Code(FOUR_TWO), [0] * 5)
    assert found.plot(tmp_path / "empty.svg").get_title() == "(0, 0) trapping set"


def test_a_failed_frame_has_the_class_that_its_syndrome_shows():
    code = tn.codes.wimax(576, "1/2")
    word = code.encode(np.random.default_rng(1).integers(0, 2, code.k))
    result = tn.Decoder(code, iterations=3).decode(tn.AWGN(ebn0=0).transmit(word, rate=0.5, seed=1))
    found = tn.analysis.trapping_set(code, result, word)
    assert found.a == np.sum(result.bits != word) > 0
    assert found.unsatisfied.tolist() == np.flatnonzero(code.syndrome(result.codeword)).tolist()


def test_batches_and_llrs_are_refused():
    code = tn.Code(FOUR_TWO)
    with pytest.raises(ValueError, match="one frame"):
        tn.analysis.trapping_set(code, np.zeros((2, 5), int))
    with pytest.raises(TypeError, match="whole numbers"):
        tn.analysis.trapping_set(code, [0.5, -1.2, 3, 1, 1])


def test_a_mask_of_erasures_leaves_what_peeling_leaves():
    code = tn.codes.wimax(576, "1/2")
    llr = tn.BEC(0.5).transmit(np.zeros(code.n, np.uint8), seed=1)
    left = np.flatnonzero(tn.ErasureDecoder(code).decode(llr, soft=True).llr == 0)
    assert len(left) > 0
    assert np.array_equal(tn.analysis.stopping_set(code, llr == 0), left)
