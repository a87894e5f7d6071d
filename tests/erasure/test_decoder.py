import itertools
import pickle

import numpy as np
import pytest

import tannery as tn

METHODS = ["peeling", "gpc", "ml"]


def random_code(rng, checks, columns, weight):
    H = np.zeros((checks, columns), np.uint8)
    for column in range(columns):
        H[rng.choice(checks, weight, replace=False), column] = 1
    return tn.Code(H)


def erase(words, erased):
    return np.where(erased, 0.0, 1.0 - 2.0 * words)


def peel(H, erased):
    erased, rounds = erased.copy(), 0
    while (single := H[(H & erased).sum(axis=1) == 1]).size:
        erased &= ~single.any(axis=0)
        rounds += 1
    return erased, rounds


def test_peeling_equals_a_plain_reference():
    rng = np.random.default_rng(1)
    code = random_code(rng, 30, 60, 3)
    erased = rng.random((200, 60)) < 0.4
    words = code.encode(rng.integers(0, 2, (200, code.k)))
    result = tn.ErasureDecoder(code).decode(erase(words, erased), soft=True)
    left, rounds = map(np.array, zip(*(peel(code.H.toarray(), row) for row in erased), strict=True))
    assert np.array_equal(np.sign(result.llr), erase(words, left))
    assert np.array_equal(result.iterations, rounds)
    assert np.array_equal(result.work, erased.sum(axis=1) - left.sum(axis=1))
    assert np.array_equal(result.converged, ~left.any(axis=1))
    assert 0 < result.converged.mean() < 1


@pytest.mark.parametrize("seed", range(6))
def test_ml_recovers_the_bits_on_which_all_fitting_codewords_agree(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 14, 22, 3 + seed % 2)
    codewords = code.encode(list(itertools.product([0, 1], repeat=code.k)))
    sent = codewords[rng.integers(len(codewords), size=100)]
    erased = rng.random(sent.shape) < rng.uniform(0.3, 1, (100, 1))
    result = tn.ErasureDecoder(code, "ml").decode(erase(sent, erased), soft=True)
    for word, mask, llr, converged in zip(sent, erased, result.llr, result.converged, strict=True):
        fitting = codewords[(codewords == word)[:, ~mask].all(axis=1)]
        assert np.array_equal(np.sign(llr), erase(word, (fitting != word).any(axis=0)))
        assert converged == (len(fitting) == 1)


@pytest.mark.parametrize("with_syndromes", [False, True])
def test_each_method_recovers_all_that_the_one_before_does(with_syndromes):
    rng = np.random.default_rng(2)
    code = random_code(rng, 64, 128, 4)
    words = rng.integers(0, 2, (3000, 128))
    words = words if with_syndromes else code.encode(words[:, : code.k])
    syndrome = code.syndrome(words) if with_syndromes else None
    llr = erase(words, rng.random(words.shape) < rng.uniform(0.25, 0.55, (3000, 1)))
    known = llr != 0
    for options in [("peeling", False), ("gpc", False), ("gpc", True), ("ml", False)]:
        decoder = tn.ErasureDecoder(code, options[0], triples=options[1])
        result = decoder.decode(llr, syndrome=syndrome, soft=True)
        before, known = known, result.llr != 0
        assert (known >= before).all()
        assert known.sum() > before.sum()
        assert np.array_equal(result.bits, words * known)
        assert np.array_equal(result.converged, known.all(axis=1))


@pytest.mark.parametrize("method", METHODS)
def test_small_cases(method):
    decoder = tn.ErasureDecoder(tn.Code([[1, 1, 0], [0, 1, 1]]), method)
    result = decoder.decode([[2.0, 0, 0], [-2, 0, 0], [0, 0, 0], [1, 0, -1], [np.inf, 1e-3, 0]])
    assert result.converged.tolist() == [True, True, False, False, True]
    assert result.bits[:3].tolist() == [[0, 0, 0], [1, 1, 1], [0, 0, 0]]
    thin = tn.Code([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
    result = tn.ErasureDecoder(thin, method).decode([[0, 0, 0, -1.0], [0, 0, 0, 0]])
    assert result.converged.tolist() == [True, False]
    assert result.bits[0].tolist() == [0, 0, 0, 1]


def test_ml_never_converges_where_the_known_bits_fit_no_codeword():
    code = tn.Code([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [1, 1, 0, 0, 1]])
    assert not tn.ErasureDecoder(code, "ml").decode([0, 0, 1.0, -1, 1]).converged


@pytest.mark.parametrize("method", METHODS)
def test_punctured_shortened_and_repeated_bits(method):
    code = tn.codes.nr(100, 2000)
    messages = np.random.default_rng(3).integers(0, 2, (20, code.k))
    result = tn.ErasureDecoder(code, method).decode(tn.BEC(0.7).transmit(code.encode(messages), seed=1))
    assert result.converged.all()
    assert np.array_equal(result.codeword, code.encode(messages, full=True))


def test_ml_decodes_a_long_code_past_the_threshold_of_peeling():
    code, rng = tn.codes.dvbs2(16200, "2/3"), np.random.default_rng(4)
    messages = rng.integers(0, 2, (4, code.k))
    llr = erase(code.encode(messages), [rng.permutation(code.n) < 5050 for _ in messages])
    assert not tn.ErasureDecoder(code).decode(llr).converged.any()
    result = tn.ErasureDecoder(code, "ml").decode(llr)
    assert result.converged.all()
    assert np.array_equal(result.message, messages)


@pytest.mark.parametrize(("p", "errors", "frames"), [(0.16, 103, 232), (0.15, 100, 1570)])
def test_peeling_meets_the_published_curve(data, p, errors, frames):
    """AFF3CT's curve for this code, within three standard deviations of the two counts."""
    code = tn.Code.load(data / "matrices/Peeling_PureIRA_2400_3000.alist")
    llr = tn.BEC(p).transmit(np.zeros((2 * frames, code.n), np.uint8), seed=1)
    ours, theirs = 1 - tn.ErasureDecoder(code).decode(llr).converged.mean(), errors / frames
    assert abs(ours - theirs) < 3 * np.sqrt(1.5 * theirs * (1 - theirs) / frames)


def test_options():
    code = tn.codes.wimax(576, "1/2")
    decoder = tn.ErasureDecoder(code, "gpc", triples=True)
    assert pickle.loads(pickle.dumps(decoder)).identity == decoder.identity
    assert len({tn.ErasureDecoder(code, method).identity for method in METHODS} | {decoder.identity}) == 4
    with pytest.raises(ValueError, match="did you mean 'peeling'"):
        tn.ErasureDecoder(code, "peel")
    with pytest.raises(ValueError, match="method='gpc'"):
        tn.ErasureDecoder(code, triples=True)
    with pytest.raises(TypeError, match=r"tn\.Code"):
        tn.ErasureDecoder(code.H)
