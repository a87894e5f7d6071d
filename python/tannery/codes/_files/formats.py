"""The formats by name, how they are told apart, and the reading and writing of whole files."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

from tannery._base import atomic, doubts
from tannery._base import checks as checked
from tannery.codes import _generator, _matrix
from tannery.codes._files import text
from tannery.codes._files.binary import mat, npz, pchk, xlsx
from tannery.codes._files.matrices import lists, variables
from tannery.codes._files.options import Options
from tannery.codes._files.stored import MAX_BYTES, PIECE, ContentError, StoredCode
from tannery.codes._files.textual import alist, dense, detect, mtx, qc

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
"""Those that are written as well as read."""
READABLE = (*FORMATS, "rows", "triplets", "dvb", "json", "cscmat", "dem", "xlsx")
_BINARY_READERS = {"pchk": pchk.read, "npz": npz.read, "mat": mat.read, "xlsx": xlsx.read}
_ARCHIVES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_START = 4096


def read(path: str | os.PathLike[str], format: str | None = None, **options: Any) -> StoredCode:
    """Read a matrix file, with the options of ``Code.load``."""
    with Path(path).open("rb") as file:
        if (size := os.fstat(file.fileno()).st_size) > MAX_BYTES:
            raise ValueError(f"{path}: the file has {size} bytes; the limit is {MAX_BYTES}")
        return read_from(file, str(path), format, **options)


def read_from(file: IO[bytes], name: str, format: str | None = None, **options: Any) -> StoredCode:
    """Read an open file or pipe, which errors call ``name``."""
    if format is not None:
        checked.choice("format", format, READABLE)
    given = Options(format, **options)
    try:
        code = _read(file, given)
        if given.columns not in (None, code.H.shape[1]):
            raise ContentError(f"the matrix has {code.H.shape[1]} columns, not the {given.columns} asked for")
    except ContentError as error:
        raise error.naming(name) from None
    if not given.generator:
        if given.variable is None and variables.GENERATOR.fullmatch(Path(name).stem) and _is_systematic(code):
            doubts.warn(
                f"{name} was read as H, but looks like a generator matrix; if so, give generator=True"
            )
        return code
    try:
        return code._replace(H=_matrix.to_sparse(_generator.parity_checks(_matrix.from_any(code.H))))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _is_systematic(code: StoredCode) -> bool:
    """Whether the matrix is [I P]."""
    height, width = code.H.shape
    return 0 < height < width and code.H[:, :height].nnz == height and bool(code.H.diagonal().all())


def _read(file: IO[bytes], options: Options) -> StoredCode:
    start, format = file.read(_START), options.format
    found = _binary_format(start)
    content = _whole(file, start)
    if found == "npz" and content.startswith(npz.ZIP_MAGIC) and xlsx.is_xlsx(content):
        found = "xlsx"
    # An array may hold a list of indices, and a sheet any table.
    held = {"pchk": (), "xlsx": (*lists.READERS, "qc", "csv", "txt", "alist", "alist-rows-first")}
    if found and format not in (None, found, *held.get(found, lists.READERS)):
        raise ContentError(f"the format is {found}, not {format}; leave the format out")
    if found:
        return _BINARY_READERS[found](content, options)
    if format in ("pchk", "npz", "xlsx"):
        raise ContentError(f"the file is text, not {format}; leave the format out")
    return detect.read(text.Transcoder(start).feed(content, final=True), options)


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
    if start.startswith(_OLD_EXCEL):
        raise ContentError("this is an xls or another old Office file; save the sheet as xlsx or CSV")
    if not text.is_text(start):
        raise ContentError("this is neither text nor a pchk, npz, npy, mat or xlsx file", 1)
    return None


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
