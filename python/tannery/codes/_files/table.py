"""A text file as rows of whole numbers, each of which remembers its line."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files import text as texts
from tannery.codes._files.stored import (
    NO_COLUMNS,
    PIECE,
    ContentError,
    Integers,
    check_entries,
    first,
    whole_numbers,
)

# Ends a row but not a line, for matrices written as [1 0; 0 1] or [[1, 0], [0, 1]].
_ROW_END = b"\v"
_ASSIGNMENT = re.compile(rb"(?m)^(?:[ \t]*[A-Za-z_]\w*|[\w \t]+(?:\[\w*\])+)[ \t]*=[ \t]*(?=[\[{])")
_SIZE = re.compile(rb"(?i)size|shape|dim(?:ension)?s?")
_MACRO = re.compile(rb"#[ \t]*define[ \t]+\w+[ \t]+(?=\{[ \t]*\{|[{\d][^\n]*\\[ \t]*\n)")
_WRAPPER = re.compile(
    rb"\b(?:\w+\.)?(?:array|matrix)\((?=\s*\[)|(?<=\])(?:,\s*dtype=[\w.'\"]+)?\)|\\(?:begin|end)\{\w+\}"
)
# Dots alone on a line stand for rows that were left out.
_CONTINUED = re.compile(rb"(?m)^(?:[^\n]*[\d\[,;][ \t]*\.\.\.[ \t]*\n)+[^\n]*")
_BLOCK_COMMENT = re.compile(rb"(?s)(?:#|%|//)[^\n]*|/\*.*?(?:(\*/)|\Z)")


@dataclass(frozen=True)
class Table:
    values: NDArray[np.signedinteger[Any]]
    """All numbers, in order. One byte each if all are 0 or 1, as a dense matrix is large."""
    starts: Integers
    """Where each row starts in ``values``, and where the last ends. No row is empty."""
    lines: Integers
    titles: list[tuple[int, list[bytes]]]
    heading: bytes
    """The line above the first row."""
    body: bytes
    """The text from the first row on, without comments."""
    top: int
    """The line on which the body starts."""
    joined: Integers
    """The positions of the numbers that follow an ``&``."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def widths(self) -> Integers:
        return np.diff(self.starts)

    @property
    def row_numbers(self) -> Integers:
        """The row of each number."""
        return np.repeat(np.arange(len(self)), self.widths)

    @property
    def has_unnamed_row_numbers(self) -> bool:
        """Whether the first column counts the rows, and is the only one with no name, as in a data frame."""
        names = len(self.titles[-1][1]) if self.titles else 0
        if names != self.widths[0] - 1 or not re.match(rb'("")?[,;\t]', self.heading):
            return False
        column = self.values[self.starts[:-1]]
        return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())

    def part(self, start: int, stop: int) -> "Table":
        """The table of some of the rows."""
        low, high = self.starts[[start, stop]]
        return replace(
            self,
            values=self.values[low:high],
            starts=self.starts[start : stop + 1] - low,
            lines=self.lines[start:stop],
            joined=self.joined[(self.joined >= low) & (self.joined < high)] - low,
        )

    def below(self, rows: int) -> "Table":
        return self.part(rows, len(self))

    def row(self, index: int) -> list[int]:
        return list(map(int, self.values[self.starts[index] : self.starts[index + 1]]))

    def line_of(self, position: int) -> int:
        """The line of a number; the last line for a position past the end."""
        return int(self.lines[np.searchsorted(self.starts[:-1], position, side="right") - 1])

    def rectangle(self, start: int, stop: int, width: int) -> NDArray[np.signedinteger[Any]]:
        """Some rows as a matrix. Each must have ``width`` numbers."""
        widths = self.widths[start:stop]
        if (row := first(widths != width)) is not None:
            raise ContentError(f"expected {width} numbers, found {widths[row]}", int(self.lines[start + row]))
        return self.values[self.starts[start] : self.starts[stop]].reshape(stop - start, width)

    def check_titles(self) -> None:
        """A first row with a slip of the keyboard in it must not pass for a title."""
        for line, words in self.titles:
            odd = [word for word in words if not texts.is_number(word)]
            as_wide = len(words) == self.widths[0]
            mostly_numbers = 2 * len(odd) < len(words) + as_wide and not _SIZE.fullmatch(words[0])
            if mostly_numbers or (as_wide and texts.missing_value(words)):
                raise ContentError(f"{odd[0][:30].decode()!r} is not a number; start a title with #", line)

    def check_empty_cells(self, start: int, cure: str, *, ragged: bool = False) -> None:
        """Separators run together, so a cell left empty would move the rest of its row to the left.

        ``ragged`` rows may end anywhere.
        """
        if not re.search(rb"(?:^|[\n,;\t|])[ \"]{0,8}[,;\t|][ \"]{0,8}-?\d", self.body) or re.search(
            rb"[]}]", self.body
        ):
            return
        lines, layout = self.body.split(b"\n"), None
        for line in self.lines[start:]:
            cells = re.split(rb"[,;\t|]", lines[line - self.top])
            filled = [index for index, cell in enumerate(cells) if cell.strip(b' "')]
            # Runs of tabs may only be there to line the columns up.
            holed = filled[-1] - filled[0] >= len(filled) and b"\t" not in lines[line - self.top]
            filled = filled[:1] if ragged else filled
            if holed or filled != (layout := layout or filled):
                # The first row set the layout, so it is at fault if this one fills a cell that it left out.
                first_at_fault = layout and (filled[0] < layout[0] or set(layout) < set(filled))
                raise ContentError(
                    f"a cell is empty; {cure}", int(self.lines[start] if first_at_fault else line)
                )


