"""Points as a table for the terminal or a notebook, as CSV and as JSON. A label is text in each of them."""

import csv
import html
import io
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tannery._base.terminal import align, printable
from tannery.experiment import _axes as axes
from tannery.experiment._point import Point

if TYPE_CHECKING:
    from pandas import DataFrame

_FIELDS = ("frames", "frame_errors", "bit_errors", "undetected", "fer", "ber", "interval")
_FIELDS_AFTER = ("mean_iterations", "mean_work", "seconds", "k", "seeds", "extra")


def as_json(points: Sequence[Point]) -> str:
    return json.dumps([_record(point) for point in points], indent=2, allow_nan=False)


def as_csv(points: Sequence[Point]) -> str:
    return rows_as_csv(*_flat(points))


def rows_as_csv(columns: Sequence[str], rows: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def as_frame(points: Sequence[Point]) -> "DataFrame":
    import pandas

    columns, rows = _flat(points)
    # A column of None alone would hold objects, and not numbers.
    known = [{name: value for name, value in row.items() if value is not None} for row in rows]
    return pandas.DataFrame(known, columns=columns)


def as_table(points: Sequence[Point]) -> str:
    """Aligned columns, never wrapped or cut."""
    return align(_shown(points), left=2)


def as_html(points: Sequence[Point]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    titles, *rows = zip(*_shown(points), strict=True)
    body = "\n".join(row("td", cells) for cells in rows)
    # These classes keep a notebook from typesetting a label with two dollar signs.
    start = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{start}\n<thead>{row('th', titles)}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"


def _flat(points: Sequence[Point]) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and one row for each point. The interval takes two columns, and each counter one."""
    rows = []
    for point in points:
        row: dict[str, Any] = {"label": None, "channel": None, **dict.fromkeys(axes.TITLES)}
        for name, value in _record(point).items():
            if name == "interval":
                row["fer_low"], row["fer_high"] = value
            elif name == "extra":
                row |= {f"extra.{counter}": total for counter, total in value.items()}
            else:
                row[name] = " ".join(map(str, value)) if name == "seeds" else value
        rows.append(row)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return columns or ["label", "channel", *_FIELDS[:-1]], rows


def _shown(points: Sequence[Point]) -> list[list[str]]:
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


def _record(point: Point) -> dict[str, Any]:
    place = axes.position(point.channel)
    record: dict[str, Any] = {"label": point.label, "channel": place.text}
    if place.axis in axes.TITLES:
        record[place.axis] = place.value
    for name in _FIELDS + _FIELDS_AFTER:
        value = getattr(point, name)
        record[name] = None if isinstance(value, float) and math.isnan(value) else value
    return record


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1].isspace()):
        return f"'{value}"
    return value


def _mean(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)
