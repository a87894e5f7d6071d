"""Where tasks run: on the calling thread, on threads of our own, or on the user's executor."""

import contextlib
import math
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import Any, cast

from tannery._base import adapt
from tannery._core import CancelToken, __version__, available_threads
from tannery.experiment._run.batch import Batch, Task, run_task

# A worker process keeps the links that it was sent, so that tasks need only name them.
_received: dict[str, Any] = {}
_MOST_RECEIVED = 32
# The driver's own links, which workers in its process use as they are.
_lent: dict[str, Any] = {}


class Workers:
    """One worker, the calling thread. Subclasses have more.

    A task whose future gives ``None`` found no link on its worker, and is to be sent ``again``.
    """

    task_seconds = 0.05
    """Long enough to hide the cost of a task, and short enough to stop promptly."""
    patience = math.inf
    """The least time after which a task may count as lost. None is in this process."""

    def count(self) -> int:
        return 1

    def slots(self) -> int:
        """How many tasks to have under way."""
        return 1

    def submit(self, link: Any, task: Task, *, again: bool = False) -> "Future[Batch | None]":
        future: Future[Batch | None] = Future()
        future.set_result(run_task(link, task))
        return future

    def close(self, *, wait: bool) -> None:
        """Release what was taken. Without ``wait``, running tasks are left to end by themselves."""


class Threads(Workers):
    """Threads that last for one call, since a pool that outlived it would not survive ``fork``.

    They are daemons, which those of ``ThreadPoolExecutor`` are not: after Ctrl-C, Python would wait
    at exit for a user's link that may take minutes. Work in the core is then cancelled.
    """

    def __init__(self, threads: int) -> None:
        self._most = threads
        self._token = CancelToken()
        self._threads: list[threading.Thread] = []
        self._tasks: queue.SimpleQueue[tuple[Future[Batch | None], Any, Task] | None] = queue.SimpleQueue()

    def count(self) -> int:
        return self._most

    def slots(self) -> int:
        return 2 * self._most

    def submit(self, link: Any, task: Task, *, again: bool = False) -> "Future[Batch | None]":
        if len(self._threads) < self._most:
            self._threads.append(threading.Thread(target=self._work, name="tannery", daemon=True))
            self._threads[-1].start()
        future: Future[Batch | None] = Future()
        self._tasks.put((future, link, task))
        return future

    def close(self, *, wait: bool) -> None:
        if not wait:
            self._token.cancel()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads if wait else []:
            thread.join()

    def _work(self) -> None:
        self._token.install()
        for future, link, task in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(run_task(link, task))
                except BaseException as error:
                    future.set_exception(error)


class Remote(Workers):
    """The user's executor. A link travels only to a worker that turns out not to have it."""

    def __init__(self, executor: Executor, workers: int | None) -> None:
        self.executor = executor
        self._workers = workers or getattr(executor, "_max_workers", None) or available_threads()
        self._tokens: dict[int, str] = {}

    @property
    def task_seconds(self) -> float:  # type: ignore[override]
        # The driver spends a few milliseconds on each task, so many workers need longer ones.
        return min(max(0.5, 0.02 * self.count()), 4.0)

    @property
    def patience(self) -> float:  # type: ignore[override]
        return 6 * self.task_seconds

    def count(self) -> int:
        return self._workers

    def slots(self) -> int:
        return 2 * self.count()

    def submit(self, link: Any, task: Task, *, again: bool = False) -> "Future[Batch | None]":
        parcel = self._pack(link) if again else None
        return self.executor.submit(_run_named, self._token(link), self._pack(task), parcel, __version__)

    def close(self, *, wait: bool) -> None:
        for token in self._tokens.values():
            del _lent[token]

    def _pack(self, content: object) -> object:
        return content

    def _token(self, link: Any) -> str:
        if id(link) not in self._tokens:
            token = uuid.uuid4().hex
            _lent[token] = link
            self._tokens[id(link)] = token
        return self._tokens[id(link)]


class Cluster(Remote):
    """A Dask cluster, whose workers come and go. Each is handed a link ahead of its tasks."""

    _CENSUS_SECONDS = 2.0

    def __init__(self, client: Any, executor: Executor, workers: int | None) -> None:
        super().__init__(executor, workers)
        self._client = client
        self._address = getattr(client.scheduler, "address", "the client's address")
        self._fixed = workers
        self._threads: dict[str, int] = {}
        self._counted_at = -self._CENSUS_SECONDS
        self._served: dict[str, set[str]] = {}

    def count(self) -> int:
        if time.monotonic() - self._counted_at >= self._CENSUS_SECONDS:
            with self._reaching():
                self._threads = self._client.nthreads()
            self._counted_at = time.monotonic()
        return self._fixed or max(1, sum(self._threads.values()))

    def submit(self, link: Any, task: Task, *, again: bool = False) -> "Future[Batch | None]":
        token = self._token(link)
        served = self._served.setdefault(token, set())
        if newcomers := self._threads.keys() - served:
            served |= newcomers
            # Dask would wait long for a worker that has died, so the driver does not wait for Dask.
            # Whatever goes wrong here is mended, or reported, when a task finds no link.
            delivery = threading.Thread(
                target=self._deliver, args=(token, self._pack(link), list(newcomers)), daemon=True
            )
            delivery.start()
            delivery.join(self._CENSUS_SECONDS)
        with self._reaching():
            return super().submit(link, task, again=again)

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        """Once its scheduler is gone, a client raises errors of many types that do not say so."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, OSError) and self._client.status == "running":
                raise
            raise ConnectionError(f"the scheduler at {self._address} is gone; run again to resume") from error

    def _pack(self, content: object) -> bytes:
        """A Dask worker dies of a task that it cannot unpickle, so the task does its own unpickling."""
        return bytes(sys.modules["cloudpickle"].dumps(content))

    def _deliver(self, token: str, parcel: bytes, addresses: list[str]) -> None:
        with contextlib.suppress(Exception):
            self._client.run(_receive, token, parcel, __version__, workers=addresses, on_error="ignore")


def adopt(executor: object, workers: int | None) -> Remote:
    """The workers of an executor or of a Dask client."""
    # Dask is never imported here: whoever holds one of its objects has imported it.
    if dask := sys.modules.get("distributed"):
        if isinstance(executor, dask.Client):
            return Cluster(executor, executor.get_executor(pure=False), workers)
        client = getattr(executor, "_client", None)
        if isinstance(client, dask.Client) and isinstance(executor, Executor):
            return Cluster(client, executor, workers)
    if isinstance(executor, type) or not adapt.has(executor, method="submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}")
    return Remote(cast(Executor, executor), workers)


def _unpack(parcel: Any) -> Any:
    try:
        return pickle.loads(parcel) if isinstance(parcel, bytes) else parcel
    except ImportError as error:
        raise ValueError(
            f"a worker cannot load a link or channel ({error}); install it on every machine"
        ) from None


def _receive(token: str, parcel: object, version: str) -> None:
    if version != __version__:
        raise ValueError(
            f"a worker has Tannery {__version__} and the driver {version}; install the same on every machine"
        )
    if token not in _received and token not in _lent:
        _received[token] = _unpack(parcel)
    for oldest in list(_received)[:-_MOST_RECEIVED]:
        _received.pop(oldest, None)


def _run_named(token: str, task: object, parcel: object, version: str) -> Batch | None:
    if parcel is not None:
        _receive(token, parcel, version)
    link = _lent.get(token, _received.get(token))
    return None if link is None else run_task(link, _unpack(task))
