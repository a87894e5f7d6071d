"""NumPy's files: a SciPy sparse matrix in an npz, or a dense one in an npz or npy. Nothing is unpickled.

The sent and shortened columns, counted from 0, are two more arrays, which SciPy passes over.
"""

import io
import math
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np

from tannery._core import MAX_EDGES
from tannery.codes._files.matrices import variables
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    MAX_BYTES,
    SENT,
    SHORTENED,
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    in_pieces,
    library_faults,
    lists_of,
)

ZIP_MAGIC, NPY_MAGIC = b"PK\x03\x04", b"\x93NUMPY"
# The best that deflate can do.
_MOST_COMPRESSION = 1032


class _PickledError(ContentError):
    pass


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """An npy file's shape, whether it is in Fortran order, and its type. The data comes next."""
    with library_faults("npy"):
        old = np.lib.format.read_magic(file) == (1, 0)
        # NumPy would read as long a header as the file claims.
        size = file.read(2 if old else 4)
        header = io.BytesIO(size + file.read(min(int.from_bytes(size, "little"), 1 << 16)))
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(header)
    if dtype.hasobject:
        raise _PickledError("it holds pickled objects, which are never loaded; save an array of numbers")
    if min(shape, default=0) < 0:
        raise ContentError(f"an array cannot have the shape {shape}")
    return shape, fortran, dtype


def _checked_shape(file: IO[bytes], size: int) -> tuple[int, ...]:
    shape, _, dtype = read_header(file)
    check_entries(math.prod(shape))
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise ContentError(f"the file is cut short: it is too small for an array of shape {shape}")
    return shape


def read(content: bytes, options: Options) -> StoredCode:
    if content.startswith(NPY_MAGIC):
        shape = _checked_shape(io.BytesIO(content), len(content))
        with library_faults("npy"):
            # The array has no name, so a slice of it is written as "[:,:,2]".
            array = variables.Variable(shape, partial(np.load, io.BytesIO(content), allow_pickle=False))
            return variables.read({"": array}, options, origin=0)
    with library_faults("npz"):
        shapes = _shapes(content, (options.variable or "H").partition("[")[0])
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            sparse = {"format", "shape", "data"} <= shapes.keys()
            for name in shapes if sparse else {SENT, SHORTENED} & shapes.keys():
                if math.prod(shapes[name]) > MAX_EDGES:
                    raise ContentError(f"{name!r} has the shape {shapes[name]}; the limit is {MAX_EDGES}")
            found = {
                name: variables.Variable(shape, partial(arrays.get, name)) for name, shape in shapes.items()
            }
            if sparse:
                from scipy.sparse import load_npz

                checks, columns = map(int, arrays["shape"])
                check_size(checks, columns)
                found = {name: found[name] for name in found.keys() & {SENT, SHORTENED}}
                found["H"] = variables.Variable((checks, columns), partial(load_npz, io.BytesIO(content)))
            return variables.read(found, options, origin=0)


def _shapes(content: bytes, wanted: str) -> dict[str, tuple[int, ...]]:
    """The shape of each array, once it is clear that the file really holds that much."""
    shapes = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise ContentError(
                "this zip archive is no npz or xlsx; unpack it, or save a sheet as xlsx or CSV"
            )
        for member in checked_members(archive, len(content)):
            name = member.filename.removesuffix(".npy")
            try:
                with archive.open(member) as file:
                    shapes[name] = _checked_shape(file, member.file_size)
            except _PickledError:
                # Notes beside the matrix do no harm, as long as they cannot be the matrix.
                if name in (wanted, SENT, SHORTENED) or f"{wanted}.npy" not in archive.namelist():
                    raise
    return shapes


def checked_members(archive: zipfile.ZipFile, packed: int) -> list[zipfile.ZipInfo]:
    """The members of an archive of ``packed`` bytes, if they are within the limit on unpacking."""
    members = archive.infolist()
    # zipfile cannot stop the other methods at the size that a member claims.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ContentError("it is compressed in a way that NumPy and Excel do not write; save it again")
    size = sum(member.file_size for member in members)
    if size > (limit := min(MAX_BYTES, _MOST_COMPRESSION * packed)):
        raise ContentError(f"it claims to unpack to {size} bytes; the limit for this file is {limit}")
    return members


def write(code: StoredCode) -> bytes:
    arrays: dict[str, Any] = {"format": b"csr", "_is_array": True}
    arrays |= {name: getattr(code.H, name) for name in ("shape", "data", "indices", "indptr")}
    arrays |= lists_of(code, origin=0)
    file = io.BytesIO()
    # NumPy's savez_compressed takes so much at a time that Ctrl-C would wait over a second.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            plain = io.BytesIO()
            np.save(plain, array)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                for piece in in_pieces(memoryview(plain.getvalue())):
                    member.write(piece)
    return file.getvalue()
