"""Writing frames of bits: one to a byte, packed, as text, as an npy array, or as noiseless LLRs."""

import struct

import numpy as np
from numpy.typing import NDArray

from tannery._streams.ends import Output
from tannery._streams.sources import RAW_TYPES
from tannery.codes._files.binary.npz import NPY_MAGIC
from tannery.codes._files.textual.dense import format_bits

BIT_FORMATS = ("bits", "packed", "npy", "txt", "csv")
# Large enough to be near certain, in true LLRs and in the steps of an integer decoder alike.
NOISELESS_LLR = 32
_NPY_HEADER = 128


class Sink:
    def __init__(self, output: Output, format: str, width: int) -> None:
        if format == "npy" and not output.can_seek:
            raise ValueError("npy starts with its length, so it cannot go down a pipe; name a file")
        self._output, self._format, self._width, self._frames = output, format, width, 0

    def write(self, bits: NDArray[np.uint8]) -> None:
        """Add frames. What has been written is always a valid file."""
        if self._format in ("txt", "csv"):
            self._output.write(format_bits(bits, "," if self._format == "csv" else " "))
            return
        values: NDArray[np.generic] = bits
        if self._format == "packed":
            values = np.packbits(bits, axis=1)
        elif self._format in RAW_TYPES:
            values = (NOISELESS_LLR - 2 * NOISELESS_LLR * bits.view(np.int8)).astype(RAW_TYPES[self._format])
        elif self._format == "npy" and not self._frames:
            self._write_header()
        self._output.write(values.ravel().view(np.uint8).data)
        self._frames += len(bits)
        if self._format == "npy":
            self._write_header()

    def finish(self) -> None:
        if self._format == "npy":
            self._write_header()

    def _write_header(self) -> None:
        """The header has a fixed size, so that it can be written again as the array grows."""
        fields = {"descr": "|u1", "fortran_order": False, "shape": (self._frames, self._width)}
        start = NPY_MAGIC + struct.pack("<BBH", 1, 0, _NPY_HEADER - 10)
        self._output.file.seek(0)
        self._output.write((start + repr(fields).encode()).ljust(_NPY_HEADER - 1) + b"\n")
        self._output.file.seek(0, 2)
