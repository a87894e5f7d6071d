"""The tagged elements of MATLAB's versions 5 to 7.

SciPy's reader trusts the types and lengths in a file, and a wrong one can crash the process. So the
variables are found here, and SciPy gets only the array that is wanted, unpacked and checked.
"""

import io
import itertools
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._core import MAX_EDGES
from tannery.codes._files.matrices.variables import Variable
from tannery.codes._files.stored import MAX_BYTES, ContentError, check_entries, in_pieces

HEADER = 128
MOST_CELLS = 1 << 18
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UTF_8, _UTF_TYPES = 16, {17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMBER_CLASSES = 1, 2, 4, 5, range(5, 16)
_COMPLEX_FLAG = 0x800


class File:
    def __init__(self, content: bytes) -> None:
        self._header, self._order = content[:HEADER], "<" if content[126:HEADER] == b"IM" else ">"
        self._containers: list[tuple[int, memoryview]] = []
        self.arrays: dict[str, Variable] = {}
        """The arrays of numbers that are variables themselves."""
        for kind, body in elements(memoryview(content)[HEADER:], self._order):
            head = zlib.decompressobj().decompress(body, 512)[8:] if kind == _COMPRESSED else body[:512]
            if (form := self._class(memoryview(head))) in _NUMBER_CLASSES:
                shape, name = self._shape_and_name(memoryview(head))
                self.arrays[name] = Variable(shape, partial(self._numbers, name, shape, form, kind, body))
            elif form in (_CELL, _STRUCT):
                self._containers.append((kind, body))
        # MATLAB keeps the insides of objects in a variable with no name.
        self.arrays.pop("", None)

    def inner(self) -> dict[str, Variable]:
        """The cell arrays, and the arrays in structs and cells."""
        found: dict[str, Variable] = {}
        room = MAX_BYTES
        for kind, body in self._containers:
            body = self._unpack(body, room) if kind == _COMPRESSED else body
            room -= len(body)
            found.update(self._within(self._shape_and_name(body)[1], body))
        return found

    def _class(self, body: memoryview) -> int | None:
        """None for an element that is empty or complex."""
        if not len(body):
            return None
        flags: int = struct.unpack_from(self._order + "I", next(elements(body, self._order))[1])[0]
        return None if flags & _COMPLEX_FLAG else flags & 0xFF

    def _shape_and_name(self, body: memoryview) -> tuple[tuple[int, ...], str]:
        _, (_, shape), (_, name) = itertools.islice(elements(body, self._order), 3)
        return tuple(np.frombuffer(shape, self._order + "i4").tolist()), bytes(name).decode("latin-1")

    def _within(self, name: str, body: memoryview) -> Iterator[tuple[str, Variable]]:
        if (form := self._class(body)) not in (_CELL, _STRUCT, *_NUMBER_CLASSES):
            return
        shape, _ = self._shape_and_name(body)
        if form in _NUMBER_CLASSES:
            yield name, Variable(shape, partial(self._numbers, name, shape, form, _MATRIX, body))
            return
        parts = [part for _, part in itertools.islice(elements(body, self._order), 3, MOST_CELLS + 4)]
        if len(parts) > MOST_CELLS:
            raise ContentError(f"{name!r} has more parts than the limit of {MOST_CELLS}")
        if form == _STRUCT:
            length, names = struct.unpack(self._order + "i", parts[0])[0], bytes(parts[1])
            fields = [names[at : at + length].partition(b"\0")[0] for at in range(0, len(names), length or 1)]
            for index, part in enumerate(parts[2:]):
                element, field = divmod(index, len(fields))
                owner = name if math.prod(shape) == 1 else f"{name}[{element}]"
                yield from self._within(f"{owner}.{fields[field].decode('latin-1')}", part)
        elif all(map(self._is_shifts, parts)):
            yield (
                name,
                Variable(shape, lambda: np.array([*map(self._text, parts)], str).reshape(shape, order="F")),
            )
        else:
            for index, part in enumerate(parts):
                yield from self._within(f"{name}[{index}]", part)

    def _is_shifts(self, cell: memoryview) -> bool:
        """Whether a cell is empty, or holds a short line of text or of numbers."""
        if not len(cell):
            return True
        if (form := self._class(cell)) == _SPARSE or form not in (_CHAR, *_NUMBER_CLASSES):
            return False
        shape, _ = self._shape_and_name(cell)
        return len(cell) < 512 and math.prod(shape) <= max(shape)

    def _text(self, cell: memoryview) -> str:
        for kind, data in itertools.islice(elements(cell, self._order), 3, 4):
            if kind == _UTF_8:
                return bytes(data).decode(errors="replace")
            values = np.frombuffer(data, self._order + (_NUMBER_TYPES | _UTF_TYPES)[kind])
            return cell_text(values, self._class(cell) == _CHAR)
        return ""

    def _numbers(
        self, name: str, shape: tuple[int, ...], form: int | None, kind: int, body: memoryview
    ) -> Any:
        from scipy.io import loadmat

        if form != _SPARSE:
            check_entries(math.prod(shape))
        if kind == _COMPRESSED:
            most = 12 * MAX_EDGES + 4 * shape[1] if form == _SPARSE else 8 * math.prod(shape)
            body = self._unpack(body, min(most + 1024, MAX_BYTES))
        parts = list(itertools.islice(elements(body, self._order), 7))
        # SciPy takes the flags to fill 16 bytes, whatever their tag says.
        usual = body[:8] == struct.pack(self._order + "2I", 6, 8) and len(parts) == (
            6 if form == _SPARSE else 4
        )
        if not usual or any(kind not in _NUMBER_TYPES for kind, _ in parts[3:]):
            raise ContentError(f"the variable {name!r} is damaged")
        # The field of a struct has no name of its own.
        parts[2] = 1, memoryview(b"x")
        whole = b"".join(piece for part in parts for piece in self._tagged(*part))
        return loadmat(opened(b"".join([self._header, *self._tagged(_MATRIX, memoryview(whole))])))["x"]

    def _tagged(self, kind: int, data: memoryview) -> tuple[bytes, memoryview, bytes]:
        return struct.pack(self._order + "2I", kind, len(data)), data, bytes(-len(data) % 8)

    def _unpack(self, packed: memoryview, limit: int) -> memoryview:
        size = struct.unpack(self._order + "2I", zlib.decompressobj().decompress(packed, 8))[1]
        if size > limit:
            raise ContentError(f"a variable claims to unpack to {size} bytes; the limit for it is {limit}")
        stream = zlib.decompressobj()
        unpacked = stream.decompress(packed, size + 16)
        if not stream.eof:
            raise ContentError("a compressed variable is damaged")
        return memoryview(unpacked)[8 : 8 + size]


def cell_text(values: NDArray[Any], letters: bool) -> str:
    """What a cell holds, from the codes of its letters or from its numbers."""
    listed = values.ravel().tolist()
    return "".join(map(chr, listed)) if letters else " ".join(f"{value:.17g}" for value in listed)


def opened(content: bytes) -> Any:
    """SciPy takes open files here, though its type stubs admit only paths."""
    return io.BytesIO(content)


def elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each tagged element."""
    while len(data):
        kind, size = struct.unpack_from(order + "2I", data)
        start, end = 8, 8 + (size if kind == _COMPRESSED else -(-size // 8) * 8)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(data)):
            raise ContentError("the file is cut short or damaged")
        yield kind, data[start : start + size]
        data = data[end:]


def packed(body: memoryview) -> bytes:
    """A variable as a compressed element. SciPy would do it in one call, which Ctrl-C cannot end."""
    stream = zlib.compressobj()
    pieces = [stream.compress(struct.pack("=2I", _MATRIX, len(body)))]
    pieces += map(stream.compress, in_pieces(body))
    pieces.append(stream.flush())
    return b"".join([struct.pack("=2I", _COMPRESSED, sum(map(len, pieces))), *pieces])
