import numpy as np
import pytest

import tannery as tn


def random_matrix(checks, bits, density, seed):
    generator = np.random.default_rng(seed)
    H = (generator.random((checks, bits)) < density).astype(int)
    H[np.arange(checks), np.arange(checks)] = H[np.arange(checks), np.arange(checks) + checks] = 1
    return H


def dealt_staircase(size=12, blocks=3):
    """Laid out as DVB-S2 is, with two diagonals in one block."""
    checks, addresses = size * blocks, [(0, 4, 8, 9), (1, 5, 30), (2, 10, 21)]
    H = np.zeros((checks, size * len(addresses) + checks), int)
    for block, rows in enumerate(addresses):
        for index in range(size):
            H[(np.array(rows) + index * blocks) % checks, block * size + index] = 1
    H[:, -checks:] = np.eye(checks, dtype=int) + np.eye(checks, k=-1, dtype=int)
    return H


def sums_of_circulants(shifts, size):
    def block(diagonals):
        return sum(
            (np.roll(np.eye(size, dtype=int), shift, axis=1) for shift in diagonals),
            np.zeros((size, size), int),
        )

    return np.block([[block(diagonals) for diagonals in row] for row in shifts])


SMALL_CODES = {
    "unstructured": lambda: tn.Code(random_matrix(14, 30, 0.18, seed=1)),
    "sparse and unstructured": lambda: tn.Code(random_matrix(70, 150, 0.012, seed=3)),
    "heavy rows": lambda: tn.Code(random_matrix(4, 50, 0.7, seed=2)),
    "quasi-cyclic": lambda: tn.Code.from_base(
        [[1, 4, -1, 0, 2, -1], [3, -1, 6, 0, 0, 0], [5, 2, 1, 4, -1, 0]], 7
    ),
    "wide blocks": lambda: tn.Code.from_base([[1, 40, 7, 0], [33, 2, 66, 0], [5, 69, -1, -1]], 70),
    "rows that share bits": lambda: tn.Code(
        sums_of_circulants([[(2, 37), (5,), (0,), ()], [(9,), (1, 6, 45), (0,), (3,)]], 71)
    ),
    "staircase": lambda: tn.Code(dealt_staircase()),
}


@pytest.fixture(params=SMALL_CODES, scope="session")
def small_code(request):
    """Codes that take each of the paths through the kernels."""
    return SMALL_CODES[request.param]()


@pytest.fixture(scope="session")
def wimax():
    return tn.codes.wimax(576, "1/2")


@pytest.fixture(scope="session")
def noisy():
    """Gives random messages of a code, and their LLRs after AWGN."""

    def noisy(code, frames, ebn0, seed=1):
        messages = np.random.default_rng(seed).integers(0, 2, (frames, code.k))
        return messages, tn.AWGN(ebn0=ebn0).transmit(code.encode(messages), rate=code.rate, seed=seed)

    return noisy
