"""What becomes of the results of ``simulate``, ``run``, ``plot`` and ``merge``."""

from __future__ import annotations

import dataclasses
import errno
import functools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tannery._base import doubts
from tannery.cli._shared_options import Command, with_options

if TYPE_CHECKING:
    from tannery.experiment import Results

_PLOT_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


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
    bounds: str | None = None

    def check(self, *inputs: Path | None) -> None:
        """Find mistakes before the run, which may be long, and keep outputs off the files in use."""
        taken = {_place(path) for path in inputs if path}
        for path in filter(None, (self.csv, self.plot)):
            if not path.parent.is_dir():
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path.parent))
            if path.is_dir() or _place(path) in taken:
                raise ValueError(f"{path} is already in use; give the output another name")
            taken.add(_place(path))
        if self.plot and self.plot.suffix.lower() not in _PLOT_FORMATS:
            raise ValueError(f"cannot tell the format of {self.plot}; end it in {', '.join(_PLOT_FORMATS)}")
        if self.plot and self.uncoded and self.y in ("iterations", "work"):
            raise ValueError(f"there is no uncoded line for {self.y}; plot fer or ber, or leave it out")
        if not self.plot:
            given = (name for name in ("y", "title", "uncoded", "capacity", "bounds") if getattr(self, name))
            doubts.no_effect("without a plot; give --plot FILE", *(f"--{name}" for name in given))
        if self.bounds:
            from tannery.experiment._report.theory import bound_kinds

            if bound_kinds(self.bounds) and self.plot and self.y not in (None, "fer"):
                raise ValueError(
                    f"there are no finite-length bounds on {self.y}; plot fer, or leave them out"
                )

    def check_channels(self, channels: Iterable[object]) -> None:
        """Refuse before the run a line that the plot could not draw after it."""
        if self.plot and self.bounds:
            from tannery.analysis._bounds import checked_channel

            for channel in channels:
                checked_channel(channel)

    def write(self, results: Results) -> None:
        try:
            click.echo(results.to_json() if self.json else f"{results}\n", nl=False)
        finally:
            # A reader of the table that has gone, such as `head`, must not cost the files.
            self._write_files(results)

    def _write_files(self, results: Results) -> None:
        if self.csv:
            results.to_csv(self.csv)
        if self.plot:
            results.plot(
                self.plot,
                y=self.y or "fer",
                title=self.title,
                uncoded=self.uncoded,
                capacity=self.capacity,
                bounds=self.bounds or (),
            )


def _place(path: Path) -> object:
    """The same under every name of a file, even where the file system ignores case."""
    real = os.path.realpath(os.path.expanduser(path))  # noqa: PTH111 (as a store does)
    try:
        status = Path(real).stat()
    except OSError:
        return real
    return status.st_dev, status.st_ino


def output_options(function: Command) -> Command:
    """Add the options to a command, which gets them all in one argument, ``output``."""

    @functools.wraps(function)
    def gather(**arguments: Any) -> Any:
        output = Output(**{field.name: arguments.pop(field.name) for field in dataclasses.fields(Output)})
        return function(output=output, **arguments)

    file = click.Path(path_type=Path)
    return with_options(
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
        click.option(
            "--bounds", metavar="KINDS", help="Add finite-length bounds to the plot: normal,converse."
        ),
    )
