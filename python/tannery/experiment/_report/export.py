"""Points as a table for the terminal or a notebook, as CSV and as JSON. A label is text in each of them."""

import csv
import html
import io
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tannery._base.terminal import printable
from tannery.experiment import _axes as axes
from tannery.experiment._point import Point

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]


def as_json(records: Sequence[Record]) -> str:
    return json.dumps(records, indent=2, allow_nan=False) + "\n"


def as_csv(records: Sequence[Record], least: Sequence[str]) -> str:
    (columns, rows), text = _flat(records), io.StringIO()
    writer = csv.DictWriter(text, columns or least)
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def as_frame(records: Sequence[Record], least: Sequence[str]) -> "DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs the package pandas; pip install 'tannery[all]'") from None

    columns, rows = _flat(records)
    # A column of None alone would hold objects, and not numbers.
    known = [{name: value for name, value in row.items() if value is not None} for row in rows]
    return pandas.DataFrame(known, columns=columns or least)


def as_html(columns: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    titles, *rows = zip(*columns, strict=True)
    body = "\n".join(row("td", cells) for cells in rows)
    # These classes keep a notebook from typesetting a label with two dollar signs.
    plain = 'class="tex2jax_ignore mathjax_ignore"'
    table = f"<table {plain}>\n<thead>{row('th', titles)}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
    return table + "".join(f"\n<p {plain}>{html.escape(note)}</p>" for note in notes)


def _flat(records: Sequence[Record]) -> tuple[list[str], list[Record]]:
    """The columns, and one row for each record. The interval takes two columns, and each counter one."""
    rows = []
    for record in records:
        row: Record = {"label": None, "channel": None, **dict.fromkeys(axes.TITLES)}
        for name, value in record.items():
            if name == "interval":
                row["fer_low"], row["fer_high"] = value
            elif name == "extra":
                row |= {f"extra.{counter}": total for counter, total in value.items()}
            else:
                row[name] = " ".join(map(str, value)) if isinstance(value, list | tuple) else value
        rows.append(row)
    return list(dict.fromkeys(name for row in rows for name in row)), rows


def shown(points: Sequence[Point]) -> list[list[str]]:
    """The columns of a table, each under its title. Those with nothing to say are left out."""
    any_undetected = any(point.undetected for point in points)
    columns = {
        "label": [printable(point.label) for point in points],
        "channel": [printable(axes.position(point.channel).text) for point in points],
        "frames": [f"{point.frames:,}" for point in points],
        "errors": [f"{point.frame_errors:,}" for point in points],
        "FER": [f"{point.fer:.2e}" for point in points],
        "95% interval": ["{:.1e}..{:.1e}".format(*point.interval) for point in points],
        "BER": [f"{point.ber:.2e}" for point in points],
        "undetected": [f"{point.undetected:,}" if any_undetected else "-" for point in points],
        "iterations": [_mean(point.mean_iterations, ".2f") for point in points],
        "seconds": [f"{point.seconds:.1f}" for point in points],
    }
    return [[title, *cells] for title, cells in columns.items() if set(cells) != {"-"}]


def record(point: Any, fields: Sequence[str]) -> Record:
    """A point's label and channel, and these of its attributes."""
    place = axes.position(point.channel)
    entries: Record = {"label": point.label, "channel": place.text}
    if place.axis in axes.TITLES:
        entries[place.axis] = place.value
    for name in fields:
        value = getattr(point, name)
        entries[name] = None if isinstance(value, float) and not math.isfinite(value) else value
    return entries


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1].isspace()):
        return f"'{value}"
    return value


def _mean(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)
