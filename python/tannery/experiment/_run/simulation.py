"""Monte Carlo measurement of error rates."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from tannery._base import adapt, doubts
from tannery._base import checks as checked
from tannery._base.progress import Progress
from tannery._core import available_threads
from tannery.chains import Chain
from tannery.channels import AWGN, Rayleigh
from tannery.experiment import _axes as axes
from tannery.experiment._labels import default_labels, distinct
from tannery.experiment._point import LinkInfo
from tannery.experiment._report.results import Results
from tannery.experiment._run import workers
from tannery.experiment._run.driver import Driver
from tannery.experiment._run.job import Job
from tannery.experiment._run.limits import Limits
from tannery.experiment._run.status import Status
from tannery.experiment._store.store import Store, StorePath
from tannery.links._decoding import as_link
from tannery.links._link import BuiltInLink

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
    """Measure the error rate of each decoder on each channel, and return the `tn.Results`.

    A point covers frames 0 to N - 1, where N is set by the first limit reached. Frame i's random message
    and noise depend only on the seed, the code, the channel and i. So decoders of one code see the same
    frames. The counts are the same for any threads or executor, and after any stop and resume, unless
    ``seconds`` ends the point.

    On Ctrl-C the counts are saved, and the ``KeyboardInterrupt`` holds the points so far as ``results``.

    Args:
        decoders: A decoder or a link, several of them, or a dictionary of them by label. `tn.links` says
            what one of your own needs.
        channels: A channel, or several.
        errors: A point ends as soon as it has this many frame errors. None means no limit.
        frames: A point ends after this many frames. If neither this nor ``seconds`` is given, the limit
            is 1,000,000 frames, or ``errors / target_fer`` if that is more.
        seconds: A point ends after this much time, including the time of earlier runs in the store.
        seed: Chooses the messages and the noise: a whole number from 0 to ``2**64 - 1``.
        store: The path of a SQLite file in which counts are saved each second, and from which they
            resume. If it holds more frames of a point than are asked for, all of them are returned.
        threads: The number of threads. By default it is one for each core, or only the calling thread if
            a part is your own and does not set ``thread_safe``. With an ``executor``, it is the number of
            workers, in case that cannot be found out.
        executor: A ``concurrent.futures.Executor`` or a Dask client to run the frames. It is left open.
        progress: Whether to show progress on standard error. By default a terminal or a notebook gets a
            live display, and a file gets plain lines once a run has lasted ten seconds.
        target_fer: Each decoder goes from the noisiest channel of a kind to the least noisy, and stops
            after the first point whose FER is at most this.

    Example:
        >>> decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), precision="i8")
        >>> results = tn.simulate(decoder, [tn.AWGN(ebn0=x) for x in (1.0, 1.5)], errors=20)
        >>> [(point.frame_errors, point.frames) for point in results]
        [(20, 34), (20, 128)]
    """
    limits = Limits(errors, frames, seconds, target_fer)
    decoders, channels = labelled(decoders), several("channels", channels)
    jobs = plan(decoders, channels, seed, limits)
    _doubt_modulations(decoders.values(), channels)
    return execute(jobs, store=store, threads=threads, executor=executor, progress=progress)


def _doubt_modulations(decoders: Iterable[Any], channels: Sequence[Any]) -> None:
    """A channel sends BPSK unless told otherwise. Only QPSK gives the same curve, and only over Eb/N0."""
    plain = [each for each in channels if isinstance(each, AWGN | Rayleigh) and each.modulation == "bpsk"]
    most = 4 if all(channel.esn0 is None for channel in plain) else 2
    for chain in decoders:
        if plain and isinstance(chain, Chain) and len(chain.points) > most:
            doubts.warn(
                f"{chain.name} has {len(chain.points)} signal points, but the channel sends BPSK; "
                "give the channel modulation=chain.points"
            )


def plan(decoders: Mapping[str, Any], channels: Sequence[Any], seed: int, limits: Limits) -> list[Job]:
    """A job for each point, in the order of the results."""
    seed = checked.seed(seed)
    if len(decoders) * len(channels) > MAX_POINTS:
        raise ValueError(
            f"{len(decoders) * len(channels):,} points are too many; the limit is {MAX_POINTS:,}"
        )
    jobs = []
    for label, decoder in decoders.items():
        link = as_link(decoder)
        info = LinkInfo.of(link, label)
        if isinstance(link, BuiltInLink):
            for channel in channels:
                link.check(channel)
        sweep = [Job(link, info, channel, seed, limits) for channel in channels]
        if limits.target_fer is not None:
            latest: dict[object, Job] = {}
            for job in sorted(sweep, key=lambda job: axes.position(job.channel).quality):
                curve = axes.position(job.channel).curve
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
    threads = None if threads is None else checked.integer("threads", threads, 1, MAX_THREADS)
    with contextlib.ExitStack() as stack:
        status = Status(stack.enter_context(Progress(progress, logs=True)), len(jobs))
        opened = None
        if store is not None:
            _check_identities(jobs)
            opened = stack.enter_context(Store(store, create=True))
            axes.doubt_twins((axes.position(job.channel) for job in jobs), opened.positions())
            opened.relabel([(job.info, job.channel) for job in jobs])
            for job in jobs:
                job.resume(opened.read(job.info, job.channel, job.seed))
        try:
            if executor is not None:
                Driver(jobs, workers.adopt(executor, threads), opened, status).run()
            else:
                for count, group in _by_threads(jobs, threads).items():
                    pool = workers.Threads(count) if count > 1 else workers.Workers()
                    Driver(group, pool, opened, status).run()
        except KeyboardInterrupt as interrupt:
            interrupt.results = _results(jobs)  # type: ignore[attr-defined]
            raise
    return _results(jobs)


def _results(jobs: Sequence[Job]) -> Results:
    return Results(job.point() for job in jobs if job.counts.frames and not job.skipped)


def _by_threads(jobs: Sequence[Job], threads: int | None) -> dict[int, list[Job]]:
    """Users' code that does not say it is safe on many threads gets them only when they are asked for."""
    cores = available_threads()
    groups: dict[int, list[Job]] = {}
    for job in jobs:
        # To a user's link, a channel may be no more than a number.
        parts = (job.link, job.channel) if isinstance(job.link, BuiltInLink) else (job.link,)
        count = threads or (cores if all(adapt.traits(part).thread_safe for part in parts) else 1)
        groups.setdefault(count, []).append(job)
    return groups


