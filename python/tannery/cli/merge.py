"""``tannery merge``."""

from pathlib import Path

import click

from tannery.cli._output import Output


@click.command("merge")
@click.argument("stores", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--output",
    "--into",
    "-o",
    required=True,
    type=click.Path(path_type=Path),
    metavar="STORE",
    help="The store to add to. It is made if need be, and keeps what it holds.",
)
@click.option("--json", is_flag=True, help="Print JSON in place of the table.")
def command(stores: tuple[Path, ...], output: Path, json: bool) -> None:
    """Join STORES into one, and print its points.

    No frame is counted twice, and runs that differ only in seed add up.
    """
    from tannery.experiment import Results, merge

    merge(stores, output)
    Output(json=json).write(Results.load(output))
