"""What ``simulate``, ``run`` and ``plot`` share: where work runs, and what becomes of the results."""

from __future__ import annotations

import contextlib
import dataclasses
import errno
import functools
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from tannery.experiment import Results
    from tannery.experiment.job import Job

_Command = Callable[..., Any]
_CONNECT_SECONDS = 10
_PLOT_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


class _Count(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number as people write large ones, such as 1e9 or 1_000_000. ``none`` lifts a limit."""

    name = "n"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        from tannery import _options

        return _options.parse_value(str(value))


COUNT = _Count()


@dataclasses.dataclass(frozen=True)
class Output:
    """The table or JSON on standard output, and the files beside it."""

    json: bool = False
    csv: Path | None = None
    plot: Path | None = None
    y: str | None = None
    title: str | None = None
    uncoded: bool = False
    capacity: bool = False

    def check(self, *inputs: Path | None) -> None:
        """Find mistakes before the run, which may be long, and keep outputs off the files in use."""
        taken = {path.resolve() for path in inputs if path}
        for path in filter(None, (self.csv, self.plot)):
            if not path.parent.is_dir():
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path.parent))
            if path.is_dir() or path.resolve() in taken:
                raise ValueError(f"{path} is already in use; give the output another name")
            taken.add(path.resolve())
        if self.plot and self.plot.suffix.lower() not in _PLOT_FORMATS:
            raise ValueError(f"cannot tell the format of {self.plot}; end it in {', '.join(_PLOT_FORMATS)}")

    def write(self, results: Results) -> None:
        click.echo(results.to_json() if self.json else f"{results}\n", nl=False)
        if self.csv:
            results.to_csv(self.csv)
        if self.plot:
            results.plot(
                self.plot, y=self.y or "fer", title=self.title, uncoded=self.uncoded, capacity=self.capacity
            )


def output_options(function: _Command) -> _Command:
    """Add the options to a command, which gets them all in one argument, ``output``."""

    @functools.wraps(function)
    def gather(**arguments: Any) -> Any:
        output = Output(**{field.name: arguments.pop(field.name) for field in dataclasses.fields(Output)})
        return function(output=output, **arguments)

    file = click.Path(path_type=Path)
    return _with_options(
        gather,
        click.option("--json", is_flag=True, help="Print JSON in place of the table."),
        click.option("--csv", type=file, metavar="FILE", help="Write the points as CSV."),
        click.option("--plot", "-o", type=file, metavar="FILE", help="Draw the curves as PNG, PDF or SVG."),
        click.option(
            "--y", type=click.Choice(["fer", "ber", "iterations", "work"]), help="What to plot (fer)."
        ),
        click.option("--title", help="Title of the plot."),
        click.option("--uncoded", is_flag=True, help="Add the error rate without a code to the plot."),
        click.option("--capacity", is_flag=True, help="Add the capacity limit to the plot."),
    )


def running_options(function: _Command) -> _Command:
    """Add the options that :func:`run_jobs` takes by name."""
    return _with_options(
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
    from tannery.experiment.simulation import execute

    output.check(store)
    # The table needs this, and loading it only then would delay the answer to Ctrl-C.
    import_module("scipy.special")
    try:
        with _cluster(scheduler) as client:
            results = execute(jobs, store=store, threads=threads, executor=client, progress=progress)
    except KeyboardInterrupt as interrupt:
        if partial := getattr(interrupt, "results", None):
            Output(json=output.json).write(partial)
        raise
    output.write(results)
    if capped := [job for job in jobs if job.limits.capped(job.tally)]:
        cap = capped[0].limits.most_frames
        note = f"{len(capped)} of the points ended at the cap of {cap:,} frames; set frames to go further"
        click.echo(f"tannery: {note}", err=True)


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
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


def _with_options(function: _Command, *options: Callable[[_Command], _Command]) -> _Command:
    for option in reversed(options):
        function = option(function)
    return function
