import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.turbo import RSC, TurboCode


def coefficients(taps, memory):
    return [int(bit) for bit in f"{taps:0{memory + 1}b}"]


def messages(k, frames=5):
    return np.random.default_rng(1).integers(0, 2, (frames, k))


@pytest.mark.parametrize(
    ("message", "parity"),
    [
        ("00010001000", "00011011000"),
        ("0001001000000", "0001100111111"),
        ("00100100100100", "00110011001100"),
    ],
)
def test_the_encoding_examples_of_kobayashi(message, parity):
    """Chapter 3 of the thesis of 2009, for (1 + D^3) / (1 + D + D^2 + D^3)."""
    word = RSC(len(message), 0o11, 0o17, terminate=False).encode([int(bit) for bit in message])
    assert ["".join(map(str, word[start::2])) for start in (0, 1)] == [message, parity]


@pytest.mark.parametrize(
    ("feedforward", "feedback"), [([0o15], 0o13), ([0o1], 0o3), ([0o33, 0o25, 0o7], 0o23), ([0o171], 0o100)]
)
def test_parity_times_feedback_is_input_times_feedforward(feedforward, feedback):
    """The products agree to their very ends only if the tail leaves the encoder in state 0."""
    code = RSC(40, feedforward, feedback)
    for message in messages(40):
        inputs, *parities = code.encode(message).reshape(40 + code.memory, -1).T
        np.testing.assert_array_equal(inputs[:40], message)
        for parity, taps in zip(parities, feedforward, strict=True):
            np.testing.assert_array_equal(
                np.convolve(parity, coefficients(feedback, code.memory)) % 2,
                np.convolve(inputs, coefficients(taps, code.memory)) % 2,
            )


def test_puncturing():
    full, words = RSC(7), RSC(7).encode(messages(7))
    dropped = [1, 3, 7, 9, 13]
    assert RSC(7, period=3) == full.puncture(dropped) != full
    np.testing.assert_array_equal(
        full.puncture(dropped).encode(messages(7)), np.delete(words, dropped, axis=1)
    )
    assert (full.n, RSC(300, 0o11, 0o17, period=3).n) == (20, 406)


@pytest.mark.parametrize(("terminate", "tails"), [(True, (1, 1)), ("first", (1, 0)), (False, (0, 0))])
def test_a_turbo_code_is_two_convolutional_codes(terminate, tails):
    code, data = TurboCode(20, terminate=terminate, seed=4), messages(20)
    first = RSC(20, terminate=tails[0]).encode(data)
    second = RSC(20, terminate=tails[1]).encode(data[:, code.interleaver])
    steps = np.stack([data, first[:, 1:40:2], second[:, 1:40:2]], axis=-1).reshape(5, 60)
    np.testing.assert_array_equal(code.encode(data), np.hstack([steps, first[:, 40:], second[:, 40:]]))


def test_interleavers_are_uniform():
    orders = [tuple(TurboCode(3, seed=seed).interleaver) for seed in range(600)]
    _, counts = np.unique(orders, axis=0, return_counts=True)
    assert len(counts) == 6
    assert np.abs(counts - 100).max() < 40


def test_codes_are_values():
    code = TurboCode(np.int64(50), 13, "0o13", period=2)
    copy = pickle.loads(pickle.dumps(code))
    assert (
        copy
        == code
        == TurboCode(50, period=2, interleaver=code.interleaver)
        != TurboCode(50, period=2, seed=1)
    )
    np.testing.assert_array_equal(copy.encode(messages(50)), code.encode(messages(50)))
    assert repr(code) == "<TurboCode n=112 k=50, (0o15)/0o13>"
    with pytest.raises(AttributeError):
        code.k = 3
    with pytest.raises(AttributeError):
        del code.k


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RSC(0), "at least 1"),
        (lambda: RSC(10**9), "at most"),
        (lambda: RSC(5, 1, 1), "from 2 to 9 bits"),
        (lambda: RSC(5, 0o7, 0o3), "add zero bits"),
        (lambda: RSC(5, []), "from 1 to 4"),
        (lambda: RSC(5, "0o19"), "octal"),
        (lambda: RSC(5, period=0), "period"),
        (lambda: RSC(5).encode([0, 1]), r"\(5,\)"),
        (lambda: RSC(5).puncture(range(16)), "at least one"),
        (lambda: TurboCode(3, interleaver=[0, 2, 2]), "once"),
        (lambda: TurboCode(3, interleaver=[]), "k = 3"),
        (lambda: TurboCode(3, terminate="second"), "first"),
        (lambda: tn.turbo.BCJR(TurboCode(3)), "RSC"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
