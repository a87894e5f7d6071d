"""A point that is being run: which frames to ask for next, and how batches join its counts."""

import dataclasses
import math
from typing import Any

from tannery._base import adapt
from tannery.experiment._counts import Counts
from tannery.experiment._point import LinkInfo, Point
from tannery.experiment._run.batch import Batch, Task
from tannery.experiment._run.limits import Limits

# Native links encode 64 frames at a time, counted from frame 0.
_ALIGNMENT = 64
# A batch is at most this many times the largest so far, as a few frames say little about speed.
_GROWTH = 32
# Near the end of a point batches shrink, but not below this share of their usual time.
_SHORTEST = 1 / 25
# A link with a large cost for each call gets batches of several times that cost, up to a limit.
_OVERHEADS = 4
_LONGEST_SECONDS = 0.5
# Batches that may wait for an earlier one, for each worker. This bounds what a crash can lose.
_LOOKAHEAD = 4


class Job:
    """One link on one channel. Batches may come back in any order, and are counted in frame order.

    So the counts are at all times those of frames 0 to N - 1, whoever ran them.
    """

    def __init__(
        self, link: Any, info: LinkInfo, channel: Any, seed: int, limits: Limits, after: "Job | None" = None
    ) -> None:
        self.link = link
        self.info = info
        self.channel = channel
        self.seed = seed
        self.limits = limits
        self.after = after
        """The point of the same sweep whose FER decides whether this one is run."""
        self.counts = Counts()
        self.seconds = 0.0
        self.skipped = False
        self.stored_frames = 0
        self._resumed = self.counts
        self._issued = 0
        self._pending: dict[int, tuple[Task, Batch | None]] = {}
        self._unit = adapt.traits(link).batch
        self._largest = 0
        self._frame_seconds = self._quickest = math.inf

    @property
    def finished(self) -> bool:
        return self.skipped or self.limits.counted_enough(self.counts) or (self._late and not self._pending)

    @property
    def started(self) -> bool:
        """Whether a batch has come back. Time spent waiting for a cluster to start is not charged."""
        return self._largest > 0

    @property
    def speed(self) -> float:
        """Frames a second since the job was taken up, or 0 until that is known."""
        seconds = self.seconds - self._resumed.seconds
        return (self.counts.frames - self._resumed.frames) / seconds if seconds > 0 else 0.0

    @property
    def _late(self) -> bool:
        return self.limits.seconds_left(self.seconds) <= 0

    def snapshot(self) -> Counts:
        return dataclasses.replace(self.counts, seconds=self.seconds)

    def point(self) -> Point:
        return Point(self.info, self.channel, ((self.seed, self.snapshot()),), self.link)

    def resume(self, counts: Counts) -> None:
        """Go on from stored counts, and ignore the results of any tasks that are under way."""
        self.counts = self._resumed = counts
        self.seconds = counts.seconds
        self.stored_frames = self._issued = counts.stop
        self._pending.clear()

    def next_task(self, workers: int, task_seconds: float) -> Task | None:
        """The next frames to run, or ``None`` if those under way are likely to be enough."""
        if self.finished or self._late or len(self._pending) >= _LOOKAHEAD * workers:
            return None
        under_way = self._issued - self.counts.stop
        wanted = self.limits.frames_left(self.counts)
        if self.started:
            in_time = self.limits.seconds_left(self.seconds) * workers / self._frame_seconds
            wanted = min(wanted, in_time)
        if wanted <= under_way:
            return None

        usual = max(task_seconds, min(_OVERHEADS * self._quickest, _LONGEST_SECONDS)) / self._frame_seconds
        size = max(min(usual, wanted / workers, wanted - under_way), usual * _SHORTEST)
        size = max(math.ceil(min(size, _GROWTH * self._largest)), self._unit)
        step = max(self._unit, _ALIGNMENT) if size >= _ALIGNMENT else self._unit
        stop = min((self._issued + size) // step * step, self.limits.most_frames)

        errors = self.limits.errors and self.limits.errors - self.counts.frame_errors
        could_end = errors is not None and errors <= stop - self.counts.stop
        task = Task(self.channel, self.seed, self._issued, stop, errors if could_end else None)
        self._pending[task.start] = task, None
        self._issued = stop
        return task

    def awaits(self, task: Task) -> bool:
        pending, batch = self._pending.get(task.start, (None, None))
        return not self.finished and pending is task and batch is None

    def receive(self, task: Task, batch: Batch) -> None:
        """Take the counts of a task for which :meth:`awaits` holds."""
        if not self.started:
            self.seconds += batch.seconds
        self._largest = max(self._largest, batch.frames)
        self._quickest = min(self._quickest, batch.seconds)
        self._frame_seconds = max(batch.seconds, 1e-6) / batch.frames
        self._pending[task.start] = task, batch
        while not self.finished and (ready := self._pending.get(self.counts.stop, (None, None))[1]):
            start = self.counts.stop
            self.counts = ready.extend(self.counts, self.limits.errors)
            del self._pending[start]
        if self.finished:
            self._pending.clear()
