"""``tannery convert``."""

from typing import Any

import click

from tannery._streams import ends
from tannery.cli._file_options import file_options, read_code
from tannery.cli._messages import warn
from tannery.codes import _files as files


@click.command()
@click.argument("source", metavar="CODE")
@click.argument("target", metavar="FILE")
@click.option("--format", type=click.Choice(files.FORMATS), help="Format of FILE (default: its extension).")
@click.option(
    "--input-format", type=click.Choice(files.READABLE), help="Format of CODE (default: by content)."
)
@file_options
@click.option("--matrix-only", is_flag=True, help="Write H alone, without which bits are sent or shortened.")
def command(
    source: str, target: str, format: str | None, input_format: str | None, matrix_only: bool, **reading: Any
) -> None:
    """Write CODE, a matrix file or a name such as wifi:n=648,rate=1/2, to FILE.

    Either may be -, for standard input or output. npz, mat and mtx hold every code; the other formats
    refuse one whose puncturing or shortening they would lose.
    """
    if target == ends.STANDARD and format is None:
        raise ValueError(f"standard output has no extension; give --format {'|'.join(files.FORMATS)}")
    ends.keep_apart({"input": source}, {"output": target})
    code = read_code(source, "--input-format", format=input_format, **reading)
    stored = files.StoredCode(code.H) if matrix_only else files.StoredCode(code.H, code.sent, code.shortened)
    if target == ends.STANDARD and format is not None:
        with ends.open_output(target) as output:
            output.write(files.to_bytes(stored, "standard output", format))
    else:
        files.write(target, stored, format)
    if code._constraints and not matrix_only:
        warn(f"{source} is a subcode of its H, which no format can say; the saved code has more message bits")
