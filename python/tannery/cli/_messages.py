"""The lines that tell the user of a mistake, on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from tannery._base.terminal import printable


def complain(cause: str) -> int:
    """Say why a command failed, and give its exit status."""
    _say("error", cause)
    return 2


def warn(cause: str) -> None:
    """Say that a command did as it was told, though that may not be what was meant."""
    _say("warning", cause)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Say each of Python's warnings once, and without a line of source."""
    said: set[str] = set()

    def show(message: object, *details: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            warn(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _say(kind: str, cause: str) -> None:
    line = " ".join(cause.splitlines())
    click.echo(f"tannery: {kind}: {printable(line)}", err=True)
