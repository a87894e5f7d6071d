"""Monte Carlo measurement of error rates."""

import contextlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from tannery import _options
from tannery._core import available_threads
from tannery.experiment import axes, workers
from tannery.experiment import progress as displays
from tannery.experiment.driver import Driver
from tannery.experiment.job import Job
from tannery.experiment.labels import default_labels, distinct
from tannery.experiment.limits import Limits
from tannery.experiment.links import Link, as_link
from tannery.experiment.point import Subject
from tannery.experiment.results import Results
from tannery.experiment.store import Store, StorePath

MAX_POINTS = 100_000
MAX_THREADS = 65_536


def simulate(
    decoders: Any,
    channels: Any,
    *,
    errors: int | None = 100,
    frames: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    store: StorePath | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    target_fer: float | None = None,
) -> Results:
    """Measure the error rate of each decoder on each channel.

    A point covers frames 0 to N - 1, where N is set by the first limit reached. Frame i's random
    message and noise depend only on the seed, the code, the channel and i. So decoders of one code
    see the same frames, and counts are the same for any threads or executor, and after any stop and
    resume, unless ``seconds`` ends the point.

    Args:
        decoders: A decoder or a link, several of them, or a dict of them by label.
        channels: A channel, or several.
        errors: A point ends at the frame with the last of this many frame errors. ``None`` lifts the limit.
        frames: A point ends after this many frames. If neither this nor ``seconds`` is given, the cap is
            1,000,000 frames, or ``errors / target_fer`` if that is more.
        seconds: A point ends after this much time, which includes the time that the store has for it.
        seed: From 0 to 2**64 - 1.
        store: The path of a SQLite file in which counts are saved each second, and from which they resume.
            If it holds more of a point than is asked, all of that is returned.
        threads: By default, all cores for our own decoders and the calling thread for those written in
            Python. With an ``executor``, how many workers it has, if that cannot be found out.
        executor: A ``concurrent.futures.Executor`` or a Dask client to run the frames. It is left open.
        progress: Whether to show progress on standard error. By default it is live in a terminal or a
            notebook, and plain lines in a file once a run has lasted ten seconds.
        target_fer: Each decoder goes from the noisiest channel of a kind to the cleanest, and leaves out
            those after the first whose FER is at most this.

    On Ctrl-C, counts are saved, and the ``KeyboardInterrupt`` holds the points so far as ``results``.
    """
    limits = Limits(errors, frames, seconds, target_fer)
    jobs = plan(_labelled(decoders), _several("channels", channels), seed, limits)
    return execute(jobs, store=store, threads=threads, executor=executor, progress=progress)


def plan(decoders: Mapping[str, Any], channels: Sequence[Any], seed: int, limits: Limits) -> list[Job]:
    """A job for each point, in the order of the results."""
    seed = _options.seed(seed)
    if len(decoders) * len(channels) > MAX_POINTS:
        raise ValueError(
            f"{len(decoders) * len(channels):,} points are too many; the limit is {MAX_POINTS:,}"
        )
    jobs = []
    for label, decoder in decoders.items():
        link = as_link(decoder)
        subject = Subject.of(link, label)
        if isinstance(link, Link):
            for channel in channels:
                link.check(channel)
        sweep = [Job(link, subject, channel, seed, limits) for channel in channels]
        if limits.target_fer is not None:
            latest: dict[object, Job] = {}
            for job in sorted(sweep, key=lambda job: axes.place(job.channel).quality):
                curve = axes.place(job.channel).curve
                job.after, latest[curve] = latest.get(curve), job
        jobs += sweep
    return jobs


def execute(
    jobs: Sequence[Job],
    *,
    store: StorePath | None,
    threads: int | None,
    executor: Executor | None,
    progress: bool | None,
) -> Results:
    """Run planned jobs. The options are those of :func:`simulate`."""
    threads = None if threads is None else _options.integer("threads", threads, 1, MAX_THREADS)
    display = displays.choose(None if progress is None else _options.flag("progress", progress), len(jobs))
    with contextlib.ExitStack() as stack:
        stack.callback(display.close)
        opened = None
        if store is not None:
            _check_identities(jobs)
            opened = stack.enter_context(Store(store, create=True))
            opened.relabel(job.subject for job in jobs)
            for job in jobs:
                job.resume(opened.read(job.subject, job.channel, job.seed))
        try:
            if executor is not None:
                Driver(jobs, workers.adopt(executor, threads), opened, display).run()
            else:
                for count, group in _by_threads(jobs, threads).items():
                    pool = workers.Threads(count) if count > 1 else workers.Workers()
                    Driver(group, pool, opened, display).run()
        except KeyboardInterrupt as interrupt:
            interrupt.results = _results(jobs)  # type: ignore[attr-defined]
            raise
    return _results(jobs)


def _results(jobs: Sequence[Job]) -> Results:
    return Results(job.point() for job in jobs if job.tally.frames and not job.skipped)


def _by_threads(jobs: Sequence[Job], threads: int | None) -> dict[int, list[Job]]:
    """A link that does not say it is safe on many threads gets them only when they are asked for."""
    cores = available_threads()
    groups: dict[int, list[Job]] = {}
    for job in jobs:
        count = threads or (cores if getattr(job.link, "thread_safe", False) else 1)
        groups.setdefault(count, []).append(job)
    return groups


def _check_identities(jobs: Sequence[Job]) -> None:
    sizes: dict[str | None, int] = {}
    for job in jobs:
        subject = job.subject
        parts = {
            repr(subject.label): subject.identity,
            repr(job.channel): getattr(job.channel, "identity", None),
        }
        for name, identity in parts.items():
            if identity is None:
                raise ValueError(
                    f"{name} has no identity, so its counts cannot be stored; give it an `identity`, "
                    "a string that you change whenever its results could change"
                )
            if not isinstance(identity, str):
                raise TypeError(f"the identity of {name} must be a string, not {identity!r}")
        if sizes.setdefault(subject.identity, subject.k) != subject.k:
            raise ValueError(
                f"links that differ in k share the identity {subject.identity!r}; give each its own"
            )


def _labelled(decoders: Any) -> dict[str, Any]:
    given = _several("decoders", decoders)
    labels = map(str, decoders) if isinstance(decoders, Mapping) else default_labels(given)
    return dict(zip(distinct(list(labels)), given, strict=True))


def _several(name: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        given = given.values()
    one = isinstance(given, str) or not isinstance(given, Iterable) or hasattr(given, "decode")
    items = [given] if one else list(itertools.islice(given, MAX_POINTS + 1))
    if not items:
        raise ValueError(f"there are no {name} to simulate; give at least one")
    return items
