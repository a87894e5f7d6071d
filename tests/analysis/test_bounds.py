import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom, norm

import tannery as tn
from tannery.analysis import bound


@pytest.mark.parametrize(
    ("n", "kind", "ebn0"),
    [(128, "converse", 2.678), (128, "normal", 2.919), (648, "converse", 1.504), (648, "normal", 1.578)],
)
def test_half_rate_bounds_cross_1e_4_within_a_hundredth_of_a_decibel(n, kind, ebn0):
    above, below = (bound(n, n // 2, tn.AWGN(ebn0 + step), kind) for step in (-0.01, 0.01))
    assert above > 1e-4 > below
    assert bound(n, n // 2, tn.AWGN(esn0=ebn0 + 0.01 - 10 * math.log10(2)), kind) == pytest.approx(below)


@pytest.mark.parametrize("channel", [tn.BSC(0.1), tn.BSC(0.9), tn.BEC(0.3)], ids=repr)
def test_the_converse_is_the_best_test_between_the_channel_and_its_output(channel):
    """The test is found as a linear program over every output of 6 bits."""
    p, n, k = channel.p, 6, 2
    given, overall = [1 - p, p], [(1 - p) / 2, p] if isinstance(channel, tn.BEC) else [0.5, 0.5]
    sent, any_word = (np.prod(list(itertools.product(one, repeat=n)), axis=1) for one in (given, overall))
    best = linprog(-sent, [any_word], [2.0**-k], bounds=(0, 1))
    assert bound(n, k, channel, "converse") == pytest.approx(1 + best.fun)


def test_the_converse_of_a_perfect_code_is_its_error_rate():
    assert bound(23, 12, tn.BSC(0.01), "converse") == pytest.approx(binom.sf(3, 23, 0.01))


def test_the_normal_approximation_has_its_closed_form_on_the_bsc():
    p = 0.05
    capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
    deviation = math.sqrt(500 * p * (1 - p)) * math.log2((1 - p) / p)
    expected = norm.sf((500 * capacity - 300 + math.log2(500) / 2) / deviation)
    assert bound(500, 300, tn.BSC(p)) == pytest.approx(expected)


@pytest.mark.parametrize(("n", "k"), [(8, 1), (128, 64), (128, 127), (2000, 200)])
def test_the_converse_falls_steadily_far_below_the_precision_of_an_fft(n, k):
    rates = np.array([bound(n, k, tn.AWGN(x), "converse") for x in (-300, -9, 0, 1, 2, 4, 6, 9, 12, 30, 300)])
    assert (np.diff(rates) <= 1e-9).all()
    assert rates[0] == pytest.approx(1 - 2.0**-k, abs=0.01)
    assert rates[-1] == 0


def test_a_channel_without_noise_or_without_information():
    for kind in ("normal", "converse"):
        assert bound(100, 50, tn.BSC(0), kind) == bound(100, 50, tn.BEC(0), kind) == 0
        assert bound(100, 50, tn.BSC(0.5), kind) == pytest.approx(1)
        assert bound(100, 50, tn.BEC(1), kind) == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((64, 128, tn.BSC(0.1)), "k must be at most 63"),
        ((128, 64, tn.Rayleigh(3)), "cover tn.AWGN with BPSK"),
        ((128, 64, tn.AWGN(3, modulation="16qam")), "16qam"),
        ((128, 64, tn.BSC(0.1), "convers"), "did you mean 'converse'"),
    ],
)
def test_what_is_not_covered_is_refused(arguments, text):
    with pytest.raises(ValueError, match=text):
        bound(*arguments)


@pytest.mark.parametrize("modulation", ["qpsk", [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j], [1 + 1j, -1 - 1j]])
@pytest.mark.parametrize("kind", ["normal", "converse"])
def test_qpsk_and_turned_bpsk_have_the_bounds_of_bpsk(modulation, kind):
    plain, channel = bound(128, 64, tn.AWGN(2.5), kind), tn.AWGN(2.5, modulation=modulation)
    assert bound(128, 64, channel, kind) == pytest.approx(plain)
    esn0 = 2.5 + 10 * math.log10(channel.bits_per_symbol / 2)
    assert bound(128, 64, tn.AWGN(esn0=esn0, modulation=modulation), kind) == pytest.approx(plain)


@pytest.mark.parametrize(
    "points", [[1, 1j, -1, -1j], [2 + 1j, 2 - 1j, -2 + 1j, -2 - 1j], [3, 1, -1, -3], [1, 0]]
)
def test_other_small_constellations_are_refused(points):
    with pytest.raises(ValueError, match="BPSK or QPSK"):
        bound(128, 64, tn.AWGN(2.5, modulation=points))


def test_a_plotted_bound_follows_the_es_n0_of_qpsk(tmp_path):
    channel = tn.AWGN(esn0=2, modulation="qpsk")
    results = tn.simulate(tn.Decoder(tn.codes.ccsds_tc(128)), channel, frames=64, threads=1)
    esn0, fer = results.plot(tmp_path / "a.svg", bounds="normal").lines[-1].get_xydata()[12]
    assert fer == pytest.approx(bound(128, 64, tn.AWGN(ebn0=esn0)))
