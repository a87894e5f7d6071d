"""What the commands on streams share: options, formats, progress and the closing summary."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from tannery._base import doubts
from tannery._base.progress import Progress, Row, duration
from tannery._core import MAX_NODES
from tannery._streams.ends import Input
from tannery._streams.framing import Layout
from tannery._streams.memory_file import NOTATIONS
from tannery._streams.sources import RAW_TYPES, Npy, Raw, Source
from tannery._streams.text_source import Text
from tannery.chains import _sequences
from tannery.cli._shared_options import Command, with_options
from tannery.codes._files.stored import ContentError

_PLACING = [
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
]
_RANDOMIZER = click.option(
    "--randomizer",
    type=click.Choice(list(_sequences.RANDOMIZERS)),
    help="The CCSDS sequence on each codeword: telemetry's of 255 or 131071 bits, or telecommand's.",
)
_SUMMARY = [
    click.option("--progress/--no-progress", default=None, help="Show progress (default: on a terminal)."),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
]


def stream_options(function: Command) -> Command:
    return with_options(function, *_PLACING, _RANDOMIZER, *_SUMMARY)


def placing_options(function: Command) -> Command:
    return with_options(function, *_PLACING)


def summary_options(function: Command) -> Command:
    return with_options(function, *_SUMMARY)


def format_of(name: str, formats: Sequence[str]) -> str | None:
    """The format that a file's extension names."""
    extension = Path(name).suffix.lower().removeprefix(".")
    return extension if extension in formats else None


def output_format_of(name: str, formats: Sequence[str], plain: str) -> str:
    """The format that an output's extension names, or else ``plain``."""
    format = format_of(name, formats)
    if format is None and (unwritten := format_of(name, ("u8", *NOTATIONS))):
        doubts.warn(f"{unwritten} files are only read, so {name!r} gets the format {plain}")
    return format or plain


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
    bits = _sequences.sequence(sequence, length) if sequence else np.zeros(length, np.uint8)
    return bits ^ np.uint8(negate)


@contextmanager
def watching(input: Input, shown: bool | None) -> Iterator[Callable[[str], None]]:
    """Give a function that updates the progress bar, and put the input's name on errors in it."""
    began, latest = time.monotonic(), ""

    def row(*, ended: bool) -> Row:
        speed = input.done / max(time.monotonic() - began, 1e-6)
        left = (
            f", {duration((input.size - input.done) / speed)} left"
            if input.size and speed and not ended
            else ""
        )
        share = input.done / input.size if input.size else None
        return Row("", share, f"{latest}; {input.done / 1e6:,.1f} MB at {speed / 1e6:,.1f} MB/s{left}")

    def update(text: str) -> None:
        nonlocal latest
        latest = text
        if progress.due:
            progress.show([row(ended=False)])

    try:
        with Progress(shown) as progress:
            yield update
            progress.finish(row(ended=True))
    except ContentError as error:
        raise error.naming(input.name) from None


def count_frames(count: int) -> str:
    return f"{count} frame{'' if count == 1 else 's'}"


def summarise(line: str, fields: Mapping[str, object], *, as_json: bool, aside: bool) -> None:
    """``aside`` sends the summary to standard error, for when standard output carries the data."""
    click.echo(json.dumps(fields) if as_json else line, err=aside)
