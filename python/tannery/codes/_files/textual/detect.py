"""Reads text in whichever format it has."""

from dataclasses import replace

import numpy as np

from tannery.codes._files import table as tables
from tannery.codes._files.matrices import base, lists
from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, StoredCode
from tannery.codes._files.table import Table
from tannery.codes._files.textual import alist, csc, dem, dense, mtx, octave, pairs, qc

_ADVICE = (
    'give z= for a base matrix, format="rows" for the columns of each check, format="triplets" for the row '
    'and column of each one, or format="dvb" and columns= for a table of addresses'
)


def read(text: bytes, options: Options) -> StoredCode:
    """Read ASCII text."""
    format = options.format
    if format in (None, "mat", *lists.READERS) and octave.is_octave(text):
        return octave.read(text, options)
    if format == "mat":
        raise ContentError("this is not a MATLAB file")
    options.refuse("variable", "a file with one matrix")
    if format == "mtx" or (format is None and mtx.has_banner(text)):
        return mtx.read(text, options)
    if format == "json" or (format is None and csc.is_json(text)):
        return csc.read_json(text, options)
    if format == "dem" or (format is None and dem.is_dem(text)):
        options.refuse("z", "a detector error model")
        return dem.read(text)
    if format in lists.READERS:
        table = tables.parse(text.translate(bytes.maketrans(b"()", b"[]")))
        if format == "triplets" and pairs.has_header(table):
            return _read_table(table, text, replace(options, format="pairs"))
        return lists.READERS[format](table, options)
    if options.z is not None:
        return _read_table(tables.parse(base.without_dashes(text)), text, options)
    return _read_unlifted(text, options)


def _read_unlifted(text: bytes, options: Options) -> StoredCode:
    """With no z, a lone dash is a zero block only in a qc file, and an error says what else to try."""
    table = None
    try:
        return _read_table(table := tables.parse(text), text, options)
    except ContentError as error:
        if (dashless := base.without_dashes(text)) != text:
            table = tables.parse(dashless)
            if options.format in (None, "qc") and qc.fits(table):
                return qc.read(table, None)
        if table is None or options.format is not None:
            raise
        raise _explained(error, table, text) from None


def _read_table(table: Table, text: bytes, options: Options) -> StoredCode:
    match options.format or _format(table, text, options):
        case "cscmat":
            return csc.read_cscmat(table, text, options)
        case "qc":
            return qc.read(table, options.z)
        case "csv" | "txt":
            return dense.read(table) if options.z is None else base.read(table, options, options.z)
        case "pairs":
            options.refuse("z", "a list of pairs")
            return pairs.read(table, text)
        case _:
            options.refuse("z", "an alist")
            rows_first = options.format == "alist-rows-first" if options.format else alist.noted_order(text)
            return alist.read(table, rows_first, options.generator)


def _format(table: Table, text: bytes, options: Options) -> str:
    """The format that a table has or, if it is broken, comes nearest to, so that the error makes sense."""
    widths, head = table.widths, table.values[: table.starts[1]]
    even = bool((widths == widths[0]).all())
    if pairs.has_header(table):
        return "pairs"
    if csc.is_cscmat(table, text):
        return "cscmat"
    if options.z is not None:
        # In a table of three columns, the first row may look like a header by chance.
        if qc.fits(table) and (not even or head[2] == options.z):
            return "qc"
        return "alist" if widths[:2].tolist() == [2, 2] and not even else "csv"
    if dense.has_size_line(table) or dense.has_column_numbers(table):
        return "csv"
    if len(table) == 2 and widths.tolist() == [3, 1] and (head == 1).all():
        return "qc"
    if head.max() <= 1:
        # Only the alist of a matrix with one column or none starts with nothing larger.
        tiny = len(head) == 2 and not even and widths[2:3].tolist() in ([1], [])
        # Its second line has two numbers; three are a dense row, below one with an empty cell.
        return "alist" if tiny and widths[1] != 3 else "csv"
    if alist.is_non_binary(table) or len(head) <= 2:
        return "alist"
    if len(head) == 3 and head.min() > 0 and (not even or len(table) == 1 or head[0] == 3 or qc.fits(table)):
        return "qc"
    return "alist" if head[:2].min() > 1 and (not even or len(table) == 1) else "csv"


def _explained(error: ContentError, table: Table, text: bytes) -> ContentError:
    """An error stands alone only if the file clearly has the format that it was read in."""
    format, widths, head = _format(table, text, Options()), table.widths, table.row(0)
    if format == "csv":
        if 4 * np.count_nonzero((table.values == 0) | (table.values == 1)) >= 3 * len(table.values):
            return error
    elif format not in ("alist", "qc") or (
        len(head) <= 3 and {*widths[1:3].tolist()} & {*head[:2]} - {1, 2, 3}
    ):
        return error
    elif len(table) == 1 or (len(head) <= 3 and (len(table) < 4 or (widths != 2).any())):
        return ContentError(f"read as {format}, {error}; if it is something else, {_ADVICE}", error.line)
    return ContentError(f"this is no alist, qc file or matrix of 0 and 1; {_ADVICE}", table.line_of(0))
