"""Encoding a stream of message bits."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes import Code
from tannery.codes._files.stored import ContentError, first


def encode(
    code: Code,
    batches: Iterable[NDArray[Any]],
    *,
    packed: bool,
    flips: NDArray[np.uint8],
    marker: NDArray[np.uint8],
) -> Iterator[NDArray[np.uint8]]:
    """The marker and then the sent bits plus ``flips``, for each frame of each batch."""
    done = 0
    for values in batches:
        messages = np.unpackbits(values, axis=1, count=code.k) if packed else values
        try:
            words = code.encode(messages)
        except ValueError:
            if (index := first((messages != 0) & (messages != 1))) is None:
                raise
            frame, position = divmod(index, code.k)
            raise ContentError(
                f"value {position} of frame {done + frame} (from 0) is {messages[frame, position]}, not a "
                "bit; give --packed for eight bits to a byte, or --format txt for text"
            ) from None
        if flips.any():
            words = words ^ flips
        if len(marker):
            words = np.hstack([np.broadcast_to(marker, (len(words), len(marker))), words])
        yield words
        done += len(words)
