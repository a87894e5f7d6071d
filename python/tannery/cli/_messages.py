"""The lines that tell the user of a mistake, on standard error."""

import click

from tannery._base.terminal import printable


def complain(cause: str) -> int:
    """Say why a command failed, and give its exit status."""
    _say("error", cause)
    return 2


def warn(cause: str) -> None:
    """Say that a command did as it was told, though that may not be what was meant."""
    _say("warning", cause)


def _say(kind: str, cause: str) -> None:
    line = " ".join(cause.splitlines())
    click.echo(f"tannery: {kind}: {printable(line)}", err=True)
