"""Makes the user's own decoder usable as a fallback."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._base import adapt
from tannery._core.decoder import Decoder, foreign_decoder
from tannery.codes import Code


def as_native(decoder: Any) -> Decoder:
    """Wrap an object with ``code`` and ``decode``, whose result needs only ``message``."""
    return foreign_decoder(decoder.code._native, partial(_decode, decoder))


def _decode(
    decoder: Any, llr: NDArray[np.float64], syndromes: NDArray[np.uint8] | None, soft: bool
) -> tuple[NDArray[np.float64], list[list[int]]]:
    code: Code = decoder.code
    targets = None if syndromes is None else syndromes.reshape(len(llr), code.checks)
    result = decoder.decode(llr) if targets is None else decoder.decode(llr, syndrome=targets)
    if targets is None and adapt.field_of(result, "codeword") is None:
        words = code.encode(adapt.returned_message(decoder, result, (len(llr), code.k)), full=True)
    elif (given := adapt.field_of(result, "codeword")) is not None:
        words = adapt.returned_bits(decoder, "codeword", given, (len(llr), code.columns))
    else:
        raise TypeError(
            f"the result of the fallback {adapt.readable(decoder)} needs the field codeword, "
            "since a syndrome's word has no message"
        )
    counters = adapt.returned_counters(decoder, result, len(llr))
    holds = (code.syndrome(words) == (0 if targets is None else targets)).all(axis=1)
    counts = [holds & (counters.get("converged", 1) != 0)]
    counts += [counters.get(name, np.zeros(len(llr))) for name in ("iterations", "work")]
    # It gives no posteriors, so each bit gets the median magnitude of the frame's input.
    sizes = np.median(np.abs(llr), axis=1, keepdims=True).clip(min=1) if soft else 1.0
    return np.where(words == 1, -sizes, sizes), np.column_stack(counts).astype(np.int64).tolist()
