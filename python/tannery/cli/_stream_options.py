"""What ``encode`` and ``decode`` share: options, formats, progress and the closing summary."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from tannery._core import MAX_NODES
from tannery.cli._shared_options import Command, with_options
from tannery.codes.files.stored import ContentError
from tannery.streams import randomizer
from tannery.streams.ends import Input
from tannery.streams.framing import Layout
from tannery.streams.sources import RAW_TYPES, Npy, Raw, Source
from tannery.streams.text_source import Text

_OPTIONS = [
    click.option(
        "--skip", type=click.IntRange(0), default=0, metavar="N", help="Values before the first frame."
    ),
    click.option(
        "--gap",
        type=click.IntRange(0, MAX_NODES),
        default=0,
        metavar="N",
        help="Values between frames, such as a sync marker.",
    ),
    click.option("--negate", is_flag=True, help="The opposite sign convention: a positive LLR means bit 1."),
    click.option(
        "--randomizer",
        type=click.Choice(randomizer.RANDOMIZERS),
        help="The CCSDS sequence on each codeword: telemetry's of 255 or 131071 bits, or telecommand's.",
    ),
    click.option("--progress/--no-progress", default=None, help="Show progress (default: on a terminal)."),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
]


def stream_options(function: Command) -> Command:
    return with_options(function, *_OPTIONS)


def format_of(name: str, formats: Sequence[str]) -> str | None:
    """The format that a file's extension names."""
    extension = Path(name).suffix.lower().removeprefix(".")
    return extension if extension in formats else None


def open_source(
    input: Input, format: str, layout: Layout, *, bits: bool, decimal: str | None = None
) -> Source:
    if format == "npy":
        return Npy(input, layout.bare_length)
    if format in ("txt", "csv"):
        return Text(input, layout.bare_length, decimal, bits=bits)
    return Raw(input, RAW_TYPES.get(format, np.uint8), headless=format != "packed")


def flips(length: int, sequence: str | None, negate: bool) -> NDArray[np.uint8]:
    """A 1 for each position of a frame that is inverted on the channel."""
    bits = randomizer.sequence(sequence, length) if sequence else np.zeros(length, np.uint8)
    return bits ^ np.uint8(negate)


@contextmanager
def watching(input: Input, shown: bool | None) -> Iterator[Callable[[str], None]]:
    """Give a function that updates the progress bar, and put the input's name on errors in it."""
    try:
        if not (sys.stderr.isatty() if shown is None else shown):
            yield lambda _: None
            return
        from rich import progress
        from rich.console import Console

        columns = [progress.TextColumn("{task.description}"), progress.BarColumn()]
        columns += [progress.DownloadColumn(), progress.TransferSpeedColumn(), progress.TimeRemainingColumn()]
        with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task("", total=input.size)
            yield lambda text: bar.update(task, description=text, completed=input.done)
    except ContentError as error:
        raise error.naming(input.name) from None


def count_frames(count: int) -> str:
    return f"{count} frame{'' if count == 1 else 's'}"


def summarise(line: str, fields: Mapping[str, object], *, as_json: bool, aside: bool) -> None:
    """``aside`` sends the summary to standard error, for when standard output carries the data."""
    click.echo(json.dumps(fields) if as_json else line, err=aside)
