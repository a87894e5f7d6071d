"""The syndromes that go with a capture's frames, from a stream of their own."""

import numpy as np
from numpy.typing import NDArray

from tannery._streams.framing import Frames
from tannery._streams.values import checked_bits
from tannery.codes._files.stored import ContentError


class Syndromes:
    """``frames`` are rows that start with the ``checks`` bits, from the input called ``name``."""

    def __init__(self, frames: Frames, checks: int, name: str) -> None:
        self._frames, self._name = frames, name
        cure = "name the file .txt for text, or .packed for eight bits to a byte"
        self._batches = checked_bits((rows[:, :checks] for rows in frames), cure)
        self._ready: NDArray[np.uint8] = np.zeros((0, checks), np.uint8)
        self._taken = 0

    def take(self, count: int) -> NDArray[np.uint8]:
        """The next syndromes: at least one, and at most ``count``."""
        if not self._has_more():
            flaw = f"; {self._frames.flaw}" if self._frames.flaw else ""
            raise self._fault(f"the capture has more frames than these {self._taken} syndromes{flaw}")
        taken, self._ready = self._ready[:count], self._ready[count:]
        self._taken += len(taken)
        return taken

    def finish(self) -> None:
        """Refuse what is left, since the two files may then not belong together."""
        if self._has_more() or self._frames.flaw:
            raise self._fault(f"there is more after the syndromes of the capture's {self._taken} frames")

    def _has_more(self) -> bool:
        if not len(self._ready):
            try:
                self._ready = next(self._batches, self._ready)
            except ContentError as error:
                raise error.naming(self._name) from None
        return len(self._ready) > 0

    def _fault(self, cause: str) -> ValueError:
        return ValueError(f"{self._name}: {cause}; check the code and both files")
