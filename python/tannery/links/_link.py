"""What Tannery's own links share."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked

# Frames below this have streams of their own.
MAX_FRAME = 2**59
# The result has an entry for each frame, so one call cannot cover any number of them.
MAX_COUNT = 10**8

Columns = dict[str, NDArray[np.int64]]


def frame_numbers(numbers: ArrayLike) -> NDArray[np.uint64]:
    chosen = np.atleast_1d(numbers)
    if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "iu"):
        raise TypeError("numbers must be a list of whole numbers, one for each frame")
    if chosen.size and not 0 <= int(chosen.min()) <= int(chosen.max()) < MAX_FRAME:
        raise ValueError(f"frames are numbered from 0 to {MAX_FRAME - 1}")
    return chosen.astype(np.uint64)


class BuiltInLink(ABC):
    k: int

    @property
    @abstractmethod
    def n(self) -> int:
        """The bits sent in a frame."""

    @property
    def rate(self) -> float:
        """The code rate, ``k / n``."""
        return self.k / self.n

    @abstractmethod
    def check(self, channel: object) -> None:
        """Raise an error if the channel cannot carry this link's frames."""

    def run(self, channel: object, seed: int, start: int, count: int) -> Columns:
        """Run some frames on this thread.

        A frame's message and noise depend only on the seed, the code, the channel and its number.

        Args:
            channel: The channel to send them through.
            seed: Chooses the messages and the noise.
            start: The number of the first frame.
            count: How many frames to run.

        Returns:
            A dictionary from ``"bit_errors"`` and each counter's name to an array with one integer for
            each frame.
        """
        count = checked.integer("count", count, 0, MAX_COUNT)
        start = checked.integer("start", start, 0, MAX_FRAME - count)
        return self._run(channel, checked.seed(seed), start, start + count)

    @abstractmethod
    def _run(self, channel: object, seed: int, start: int, stop: int) -> Columns: ...
