"""Receiving a chain's frames, whether they are aligned or must be found."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tannery._streams.framing import Layout
from tannery._streams.values import Batches
from tannery.chains import ChainResult, Frame, StreamReceiver
from tannery.codes._files.table import format_rows

_REPORTED = ("position", "ok", "iterations", "failed_blocks", "corrected", "phase")
REPORT_HEADER = ",".join(("frame", *_REPORTED)).encode() + b"\n"


class Received(NamedTuple):
    """Some frames: their payloads, and for each a number in every column of the report."""

    data: Sequence[bytes]
    columns: dict[str, Any]

    def report(self, start: int) -> bytes:
        frames = start + np.arange(len(self.data))
        columns = [self.columns.get(name, np.zeros_like(frames)) for name in _REPORTED]
        return format_rows(np.array([frames, *columns], np.int64).T, ",")


def aligned(results: Iterator[ChainResult], layout: Layout) -> Iterator[Received]:
    done = 0
    for result in results:
        positions = layout.skip + layout.stride * (done + np.arange(len(result.ok)))
        yield Received(result.data, {**result._summable(), "ok": result.ok, "position": positions})
        done += len(positions)


def found(receiver: StreamReceiver, batches: Batches, skipped: int) -> Iterator[Received]:
    try:
        for values in batches:
            yield from _of_frames(receiver.push(values), skipped)
    except ValueError:
        # The frames before a bad value are kept.
        yield from _of_frames(receiver.flush(), skipped)
        raise
    yield from _of_frames(receiver.flush(), skipped)


def _of_frames(frames: list[Frame], skipped: int) -> Iterator[Received]:
    if frames:
        data, position, phase, iterations, ok = zip(*frames, strict=True)
        columns = {"ok": ok, "iterations": iterations, "phase": phase, "failed_blocks": np.logical_not(ok)}
        yield Received(data, {**columns, "position": np.add(position, skipped)})
