"""Makes the user's own decoder usable as a fallback."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    words = getattr(result, "codeword", None)
    if words is None and (targets is not None or getattr(result, "message", None) is None):
        wanted = "message" if targets is None else "codeword, since a syndrome's word has no message"
        raise TypeError(f"the result of the fallback {decoder!r} needs the field {wanted}")
    words = np.asarray(code.encode(result.message, full=True) if words is None else words)
    if words.shape != (len(llr), code.columns):
        raise ValueError(f"the fallback {decoder!r} must return one row for each of the {len(llr)} frames")
    holds = (code.syndrome(words) == (0 if targets is None else targets)).all(axis=1)
    counts = [holds & np.asarray(getattr(result, "converged", True), bool)]
    counts += [np.broadcast_to(getattr(result, name, 0), len(llr)) for name in ("iterations", "work")]
    # It gives no posteriors, so a bit is as sure as the channel alone makes a typical one.
    sizes = np.median(np.abs(llr), axis=1, keepdims=True).clip(min=1) if soft else 1.0
    return np.where(words == 1, -sizes, sizes), np.column_stack(counts).astype(np.int64).tolist()
