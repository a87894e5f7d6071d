"""A link that looks inside the decoder."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import tannery as tn


@dataclass(frozen=True)
class Traced:
    """Counts, from ``trace``, what is wrong after each iteration. As a link, it can be stored.

    It sends the zero word, which serves for any word with sum-product on a symmetric channel.
    For each iteration i from 1, the counters are:

    - ``wrong_i``: wrong bits, parity included.
    - ``changed_i``: bits whose decision is not that of the iteration before. The first has none.
    - ``failed_i``: whether a message bit is wrong.

    ``part_j`` counts the bits that end wrong in the j-th of ``parts`` equal parts of the word.
    """

    decoder: tn.Decoder
    parts: int = 0
    thread_safe = True

    @property
    def k(self) -> int:
        return self.decoder.code.k

    @property
    def identity(self) -> str:
        return f"traced, version 1, {self.parts} parts: {self.decoder.identity}"

    def run(self, channel: Any, seed: int, start: int, count: int) -> dict[str, NDArray[np.int64]]:
        wrong = np.array([self._decisions(channel, seed, frame) for frame in range(start, start + count)])
        in_message = wrong[:, :, self.decoder.code.message_columns].sum(axis=2)
        series = {
            "wrong": wrong.sum(axis=2),
            "changed": np.diff(wrong, axis=1, prepend=wrong[:, :1]).sum(axis=2),
            "failed": np.sign(in_message),
        }
        if self.parts:
            series["part"] = wrong[:, -1].reshape(count, self.parts, -1).sum(axis=2)
        counters = {"bit_errors": in_message[:, -1]}
        for name, table in series.items():
            counters |= {f"{name}_{place}": column for place, column in enumerate(table.T, 1)}
        return counters

    def _decisions(self, channel: Any, seed: int, frame: int) -> NDArray[np.bool_]:
        """One row for each iteration up to the limit. A frame that ends early keeps its last word."""
        code = self.decoder.code
        # A generator for each frame makes the counts independent of how frames are batched.
        random = np.random.default_rng([seed, frame])
        trace = self.decoder.trace(channel.transmit(np.zeros(code.n, np.uint8), rate=code.rate, seed=random))
        words: NDArray[np.bool_] = np.vstack([trace.input, trace.posteriors]) < 0
        return words[np.minimum(np.arange(1, self.decoder.iterations + 1), trace.iterations)]


def means(point: tn.Point, counter: str, places: Iterable[int]) -> NDArray[np.float64]:
    """The mean, over the frames, of one of the counters of `Traced` at each of these iterations or parts."""
    totals = point.extra
    return np.array([totals[f"{counter}_{place}"] / point.frames for place in places])
