"""Raw error rates against closed forms. Seeds are fixed, and rates may stray by 4 standard errors."""

import numpy as np
import pytest
from scipy import integrate, stats

import tannery as tn

Q = stats.norm.sf
WORDS = np.random.default_rng(1).integers(0, 2, (500, 2400), dtype=np.uint8)


def ratio(decibels):
    return 10 ** (decibels / 10)


def assert_rate(events, expected):
    assert abs(events.mean() - expected) < 4 * np.sqrt(expected / events.size)


def wrong(channel, rate=1):
    return (channel.transmit(WORDS, rate=rate, seed=1) < 0) != WORDS


def qam_ber(bits, tail):
    """Cho and Yoon, "On the general BER expression of one- and two-dimensional amplitude modulations".

    ``tail(x)`` is the chance that the noise on an axis passes a distance whose square is x Es.
    """
    side, total = 2 ** (bits // 2), 0
    for k in range(1, bits // 2 + 1):
        for i in range(side - side // 2**k):
            folds = i * 2 ** (k - 1) / side
            weight = (-1) ** int(folds) * (2 ** (k - 1) - int(folds + 0.5))
            total += 2 * weight * tail((2 * i + 1) ** 2 * 1.5 / (side**2 - 1)) / side
    return total / (bits // 2)


def faded_tail(snr):
    return (1 - np.sqrt(snr / (1 + snr))) / 2


def test_ebn0_counts_the_rate():
    assert_rate(wrong(tn.AWGN(ebn0=3.9), rate=1723 / 2048), 0.02106)


def test_bpsk():
    assert_rate(wrong(tn.AWGN(esn0=4), rate=None), Q(np.sqrt(2 * ratio(4))))
    assert_rate(wrong(tn.Rayleigh(esn0=8)), faded_tail(ratio(8)))


@pytest.mark.parametrize(("name", "ebn0"), [("qpsk", 3), ("16qam", 6), ("64qam", 9), ("256qam", 13)])
def test_qam(name, ebn0):
    steady, fading = (kind(ebn0, modulation=name, demapper="max-log") for kind in (tn.AWGN, tn.Rayleigh))
    bits = steady.bits_per_symbol
    esn0 = ratio(ebn0) * bits
    assert_rate(wrong(steady), qam_ber(bits, lambda x: Q(np.sqrt(2 * x * esn0))))
    assert_rate(wrong(fading), qam_ber(bits, lambda x: faded_tail(x * esn0)))


def test_8psk_symbols():
    """Craig's integral for the symbol error rate of M-PSK."""
    reach = ratio(10) * np.sin(np.pi / 8) ** 2
    expected = integrate.quad(lambda angle: np.exp(-reach / np.sin(angle) ** 2), 0, 7 * np.pi / 8)[0] / np.pi
    errors = wrong(tn.AWGN(esn0=10, modulation="8psk", demapper="max-log"))
    assert_rate(errors.reshape(-1, 3).any(axis=1), expected)


@pytest.mark.parametrize("kind", [tn.AWGN, tn.Rayleigh])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "64qam", [3, 1, -3, -1]], ids=str)
def test_llrs_are_the_true_odds(kind, modulation):
    llr = kind(esn0=3, modulation=modulation).transmit(WORDS, seed=2)
    assert_rate((llr < 0) != WORDS, stats.logistic.sf(np.abs(llr)).mean())


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_offsets_change_the_snr_of_their_bits_alone(modulation):
    offsets = [(1000, 1502, 2), (10, 1000, -3)]
    errors, faded = (
        wrong(kind(2, modulation=modulation, offsets=offsets)) for kind in (tn.AWGN, tn.Rayleigh)
    )
    for part, ebn0 in [(np.s_[:10], 2), (np.s_[10:1000], -1), (np.s_[1000:1502], 4), (np.s_[1502:], 2)]:
        assert_rate(errors[:, part], Q(np.sqrt(2 * ratio(ebn0))))
        assert_rate(faded[:, part], faded_tail(ratio(ebn0)))


@pytest.mark.parametrize("p", [1e-4, 0.1, 0.8])
def test_bsc_and_bec(p):
    flipped = tn.BSC(p).transmit(WORDS, seed=1)
    np.testing.assert_allclose(np.abs(flipped), abs(np.log((1 - p) / p)), rtol=1e-6)
    assert_rate(flipped != tn.BSC(p).llr(WORDS), p)
    erased = tn.BEC(p).transmit(WORDS, seed=1)
    assert_rate(erased == 0, p)
    assert (erased == np.where(WORDS, -np.inf, np.inf))[erased != 0].all()
    assert not np.signbit(erased[erased == 0]).any()


def test_the_ends_of_p():
    words = WORDS[:20]
    for channel in (tn.BSC(0), tn.BSC(1), tn.BEC(0)):
        np.testing.assert_array_equal(channel.transmit(words), np.where(words, -np.inf, np.inf))
    for channel in (tn.BSC(0.5), tn.BEC(1)):
        assert not channel.transmit(words).any()
