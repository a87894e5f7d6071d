"""Flat streams of values from raw and npy files."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tannery._streams.ends import Input
from tannery.codes._files.binary import npz
from tannery.codes._files.stored import ContentError

RAW_TYPES = {"f32": "<f4", "f64": "<f8", "i8": "i1", "i16": "<i2"}


class Source(Protocol):
    def read(self, count: int) -> NDArray[Any]:
        """Up to ``count`` values, and none only at the end. The next call may overwrite them."""

    def flaw(self) -> str | None:
        """After the end, what was wrong with it."""


class Raw:
    """Values of one type, back to back."""

    def __init__(self, input: Input, dtype: DTypeLike, *, headless: bool = True) -> None:
        self._input, self._dtype = input, np.dtype(dtype)
        self._buffer = np.empty(0, np.uint8)
        self._spare = 0
        if headless and input.peek().startswith(npz.NPY_MAGIC):
            raise ContentError("this is an npy file; give --format npy")

    def read(self, count: int) -> NDArray[Any]:
        size = self._dtype.itemsize
        if len(self._buffer) < count * size:
            self._buffer = np.empty(count * size, np.uint8)
        room = self._buffer.data[: count * size]
        filled = self._input.fill(room, least=size)
        filled += self._input.fill(room[filled : filled + -filled % size], least=size)
        self._spare += filled % size
        values = self._buffer[: filled - filled % size].view(self._dtype)
        return values.astype(self._dtype.newbyteorder("="), copy=False)

    def flaw(self) -> str | None:
        if self._spare:
            return f"it ends with {self._spare} of the {self._dtype.itemsize} bytes of a value"
        return None


class Packed:
    """Bits, eight to a byte, the first highest."""

    def __init__(self, input: Input) -> None:
        self._bytes = Raw(input, np.uint8)
        self._bits = np.zeros(0, np.uint8)
        self.largest_byte = 0

    def read(self, count: int) -> NDArray[Any]:
        if len(self._bits) < count:
            more = self._bytes.read((count - len(self._bits) + 7) // 8)
            self.largest_byte = int(more.max(initial=self.largest_byte))
            self._bits = np.concatenate([self._bits, np.unpackbits(more)])
        bits, self._bits = self._bits[:count], self._bits[count:]
        return bits

    def flaw(self) -> str | None:
        return None


class Npy:
    """The values of an array, row by row. ``frame`` is the length that its rows must fit, if any."""

    def __init__(self, input: Input, frame: int | None) -> None:
        self._input = input
        self._shape, by_column, self.dtype = npz.read_header(input.file)
        if self.dtype.kind not in "biuf":
            raise ContentError(f"the array holds {self.dtype}, not real numbers")
        long = [length for length in self._shape if length > 1]
        if frame and len(long) == 2 and long[1] % frame and (frame % long[1] or long[0] == frame):
            raise ContentError(
                f"the array has the shape {self._shape}, but a frame has {frame} values; "
                f"save one frame to a row, as (frames, {frame})"
            )
        self._total, self._given = math.prod(self._shape), 0
        self._by_column, self._long = by_column and len(long) > 1 and self._total > 0, tuple(long)
        if self._by_column and input.size is None:
            raise ContentError("an array in Fortran order cannot come through a pipe; name the file")
        self._raw = Raw(input, self.dtype, headless=False)

    def read(self, count: int) -> NDArray[Any]:
        count = min(count, self._total - self._given)
        values = self._across(count) if self._by_column else self._raw.read(count)
        self._given += len(values)
        return values

    def _across(self, count: int) -> NDArray[Any]:
        # The file is mapped afresh each time, so that the pages that were read do not add up.
        file, start = self._input.file, self._input.file.tell()
        if file.seek(0, 2) - start < self._total * self.dtype.itemsize:
            raise ContentError(f"the file is cut short: it is too small for the shape {self._shape}")
        # Axes of length 1 do not change the order, and a header may list more of them than NumPy allows.
        array = np.memmap(file, self.dtype, "r", start, self._long, "F")
        values = array.flat[self._given : self._given + count]
        file.seek(start)
        self._input.done += values.nbytes
        return np.asarray(values, self.dtype.newbyteorder("="))

    def flaw(self) -> str | None:
        if self._given < self._total:
            return f"it is cut short after {self._given} of its {self._total} values"
        if not self._by_column and self._input.file.read(1):
            return "there is more after its first array, and only one is read"
        return None
