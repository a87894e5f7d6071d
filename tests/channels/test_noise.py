"""The noise against its distribution. Seeds are fixed, and counts may stray by 4 standard errors."""

import hashlib

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from tannery.channels import MODULATIONS
from tannery.channels._channel import _STREAM


def normals(frames, n, seed):
    """At Es/N0 = 1/8, the LLR of a 0 has mean 1/2 and variance 1."""
    channel = tn.AWGN(esn0=10 * np.log10(1 / 8))
    llr = channel.transmit(np.zeros((frames, n), np.uint8), seed=seed)
    llr -= np.float32(0.5)
    return llr


def near(count, expected):
    return abs(count - expected) < 4 * np.sqrt(expected)


def test_tails_are_gaussian_out_to_five_sigma():
    sigmas = np.array([3.5, 4, 4.5, 5])
    above, below, rounds, frames, n = 0, 0, 2000, 64, 4096
    for seed in range(rounds):
        noise = normals(frames, n, seed).ravel()
        far = noise[np.flatnonzero(np.abs(noise) > sigmas[0]), None]
        above, below = above + (far > sigmas).sum(0), below + (far < -sigmas).sum(0)
    expected = rounds * frames * n * stats.norm.sf(sigmas)
    assert expected[-1] > 150
    assert near(above, expected).all()
    assert near(below, expected).all()


def test_the_body_is_gaussian():
    counts, _ = np.histogram(stats.norm.cdf(normals(1000, 2000, 1)), bins=1000, range=(0, 1))
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("shape", [np.positive, np.square, np.sign])
def test_places_frames_and_seeds_are_uncorrelated(shape):
    frames = 20_000
    noise = normals(frames + 1, 70, 1)
    columns = np.hstack([noise[1:], noise[:-1], normals(frames + 1, 70, 2)[1:]])
    correlation = np.corrcoef(shape(columns), rowvar=False) - np.eye(210)
    # The largest of 22,000 standard normal numbers passes 5.2 once in 200 tries.
    assert np.abs(correlation).max() * np.sqrt(frames) < 5.2


@pytest.mark.parametrize(
    "channel",
    [tn.AWGN(1.0), tn.Rayleigh(1.0), tn.AWGN(5.0, modulation="8psk"), tn.BSC(0.2), tn.BEC(0.4)],
    ids=repr,
)
def test_noise_depends_only_on_seed_row_and_place(channel):
    words = np.random.default_rng(1).integers(0, 2, (9, 201))
    whole = channel.transmit(words, rate=0.5, seed=3)
    assert whole.dtype == np.float32
    np.testing.assert_array_equal(channel.transmit(words[:4, :99], rate=0.5, seed=3), whole[:4, :99])
    np.testing.assert_array_equal(channel.transmit(words[0], rate=0.5, seed=np.int64(3)), whole[0])
    assert not np.array_equal(channel.transmit(words, rate=0.5, seed=4), whole)
    assert not np.array_equal(channel.transmit(words, rate=0.5), channel.transmit(words, rate=0.5))


def test_a_generator_gives_new_noise_that_can_be_repeated():
    words, channel, random = np.zeros(50, int), tn.AWGN(esn0=0), np.random.default_rng(1)
    first, second = channel.transmit(words, seed=random), channel.transmit(words, seed=random)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(channel.transmit(words, seed=np.random.default_rng(1)), first)


def test_golden_noise():
    """If this fails, stored counts no longer match: raise _STREAM along with the digest."""
    words = (np.arange(3 * 120).reshape(3, 120) ** 2 // 7) % 2
    channels = [tn.BSC(0.1), tn.BEC(0.3), tn.AWGN(2, offsets=[(10, 50, 3)])]
    for kind in (tn.AWGN, tn.Rayleigh):
        for modulation in MODULATIONS[:6]:
            channels += [kind(4, modulation=modulation, demapper=name) for name in ("exact", "max-log")]
    llr = np.array([channel.transmit(words, rate=0.5, seed=1) for channel in channels])
    assert (_STREAM, hashlib.sha256(llr.tobytes()).hexdigest()[:16]) == (1, "6533ddd9b4d8ff1e")
