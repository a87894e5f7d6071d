"""Decoding a stream of LLRs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._streams.framing import Layout
from tannery._streams.syndromes import Syndromes
from tannery.codes._files.stored import ContentError, first
from tannery.codes._files.table import format_rows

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
    scale: float,
    threads: int | None,
    syndromes: Syndromes | None = None,
) -> Iterator[Any]:
    """The results, batch by batch. ``flips`` has a 1 for each position in a frame whose sign is to change."""

    def run(llr: NDArray[Any], targets: NDArray[np.uint8] | None) -> Any:
        return decoder.decode(
            llr, scale=scale, threads=threads, **({} if targets is None else {"syndrome": targets})
        )

    done = 0
    for llr, targets in _paired((_flipped(samples, flips) for samples in batches), syndromes):
        try:
            result = run(llr, targets)
        except ValueError:
            # Looking for NaN beforehand would cost every batch another pass.
            if (index := first(np.isnan(llr))) is None:
                raise
            frame, position = divmod(index, llr.shape[1])
            if frame:
                yield run(llr[:frame], None if targets is None else targets[:frame])
            raise ContentError(
                f"value {position} of frame {done + frame} (from 0) is NaN; check the format, "
                "or write 0 for a bit about which nothing is known"
            ) from None
        yield result
        done += len(llr)


def _paired(
    batches: Iterable[NDArray[Any]], syndromes: Syndromes | None
) -> Iterator[tuple[NDArray[Any], NDArray[np.uint8] | None]]:
    for llr in batches:
        if syndromes is None:
            yield llr, None
            continue
        while len(llr):
            targets = syndromes.take(len(llr))
            yield llr[: len(targets)], targets
            llr = llr[len(targets) :]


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
