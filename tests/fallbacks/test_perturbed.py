import itertools
import pickle

import numpy as np
import pytest

import tannery as tn
from benches._links import EG, TC, WIFI_SHORT, WIMAX_SHORT, Link, code_of

CODE = tn.codes.wimax(576, "1/2")
WORDS = CODE.encode(np.random.default_rng(1).integers(0, 2, (300, CODE.k)))
LLR = tn.AWGN(ebn0=1.5).transmit(WORDS, rate=CODE.rate, seed=1)
FALLBACKS = ["perturbed", "perturbed:legs=2,osd=true"]


def lost(decoder, messages, llr):
    return (decoder.decode(llr, threads=1).message != messages).any(axis=1).sum()


@pytest.mark.parametrize(
    ("link", "ebn0"),
    [
        (Link(WIFI_SHORT), 1.6),
        (Link("nr:k=256,n=512,qm=4", "16qam"), 3.8),
        (Link(WIMAX_SHORT, "256qam"), 13.7),
        (Link(WIMAX_SHORT, channel="rayleigh"), 7.0),
        (Link(WIFI_SHORT, channel="bsc"), 3.4),
        (Link(WIFI_SHORT, known=(0.5, 1e6)), -0.5),
        (Link(WIFI_SHORT, known=(0.5, np.inf)), -0.5),
        (Link(WIFI_SHORT, erased=0.2), 3.4),
    ],
    ids=str,
)
def test_it_mends_half_of_the_failures_on_any_link(link, ebn0):
    messages, llr = link.frames(ebn0, 1500, seed=1)
    plain, rescued = (
        lost(tn.Decoder(code_of(link.code), precision="i8", fallback=fallback), messages, llr)
        for fallback in (None, "perturbed")
    )
    assert plain >= 30
    assert rescued <= plain / 2


def test_with_osd_a_short_code_comes_near_maximum_likelihood():
    """A word that is likelier than the one sent would fool the best decoder too."""
    messages, llr = Link(TC).frames(2.0, 3000, seed=1)
    code = code_of(TC)
    result = tn.Decoder(code, precision="i8", fallback="perturbed:legs=2,osd=true").decode(llr)
    words = code.encode(messages)
    wrong = (result.bits != words).any(axis=1)
    fooled = ((llr * result.bits).sum(axis=1) < (llr * words).sum(axis=1)) & wrong
    assert result.converged.all()
    assert wrong.sum() <= 3 * fooled.sum()


def test_variable_nodes_of_high_degree_saturate_without_harm():
    """Each row of a geometry's H four times over gives degree 64, and sums past 16 bits."""
    plain = code_of(EG)
    code = tn.Code(np.tile(plain.H.toarray(), (4, 1)))
    llr = tn.AWGN(ebn0=6).transmit(np.zeros((20, code.n), np.uint8), rate=code.rate, seed=1)
    result = tn.Decoder(code, iterations=0, fallback="perturbed:votes=40").decode(llr)
    assert result.fallback_used.sum() > 10
    assert result.converged.all()
    assert not result.bits.any()


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_a_result_depends_on_its_frame_alone(fallback):
    decoder = tn.Decoder(CODE, iterations=10, fallback=fallback)
    whole, backwards = decoder.decode(LLR[:60], threads=1), decoder.decode(LLR[59::-1], soft=True, threads=3)
    assert np.array_equal(backwards.bits[::-1], whole.bits)
    assert np.array_equal(backwards.iterations[::-1], whole.iterations)
    assert np.array_equal(backwards.llr < 0, backwards.bits)


