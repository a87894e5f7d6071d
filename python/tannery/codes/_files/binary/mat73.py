"""MATLAB's version 7.3, which is HDF5 with every array transposed."""

import io
import math
from functools import partial
from typing import Any

import numpy as np

from tannery.codes._files.binary.mat5 import MOST_CELLS, cell_text
from tannery.codes._files.matrices import variables
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    library,
    library_faults,
)

_INSTEAD = "save it with save(file, 'H', '-v7')"


def read(content: bytes, options: Options) -> StoredCode:
    h5py = library("h5py", "hdf5", "a MATLAB 7.3 file", _INSTEAD)
    found = {}

    def visit(path: str, item: Any) -> None:
        name, kind = path.replace("/", "."), item.attrs.get("MATLAB_class")
        if name.startswith("#") or "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.parent.attrs:
            return
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(_part(item, "jc")) - 1
            found[name] = variables.Variable(shape, partial(_sparse, item, shape))
        elif isinstance(item, h5py.Dataset) and kind in (b"cell", "cell"):
            found[name] = variables.Variable(item.shape[::-1], partial(_cells, item))
        elif isinstance(item, h5py.Dataset) and kind not in (b"char", "char") and item.dtype.kind in "biuf":
            found[name] = variables.Variable(item.shape[::-1], partial(_dense, item))

    with library_faults("MATLAB 7.3", _INSTEAD), h5py.File(io.BytesIO(content)) as file:
        # This follows no link to another file.
        file.visititems(visit)
        return variables.read(found, options, origin=1)


def _part(group: Any, name: str) -> Any:
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ContentError(f"the sparse matrix {group.name!r} is damaged")
    return group[name]


def _dense(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise ContentError(f"the numbers of {dataset.name!r} are in another file, which is not opened")
    check_entries(max(dataset.size, math.prod(dataset.chunks or ())))
    if dataset.dtype.kind not in "biufO":
        raise ContentError(f"{dataset.name!r} must hold real numbers")
    return np.asarray(dataset[()]).T


def _sparse(group: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array

    check_size(*shape)
    if "data" not in group:
        return csc_array(shape)
    parts = [_part(group, name) for name in ("data", "ir", "jc")]
    check_size(*shape, max(part.size for part in parts[:2]))
    values, rows, pointers = (_dense(part).ravel() for part in parts)
    return csc_array((values, rows.astype(np.int64), pointers.astype(np.int64)), shape)


def _cells(dataset: Any) -> Any:
    def text(reference: Any) -> str:
        cell = dataset.file[reference]
        if "MATLAB_empty" in cell.attrs:
            return ""
        if cell.size > max(cell.shape) or cell.size > 1 << 8:
            raise ContentError(f"the cells of {dataset.name!r} hold more than shifts; {_INSTEAD}")
        return cell_text(_dense(cell), cell.attrs.get("MATLAB_class") in (b"char", "char"))

    if dataset.size > MOST_CELLS:
        raise ContentError(f"{dataset.name!r} has {dataset.size} cells; the limit is {MOST_CELLS}")
    references = _dense(dataset)
    return np.array([text(reference) for reference in references.ravel()], str).reshape(references.shape)
