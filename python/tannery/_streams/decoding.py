"""Decoding a stream of LLRs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._streams.framing import Layout
from tannery.codes._files.stored import ContentError, first
from tannery.codes._files.table import format_rows

_HARD_BITS = "hard bits are not LLRs; make LLRs of them with tn.BSC(p).llr(bits)"
_REPORTED = ("converged", "iterations", "fallback_used")
REPORT_HEADER = ",".join(("frame", "position", *_REPORTED)).encode() + b"\n"


@dataclass
class Totals:
    """What the frames decoded so far add up to."""

    frames: int = 0
    failed: int = 0
    iterations: int = 0

    def add(self, result: Any) -> None:
        self.frames += len(result.converged)
        self.failed += int(np.count_nonzero(~result.converged))
        self.iterations += int(result.iterations.sum())


def decode(
    decoder: Any,
    batches: Iterable[NDArray[Any]],
    *,
    flips: NDArray[np.uint8],
    scale: float | None,
    threads: int | None,
) -> Iterator[Any]:
    """The result of each batch. ``flips`` has a 1 for each position in a frame whose sign is to change."""
    done, only_bits, any_one = 0, scale is None, False
    for samples in batches:
        if samples.dtype.kind in "bu":
            raise ContentError(f"the values are {samples.dtype}, which has no sign, and {_HARD_BITS}")
        # One batch of small integers may be all 0 and 1 by chance, so the test is on the whole stream.
        if only_bits:
            only_bits = all(((part == 0) | (part == 1)).all() for part in (samples[0], samples))
            any_one = any_one or bool(only_bits and samples.any())
        step = scale if scale is not None else decoder.unit if samples.dtype.kind == "i" else 1.0
        llr = _flipped(samples, flips)
        try:
            result = decoder.decode(llr, scale=step, threads=threads)
        except ValueError:
            # Looking for NaN beforehand would cost every batch another pass.
            if (index := first(np.isnan(llr))) is None:
                raise
            frame, position = divmod(index, llr.shape[1])
            if frame:
                yield decoder.decode(llr[:frame], scale=step, threads=threads)
            raise ContentError(
                f"value {position} of frame {done + frame} (from 0) is NaN; check the format, "
                "or write 0 for a bit about which nothing is known"
            ) from None
        yield result
        done += len(llr)
    if only_bits and any_one:
        raise ContentError(f"every value is 0 or 1, and {_HARD_BITS}; if these are LLRs, give --scale")


def _flipped(samples: NDArray[Any], flips: NDArray[np.uint8]) -> NDArray[Any]:
    if not flips.any():
        return samples
    signs = (1 - 2 * flips.view(np.int8)).astype(samples.dtype)
    if samples.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            return np.asarray(samples * signs)
    # The lowest integer has no opposite: negating -128 would leave it -128.
    lowest = (np.iinfo(samples.dtype).min + flips.astype(np.int64)).astype(samples.dtype)
    flipped: NDArray[Any] = np.maximum(samples, lowest)
    flipped *= signs
    return flipped


def report_rows(result: Any, start: int, layout: Layout) -> bytes:
    """CSV lines for a batch whose first frame is ``start``. A position counts values from 0."""
    frames = start + np.arange(len(result.converged))
    fields = [getattr(result, name).astype(np.int64) for name in _REPORTED]
    return format_rows(np.column_stack([frames, layout.skip + frames * layout.stride, *fields]), ",")
