"""What the progress display says about the points of a run."""

import math
from collections.abc import Sequence

from tannery._base.progress import Progress, Row, duration
from tannery.experiment import _axes as axes
from tannery.experiment._run.job import Job


class Status:
    def __init__(self, progress: Progress, points: int) -> None:
        self._progress, self._points, self._finished = progress, points, 0

    def update(self, jobs: Sequence[Job]) -> None:
        if self._progress.due:
            self._progress.show(
                [self._row(job) for job in [job for job in jobs if job.counts.frames] or jobs[:1]]
            )

    def finish(self, job: Job) -> None:
        self._finished += 1
        if not job.skipped:
            self._progress.finish(self._row(job))

    def _row(self, job: Job) -> Row:
        name = f"[{self._finished}/{self._points}] {job.info.label}, {axes.position(job.channel).text}"
        counts, limits = job.counts, job.limits
        if not counts.frames:
            return Row(name, 0, "waiting for its first frames")
        errors = f"{counts.frame_errors:,}" + (f"/{limits.errors:,}" if limits.errors else "")
        fer = f"FER {counts.frame_errors / counts.frames:.2e}"
        seconds = limits.frames_left(counts) / job.speed if job.speed else math.inf
        left = "done" if job.finished else f"{duration(min(seconds, limits.seconds_left(job.seconds)))} left"
        speed = [f"{job.speed:,.0f} frames/s"] if job.speed else []
        shares = (
            counts.frame_errors / (limits.errors or math.inf),
            counts.frames / limits.most_frames,
            job.seconds / (limits.seconds or math.inf),
        )
        status = ", ".join([f"{errors} errors in {counts.frames:,} frames", fer, *speed, left])
        return Row(name, min(1.0, max(shares)), status, f"{errors} errors, {fer}, {left}")
