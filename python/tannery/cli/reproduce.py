"""``tannery reproduce``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tannery._base import checks as checked
from tannery._base import doubts

if TYPE_CHECKING:
    from tannery._reproduce.report import Report

_DEEPEST = 1e6
_PIPED_WIDTH = 140


@click.command()
@click.argument("name", required=False)
@click.option("--full", is_flag=True, help="Run at depth 100.")
@click.option("--depth", type=float, metavar="X", help="Run X times the frames (default: 1, about a minute).")
@click.option(
    "--store", type=click.Path(path_type=Path), metavar="FILE", help="Save to and resume from this."
)
@click.option(
    "--output",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    default=".",
    metavar="FOLDER",
    help="Where NAME.md and NAME.png go (default: here).",
)
@click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads to use (default: all cores).")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every point, in place of the table.")
@click.option("--progress/--no-progress", default=True, help="Show progress on standard error.")
def command(
    name: str | None,
    full: bool,
    depth: float | None,
    store: Path | None,
    output: Path,
    threads: int | None,
    as_json: bool,
    progress: bool,
) -> None:
    """Repeat an experiment from one of the papers, and show the paper's figures beside ours.

    Without NAME, list the experiments. One store serves them all, and a deeper run carries on from a
    shallower one.
    """
    from tannery import _reproduce as reproduce
    from tannery._reproduce.run import FULL_DEPTH, Run

    if name is None:
        given = {"--full": full, "--depth": depth, "--store": store, "--threads": threads}
        given["--output"] = output != Path()
        doubts.no_effect("without the name of an experiment", *filter(given.get, given))
        _list({name: reproduce.title(name) for name in reproduce.EXPERIMENTS}, as_json)
        return
    name = checked.choice("experiment", name, reproduce.EXPERIMENTS)
    if depth is None:
        depth = FULL_DEPTH if full else 1.0
    elif full:
        raise ValueError(f"--full is --depth {FULL_DEPTH:g}; give only one of them")
    run = Run(
        checked.real("depth", depth, 0, _DEEPEST, above=True), store, threads, None if progress else False
    )
    if store and store.resolve() in {(output / f"{name}.{ending}").resolve() for ending in ("md", "png")}:
        raise ValueError(f"the output would overwrite the store {store}; give the store another name")
    output.mkdir(parents=True, exist_ok=True)
    report = reproduce.perform(name, run)
    if as_json:
        click.echo(report.to_json())
    else:
        _show(report)
    click.echo(f"tannery: wrote {' and '.join(map(str, report.write(output)))}", err=True)


def _list(titles: dict[str, str], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps([{"name": name, "title": title} for name, title in titles.items()], indent=2))
        return
    width = max(map(len, titles))
    click.echo("\n".join(f"{name:{width}}  {title}" for name, title in titles.items()))


def _show(report: Report) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from tannery._reproduce.report import HEADINGS

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    table = Table(*HEADINGS, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in report.rows:
        table.add_row(*row)
    for part in (report.title, table, *report.notes):
        console.print(part)
