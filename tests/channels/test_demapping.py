import numpy as np
import pytest
from scipy.special import logsumexp

import tannery as tn
from tannery.channels import MODULATIONS

OWN = [[0, 1], [3, 1, -3, -1], np.exp(1j * np.arange(32)) * np.linspace(1, 4, 32), [1j, -1j]]
EVERY = pytest.mark.parametrize("modulation", [*MODULATIONS, *OWN], ids=lambda value: str(value)[:12])


def labels(bits):
    return np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1


def reference(channel, received, gains, n0):
    metrics = -(np.abs(received[..., None] - gains[..., None] * channel.points) ** 2) / n0
    total = logsumexp if channel.demapper == "exact" else np.max
    columns = labels(channel.bits_per_symbol).T
    llr = [total(metrics[..., bit == 0], axis=-1) - total(metrics[..., bit == 1], axis=-1) for bit in columns]
    return np.stack(llr, axis=-1).reshape(len(received), -1)


@EVERY
@pytest.mark.parametrize("demapper", ["exact", "max-log"])
@pytest.mark.parametrize("esn0", [-5, 10, 35])
def test_llrs_match_a_sum_over_all_points(modulation, demapper, esn0):
    received, gains = np.random.default_rng(1).normal(0, 0.7, (2, 3, 37, 2)) @ [1, 1j]
    n0 = 10 ** (-esn0 / 10)
    for kind, known in [(tn.AWGN, None), (tn.Rayleigh, gains)]:
        channel = kind(esn0=esn0, modulation=modulation, demapper=demapper)
        expected = reference(channel, received, np.ones(1) if known is None else known, n0)
        np.testing.assert_allclose(channel.llr(received, gains=known), expected, 1e-5, 5e-6 * (1 + 1 / n0))


@EVERY
def test_noiseless_llrs_give_back_the_bits(modulation):
    channel = tn.AWGN(ebn0=60, modulation=modulation)
    word = labels(channel.bits_per_symbol).ravel()
    symbols = channel.modulate(word)
    np.testing.assert_array_equal(symbols, channel.points)
    assert np.mean(np.abs(symbols) ** 2) == pytest.approx(1)
    np.testing.assert_array_equal(channel.llr(symbols, rate=1) < 0, word)
    np.testing.assert_array_equal(channel.transmit(word, rate=1, seed=1) < 0, word)


@EVERY
@pytest.mark.parametrize("esn0", [-300, 300])
def test_extreme_input_gives_finite_llrs(modulation, esn0):
    channel = tn.Rayleigh(esn0=esn0, modulation=modulation)
    assert np.isfinite(channel.transmit(np.ones(1200, int), seed=1)).all()
    assert np.isfinite(channel.llr([1e100, -1e100j, 0, 1], gains=[1, 1e100, 0, 1e-200])).all()


def test_points_follow_the_formulas_of_3gpp():
    s = 1 - 2 * labels(8).T
    axes = {
        "qpsk": ([s[6 + i] for i in (0, 1)], 2),
        "16qam": ([s[4 + i] * (2 - s[6 + i]) for i in (0, 1)], 10),
        "64qam": ([s[2 + i] * (4 - s[4 + i] * (2 - s[6 + i])) for i in (0, 1)], 42),
        "256qam": ([s[i] * (8 - s[2 + i] * (4 - s[4 + i] * (2 - s[6 + i]))) for i in (0, 1)], 170),
    }
    for name, ((real, imaginary), energy) in axes.items():
        points = tn.AWGN(0, modulation=name).points
        np.testing.assert_allclose(points, (real + 1j * imaginary)[: len(points)] / np.sqrt(energy))
    assert tn.AWGN(0).modulate([0, 1]).tolist() == [1, -1]


def test_8psk_is_gray():
    points = tn.AWGN(0, modulation="8psk").points
    order = np.argsort(np.angle(points))
    np.testing.assert_allclose(points[np.roll(order, -1)] / points[order], np.exp(0.25j * np.pi))
    assert all(int(step).bit_count() == 1 for step in order ^ np.roll(order, 1))


def test_bpsk_samples_of_any_type_and_layout():
    samples = np.array([[3, -1], [0, 2]], np.int8)
    channel = tn.AWGN(ebn0=0, offsets=[(1, 2, 10)])
    for received in (samples, samples.tolist(), np.asfortranarray(samples, ">f4"), samples + 5j):
        np.testing.assert_allclose(channel.llr(received, rate=0.5), samples * [2, 20], rtol=1e-6)
    np.testing.assert_allclose(tn.Rayleigh(esn0=0).llr(samples, gains=[[2], [-1]]), samples * [[8], [-4]])


def test_hard_bits_and_erasures():
    np.testing.assert_allclose(tn.BSC(0.1).llr([False, True]), [np.log(9), -np.log(9)], rtol=1e-6)
    assert tn.BEC(0.5).llr([[0, -1, 1]]).tolist() == [[np.inf, 0, -np.inf]]
