"""MATLAB's mat. The sent and shortened columns, counted from 1, are two more variables."""

import struct
from functools import partial
from typing import Any

import numpy as np

from tannery.codes._files.binary import mat5, mat73
from tannery.codes._files.binary.mat5 import HEADER, opened
from tannery.codes._files.matrices import variables
from tannery.codes._files.options import Options
from tannery.codes._files.stored import StoredCode, library_faults, lists_of

_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


def is_mat(start: bytes) -> bool:
    return _is_version_4(start) or start[124:HEADER] in (*_VERSION_5, *_VERSION_7_3)


def _is_version_4(start: bytes) -> bool:
    """That version has no magic number, only a type, two sizes, a flag and the length of a name."""
    for order, machine in (("<", 0), (">", 1000)) if len(start) > 20 else ():
        kind, _, _, imaginary, name = struct.unpack_from(order + "5i", start)
        if 0 <= kind - machine <= 52 and kind % 10 <= 2 and imaginary in (0, 1) and 1 < name <= 64:
            return True
    return False


def read(content: bytes, options: Options) -> StoredCode:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(opened(content), variable_names=[name])[name]

    if content[124:HEADER] in _VERSION_7_3:
        return mat73.read(content, options)
    with library_faults("MATLAB"):
        if _is_version_4(content):
            listed = (each for each in whosmat(opened(content)) if each[2] != "char")
            found = {name: variables.Variable(shape, partial(load, name)) for name, shape, _ in listed}
            return variables.read(found, options, origin=1)
        file = mat5.File(content)
        return variables.read(file.arrays, options, origin=1, inner=file.inner)


def write(code: StoredCode) -> bytes:
    from scipy.io import savemat

    file = opened(b"")
    # MATLAB's sparse matrices are of doubles.
    savemat(file, {"H": code.H.astype(np.float64).tocsc(), **lists_of(code, origin=1)})
    plain = memoryview(file.getvalue())
    return b"".join([plain[:HEADER], *(mat5.packed(body) for _, body in mat5.elements(plain[HEADER:], "="))])