def test_what_is_not_rescued_is_the_first_stages_and_effort_is_counted():
    plain = tn.Decoder(CODE, iterations=5).decode(LLR, soft=True)
    result = tn.Decoder(CODE, iterations=5, fallback=tn.Perturbed(legs=3, iterations=4)).decode(
        LLR, soft=True
    )
    kept, legs = plain.converged | ~result.converged, result.counters["trials"]
    assert np.array_equal(result.fallback_used, ~plain.converged)
    assert np.array_equal(result.posterior[kept], plain.posterior[kept])
    assert np.array_equal(result.converged, ~CODE.syndrome(result.bits).any(axis=1))
    extra = result.iterations - plain.iterations
    assert np.array_equal(legs, -(-extra // 4))
    assert set(legs[~result.converged]) == {3}
    assert np.array_equal(result.work - plain.work, 16 * extra * CODE.H.nnz)


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_neither_a_syndrome_nor_a_scale_changes_what_is_found(fallback):
    decoder = tn.Decoder(CODE, rule="min-sum", iterations=10, fallback=fallback)
    llr, shift = LLR[:60] / 8, np.random.default_rng(2).integers(0, 2, (60, CODE.n), np.int8)
    plain, moved = (
        decoder.decode(llr),
        decoder.decode(llr * (1 - 2 * shift) / 4, syndrome=CODE.syndrome(shift)),
    )
    assert np.array_equal(moved.bits, plain.bits ^ shift)
    assert np.array_equal(moved.iterations, plain.iterations)


def test_without_noise_or_memory_the_copies_are_layered_min_sum():
    """In steps of 1/109 of the mean |LLR|, with an offset of 12 and messages of at most 628."""
    steps = np.rint(np.minimum(np.abs(LLR[:6] / 4), 10) * 109 / np.abs(LLR[:6] / 4).mean(axis=1)[:, None])
    copies = tn.Perturbed(legs=1, iterations=6, noise=0, memory=(0, 0))
    result = tn.Decoder(CODE, iterations=0, fallback=copies).decode(LLR[:6] / 4)
    assert 0 < result.converged.sum() < 6
    rows = CODE.H.tolil().rows
    for frame, sizes in enumerate(steps):
        hard, messages, iterations = LLR[frame] < 0, [np.zeros(len(row)) for row in rows], 0
        signs = 1 - 2.0 * CODE.syndrome(hard)
        while iterations < 6 and CODE.syndrome(hard ^ (sizes < 0)).any():
            for row, old, sign in zip(rows, messages, signs, strict=True):
                inputs = sizes[row] - old
                least, second = np.sort(np.abs(inputs))[:2]
                size = np.clip(np.where(np.abs(inputs) == least, second, least) - 12, 0, 628)
                old[:] = size * np.where(inputs < 0, -1, 1) * sign * (-1) ** (inputs < 0).sum()
                sizes[row] = inputs + old
            iterations += 1
        assert result.iterations[frame] == iterations
        assert not result.converged[frame] or np.array_equal(result.bits[frame], hard ^ (sizes < 0))


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_it_follows_other_decoders_on_punctured_and_shortened_codes(fallback):
    code = tn.codes.nr(100, 220)
    words = code.encode(np.random.default_rng(3).integers(0, 2, (100, code.k)))
    llr = tn.AWGN(ebn0=2.5).transmit(words, rate=code.rate, seed=3)
    for options in ({"rule": "gallager-b"}, {"schedule": "vcrbp", "iterations": 1}):
        result = tn.Decoder(code, fallback=fallback, **options).decode(llr)
        assert result.fallback_used.sum() > 10
        assert (result.bits == words).all(axis=1).sum() >= 97
        assert not code.syndrome(result.codeword[result.converged]).any()


@pytest.mark.parametrize(("fallback", "iterations"), list(itertools.product(FALLBACKS, [0, 50])))
def test_small_cases(fallback, iterations):
    code = tn.Code([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 0, 0]])
    decoder = tn.Decoder(code, iterations=iterations, fallback=fallback)
    assert not decoder.decode([0.0, 0, 0, 0]).converged
    assert not decoder.decode([2.0, -1, 2, 0]).converged
    assert not decoder.decode([np.inf, -np.inf, 2, 2]).converged
    assert not decoder.decode([2.0, np.inf, 2, 2], syndrome=[1, 0, 0, 0]).converged
    assert not decoder.decode([2.0, 2, 2, 2], syndrome=[0, 0, 0, 1]).converged
    assert decoder.decode([9.0, -np.inf, 9, 1e-9]).bits.tolist() == [1, 1, 1, 0]
    assert decoder.decode(np.zeros((0, 4))).bits.shape == (0, 4)


def test_text_seeds_and_pickles():
    decoder = tn.Decoder(CODE, fallback="perturbed:memory=-0.1;0.5,seed=3")
    assert decoder.fallback == tn.Perturbed(memory=[-0.1, 0.5], seed=3)
    assert pickle.loads(pickle.dumps(decoder)).identity == decoder.identity
    other = tn.Decoder(CODE, fallback="perturbed:memory=-0.1;0.5")
    assert other.identity != decoder.identity
    assert not np.array_equal(other.decode(LLR).iterations, decoder.decode(LLR).iterations)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("legs=0", "at least 1"),
        ("iterations=20000", "at most 10000"),
        ("noise=3", "at most 2"),
        ("memory=0.4", "two numbers from -1 to 1"),
        ("memory=0.4;0.1", "the lower first"),
        ("memory=0;2", "at most 1"),
        ("votes=0", "at least 1"),
    ],
)
def test_bad_options_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        tn.Decoder(CODE, fallback=f"perturbed:{text}")
