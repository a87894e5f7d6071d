"""Cutting a flat stream of values into batches of frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._core import available_threads
from tannery._streams.sources import Npy, Source

# A batch should fill the widest vectors on every thread and outweigh the cost of a call,
# yet stay small enough for memory and for progress to show.
_LANES, _VALUES_PER_THREAD, _MOST_VALUES, _MOST_FRAMES = 64, 1 << 21, 1 << 25, 1 << 16


@dataclass(frozen=True)
class Layout:
    """``skip`` values, then frames of ``length`` values with ``gap`` values between them."""

    length: int
    skip: int = 0
    gap: int = 0

    @property
    def stride(self) -> int:
        return self.length + self.gap

    @property
    def bare_length(self) -> int | None:
        """The length of a frame, if the stream holds nothing but frames."""
        return None if self.skip or self.gap else self.length

    def batch(self, width: int, threads: int | None) -> int:
        """How many frames to take at once, if working on one takes ``width`` values."""
        width, threads = max(width, self.stride), threads or available_threads()
        wanted = threads * _LANES * max(1, _VALUES_PER_THREAD // (width * _LANES))
        return max(1, min(wanted, _MOST_VALUES // width, _MOST_FRAMES))


class Frames:
    """Batches of shape (frames, length), each valid until the next. Then ``flaw`` says how it ended."""

    def __init__(self, source: Source, layout: Layout, batch: int, unit: str = "values") -> None:
        self._source, self._layout, self._batch, self._unit = source, layout, batch, unit
        self.flaw: str | None = None
        self.left_over = 0
        self.is_only_cut = False
        """Whether the flaw is no more than that the recording stopped within a frame."""

    def __iter__(self) -> Iterator[NDArray[Any]]:
        layout, skipped = self._layout, 0
        while skipped < layout.skip:
            count = len(self._source.read(min(layout.skip - skipped, _VALUES_PER_THREAD)))
            if not count:
                self.flaw = f"it ends after {skipped} {self._unit}, within the {layout.skip} to skip"
                return
            skipped += count
        # Each frame is taken with the gap before it, so the first is given one. The narrowest type
        # leaves that of the values as it is.
        held: NDArray[Any] = np.zeros(layout.gap, np.bool_)
        while len(values := self._source.read(self._batch * layout.stride - len(held))):
            if len(held):
                values = np.concatenate([held, values])
            whole = len(values) - len(values) % layout.stride
            held = values[whole:].copy()
            if whole:
                yield values[:whole].reshape(-1, layout.stride)[:, layout.gap :]
        flaws = [self._source.flaw()]
        # An npy file says how long it is, so one that ends elsewhere is damaged.
        self.is_only_cut = not (flaws[0] and isinstance(self._source, Npy))
        self.left_over = max(0, len(held) - layout.gap)
        if self.left_over:
            unit = self._unit.removesuffix("s") if self.left_over == 1 else self._unit
            flaws.append(f"it ends with a part of a frame, {self.left_over} {unit}")
        if any(flaws):
            self.flaw = f"{'; '.join(filter(None, flaws))} (a frame has {layout.length} {self._unit})"
