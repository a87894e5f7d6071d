"""The formats by name, how they are told apart, and the reading and writing of whole files."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

from tannery._base import checks as checked
from tannery.codes._files import atomic, text
from tannery.codes._files import table as tables
from tannery.codes._files.binary import mat, npz, pchk
from tannery.codes._files.stored import MAX_BYTES, PIECE, ContentError, StoredCode
from tannery.codes._files.textual import alist, dense, mtx, qc

_WRITERS: dict[str, Callable[[StoredCode], bytes]] = {
    "alist": alist.write,
    "alist-rows-first": partial(alist.write, rows_first=True),
    "qc": qc.write,
    "pchk": pchk.write,
    "mtx": mtx.write,
    "npz": npz.write,
    "mat": mat.write,
    "csv": partial(dense.write, separator=","),
    "txt": partial(dense.write, separator=" "),
}
FORMATS = tuple(_WRITERS)
_BINARY_READERS = {"pchk": pchk.read, "npz": npz.read, "mat": mat.read}
_ARCHIVES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
_START = 4096


def read(path: str | os.PathLike[str], format: str | None = None) -> StoredCode:
    """Read a matrix file. Without ``format``, the content says which it is."""
    with Path(path).open("rb") as file:
        if (size := os.fstat(file.fileno()).st_size) > MAX_BYTES:
            raise ValueError(f"{path}: the file has {size} bytes; the limit is {MAX_BYTES}")
        return read_from(file, str(path), format)


def read_from(file: IO[bytes], name: str, format: str | None = None) -> StoredCode:
    """Read an open file or pipe, which errors call ``name``."""
    if format is not None:
        checked.choice("format", format, FORMATS)
    try:
        start = file.read(_START)
        found = _binary_format(start)
        if found and format not in (None, found):
            raise ContentError(f"the format is {found}, not {format}; leave the format out")
        if reader := _BINARY_READERS.get(format or found or ""):
            return reader(_whole(file, start))
        return _read_text(text.Transcoder(start).feed(_whole(file, start), final=True), format)
    except ContentError as error:
        raise error.naming(name) from None


def _whole(file: IO[bytes], start: bytes) -> bytes:
    pieces, size = [start], len(start)
    while piece := file.read(PIECE):
        pieces.append(piece)
        if (size := size + len(piece)) > MAX_BYTES:
            raise ContentError(f"the file is past the limit of {MAX_BYTES} bytes")
    return b"".join(pieces)


def _binary_format(start: bytes) -> str | None:
    """The format of a file that starts so, or None for text."""
    if start.startswith(pchk.MAGIC):
        return "pchk"
    if start.startswith((npz.ZIP_MAGIC, npz.NPY_MAGIC)):
        return "npz"
    if mat.is_mat(start):
        return "mat"
    if start.startswith(_ARCHIVES):
        raise ContentError("the file is compressed; unpack it first")
    if not text.is_text(start):
        raise ContentError("this is neither text nor a pchk, npz, npy or mat file", 1)
    return None


def _read_text(content: bytes, format: str | None) -> StoredCode:
    if format == "mtx" or (format is None and mtx.has_banner(content)):
        return mtx.read(content)
    if content.count(b"\n# name: ") > 1:
        raise ContentError("this Octave file holds several variables; save H alone, or use save -v7")
    table = tables.parse(content)
    match format or _text_format(table):
        case "qc":
            return qc.read(table)
        case "csv" | "txt":
            return dense.read(table)
        case _:
            return alist.read(table, format == "alist-rows-first" if format else alist.noted_order(content))


def _text_format(table: tables.Table) -> str:
    """The format that a table has or, if it is broken, comes nearest to, so that the error makes sense."""
    widths, head = table.widths, table.values[: table.starts[1]]
    even = bool((widths == widths[0]).all())
    if dense.has_size_line(table) or dense.has_column_numbers(table):
        return "csv"
    if len(table) == 2 and widths.tolist() == [3, 1] and (head == 1).all():
        return "qc"
    if head.max() <= 1:
        # Only the alist of a matrix with one column or none starts with nothing larger.
        tiny = len(head) == 2 and not even and widths[2:3].tolist() in ([1], [])
        # Its second line has two numbers; three are a dense row, below one with an empty cell.
        return "alist" if tiny and widths[1] != 3 else "csv"
    if alist.is_non_binary(table) or len(head) <= 2:
        return "alist"
    if len(head) == 3 and head.min() > 0 and (not even or len(table) == 1 or head[0] == 3):
        return "qc"
    return "alist" if head[:2].min() > 1 and (not even or len(table) == 1) else "csv"


def write(path: str | os.PathLike[str], code: StoredCode, format: str | None = None) -> None:
    """Write a matrix file, by default in the format of its extension.

    A format that cannot hold the code is refused. On any error a file that was there is left as it was.
    """
    target = Path(path)
    if format is None:
        format = target.suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise ValueError(
                f"cannot tell a format from the name {str(path)!r}; give the format, or end the name "
                f"with one of: {', '.join('.' + name for name in FORMATS if '-' not in name)}"
            )
    atomic.replace(target, to_bytes(code, str(path), format))


def to_bytes(code: StoredCode, name: str, format: str) -> bytes:
    """The content of a file, which errors call ``name``."""
    writer = _WRITERS[checked.choice("format", format, FORMATS)]
    try:
        return writer(code._replace(H=code.H.sorted_indices()))
    except ContentError as error:
        raise error.naming(name) from None
