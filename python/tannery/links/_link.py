"""What Tannery's own links share."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked

# Frames below this have streams of their own.
MAX_FRAME = 2**59
# The result has an entry for each frame, so one call cannot cover any number of them.
MAX_COUNT = 10**8

Columns = dict[str, NDArray[np.int64]]


class BuiltInLink(ABC):
    k: int
    """The message bits in a frame."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The bits sent in a frame."""

    @property
    def rate(self) -> float:
        """``k / n``."""
        return self.k / self.n

    @abstractmethod
    def check(self, channel: object) -> None:
        """Raise an error if the channel cannot carry this link's frames."""

    def run(self, channel: object, seed: int, start: int, count: int) -> Columns:
        """Run frames ``start`` to ``start + count - 1`` on this thread.

        The result maps ``"bit_errors"`` and the name of each counter to an array with one integer for
        each frame. A frame's message and noise depend only on the seed, the code, the channel and its
        number.
        """
        count = checked.integer("count", count, 0, MAX_COUNT)
        start = checked.integer("start", start, 0, MAX_FRAME - count)
        return self._run(channel, checked.seed(seed), start, start + count)

    @abstractmethod
    def _run(self, channel: object, seed: int, start: int, stop: int) -> Columns: ...
