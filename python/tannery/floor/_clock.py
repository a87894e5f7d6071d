"""The time that a point may take, and what it shows meanwhile."""

import math
import time
from collections.abc import Iterator

from tannery._base.progress import Progress, Row

_BATCH_SECONDS = 0.2
_FIRST_BATCH = 32


class Clock:
    """Cuts work into batches that are short enough to keep a deadline, however slow the decoder is.

    No result may depend on the size of a batch.
    """

    def __init__(self, name: str, seconds: float, progress: Progress) -> None:
        self.status, self.frames = "starting", 0
        self.cut_short = False
        """Whether any deadline has ended some work."""
        self._name, self._progress = name, progress
        self._start = time.monotonic()
        self.end = self._start + seconds
        self._batch = _FIRST_BATCH

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return self.end - time.monotonic()

    def after(self, share: float, deadline: float = math.inf) -> float:
        """The moment at which this share of the time until a deadline, or the end, will have passed."""
        now = time.monotonic()
        return now + share * (min(deadline, self.end) - now)

    def passed(self, deadline: float) -> bool:
        over = time.monotonic() >= deadline
        self.cut_short |= over
        return over

    def batches(self, count: int, most: int, deadline: float = math.inf) -> Iterator[slice]:
        """Slices of ``count`` frames, of at most ``most`` each. The first comes even after the deadline."""
        done = 0
        while done < count and not (done and self.passed(deadline)):
            size, begun = min(self._batch, most, count - done), time.monotonic()
            yield slice(done, done + size)
            done += size
            fitting = size * _BATCH_SECONDS / max(time.monotonic() - begun, 1e-6)
            self._batch = max(_FIRST_BATCH, int(min(fitting, 4 * max(size, self._batch // 4))))
            if self._progress.due:
                self._progress.show([self._row(None)])

    def finish(self, status: str) -> None:
        self.status = status
        self._progress.finish(self._row(1))

    def _row(self, share: float | None) -> Row:
        return Row(self._name, share, f"{self.status}, {self.frames:,} frames in {self.seconds:.0f} s")
