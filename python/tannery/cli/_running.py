"""How ``simulate`` and ``run`` run their points: the store, the threads or the cluster, and Ctrl-C."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tannery.cli._output import Output
from tannery.cli._shared_options import Command, with_options

if TYPE_CHECKING:
    from tannery.experiment._run.job import Job

_CONNECT_SECONDS = 10


class _Count(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number as people write large ones, such as 1e9 or 1_000_000. ``none`` lifts a limit."""

    name = "n"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        from tannery._base import notation

        return notation.parse_value(str(value))


COUNT = _Count()


def running_options(function: Command) -> Command:
    """Add the options that :func:`run_jobs` takes by name."""
    return with_options(
        function,
        click.option(
            "--store", type=click.Path(path_type=Path), metavar="FILE", help="Save to and resume from this."
        ),
        click.option("--threads", type=int, metavar="N", help="Threads to use (default: all cores)."),
        click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
        click.option("--progress/--no-progress", default=True, help="Show progress on standard error."),
    )


def run_jobs(
    jobs: Sequence[Job],
    output: Output,
    *,
    store: Path | None,
    threads: int | None,
    scheduler: str | None,
    progress: bool,
) -> None:
    """Run the jobs and write their results. After Ctrl-C, print the counts so far."""
    from tannery.experiment._run.simulation import execute

    output.check_channels(job.channel for job in jobs)
    # The table needs this, and loading it only then would delay the answer to Ctrl-C.
    import_module("scipy.special")
    try:
        with cluster(scheduler) as client:
            results = execute(jobs, store=store, threads=threads, executor=client, progress=progress)
    except KeyboardInterrupt as interrupt:
        if partial := getattr(interrupt, "results", None):
            Output(json=output.json).write(partial)
        raise
    output.write(results)
    if capped := [job for job in jobs if job.limits.capped(job.counts)]:
        cap = capped[0].limits.most_frames
        note = f"{len(capped)} of the points ended at the cap of {cap:,} frames; set frames to go further"
        click.echo(f"tannery: {note}", err=True)


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ValueError("--scheduler needs Dask; pip install 'tannery[dask]'") from None
    # Dask logs tracebacks of the failures that are reported below in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
    with client:
        try:
            yield client
        except KilledWorker:
            raise OSError("workers keep dying of one task; see their logs, and run again to resume") from None
        except CancelledError:
            raise OSError(f"the scheduler at {address} dropped the work; run again to resume") from None
