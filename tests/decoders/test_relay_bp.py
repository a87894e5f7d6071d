import pickle

import numpy as np
import pytest

import tannery as tn

CODE = tn.construct.random_regular(60, 3, 5, seed=1)
H = CODE.H.toarray().astype(bool)
RANDOM = np.random.default_rng(1)
ERRORS = RANDOM.random((100, CODE.n)) < 0.08
PRIORS = RANDOM.uniform(1.5, 3.5, CODE.n).astype(np.float32)


def reference(syndrome, strengths, limits, solutions):
    """One frame on dense matrices, with the same strength for all variable nodes of a leg."""
    posterior, found, first, iterations = PRIORS, [], None, 0
    for strength, limit in zip(strengths, limits, strict=True):
        inputs = np.where(H, PRIORS, np.inf)
        for _ in range(limit):
            least, second = np.sort(np.abs(inputs), axis=1)[:, :2, None].transpose(1, 0, 2)
            flipped = ((inputs < 0).sum(axis=1) + syndrome)[:, None] % 2 != (inputs < 0)
            messages = H * np.where(np.abs(inputs) == least, second, least) * np.float32(1 - 2 * flipped)
            posterior = sum(messages, PRIORS + np.float32(strength) * (posterior - PRIORS))
            inputs, iterations = np.where(H, posterior - messages, np.inf), iterations + 1
            if np.array_equal(CODE.syndrome(posterior < 0), syndrome):
                found.append(posterior < 0)
                break
        first = first or [posterior < 0]
        if len(found) == solutions:
            break
    return min(found or first, key=lambda word: PRIORS[word].sum()), bool(found), iterations


@pytest.mark.parametrize("solutions", [1, 3])
def test_it_equals_a_plain_reference(solutions):
    options = {"iterations": 4, "legs": 3, "leg_iterations": 5, "spread": (0.4, 0.4), "solutions": solutions}
    result = tn.RelayBPDecoder(CODE, **options).decode(PRIORS, syndrome=CODE.syndrome(ERRORS))
    assert set(result.counters["legs"]) == set(range(solutions, 5))
    assert 0 < result.converged.mean() < 1
    for frame, syndrome in enumerate(CODE.syndrome(ERRORS)):
        word, *rest = reference(syndrome, [0.1, 0.4, 0.4, 0.4], [4, 5, 5, 5], solutions)
        assert np.array_equal(result.bits[frame], word)
        assert [result.converged[frame], result.iterations[frame]] == rest


def test_a_result_depends_on_its_frame_and_the_seed_alone():
    decoder, syndromes = tn.RelayBPDecoder(CODE, solutions=2), CODE.syndrome(ERRORS)
    whole = decoder.decode(PRIORS, syndrome=syndromes)
    backwards = pickle.loads(pickle.dumps(decoder)).decode(PRIORS, syndrome=syndromes[::-1], soft=True)
    assert np.array_equal(backwards.bits[::-1], whole.bits)
    assert np.array_equal(backwards.iterations[::-1], whole.iterations)
    assert np.array_equal(backwards.llr < 0, backwards.bits)
    other = tn.RelayBPDecoder(CODE, solutions=2, seed=1)
    assert other.identity != decoder.identity
    assert not np.array_equal(other.decode(PRIORS, syndrome=syndromes).iterations, whole.iterations)


def test_it_decodes_codewords_with_punctured_shortened_and_certain_bits():
    code = tn.codes.nr(100, 220)
    words = code.encode(np.random.default_rng(3).integers(0, 2, (100, code.k)))
    llr = tn.AWGN(ebn0=3).transmit(words, rate=code.rate, seed=3)
    llr[:, ::9] = np.where(words[:, ::9], -np.inf, np.inf)
    assert np.array_equal(tn.RelayBPDecoder(code).decode(llr).bits, words)
    assert not tn.RelayBPDecoder(code, legs=1).decode(np.zeros(code.n)).converged


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"iterations": 0}, "at least 1"), ({"memory": 2}, "at most 1"), ({"spread": (1, 0)}, "lower first")],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tn.RelayBPDecoder(CODE, **options)


def test_its_name_makes_it_a_fallback():
    code = tn.codes.ccsds_tc(128)
    named = tn.Decoder(code, fallback="relay-bp:solutions=2")
    assert named.identity == tn.Decoder(code, fallback=tn.RelayBPDecoder(code, solutions=2)).identity
    assert named.identity != tn.Decoder(code, fallback="relay-bp").identity
    with pytest.raises(ValueError, match="did you mean 'solutions'"):
        tn.Decoder(code, fallback="relay-bp:solution=2")
