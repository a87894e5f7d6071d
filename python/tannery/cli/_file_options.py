"""The argument that names a code, and the flags that say how a matrix file is read."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tannery import codes
from tannery._streams import ends
from tannery.cli._messages import warn
from tannery.cli._shared_options import Command, with_options
from tannery.codes import Code
from tannery.codes import _files as files
from tannery.codes._catalogue import file_of
from tannery.codes._files.options import named_in


def file_options(function: Command) -> Command:
    return with_options(
        function,
        click.option("--variable", metavar="NAME", help='The array or sheet: Hz, code.H or "P[:,:,2]".'),
        click.option("--z", "-z", type=int, help="Read a base matrix, with blocks of this size."),
        click.option("--columns", type=int, help="The columns of H, for a list of indices."),
        click.option("--generator", is_flag=True, help="The file holds a generator matrix."),
    )


def bare_code(text: str) -> Code:
    """The code that an argument stands for, in a command that takes no chain."""
    with _noting_chains(text):
        return codes.get(text)


@contextmanager
def _noting_chains(text: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        from tannery.chains._names import names_a_chain

        if names_a_chain(text):
            raise ValueError(f"{error}; a whole chain goes with send, receive and simulate") from None
        raise


def read_code(text: str, format_flag: str, **flags: Any) -> Code:
    """The code that an argument and its flags stand for. The command calls the format ``format_flag``."""
    spelt = {name: f"--{name}" for name in flags} | {"format": format_flag}
    given = {name: value for name, value in flags.items() if value is not None and value is not False}
    with _noting_chains(text):
        found = (text, {}) if text == ends.STANDARD else file_of(text)
    if found is None:
        code = bare_code(text)
        if given:
            raise ValueError(f"{text} is a built-in code, and {spelt[next(iter(given))]} is for matrix files")
        return code
    path, options = found
    if twice := [name for name in given if name in options]:
        raise ValueError(f"{twice[0]} is given twice, in {text!r} and as {spelt[twice[0]]}")
    try:
        if path == ends.STANDARD:
            stored = files.read_from(sys.stdin.buffer, "standard input", **given)
        else:
            stored = files.read(path, **options, **given)
    except ValueError as error:
        if names := named_in(error):
            raise ValueError(f"{error} (as flags: {', '.join(spelt[name] for name in names)})") from None
        raise
    if stored.guessed_rows_first:
        warn(
            f"{path} was read with its rows first, which gives H more columns than checks; "
            f"if it has more checks, give {format_flag} alist"
        )
    return Code._from_stored(stored, Path(path).name)
