"""The loop that hands tasks to workers, saves counts to the store and updates the display."""

import contextlib
import queue
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future

from tannery.experiment._counts import Counts
from tannery.experiment._run.batch import Batch, Task
from tannery.experiment._run.deadlines import Attempt, Deadlines
from tannery.experiment._run.job import Job
from tannery.experiment._run.status import Status
from tannery.experiment._run.workers import Workers
from tannery.experiment._store.database import StoreBusyError
from tannery.experiment._store.store import Store

_SAVE_SECONDS = 1.0
_WAKE_SECONDS = 0.2


class Driver:
    """Runs jobs in order. A later job gets the workers that the earlier ones have no use for."""

    def __init__(self, jobs: Sequence[Job], workers: Workers, store: Store | None, status: Status) -> None:
        self._queue = list(jobs)
        self._workers = workers
        self._store = store
        self._status = status
        self._running: dict[Future[Batch | None], Attempt] = {}
        # These are not cancelled before the end: Dask would take their worker for idle, and give it more.
        self._overdue: dict[Future[Batch | None], Attempt] = {}
        self._deadlines = Deadlines()
        self._done: queue.SimpleQueue[Future[Batch | None]] = queue.SimpleQueue()
        self._opened: dict[Job, None] = {}
        self._closed: set[Job] = set()
        self._yielded: set[Job] = set()
        self._unsaved: dict[Job, None] = {}
        self._charged_at = self._saved_at = self._swept_at = time.perf_counter()

    def run(self) -> None:
        """Finish every job. However this ends, what has been counted is saved."""
        try:
            while self._queue:
                self._feed()
                self._collect()
                self._repeat_overdue()
                self._retire()
                self._status.update(list(self._opened))
                if time.perf_counter() - self._saved_at >= _SAVE_SECONDS:
                    with contextlib.suppress(StoreBusyError):
                        self._save(patient=False)
        finally:
            for future in self._running | self._overdue:
                future.cancel()
            self._workers.close(wait=not self._queue)
            self._save(patient=True)

    def _feed(self) -> None:
        workers, slots = self._workers.count(), self._workers.slots()
        for job in list(self._queue):
            if len(self._running) >= slots:
                return
            if job not in self._opened and not self._open(job):
                continue
            while len(self._running) < slots and (task := job.next_task(workers, self._workers.task_seconds)):
                self._submit(job, task)
            if job.finished:
                self._close(job)

    def _open(self, job: Job) -> bool:
        """Take up a job, unless it must wait for the point before it or for another process."""
        if before := job.after:
            if before not in self._closed:
                return False
            target = job.limits.target_fer or 0.0
            job.skipped = before.skipped or before.counts.frame_errors <= target * before.counts.frames
        if self._store and not job.finished:
            stored = self._store.read(job.info, job.channel, job.seed)
            if stored.frames > job.stored_frames and self._give_way(job, stored):
                return False
        self._opened[job] = None
        return True

    def _give_way(self, job: Job, stored: Counts) -> bool:
        """Another process is at work on this point. Take its counts, and do the other points first."""
        first_time = job not in self._yielded
        if first_time or stored.frames > job.counts.frames:
            job.resume(stored)
        if first_time:
            self._yielded.add(job)
            self._opened.pop(job, None)
            self._queue.remove(job)
            self._queue.append(job)
        return first_time

    def _submit(self, job: Job, task: Task, number: int = 0, *, again: bool = False) -> None:
        future = self._workers.submit(job.link, task, again=again)
        self._running[future] = Attempt(job, task, time.perf_counter(), number)
        future.add_done_callback(self._done.put)

    def _collect(self) -> None:
        try:
            future = self._done.get(timeout=_WAKE_SECONDS if self._running else 0)
        except queue.Empty:
            self._charge()
            return
        self._charge()
        job, task, _, number = attempt = self._running.pop(future, None) or self._overdue.pop(future)
        if not job.awaits(task):
            return
        batch = future.result()
        if batch is None:
            self._submit(job, task, number, again=True)
        else:
            self._deadlines.note_answer(attempt)
            self._unsaved[job] = None
            job.receive(task, batch)

    def _repeat_overdue(self) -> None:
        """Hand out again each task whose worker seems lost. The first answer counts."""
        if time.perf_counter() - self._swept_at < _WAKE_SECONDS:
            return
        self._swept_at, patience = time.perf_counter(), self._workers.patience
        for future, attempt in list(self._running.items()):
            if not future.done() and self._deadlines.is_overdue(attempt, patience):
                self._overdue[future] = self._running.pop(future)
                if attempt.job.awaits(attempt.task):
                    self._submit(attempt.job, attempt.task, attempt.number + 1)

    def _charge(self) -> None:
        """Share the time since the last call among the tasks under way."""
        now = time.perf_counter()
        shares = Counter(attempt.job for attempt in self._running.values())
        for job, tasks in shares.items():
            if job.started and not job.finished:
                job.seconds += (now - self._charged_at) * tasks / len(self._running)
        self._charged_at = now

    def _retire(self) -> None:
        for job in [job for job in self._opened if job.finished]:
            self._close(job)

    def _close(self, job: Job) -> None:
        self._queue.remove(job)
        del self._opened[job]
        self._closed.add(job)
        self._deadlines.forget(job)
        for future, attempt in self._running.items():
            if attempt.job is job:
                future.cancel()
        self._status.finish(job)

    def _save(self, *, patient: bool) -> None:
        self._saved_at = time.perf_counter()
        if self._store is None or not self._unsaved:
            return
        with self._store.writing(patient=patient):
            for job in self._unsaved:
                stored = self._store.read(job.info, job.channel, job.seed)
                if stored.frames > job.stored_frames and not job.finished:
                    self._give_way(job, stored)
                self._store.write(job.info, job.channel, job.seed, job.snapshot())
                job.stored_frames = max(stored.frames, job.counts.frames)
        self._unsaved.clear()
