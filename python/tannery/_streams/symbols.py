"""Streams of complex symbols, as pairs of little-endian 32-bit floats."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._streams.values import Batches
from tannery.codes._files.stored import ContentError, first

FORMAT, DTYPE = "cf32", "<c8"


def with_noise(symbols: NDArray[Any], esn0: float, random: np.random.Generator) -> NDArray[Any]:
    """The draws do not depend on how the symbols are batched."""
    noise = random.standard_normal((*symbols.shape, 2), np.float32).view(np.complex64)[..., 0]
    return np.asarray(symbols + noise * (10 ** (-esn0 / 10) / 2) ** 0.5)


def finite(batches: Batches) -> Iterator[NDArray[Any]]:
    """The rows before the first that holds a NaN or an infinity."""
    done = 0
    for values in batches:
        if values.dtype.kind in "fc" and (index := first(~np.isfinite(values))) is not None:
            if rows := index // values.shape[1]:
                yield values[:rows]
            raise ContentError(f"sample {done + index} (from 0) is {values.flat[index]}; check the format")
        yield values
        done += values.size
