import itertools
import pickle

import numpy as np
import pytest

import tannery as tn

HAMMING = tn.Code([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])
WIMAX = tn.codes.wimax(576, "1/2")


def number(bits):
    return sum(int(bit) << place for place, bit in enumerate(bits))


def reference(H, llr, posterior, syndrome, order, method):
    """OSD with columns as Python integers, and a fresh solution for each candidate."""
    start = (llr < 0).astype(int)
    basis, free = [], []

    def reduce(vector, used):
        for other, columns in basis:
            if vector ^ other < vector:
                vector, used = vector ^ other, used ^ columns
        return vector, used

    for column in np.argsort(np.float32(posterior * np.sign(llr)), kind="stable").tolist():
        vector, used = reduce(number(H[:, column]), {column})
        basis.append((vector, used)) if vector else free.append(column)

    def subsets(columns, sizes):
        return [set(subset) for size in sizes for subset in itertools.combinations(columns, size)]

    flips = [set()]
    if method != "exhaustive" and order:
        flips += subsets(free, [1]) + subsets(free[:order], [2])
    if method != "sweep":
        flips += subsets(free[: order if method == "exhaustive" else min(order, 8)], range(order + 1))
    left = (H @ start + syndrome) % 2
    changes = [list(reduce(number((left + H[:, list(flip)].sum(axis=1)) % 2), flip)[1]) for flip in flips]
    start[min(changes, key=lambda change: np.abs(llr[change]).sum())] ^= 1
    return start


@pytest.mark.parametrize(
    ("order", "method"), [(0, "auto"), (1, "sweep"), (6, "sweep"), (5, "exhaustive"), (9, "auto")]
)
def test_it_equals_a_plain_reference(order, method):
    rng = np.random.default_rng(order)
    H = np.zeros((70, 110), int)
    H[np.argsort(rng.random(H.shape), axis=0)[:4], np.arange(110)] = 1
    code, words = tn.Code(H), rng.integers(0, 2, (10, 110))
    llr, syndromes = (1 - 2 * words) * rng.normal(1.2, 1.55, words.shape), code.syndrome(words)
    first = tn.Decoder(code, iterations=3).decode(llr, syndrome=syndromes, soft=True)
    decoder = tn.Decoder(code, iterations=3, fallback=tn.OSD(order, method=method))
    result = decoder.decode(llr, syndrome=syndromes)
    assert result.converged.all()
    assert np.array_equal(result.fallback_used, ~first.converged)
    assert np.array_equal(result.iterations, first.iterations)
    assert result.fallback_used.sum() > 5
    for frame in np.flatnonzero(result.fallback_used):
        expected = reference(H, llr[frame], first.posterior[frame], syndromes[frame], order, method)
        assert np.array_equal(result.bits[frame], expected)


@pytest.mark.parametrize("method", ["auto", "exhaustive"])
@pytest.mark.parametrize("order", [4, 40, 2**62])
def test_a_full_order_is_maximum_likelihood(order, method):
    llr = np.random.default_rng(1).normal(0.5, 2, (300, 7))
    codewords = HAMMING.encode(list(itertools.product([0, 1], repeat=4)))
    result = tn.Decoder(HAMMING, iterations=1, fallback=tn.OSD(order, method=method)).decode(llr)
    used = result.fallback_used
    assert used.sum() > 50
    assert np.array_equal(result.bits[used], codewords[(llr @ codewords.T).argmin(axis=1)][used])


@pytest.mark.parametrize("order", [0, 40])
def test_a_syndrome_that_no_word_has_keeps_the_first_result(order):
    code = tn.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    syndromes = np.array(list(itertools.product([0, 1], repeat=3)))
    first = tn.Decoder(code).decode([2.2] * 3, syndrome=syndromes, soft=True)
    result = tn.Decoder(code, fallback=tn.OSD(order)).decode([2.2] * 3, syndrome=syndromes, soft=True)
    odd = syndromes.sum(axis=1) % 2 == 1
    assert np.array_equal(result.converged, ~odd)
    assert np.array_equal(code.syndrome(result.bits[~odd]), syndromes[~odd])
    assert np.array_equal(result.posterior[odd], first.posterior[odd])


