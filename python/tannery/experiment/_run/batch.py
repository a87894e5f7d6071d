"""The work of one task: run a range of frames through a link and count what happened."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tannery.experiment._counts import MAX_FAILED, Counts, Integers

# A link returns arrays with an entry for each frame, so its calls are bounded to keep memory flat.
_FRAMES_PER_CALL = 2**16


@dataclass(frozen=True)
class Task:
    """Frames ``start`` to ``stop - 1``.

    ``errors`` is given when the point could end among them: it is the most errors that the point
    can still need. How many it does need depends on earlier tasks, which may still be running.
    """

    channel: Any
    seed: int
    start: int
    stop: int
    errors: int | None


@dataclass(frozen=True)
class _Marks:
    """Running totals at each failed frame, from which counts can be cut short at any of them."""

    failed: Integers
    bit_errors: Integers
    undetected: Integers
    counters: Mapping[str, Integers]

    def counts(self, start: int, errors: int) -> Counts:
        last = errors - 1
        return Counts(
            start,
            int(self.failed[last]) + 1,
            errors,
            int(self.bit_errors[last]),
            int(self.undetected[last]),
            {name: int(totals[last]) for name, totals in self.counters.items()},
            self.failed[: min(errors, MAX_FAILED)],
        )


@dataclass(frozen=True)
class Batch:
    """The counts of a task, in consecutive pieces, and how long its frames took."""

    pieces: list[tuple[Counts, _Marks | None]]
    frames: int
    seconds: float

    def extend(self, counts: Counts, errors: int | None) -> Counts:
        """Add these counts to ``counts``, up to the frame at which it has ``errors`` errors."""
        for piece, marks in self.pieces:
            if (
                errors is not None
                and marks is not None
                and counts.frame_errors + piece.frame_errors >= errors
            ):
                return counts + marks.counts(piece.start, errors - counts.frame_errors)
            counts += piece
        return counts


def run_task(link: Any, task: Task) -> Batch:
    """Run a task's frames on this thread, or as many of them as can matter."""
    began = time.perf_counter()
    pieces: list[tuple[Counts, _Marks | None]] = []
    start, wanted = task.start, task.errors
    while start < task.stop and (wanted is None or wanted > 0):
        count = min(task.stop - start, _FRAMES_PER_CALL)
        bit_errors, counters = _read_outcome(link.run(task.channel, task.seed, start, count), count)
        piece, marks = _count(start, bit_errors, counters, wanted)
        start += count
        wanted = wanted and wanted - piece.frame_errors
        if marks is None and pieces and pieces[-1][1] is None:
            piece = pieces.pop()[0] + piece
        pieces.append((piece, marks))
    return Batch(pieces, start - task.start, time.perf_counter() - began)


def _count(
    start: int, bit_errors: Integers, counters: Mapping[str, Integers], wanted: int | None
) -> tuple[Counts, _Marks | None]:
    failed = np.flatnonzero(bit_errors != 0).astype(np.int64, copy=False)
    wrong_bits = _summable(bit_errors[failed])
    if np.any(wrong_bits < 0):
        raise ValueError("the link's run gave a negative number of bit errors")
    counters = {name: _summable(values) for name, values in counters.items()}
    undetected = counters["converged"][failed] != 0 if "converged" in counters else np.zeros_like(failed)
    counts = Counts(
        start,
        start + len(bit_errors),
        len(failed),
        int(wrong_bits.sum()),
        int(undetected.sum()),
        {name: int(values.sum()) for name, values in counters.items()},
        start + failed[:MAX_FAILED],
    )
    if wanted is None or not len(failed):
        return counts, None
    ends = failed[:wanted]
    stretches = np.concatenate([[0], ends[:-1] + 1])
    running = {
        name: np.add.reduceat(values[: ends[-1] + 1], stretches).cumsum() for name, values in counters.items()
    }
    return counts, _Marks(start + ends, wrong_bits[:wanted].cumsum(), undetected[:wanted].cumsum(), running)


def _summable(values: Integers) -> Integers:
    """In 64 bits, or as Python's integers if a sum could wrap in those."""
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    return values.astype(np.int64 if largest * len(values) < 2**63 else object, copy=False)


def _read_outcome(outcome: object, count: int) -> tuple[Integers, dict[str, Integers]]:
    """Bit errors and counters, from any of the three forms that a link may return."""
    if isinstance(outcome, Mapping):
        if "bit_errors" not in outcome:
            raise ValueError(f"the link's run gave {list(outcome)}, but no 'bit_errors'")
        counters = dict(outcome)
        bit_errors = counters.pop("bit_errors")
    elif isinstance(outcome, tuple) and len(outcome) == 2 and isinstance(outcome[1], Mapping | None):
        bit_errors, counters = outcome[0], dict(outcome[1] or {})
    else:
        bit_errors, counters = outcome, {}
    named = {str(name): _per_frame(str(name), values, count) for name, values in counters.items()}
    return _per_frame("bit_errors", bit_errors, count), named


def _per_frame(name: str, values: object, count: int) -> Integers:
    array = np.asarray(values)
    if array.shape != (count,):
        raise ValueError(
            f"a link's run must give {name!r} as one number for each frame; "
            f"for {count} frames it gave shape {array.shape}"
        )
    if array.dtype.kind in "biu":
        return array
    # Sums of fractions would depend on how the frames were split into batches.
    if array.dtype.kind == "f" and np.all((array == np.rint(array)) & (np.abs(array) < 2**53)):
        return array.astype(np.int64)
    raise TypeError(f"a link's run must give {name!r} as whole numbers; scale and round any fractions")
