import numpy as np
import pytest

import tannery as tn

CODE = tn.codes.wimax(576, "1/2")
WORDS = CODE.encode(np.random.default_rng(1).integers(0, 2, (150, CODE.k)))
LLR = tn.AWGN(ebn0=1.6).transmit(WORDS, rate=CODE.rate, seed=1)

SECOND_STAGES = {
    "residual": lambda: tn.Decoder(CODE, schedule="vcrbp", iterations=8),
    "integer": lambda: tn.Decoder(CODE, precision="i8", iterations=30),
    "with a fallback": lambda: tn.Decoder(CODE, iterations=10, fallback="two-stage:trials=3"),
}


@pytest.mark.parametrize("name", SECOND_STAGES)
def test_a_cascade_is_its_two_decoders_in_turn(name):
    second = SECOND_STAGES[name]()
    one, two = tn.Decoder(CODE, iterations=5).decode(LLR, soft=True), second.decode(LLR, soft=True)
    result = tn.Decoder(CODE, iterations=5, fallback=second).decode(LLR, soft=True, threads=2)
    used, rescued = ~one.converged, ~one.converged & two.converged
    assert 0 < rescued.sum() < used.sum() < len(LLR)
    assert np.array_equal(result.fallback_used, used)
    assert np.array_equal(result.converged, one.converged | two.converged)
    assert np.array_equal(result.iterations, one.iterations + used * two.iterations)
    assert np.array_equal(result.work, one.work + used * two.work)
    assert np.array_equal(result.bits, np.where(rescued[:, None], two.bits, one.bits))
    assert np.array_equal(result.posterior, np.where(rescued[:, None], two.posterior, one.posterior))
    for counter in ("steps", "trials"):
        assert np.array_equal(result.counters[counter], used * two.counters[counter])


def test_the_second_decoder_gets_the_true_llrs_of_the_first():
    second = tn.Decoder(CODE)
    decoder = tn.Decoder(CODE, precision="i8", iterations=1, fallback=second)
    steps = np.clip(np.round(LLR / decoder.unit), -127, 127).astype(np.int8)
    result, expected = decoder.decode(steps), second.decode(steps * decoder.unit)
    assert result.fallback_used.all()
    assert np.array_equal(result.iterations, 1 + expected.iterations)


def test_syndromes_reach_the_second_decoder():
    errors = np.random.default_rng(2).random((100, CODE.n)) < 0.04
    decoder = tn.Decoder(CODE, iterations=2, fallback=tn.Decoder(CODE))
    result = decoder.decode(np.full(CODE.n, 3.2), syndrome=CODE.syndrome(errors))
    assert 0 < result.fallback_used.mean() < 1
    assert np.array_equal(result.bits, errors)


def test_elimination_can_follow_belief_propagation():
    llr = tn.BEC(0.44).transmit(WORDS, seed=1)
    result = tn.Decoder(CODE, fallback=tn.ErasureDecoder(CODE, "ml")).decode(llr)
    assert (result.fallback_used & result.converged).sum() > 30
    assert np.array_equal(result.bits[result.converged], WORDS[result.converged])


def test_a_decoder_of_another_code_is_refused():
    with pytest.raises(ValueError, match="code"):
        tn.Decoder(CODE, fallback=tn.Decoder(CODE.puncture([0])))
