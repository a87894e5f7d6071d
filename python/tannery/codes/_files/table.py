"""A text file as rows of whole numbers, each of which remembers its line."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files import text as texts
from tannery.codes._files.stored import PIECE, ContentError, Integers, check_entries, first

# Ends a row but not a line, for matrices written as [1 0; 0 1] or [[1, 0], [0, 1]].
_ROW_END = b"\v"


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

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def widths(self) -> Integers:
        return np.diff(self.starts)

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


def parse(text: bytes) -> Table:
    """Read ASCII text. Comments, blank lines and titles before the first row are passed over."""
    text = texts.without_comments(text)
    if assignment := re.search(rb"(?m)^[ \t]*[A-Za-z_]\w*[ \t]*=[ \t]*(?=[\[{])", text[:4096]):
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
    plain = _plain(_literal(body, nested=bool(opening and opening[1])) if opening or rows_on_a_line else body)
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
    return Table(np.concatenate(pieces), starts, lines[filled], titles, heading, body)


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
