"""MATLAB's mat, versions 4 to 7. The sent and shortened columns, counted from 1, are two more variables."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from tannery._core import MAX_EDGES
from tannery.codes._files.stored import (
    MAX_BYTES,
    SENT,
    SHORTENED,
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    choose_matrix,
    from_array,
    in_pieces,
    library_faults,
    lists_of,
    with_lists,
)

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS, _NUMBER_CLASSES = 5, range(5, 16)
_COMPLEX_FLAG = 0x800


def is_mat(start: bytes) -> bool:
    return _is_version_4(start) or start[124:_HEADER] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def _is_version_4(start: bytes) -> bool:
    """That version has no magic number, only a type, two sizes, a flag and the length of a name."""
    for order, machine in (("<", 0), (">", 1000)) if len(start) > 20 else ():
        kind, _, _, imaginary, name = struct.unpack_from(order + "5i", start)
        if 0 <= kind - machine <= 52 and kind % 10 <= 2 and imaginary in (0, 1) and 1 < name <= 64:
            return True
    return False


def read(content: bytes) -> StoredCode:
    from scipy.io import loadmat, whosmat

    if not is_mat(content):
        raise ContentError("this is not a MATLAB file")
    if content[124:_HEADER] in (b"\0\2IM", b"\2\0MI"):
        raise ContentError("MATLAB 7.3 files are not read; save it with save(file, 'H', '-v7')")
    with library_faults("MATLAB"):
        if _is_version_4(content):
            shapes = {name: shape for name, shape, kind in whosmat(_file(content)) if kind != "char"}
            name = choose_matrix(shapes)
            check_size(*shapes[name])
        else:
            name, content = _needed_part(content)
        found = loadmat(_file(content), variable_names=[name, SENT, SHORTENED])
        return with_lists(from_array(found[name]), found, origin=1)


def _file(content: bytes) -> Any:
    """SciPy takes open files here, though its type stubs admit only paths."""
    return io.BytesIO(content)


def _needed_part(content: bytes) -> tuple[str, bytes]:
    """The name of H, and a file with only the variables to be read, each unpacked and checked.

    SciPy's reader trusts the types and lengths in a file, and a wrong one can crash the process.
    """
    order = "<" if content[126:_HEADER] == b"IM" else ">"
    shapes, variables = {}, {}
    for kind, body in _elements(memoryview(content)[_HEADER:], order):
        head = zlib.decompressobj().decompress(body, 512)[8:] if kind == _COMPRESSED else bytes(body[:512])
        parts = _elements(memoryview(head), order)
        flags = struct.unpack_from(order + "I", next(parts)[1])[0]
        if flags & 0xFF in _NUMBER_CLASSES and not flags & _COMPLEX_FLAG:
            shape = tuple(np.frombuffer(next(parts)[1], order + "i4").tolist())
            name = bytes(next(parts)[1]).decode("latin-1")
            shapes[name], variables[name] = shape, (kind, body, flags & 0xFF == _SPARSE_CLASS)
    # MATLAB keeps the insides of objects in a variable with no name.
    shapes.pop("", None)
    chosen = choose_matrix(shapes)
    check_size(*shapes[chosen])
    kept = [content[:_HEADER]]
    for name in {chosen, SENT, SHORTENED} & variables.keys():
        kind, body, sparse = variables[name]
        if not sparse:
            check_entries(math.prod(shapes[name]))
        if kind == _COMPRESSED:
            most = 12 * MAX_EDGES + 4 * shapes[name][1] if sparse else 8 * math.prod(shapes[name])
            body = _unpack(body, order, min(most + 1024, MAX_BYTES))
        kinds = [kind for kind, _ in _elements(body, order)]
        # SciPy takes the flags to fill 16 bytes, whatever their tag says.
        usual = body[:8] == struct.pack(order + "2I", 6, 8) and len(kinds) == (6 if sparse else 4)
        if not usual or not _NUMBER_TYPES.issuperset(kinds[3:]):
            raise ContentError(f"the variable {name!r} is damaged")
        kept += [struct.pack(order + "2I", _MATRIX, len(body)), bytes(body)]
    return chosen, b"".join(kept)


def _unpack(packed: memoryview, order: str, limit: int) -> memoryview:
    size = struct.unpack(order + "2I", zlib.decompressobj().decompress(packed, 8))[1]
    if size > limit:
        raise ContentError(f"a variable claims to unpack to {size} bytes; the limit for its shape is {limit}")
    stream = zlib.decompressobj()
    unpacked = stream.decompress(packed, size + 16)
    if not stream.eof:
        raise ContentError("a compressed variable is damaged")
    return memoryview(unpacked)[8 : 8 + size]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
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


def write(code: StoredCode) -> bytes:
    from scipy.io import savemat

    # MATLAB's sparse matrices are of doubles.
    variables = {"H": code.H.astype(np.float64).tocsc(), **lists_of(code, origin=1)}
    file = _file(b"")
    savemat(file, variables)
    plain = memoryview(file.getvalue())
    packed = (_pack(body) for _, body in _elements(plain[_HEADER:], "="))
    return b"".join([plain[:_HEADER], *packed])


def _pack(body: memoryview) -> bytes:
    """A variable as a compressed element. SciPy would do it in one call, which Ctrl-C cannot end."""
    stream = zlib.compressobj()
    pieces = [stream.compress(struct.pack("=2I", _MATRIX, len(body)))]
    pieces += map(stream.compress, in_pieces(body))
    pieces.append(stream.flush())
    return b"".join([struct.pack("=2I", _COMPRESSED, sum(map(len, pieces))), *pieces])
