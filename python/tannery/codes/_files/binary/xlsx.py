"""Excel's xlsx. A sheet is read as the text that it would be saved as, so it may hold any table."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from tannery.codes._files import text as texts
from tannery.codes._files.binary.npz import checked_members
from tannery.codes._files.matrices.variables import refuse_generator, undecided
from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, StoredCode, check_entries, library, library_faults
from tannery.codes._files.textual import detect

_INSTEAD = "save the sheet as CSV"
_REFERENCE = re.compile(rb"""r\s*=\s*["']([A-Za-z]*)(\d*)""")
# Any sheet may span this many cells, and a larger one this many for each that the file holds.
_SMALL, _SPARSEST = 1 << 20, 16


def is_xlsx(content: bytes) -> bool:
    return b"xl/workbook.xml" in content


def read(content: bytes, options: Options) -> StoredCode:
    calamine = library("python_calamine", "xlsx", "a spreadsheet", _INSTEAD)
    with library_faults("xlsx", _INSTEAD):
        _check_spans(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets: dict[Any, Any] = {
            name: sheet
            for name in ([options.variable] if options.variable in names else names)
            if _holds_numbers(sheet := book.get_sheet_by_name(name))
        }
        if len(sheets) != 1 or options.variable not in (None, *sheets):
            shapes = {name: (sheet.height, sheet.width) for name, sheet in sheets.items()}
            raise undecided(shapes, options.variable)
        ((name, sheet),) = sheets.items()
        # The empty rows above the table stay, so that the line of a fault is its row.
        lines = [""] * sheet.start[0] + ["\t".join(map(_text, row)) for row in sheet.to_python()]
    if options.variable is None:
        refuse_generator(name, options)
    text = texts.Transcoder(b"").feed("\n".join(lines).encode(), final=True)
    return detect.read(
        text, replace(options, variable=None, format=None if options.format == "xlsx" else options.format)
    )


def _holds_numbers(sheet: Any) -> bool:
    cells = (cell for row in sheet.to_python() for cell in row if isinstance(cell, int | float | str))
    return any(re.fullmatch(r"-?\d[-\d .,&]*", _text(cell)) for cell in cells)


def _text(cell: object) -> str:
    if isinstance(cell, float | int):
        return f"{cell:.15g}"
    return " ".join(str(cell).split())


def _check_spans(content: bytes) -> None:
    """The library takes memory for the whole rectangle round a sheet's cells, however few they are."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in checked_members(archive, len(content)):
            xml = archive.read(member)
            references = {*_REFERENCE.findall(xml)} if b"sheetData" in xml else set()
            if cells := [(letters, int(row)) for letters, row in references if row]:
                rows = [row for _, row in cells]
                columns = [_column(letters) for letters in {letters for letters, _ in cells if letters}] or [
                    0
                ]
                height, width = int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1
                check_entries(len(cells))
                if height * width > max(_SMALL, _SPARSEST * len(cells)):
                    raise ContentError(
                        f"a sheet spans {height} x {width} cells and is nearly empty, which is past the "
                        f"limit; clear what lies outside the table, write 0 for a zero, or {_INSTEAD}"
                    )


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[:9][::-1]))
