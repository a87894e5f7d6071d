"""``tannery plot``."""

import dataclasses
from pathlib import Path

import click

from tannery.cli._output import Output, output_options


@click.command("plot")
@click.argument("store", type=click.Path(path_type=Path))
@click.argument("picture", type=click.Path(path_type=Path), required=False)
@click.option("--label", "labels", multiple=True, help="Only the points with this label; may be repeated.")
@click.option("--seed", type=int, metavar="N", help="Only this seed (default: all, added up).")
@output_options
def command(
    store: Path, picture: Path | None, labels: tuple[str, ...], seed: int | None, output: Output
) -> None:
    """Print the points in STORE, and draw them in PICTURE, a PNG, PDF or SVG file.

    The store may still be being written.
    """
    from tannery.experiment import Results

    if picture and output.plot:
        raise ValueError("name the picture once, as an argument or with --plot")
    output = dataclasses.replace(output, plot=picture or output.plot)
    output.check(store)
    results = Results.load(store, seed=seed)
    if seed is not None and not results:
        raise ValueError(f"{store} has no points with seed {seed}; leave out --seed for all that it has")
    if labels:
        results = Results(point for label in dict.fromkeys(labels) for point in results[label])
    output.write(results)