def of_array(array: NDArray[Any]) -> Table:
    """A matrix as a table, in which the line of a number is its row."""
    height, width = array.shape
    if not array.size:
        raise ContentError(f"a matrix cannot be {height} x {width}")
    rows = np.arange(height + 1)
    return Table(whole_numbers(array).ravel(), rows * width, rows[1:], [], b"", b"", 1, NO_COLUMNS)


def parse(text: bytes) -> Table:
    """Read ASCII text. Comments, blank lines and titles before the first row are passed over."""
    text = _without_source_code(text)
    if assignment := _ASSIGNMENT.search(text[:4096]):
        text = text[: assignment.start()] + text[assignment.end() :]
    start, titles = texts.skip_titles(text)
    body, line = text[start:], 1 + text.count(b"\n", 0, start)
    if not body:
        if not titles:
            raise ContentError("there is no matrix in the file", 1)
        line, words = next((title for title in titles if texts.is_number(title[1][0])), titles[0])
        word = next(word for word in words if not texts.is_number(word))
        raise ContentError(f"found {word[:30].decode()!r}, and no line that holds only numbers", line)
    opening = re.search(rb"[\[{]\s*([\[{])?\s*[-+]?\d", text[max(start - 64, 0) : start + 64])
    rows_on_a_line = re.search(rb"\d[ ,]+\d+ *; *\d", body[:PIECE]) and not texts.has_decimal_commas(body)
    rows = _literal(body, nested=bool(opening and opening[1])) if opening or rows_on_a_line else body
    plain = _plain(rows)
    pieces, offsets = [], []
    letters = np.frombuffer(plain, np.uint8)
    ends = np.append(np.flatnonzero(letters < ord(" ")), len(plain))
    lines = line + np.append(0, np.cumsum(letters[ends[:-1]] == ord("\n")))
    offset = count = done = 0
    while offset < len(plain):
        gap = re.compile(rb"\s").search(plain, offset + PIECE)
        piece = plain[offset : gap.end() if gap else None]
        pieces.append(_whole_numbers(piece, int(lines[done])))
        reached = int(np.searchsorted(ends, offset + len(piece)))
        offsets.append(count + np.searchsorted(texts.word_starts(piece), ends[done:reached] - offset))
        offset, count, done = offset + len(piece), count + len(pieces[-1]), reached
        check_entries(count, int(lines[done]))
    bounds = np.concatenate([[0], *offsets, [count]]).astype(np.int64)
    filled = np.diff(bounds) > 0
    starts, heading = np.append(bounds[:-1][filled], count), text[:start].rstrip().rpartition(b"\n")[2]
    joined = NO_COLUMNS
    if b"&" in rows:
        marks = np.flatnonzero(np.frombuffer(rows, np.uint8) == ord("&"))
        joined = np.searchsorted(texts.word_starts(plain)[:-1], marks[marks < len(plain.rstrip())])
    return Table(np.concatenate(pieces), starts, lines[filled], titles, heading, body, line, joined)


