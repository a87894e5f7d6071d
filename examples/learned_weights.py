"""Fit a min-sum scale and offset to each edge and iteration, and measure the gain on fresh frames.

The method is that of Nachmani and others, "Deep learning methods for improved decoding of linear codes",
2018. The code is BCH(63, 45), whose H is full of short cycles. An argument sets the steps of training.
The curves go to learned_weights.png. Weights from any framework go into ``tn.rules.MinSum`` in the same way.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy.special import expit

import tannery as tn

ITERATIONS, FRAMES = 5, 128
TRAINING_EBN0 = 5.0
Backward = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def bch() -> tn.Code:
    """Each row of H is a shift of the check polynomial, which is (x^63 + 1) / g(x)."""
    remainder, row = 1 << 63 | 1, []
    for power in range(45, -1, -1):
        row.append(remainder >> (power + 18) & 1)
        remainder ^= row[-1] * 0o1701317 << power
    return tn.Code([np.roll(row + [0] * 17, shift) for shift in range(18)], name="BCH(63, 45)")


def check_nodes(q: np.ndarray, scale: np.ndarray, offset: np.ndarray) -> tuple[np.ndarray, Backward]:
    """Min-sum on (checks, degree, frames), and the function that takes a gradient back through it."""
    sizes, signs = np.abs(q), np.where(q < 0, -1.0, 1.0)
    least, second = np.split(np.partition(sizes, 1, axis=1)[:, :2], 2, axis=1)
    is_least = sizes == least
    others = np.where(is_least, second, least)
    weighted = scale * others - offset
    slope = signs.prod(axis=1, keepdims=True) * signs * (weighted > 0)

    def backward(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inner = gradient * slope
        to_second = (inner * scale * is_least).sum(axis=1, keepdims=True)
        to_least = (inner * scale).sum(axis=1, keepdims=True) - to_second
        of_q = signs * (is_least * to_least + (sizes == second) * to_second)
        return of_q, np.stack([inner * others, -inner]).sum(axis=-1, keepdims=True)

    return slope * weighted, backward


def gradient(code: tn.Code, weights: np.ndarray, llr: np.ndarray) -> np.ndarray:
    """That of the cross-entropy after every flooding iteration, for the zero word. Frames are columns."""
    columns = code.H.indices.reshape(code.checks, -1)
    incidence = np.eye(code.columns)[:, columns.ravel()]

    def summed(by_edge: np.ndarray) -> np.ndarray:
        return incidence @ by_edge.reshape(columns.size, -1)

    messages, posteriors, tape = 0.0, llr, []
    for scale, offset in weights:
        messages, backward = check_nodes(posteriors[columns] - messages, scale, offset)
        posteriors = llr + summed(messages)
        tape.append((posteriors, backward))
    of_q, of_weights = np.zeros_like(messages), []
    for posteriors, backward in reversed(tape):
        of_q, found = backward((summed(of_q) - expit(-posteriors))[columns] - of_q)
        of_weights.append(found)
    return np.array(of_weights[::-1])


def fit(code: tn.Code, steps: int) -> tn.rules.MinSum:
    """RMSProp with a falling step, from a scale of 0.5 and no offset."""
    weights = np.zeros((ITERATIONS, 2, code.checks, code.H.nnz // code.checks, 1))
    weights[:, 0] = 0.5
    squares, zeros = np.zeros_like(weights), np.zeros((FRAMES, code.n), np.uint8)
    for step in range(steps):
        llr = tn.AWGN(TRAINING_EBN0).transmit(zeros, rate=code.rate, seed=1000 + step)
        slope = gradient(code, weights, llr.T.astype(float))
        squares += (slope**2 - squares) / min(step + 1, 20)
        weights -= 0.05 * (1 - step / steps) * slope / np.sqrt(squares + 1e-12)
    scales, offsets = weights.reshape(ITERATIONS, 2, -1).swapaxes(0, 1)
    return tn.rules.MinSum(scales, offsets)


def main() -> None:
    code, steps = bch(), int(sys.argv[1]) if len(sys.argv) > 1 else 600
    rules = {name: name for name in ("min-sum", "min-sum:scale=0.5", "sum-product")}
    decoders = {
        name: tn.Decoder(code, schedule="flooding", rule=rule, iterations=ITERATIONS)
        for name, rule in {**rules, "fitted": fit(code, steps)}.items()
    }
    results = tn.simulate(decoders, [tn.AWGN(x) for x in (4, 5, 6, 7)], errors=None, frames=100 * steps)
    print(results)
    results.plot("learned_weights.png", y="ber", title=f"{code.name}, {ITERATIONS} iterations")


if __name__ == "__main__":
    main()