def _check_identities(jobs: Sequence[Job]) -> None:
    sizes: dict[str | None, int] = {}
    positions: dict[str, object] = {}
    for job in jobs:
        info, channel, position = job.info, adapt.traits(job.channel), axes.position(job.channel)
        for name, identity in ((repr(info.label), info.identity), (position.text, channel.identity)):
            if identity is None:
                raise ValueError(
                    f"{name} has no identity, so its counts cannot be stored; give an `identity` to each "
                    "part that is your own, a string that you change whenever its results could change"
                )
            if not isinstance(identity, str):
                raise TypeError(f"the identity of {name} must be a string, not {identity!r}")
        if sizes.setdefault(info.identity, info.k) != info.k:
            raise ValueError(
                f"links that differ in k share the identity {info.identity!r}; give each its own"
            )
        if positions.setdefault(channel.identity, channel.position) != channel.position:
            raise axes.shared_identity(channel.identity, position)


def labelled(decoders: Any) -> dict[str, Any]:
    given = several("decoders", decoders)
    labels = map(str, decoders) if isinstance(decoders, Mapping) else default_labels(given)
    return dict(zip(distinct(list(labels)), given, strict=True))


def several(name: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        given = given.values()
    one = isinstance(given, str) or not isinstance(given, Iterable) or adapt.has(given, method="decode")
    items = [given] if one else list(itertools.islice(given, MAX_POINTS + 1))
    if not items:
        raise ValueError(f"there are no {name} to simulate; give at least one")
    return items
