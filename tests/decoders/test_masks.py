"""A masked LLR is an erasure, and any other masked value is refused."""

import numpy as np
import pytest

import tannery as tn

CODE = tn.codes.ccsds_tc(128)
LLR = tn.AWGN(4.0).transmit(np.zeros((5, CODE.n), np.uint8), rate=CODE.rate, seed=1)
MASK = np.random.default_rng(1).random(LLR.shape) < 0.1


@pytest.mark.parametrize("form", [np.ma.asarray, list, lambda llr: llr.astype(np.int8)])
def test_masked_llrs_are_erased(form):
    masked, decoder = form(np.ma.array(np.where(MASK, -99, LLR), mask=MASK)), tn.Decoder(CODE)
    erased = np.ma.asarray(masked).filled(0)
    assert np.array_equal(decoder.decode(masked, soft=True).llr, decoder.decode(erased, soft=True).llr)
    assert np.array_equal(decoder.trace(masked[0]).input, decoder.trace(erased[0]).input)


def test_masked_bits_are_refused():
    bits = np.ma.array(np.zeros(LLR.shape, np.uint8), mask=MASK)
    for call in (
        lambda: CODE.encode(bits[:, : CODE.k]),
        lambda: CODE.syndrome(bits),
        lambda: tn.BSC(0.1).llr(bits),
        lambda: tn.Decoder(CODE).decode(LLR, syndrome=bits[:, : CODE.checks]),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()


def test_unsigned_values_are_refused_as_bits_or_offset_binary():
    with pytest.raises(TypeError, match=r"hard bits.*offset binary"):
        tn.Decoder(CODE).decode(np.full(CODE.n, 100, np.uint8))
