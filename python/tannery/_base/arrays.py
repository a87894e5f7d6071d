"""Checks on the arrays that describe a code or pass through it."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._core import MAX_NODES


def unmasked(name: str, value: Any, *, llrs: bool = False) -> Any:
    """The value without its mask, which ``np.asarray`` would drop. A masked LLR is an erasure."""
    rows = value if isinstance(value, list | tuple) else [value]
    if not any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, rows))):
        return value
    array = np.ma.asarray(value)
    if not llrs and np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries; give them a value first, as with .filled(0)")
    return array.filled(0)


def numeric(name: str, value: object) -> NDArray[Any]:
    """An array of truth values, integers or floats."""
    value = unmasked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype == object and array.ndim:
            array = np.asarray(array.tolist())
    except ValueError:
        raise ValueError(f"the rows of {name} must all have the same length") from None
    if array.dtype.kind not in "biuf":
        found = f"an array of {array.dtype}" if array.ndim else f"a {type(value).__name__}"
        raise TypeError(f"{name} must be an array or list of real numbers, not {found}")
    return array


def binary(name: str, array: NDArray[Any]) -> NDArray[np.uint8]:
    """The array as C-ordered bytes, if it holds only zeros and ones."""
    if array.dtype.kind == "f" or not array.dtype.isnative:
        valid = ((array == 0) | (array == 1)).all()
    else:
        # Read as unsigned, a negative number is large, so one pass finds both faults.
        valid = array.view(f"u{array.itemsize}").max(initial=0) <= 1
    if not valid and (wrong := (array != 0) & (array != 1)).any():
        place = np.unravel_index(wrong.argmax(), array.shape)
        raise ValueError(
            f"{name} must hold only 0 and 1, but {name}[{', '.join(map(str, place))}] is {array[place]}"
        )
    return np.ascontiguousarray(array, dtype=np.uint8)


def bits(name: str, value: object, *widths: int) -> NDArray[np.uint8]:
    """One frame ``(width,)`` or many ``(frames, width)`` of zeros and ones, for one of ``widths``."""
    array = numeric(name, value)
    if array.ndim not in (1, 2) or array.shape[-1] not in widths:
        shapes = " or ".join(f"({width},) or (frames, {width})" for width in dict.fromkeys(widths))
        raise ValueError(f"{name} must have shape {shapes}, not {array.shape}")
    return binary(name, array)


def refuse_pattern(name: str, array: NDArray[Any], columns: int) -> None:
    """A mask written as numbers must not pass for a list that names the places 0 and 1 again and again."""
    if columns > 2 and array.size > 2 and array.dtype != bool and ((array == 0) | (array == 1)).all():
        raise ValueError(
            f"{name} holds only zeros and ones, which as positions would name just 0 and 1; for a pattern "
            "with an entry for each, pass np.asarray(pattern).astype(bool) or np.flatnonzero(pattern)"
        )


def indices(name: str, value: object, count: int, of: str, columns: int | None = None) -> NDArray[np.int64]:
    """A new list of places among ``count`` things, from whole numbers, a slice or a boolean mask.

    ``columns`` is the width of H, where that is not ``count``.
    """
    if isinstance(value, slice):
        value = np.arange(count)[value]
    elif isinstance(value, range):
        if value[MAX_NODES:]:
            raise ValueError(f"{name} may have at most {MAX_NODES} entries, and {value} has more")
    elif isinstance(value, Set):
        value = sorted(value)
    elif isinstance(value, Iterator):
        value = [item for _, item in zip(range(MAX_NODES + 1), value, strict=False)]
    array = numeric(name, value)
    if array.ndim == 0:
        # A lone number could be meant as a place or as a count.
        raise TypeError(f"{name} must be a list, such as [{array}] or range({array}), not one number")
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat list, not an array of shape {array.shape}")
    if array.size > MAX_NODES:
        raise ValueError(f"{name} may have at most {MAX_NODES} entries")
    refuse_pattern(name, array, columns or count)
    if array.dtype == bool:
        if array.size != count:
            raise ValueError(
                f"as a mask, {name} needs an entry for each of the {count} {of}, not {array.size}"
            )
        array = np.flatnonzero(array)
    wrong = (array < 0) | (array >= count)
    if array.dtype.kind == "f":
        wrong |= array != np.floor(array)
    if wrong.any():
        raise ValueError(
            f"{name} must count among the {count} {of}, in whole numbers from 0 to {count - 1}; "
            f"{array[wrong.argmax()]} does not"
        )
    return array.astype(np.int64)