def _without_source_code(text: bytes) -> bytes:
    """Without comments, and what C, MATLAB, NumPy and LaTeX put round a matrix and at the ends of lines."""
    if b"define" in text:
        text = _MACRO.sub(b"", text, 1)
    if b"/*" in text:
        text = _BLOCK_COMMENT.sub(
            lambda found: b" " + b"\n" * found[0].count(b"\n") if found[1] else found[0], text
        )
    text = texts.without_comments(text)
    if b"(" in text or b"\\" in text:
        text = _WRAPPER.sub(lambda found: b"\n" * found[0].count(b"\n"), text)
    if b"..." in text and b"[" in text:
        text = _CONTINUED.sub(
            lambda found: re.sub(rb"\.\.\.[ \t]*\n", b" ", found[0]) + b"\n" * found[0].count(b"\n"), text
        )
    return re.sub(rb"(?m)\\\\?(?=[ \t,;\"]*$)", b"", text) if b"\\" in text else text


def _literal(body: bytes, *, nested: bool) -> bytes:
    """A matrix in a programming language. In a nested list only a bracket ends a row."""
    body = body.translate(bytes.maketrans(b",;]}", b" " + _ROW_END * 3))
    if not nested:
        return body
    # Line ends within a row move behind it, so that the row has the line of its first number.
    return re.sub(rb"\d[^\v]*", lambda row: row[0].replace(b"\n", b" ") + b"\n" * row[0].count(b"\n"), body)


def _plain(body: bytes) -> bytes:
    """The rows with spaces between their numbers."""
    plain = texts.spaced(body, decimal_comma=texts.has_decimal_commas(body))
    if not plain.translate(None, b"01 \n") and re.search(rb"[01][01]", plain[:4096]):
        # Rows written as 0110100. Between separators, 10 is ten.
        if re.search(rb"[01] +[01]", plain):
            return plain
        check_entries(len(plain))
        widened = bytearray(b" " * (2 * len(plain)))
        widened[::2] = plain
        return bytes(widened)
    return plain


def _whole_numbers(piece: bytes, line: int) -> NDArray[np.signedinteger[Any]]:
    values = texts.numbers(piece, line)
    if (index := first(~(np.abs(values) < 2**62) | (values != np.floor(values)))) is not None:
        word = piece.split()[index][:30].decode()
        fault = (
            "is past every limit on size" if 2**62 <= abs(values[index]) < np.inf else "is not a whole number"
        )
        raise ContentError(f"{word} {fault}", texts.line_of(piece, index, line))
    return values.astype(np.int8 if np.all((values == 0) | (values == 1)) else np.int64)


def format_rows(rows: NDArray[Any], separator: str = " ") -> bytes:
    """A matrix of whole numbers as lines of text."""
    line = (separator.join(["%d"] * rows.shape[1]) + "\n").encode()
    step = max(1, PIECE // len(line))
    parts = (rows[start : start + step] for start in range(0, len(rows), step))
    return b"".join((line * len(part)) % tuple(part.ravel().tolist()) for part in parts)
