"""When a task counts as lost. A worker can fall silent, and Dask waits minutes before it drops one."""

import statistics
import time
from collections import defaultdict, deque
from typing import NamedTuple

from tannery.experiment._run.batch import Task
from tannery.experiment._run.job import Job

# A task is overdue after this many times the usual wait for one of its point, taken over so many.
_MARGIN = 4
_REMEMBERED = 32


class Attempt(NamedTuple):
    """A task as it was handed out, and how many attempts at it were overdue before."""

    job: Job
    task: Task
    began: float
    number: int


class Deadlines:
    def __init__(self) -> None:
        self._waits: defaultdict[Job, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))

    def note_answer(self, attempt: Attempt) -> None:
        self._waits[attempt.job].append(time.perf_counter() - attempt.began)

    def forget(self, job: Job) -> None:
        self._waits.pop(job, None)

    def is_overdue(self, attempt: Attempt, patience: float) -> bool:
        """``patience`` is the least time to wait. Each attempt gets twice as long as the one before."""
        age = (time.perf_counter() - attempt.began) / (1 << attempt.number)
        if age < patience:
            return False
        if waits := self._waits.get(attempt.job):
            return age > _MARGIN * statistics.median(waits)
        # The link may just be slow, so only the task that holds up all the others is doubted.
        return attempt.task.start == attempt.job.counts.stop and age > _MARGIN * patience
