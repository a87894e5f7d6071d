import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import tannery as tn


def dependent_columns(H, shortened=()):
    """The columns that are sums of columns to their right, by elimination on Python integers."""
    basis, dependent = {}, []
    for column in sorted(set(range(H.shape[1])) - set(shortened), reverse=True):
        vector = int.from_bytes(np.packbits(H[:, column]).tobytes())
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
        else:
            dependent.append(column)
    return dependent[::-1]


def random_sparse(checks, columns, weight, seed=0):
    rows = np.random.default_rng(seed).permutation(columns * weight) % checks
    ones = (np.ones(len(rows), bool), (rows, np.repeat(np.arange(columns), weight)))
    return sparse.csr_array(ones, shape=(checks, columns))


def assert_encodes(code, frames=5):
    messages = np.random.default_rng(0).integers(0, 2, (frames, code.k), dtype=np.uint8)
    words = code.encode(messages, full=True)
    assert not (code.H @ words.T % 2).any()
    assert not words[:, code.shortened].any()
    assert np.array_equal(code.message(words, full=True), messages)
    assert np.array_equal(code.encode(messages), words[:, code.sent])


@pytest.mark.parametrize("largest", [4, 12, 60, 400])
def test_parity_columns_are_the_pivots_from_the_right(largest):
    random = np.random.default_rng(largest)
    for trial in range(150):
        checks, columns = random.integers(0, largest), random.integers(1, 2 * largest)
        H = random.random((checks, columns)) < random.choice([1 / largest, 3 / largest, 6 / largest, 0.5])
        if trial % 3 == 0:
            H = H[:, random.integers(0, columns, columns)]
        if trial % 4 == 0:
            H = np.vstack([H[::2] ^ H[::-2], H])
        shortened = np.flatnonzero(random.random(columns) < trial % 2 / 5).tolist()
        sent = [*random.integers(0, columns, 1 + columns // 3), columns - 1]
        code = tn.Code(H, sent=sent, shortened=shortened)
        assert code.message_columns.tolist() == dependent_columns(H, shortened)
        assert code.rank == columns - len(dependent_columns(H))
        assert_encodes(code)


@pytest.mark.parametrize(
    "H",
    [
        [[1, 0, 1, 1], [0, 1, 1, 1]],
        [[1, 1, 0], [0, 1, 1], [1, 0, 1]],
        [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]],
        [[1, 0], [0, 1]],
        [[0, 0, 0]],
    ],
)
def test_the_messages_give_every_codeword_once(H):
    code = tn.Code(H)
    words = itertools.product((0, 1), repeat=code.n)
    codewords = [list(word) for word in words if not (np.dot(H, word) % 2).any()]
    assert sorted(code.encode(list(itertools.product((0, 1), repeat=code.k))).tolist()) == codewords


@pytest.mark.parametrize("frames", [0, 1, 7, 8, 9, 63, 64, 65, 130])
def test_a_word_does_not_depend_on_its_batch(frames):
    code = tn.codes.wimax(2304, "2/3B")
    messages = np.random.default_rng(frames).integers(0, 2, (frames, code.k))
    words = code.encode(messages)
    assert (words.shape, words.dtype) == ((frames, 2304), np.uint8)
    assert all(
        np.array_equal(code.encode(message), word) for message, word in zip(messages, words, strict=True)
    )


def test_a_long_staircase_carries_its_message_first():
    stairs = sparse.eye(32400) + sparse.eye(32400, k=-1)
    code = tn.Code(sparse.hstack([random_sparse(32400, 32400, 4), stairs]))
    assert code.message_columns.tolist() == list(range(32400))
    assert_encodes(code)


def test_a_long_matrix_without_structure():
    code = tn.Code(random_sparse(10_000, 20_000, 3))
    assert code.k == 10_000
    assert_encodes(code)


def test_the_ethernet_matrix_has_dependent_rows(data):
    code = tn.Code.load(data / "matrices" / "10GBPS-ETHERNET_1723_2048.alist")
    assert (code.checks, code.k, code.rate) == (384, 1723, 1723 / 2048)
    assert_encodes(code)


def test_threads_may_be_the_first_to_encode():
    code = tn.codes.ar4ja(4096, "1/2")
    messages = np.random.default_rng(0).integers(0, 2, (8, 4096))
    with ThreadPoolExecutor(4) as pool:
        words = list(pool.map(code.encode, messages))
    assert np.array_equal(words, code.encode(messages))


def test_a_dense_part_past_the_limit_is_refused():
    code = tn.Code(random_sparse(150_000, 300_000, 8))
    with pytest.raises(ValueError, match="the limit is 2147483648"):
        code.encode([0])
    assert not code.syndrome(np.zeros(code.n)).any()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_a_signal_ends_the_preparation():
    def stop(*_):
        raise KeyboardInterrupt

    code = tn.Code(random_sparse(60_000, 120_000, 8))
    previous = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            code.encode([0])
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
