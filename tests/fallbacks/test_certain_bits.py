"""An infinite LLR is a certain bit, which no converged frame may contradict."""

from types import SimpleNamespace

import numpy as np
import pytest

import tannery as tn
from tannery._base.registry import factories

CODE = tn.construct.random_regular(96, 3, 6, seed=1)
RANDOM = np.random.default_rng(1)
WORDS = CODE.encode(RANDOM.integers(0, 2, (600, CODE.k)))
CERTAIN = np.where(WORDS, -np.inf, np.inf)
KNOWN = RANDOM.random(WORDS.shape) < 0.2
NOISY = np.where(KNOWN, CERTAIN, tn.AWGN(0.0).transmit(WORDS, rate=0.5, seed=1))
# The word that was sent is the only one nearby, and one certain bit rules it out.
MISLED = tn.AWGN(6.0).transmit(WORDS[:40], rate=0.5, seed=1)
MISLED[:, 0] = -CERTAIN[:40, 0]


class Stubborn:
    code = CODE

    def decode(self, llr):
        return SimpleNamespace(message=np.zeros((len(llr), CODE.k), int))


DECODERS = {
    **{name: {"fallback": name} for name in factories("fallback")},
    "by posteriors": {"fallback": "two-stage:order=posteriors,trials=96,iterations=5"},
    "all erased": {"fallback": "erasure:erased=96"},
    "saturating second stage": {"fallback": tn.Decoder(CODE, precision=tn.Fixed(6, 5, 8, 2))},
    "the user's": {"fallback": Stubborn()},
    "gallager-b": {"rule": "gallager-b"},
    "gallager-e": {"rule": "gallager-e"},
}


def overturned(result, llr):
    return ((result.bits != (llr < 0)) & np.isinf(llr)).any(axis=1)


@pytest.mark.parametrize("name", DECODERS)
def test_a_frame_converges_with_its_certain_bits_or_keeps_its_first_result(name):
    options, llr = DECODERS[name], np.vstack([NOISY[:200], MISLED, CERTAIN[:5]])
    result = tn.Decoder(CODE, iterations=10, **options).decode(llr, soft=True, threads=1)
    assert result.converged[-5:].all()
    assert not (result.converged & overturned(result, llr)).any()
    first = tn.Decoder(CODE, iterations=10, **options | {"fallback": None}).decode(llr, soft=True, threads=1)
    assert np.array_equal(result.posterior[~result.converged], first.posterior[~result.converged])


@pytest.mark.parametrize("method", ["wbf", "mwbf", "ppbf"])
def test_a_certain_bit_is_never_flipped(method):
    llr = np.vstack([NOISY, MISLED])
    assert not overturned(tn.BitFlipDecoder(CODE, method).decode(llr, threads=1), llr).any()


@pytest.mark.parametrize("fallback", ["two-stage", "backtracking", "erasure:erased=90"])
def test_no_trial_is_spent_on_a_certain_bit(fallback):
    """With every bit certain there is nothing to guess, and so no way to the word that was sent."""
    llr = CERTAIN[:20].copy()
    llr[:, 0] *= -1
    result = tn.Decoder(CODE, iterations=3, fallback=fallback).decode(llr, threads=1)
    assert not result.converged.any()
    assert result.counters["trials"].max() == fallback.startswith("erasure")


def test_osd_fails_if_only_a_certain_bit_can_mend_the_checks():
    result = tn.Decoder(tn.Code([[1, 1, 1]]), fallback="osd").decode([np.inf, np.inf, -np.inf])
    assert (result.converged, result.bits.tolist()) == (False, [0, 0, 1])
