"""Turning a capture's values into signed ones, and noticing those that are not what they are taken for."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files.stored import ContentError, first

Batches = Iterable[NDArray[Any]]
# So many values that are all 0 or 1 are hard bits, whatever follows.
_MOST_HELD = 1 << 24


def checked_bits(batches: Batches, cure: str) -> Iterator[NDArray[np.uint8]]:
    """The batches, which must hold only 0 and 1."""
    for values in _up_to(batches, 1, f"not a bit; {cure}"):
        yield values.astype(np.uint8, copy=False)


def from_offset_binary(batches: Batches, bits: int) -> Iterator[NDArray[Any]]:
    """The middle of the range less each value, so that the lowest is the surest 0."""
    top = (1 << bits) - 1
    complaint = f"not a whole number from 0 to {top}; check --format and --value-bits"
    for values in _up_to(batches, top, complaint):
        yield (top + 1) // 2 - values.astype(np.int16 if bits < 16 else np.int64)


def _up_to(batches: Batches, top: int, complaint: str) -> Iterator[NDArray[Any]]:
    """The frames before the first that holds anything but whole numbers from 0 to ``top``."""
    done = 0
    for values in batches:
        with np.errstate(all="ignore"):
            wrong = (values < 0) | (values > top)
            if values.dtype.kind == "f":
                wrong |= (values != np.floor(values)) | np.isinf(values)
        if (index := first(wrong)) is not None:
            frame, position = divmod(index, values.shape[1])
            if frame:
                yield values[:frame]
            value = f"{float(values[frame, position]):g}"
            raise ContentError(f"value {position} of frame {done + frame} (from 0) is {value}, {complaint}")
        yield values
        done += len(values)


def refusing_hard_bits(batches: Batches) -> Iterator[NDArray[Any]]:
    """A batch of small integers may be all 0 and 1 by chance, so it waits for the next to tell."""
    rest, held, size = iter(batches), list[NDArray[np.bool_]](), 0
    for values in rest:
        if not all(((part == 0) | (part == 1)).all() for part in (values[0], values)):
            yield from (bits.astype(values.dtype) for bits in held)
            yield values
            yield from rest
            return
        if not held and not values.any():
            yield values
            continue
        held.append(values == 1)
        if (size := size + values.size) > _MOST_HELD:
            break
    if held:
        raise ContentError(
            "every value is 0 or 1, and hard bits are not LLRs; give --p, the probability that a bit is "
            "wrong, or if these are LLRs, give --scale"
        )