def test_on_erasures_it_is_the_ml_decoder_and_never_guesses():
    words = WIMAX.encode(np.random.default_rng(2).integers(0, 2, (60, WIMAX.k)))
    llr = tn.BEC(0.48).transmit(words, seed=2)
    result = tn.Decoder(WIMAX, fallback="osd").decode(llr)
    assert np.array_equal(result.converged, tn.ErasureDecoder(WIMAX, "ml").decode(llr).converged)
    assert np.array_equal(result.bits[result.converged], words[result.converged])
    assert 0 < result.converged.mean() < 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"precision": "i8"},
        {"precision": "f64"},
        {"schedule": "flooding"},
        {"schedule": "vcrbp"},
        {"schedule": "fast-vcrbp"},
    ],
)
def test_it_follows_any_decoder_and_gives_one_result_however_it_is_called(options):
    code = tn.codes.nr(100, 220)
    messages = np.random.default_rng(3).integers(0, 2, (300, code.k))
    llr = tn.AWGN(ebn0=2).transmit(code.encode(messages), rate=code.rate, seed=3)
    first = tn.Decoder(code, iterations=4, **options).decode(llr)
    decoder = tn.Decoder(code, iterations=4, fallback="osd:order=10", **options)
    result, soft = decoder.decode(llr, threads=1), decoder.decode(llr[::-1], soft=True, threads=2)
    assert result.converged.all()
    assert not code.syndrome(result.codeword).any()
    assert np.array_equal(soft.codeword[::-1], result.codeword)
    assert np.array_equal(decoder.decode(llr).codeword, result.codeword)
    assert np.array_equal(soft.posterior < 0, soft.codeword)
    assert (result.message != messages).any(axis=1).sum() < (first.message != messages).any(axis=1).sum()


def test_options_and_limits():
    decoder = tn.Decoder(WIMAX, fallback="osd:order=3,method=sweep")
    assert pickle.loads(pickle.dumps(decoder)).fallback == tn.OSD(np.int8(3), method="sweep")
    with pytest.raises(ValueError, match="at most 24"):
        tn.Decoder(WIMAX, fallback=tn.OSD(40, method="exhaustive"))
    with pytest.raises(ValueError, match="32768 rows"):
        tn.Decoder(tn.codes.dvbs2(64800, "1/4"), fallback="osd")
    with pytest.raises(ValueError, match="at least 0"):
        tn.OSD(-1)


@pytest.mark.parametrize("posteriors", ["last", "mean"])
def test_the_collision_search_is_maximum_likelihood_on_a_small_code(posteriors):
    code = tn.construct.random_regular(16, 3, 6, seed=1)
    llr = np.random.default_rng(1).normal(1, 1.5, (200, code.n))
    codewords = code.encode(list(itertools.product([0, 1], repeat=code.k)))
    fallback = tn.OSD(method="collision", posteriors=posteriors)
    result = tn.Decoder(code, iterations=1, fallback=fallback).decode(llr)
    used = result.fallback_used
    assert used.sum() > 50
    assert np.array_equal(result.bits[used], codewords[(llr @ codewords.T).argmin(axis=1)][used])


def test_mean_posteriors_rank_the_bits_and_give_the_start():
    code = tn.codes.ccsds_tc(128)
    llr = tn.AWGN(ebn0=1.5).transmit(np.zeros((20, code.n), np.uint8), rate=0.5, seed=1).astype(float)
    result = tn.Decoder(code, fallback=tn.OSD(posteriors="mean")).decode(llr, soft=True)
    assert result.fallback_used.sum() > 5
    assert np.array_equal(result.llr < 0, result.bits)
    for frame in np.flatnonzero(result.fallback_used):
        total = llr[frame] + tn.Decoder(code).trace(llr[frame]).posteriors[:10].sum(axis=0)
        assert np.array_equal(result.bits[frame], reference(code.H.toarray(), total, total, 0, 0, "auto"))


def test_mean_posteriors_and_collisions_each_remove_half_of_the_errors():
    code = tn.codes.ccsds_tc(128)
    words = code.encode(np.random.default_rng(1).integers(0, 2, (6000, code.k)))
    llr = tn.AWGN(ebn0=2.5).transmit(words, rate=0.5, seed=1)
    last, mean, both = (
        (tn.Decoder(code, precision="i8", fallback=fallback).decode(llr).bits != words).any(axis=1).sum()
        for fallback in ("osd:order=2", "osd:order=2,posteriors=mean", "osd:method=collision,posteriors=mean")
    )
    assert last >= 2 * mean >= 4 * both
