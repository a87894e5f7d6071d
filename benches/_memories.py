"""Quantum memories under circuit noise, as Stim's detector error models."""

import numpy as np
import stim

import tannery as tn

# In each of the seven steps of a round, the term of its polynomials by which an X check and a Z check
# meet a data qubit (Bravyi and others, "High-threshold and low-overhead fault-tolerant quantum
# memory", 2024).
STEPS = [(None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None)]


def surface(distance, p=0.005):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )
    return circuit.detector_error_model()


def bicycle(width, rounds, p=0.003):
    """The code of A = x^3 + y + y^2 and B = y^3 + x + x^2 on a torus of width x 6, with its Z detectors."""
    half = 6 * width
    grid, data = np.arange(half).reshape(width, 6), np.arange(2 * half)
    a, b = np.array([(3, 0), (0, 1), (0, 2)]), np.array([(0, 3), (1, 0), (2, 0)])
    x_meets, z_meets = (
        np.array(
            [np.roll(grid, -shift, (0, 1)).ravel() + half * (term > 2) for term, shift in enumerate(shifts)]
        )
        for shifts in ([*a, *b], [*-b, *-a])
    )
    x_checks, z_checks = 2 * half + np.arange(half), 3 * half + np.arange(half)
    circuit = stim.Circuit()

    def add(name, targets, *arguments):
        circuit.append(name, np.ravel(targets).tolist(), *arguments)

    def parity(name, measurements, *arguments):
        circuit.append(name, [stim.target_rec(int(back)) for back in measurements], *arguments)

    for turn in range(rounds):
        for reset, flip, checks in [("RX", "Z_ERROR", x_checks), ("R", "X_ERROR", z_checks)]:
            add(reset, checks)
            add(flip, checks, p)
        for x_term, z_term in STEPS:
            pairs = [] if x_term is None else list(zip(x_checks, x_meets[x_term], strict=True))
            pairs += [] if z_term is None else list(zip(z_meets[z_term], z_checks, strict=True))
            add("CX", pairs)
            add("DEPOLARIZE2", pairs, p)
            add("DEPOLARIZE1", np.setdiff1d(data, pairs), p)
        add("DEPOLARIZE1", data, p)
        add("MX", x_checks, p)
        add("M", z_checks, p)
        for check in range(half):
            parity("DETECTOR", [check - half, check - 3 * half][: 2 if turn else 1])
    add("M", data, p)
    for check in range(half):
        parity("DETECTOR", [check - 3 * half, *(z_meets[:, check] - 2 * half)])
    hx, hz = (np.eye(2 * half, dtype=np.uint8)[meets].sum(axis=0) for meets in (x_meets, z_meets))
    for number, word in enumerate(_logicals(hx, hz)):
        parity("OBSERVABLE_INCLUDE", np.flatnonzero(word) - 2 * half, number)
    return circuit.detector_error_model()


def _logicals(hx, hz):
    """A basis of the words that every X check accepts, beyond the sums of Z checks."""
    accepted, rows = tn.Code(hx), list(hz)
    for word in accepted.encode(np.eye(accepted.k, dtype=np.uint8)):
        if tn.Code([*rows, word]).rank > tn.Code(rows).rank:
            rows.append(word)
    return rows[len(hz) :]
