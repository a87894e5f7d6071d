"""``tannery info``."""

import json
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from tannery import analysis
from tannery._base import doubts
from tannery._base.terminal import printable
from tannery._streams import ends
from tannery.cli._file_options import file_options, read_code
from tannery.cli._shared_options import LIMIT
from tannery.codes import Code
from tannery.codes import _files as files

_SECONDS = 60


@click.command()
@click.argument("code_text", metavar="CODE")
@click.option("--format", type=click.Choice(files.READABLE), help="Format of a file (default: by content).")
@file_options
@click.option("--plot", metavar="FILE", help="Draw H to an image, such as h.png or h.pdf.")
@click.option("--trapping-sets", metavar="A,B", help="Count the leafless trapping sets up to this class.")
@click.option("--distance", is_flag=True, help="Find or bound the minimum distance.")
@click.option(
    "--seconds", type=LIMIT, metavar="S", default=_SECONDS, help="End each search after this (60), or none."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    code_text: str,
    plot: str | None,
    trapping_sets: str | None,
    distance: bool,
    seconds: float | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Show the size, rank, rate, degrees and girth of CODE, a name or a matrix file."""
    if seconds != _SECONDS and trapping_sets is None and not distance:
        doubts.no_effect("without --trapping-sets or --distance", "--seconds")
    ends.keep_apart({"code": code_text}, {"plot": plot})
    code = read_code(code_text, "--format", **reading)
    if plot is not None:
        code.plot(plot)
    facts = _facts(code)
    if trapping_sets is not None:
        a, b = _class(trapping_sets)
        facts["trapping_sets"] = analysis.trapping_sets(code, a=a, b=b, seconds=seconds)
    if distance:
        facts["distance"] = analysis.minimum_distance(code, seconds=seconds)
    if as_json:
        click.echo(json.dumps(facts, indent=2, default=_record))
        return
    facts["name"] = printable(code.name)
    facts["rate"] = f"{code.rate:.4f}"
    facts["girth"] = facts["girth"] or "no cycle"
    for key, value in facts.items():
        if isinstance(value, dict):
            value = ", ".join(f"{count} of degree {degree}" for degree, count in value.items())
        click.echo(f"{key.replace('_', ' '):16}{value}")


def _facts(code: Code) -> dict[str, Any]:
    matrix = code.H
    carried = np.bincount(code.sent, minlength=code.columns)
    unsent = carried == 0
    unsent[code.shortened] = False
    return {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "rate": code.rate,
        "checks": code.checks,
        "columns": code.columns,
        "edges": int(matrix.nnz),
        "rank": code.rank,
        "punctured": int(unsent.sum()),
        "shortened": len(code.shortened),
        "repeated": code.n - int(np.count_nonzero(carried)),
        "column_degrees": _histogram(np.bincount(matrix.indices, minlength=code.columns)),
        "check_degrees": _histogram(np.diff(matrix.indptr)),
        "girth": int(analysis.girth(code)),
    }


def _class(text: str) -> tuple[int, int]:
    try:
        a, b = map(int, text.strip("() ").split(","))
    except ValueError:
        raise ValueError(f"--trapping-sets takes two whole numbers, such as 8,2, not {text!r}") from None
    return a, b


def _record(found: analysis.TrappingSets | analysis.Distance) -> dict[str, Any]:
    if isinstance(found, analysis.Distance):
        return {name: getattr(found, name) for name in ("lower", "upper", "count", "complete")}
    counts = [{"a": a, "b": b, "count": count} for (a, b), count in found.counts.items()]
    return {"counts": counts, "complete": found.complete}


def _histogram(degrees: NDArray[Any]) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
