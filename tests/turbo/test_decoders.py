import itertools
import pickle

import numpy as np
import pytest
from scipy.special import logsumexp

import tannery as tn
from tannery._base import registry
from tannery.turbo import BCJR, RSC, TurboCode, TurboDecoder

METHODS = pytest.mark.parametrize("method", ["exact", "max-log"])


def brute_force(code, llr, prior, method):
    """The posteriors, from the likelihood of every codeword."""
    messages = np.array(list(itertools.product([0, 1], repeat=code.k)))
    metrics = -llr @ code.encode(messages).T - prior @ messages.T
    total = logsumexp if method == "exact" else np.max
    return np.transpose(
        [total(metrics[:, bit == 0], 1) - total(metrics[:, bit == 1], 1) for bit in messages.T]
    )


@METHODS
@pytest.mark.parametrize("scale", [0.3, 3, 300])
@pytest.mark.parametrize(
    "code",
    [
        RSC(9),
        RSC(9, 0o11, 0o17, period=3),
        RSC(8, 0o21, 0o37, terminate=False),
        RSC(7, [0o5, 0o3, 0o6, 0o1], 0o7).puncture([0, 7]),
        RSC(1, 0o2, 0o3),
        RSC(5, 0o561, 0o753),
        RSC(6, 0o7, 0o4),
    ],
    ids=repr,
)
def test_bcjr_is_map(code, method, scale):
    random = np.random.default_rng(1)
    llr, prior = random.normal(0, scale, (83, code.n)), random.normal(0, scale, (83, code.k))
    for given in (None, prior):
        result = BCJR(code, method=method).decode(llr, prior=given)
        expected = brute_force(code, llr, 0 * prior if given is None else prior, method)
        np.testing.assert_allclose(result.posterior, expected, atol=1e-5 * (1 + scale))
        np.testing.assert_array_equal(result.message, result.posterior < 0)


@METHODS
def test_turbo_decoding_trades_extrinsic_llrs(method):
    k, code = 8, TurboCode(8, terminate="first")
    llr, order = np.random.default_rng(1).normal(0.5, 1.5, (20, code.n)), code.interleaver
    systematic, first_parity, second_parity = (llr[:, start : 3 * k : 3] for start in range(3))
    first = np.hstack([np.stack([systematic, first_parity], -1).reshape(20, -1), llr[:, 3 * k :]])
    second = np.stack([systematic[:, order], second_parity], -1).reshape(20, -1)
    prior, posterior = np.zeros((20, k)), np.zeros((20, k))
    for iterations in range(1, 4):
        extrinsic = brute_force(RSC(k), first, prior, method) - prior - systematic
        posterior[:, order] = brute_force(RSC(k, terminate=False), second, extrinsic[:, order], method)
        prior = posterior - extrinsic - systematic
        found = TurboDecoder(code, iterations=iterations, method=method).decode(llr)
        np.testing.assert_allclose(found.posterior, posterior, atol=2e-4)


@METHODS
def test_certain_and_absent_bits(method):
    code = TurboCode(60)
    decoder, message = TurboDecoder(code, method=method, iterations=50), np.arange(60) ** 2 // 3 % 2
    erased = tn.BEC(0.4).transmit(code.encode(message), seed=1)
    for llr in (erased, np.sign(erased).astype(float) * 1e300, np.sign(erased).astype(np.int8)):
        np.testing.assert_array_equal(decoder.decode(llr).message, message)
    assert np.isfinite(decoder.decode(np.roll(erased, 1)).posterior).all()
    assert not decoder.decode(np.zeros(code.n)).posterior.any()


def test_a_frame_does_not_depend_on_its_batch():
    decoder = TurboDecoder(TurboCode(40), iterations=3)
    llr = np.random.default_rng(1).normal(0.5, 1.5, (150, decoder.code.n))
    whole = decoder.decode(llr, threads=1).posterior
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(decoder)).decode(llr[::-1], threads=3).posterior, whole[::-1]
    )
    np.testing.assert_array_equal(decoder.decode(llr[77]).posterior, whole[77])
    assert decoder.decode(llr[:0]).message.shape == (0, 40)


def test_turbo_codes_run_in_simulate():
    links = [registry.resolve("link", f"{text},k=200") for text in ("rsc:period=1", "turbo:period=2")]
    decoder = TurboDecoder(TurboCode(200, period=2))
    single, named, own = tn.simulate([*links, decoder], tn.AWGN(2.5), errors=None, frames=500)
    assert own.bit_errors == named.bit_errors < single.bit_errors / 5
    assert own.mean_iterations == 8


@pytest.mark.parametrize(
    ("llr", "options", "message"),
    [
        (np.full(12, np.nan), {}, "NaN"),
        (np.ones(11), {}, "12 bits"),
        (np.ones(12, bool), {}, "tn.BSC"),
        (np.arange(12) % 2, {}, "tn.BSC"),
        (np.ones(12), {"prior": np.ones(4)}, r"\(3,\)"),
        (np.ones(12), {"threads": 0}, "threads"),
    ],
)
def test_mistakes_are_named(llr, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        BCJR(RSC(3)).decode(llr, **options)
