"""What the rows of a text show that its flat stream of values does not. The text comes in pieces."""

import re

import numpy as np

from tannery.codes._files import text as texts
from tannery.codes._files.stored import ContentError

_VALUE = rb"[-+.\w]"


class EmptyCells:
    """Refuses an empty cell before a value of its row, since all later values would move up.

    Columns on the left that are empty in each of several rows are only a margin.
    """

    def __init__(self, *, decimal_comma: bool) -> None:
        # Runs of tabs or bars may only be there to line the columns up.
        self._separators = (b";",) if decimal_comma else (b",", b";")
        self._before = b"\n"
        self._margin: bytes | None = None
        self._first_line = self._rows = 0

    def check(self, piece: bytes, line: int, *, final: bool) -> None:
        """Take the next piece, which starts on the given line."""
        text = self._before + piece.translate(None, b" \t\"'")
        line -= self._before.count(b"\n")
        if self._margin is None and (value := re.search(_VALUE, text)):
            lead = text[: value.start()].rpartition(b"\n")[2]
            self._margin = lead if any(not lead.strip(mark) for mark in self._separators) else b""
            self._first_line = line + text.count(b"\n", 0, value.start())
        # Separators at the end of a piece are checked with the value that follows them.
        stem = text.rstrip(b",;")
        self._before = stem[-1:] + text[len(stem) :][: len(self._margin or b"") + 2]
        if self._margin:
            leads = re.findall(rb"\n(%b*)%b" % (self._margin[:1], _VALUE), text)
            self._rows += len(leads)
            if any(len(lead) < len(self._margin) for lead in leads) or (final and self._rows == 1):
                raise _empty_cell(self._first_line)
            text = text.replace(b"\n" + self._margin, b"\n")
        # A search for each fixed start is faster than one for them all.
        marks = [mark for mark in self._separators if mark in text]
        starts = [before + mark for mark in marks for before in (mark, b"\n")]
        if ends := [found.end() for start in starts if (found := re.search(start + _VALUE, text))]:
            raise _empty_cell(line + text.count(b"\n", 0, min(ends)))


def _empty_cell(line: int) -> ContentError:
    return ContentError("a cell is empty, which would shift the values after it; fill it in", line)


class Shape:
    """Finds whether the text is a table of exactly ``height`` equally wide rows."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._widths: set[int] = set()
        self._rows = self._unfinished = 0

    def add(self, plain: bytes, *, final: bool) -> None:
        """Take the next piece, which has only white space between its values."""
        if self._rows > self._height or len(self._widths) > 1:
            return
        plain += b"\n" * final
        ends = np.append(np.flatnonzero(np.frombuffer(plain, np.uint8) == ord("\n")), len(plain))
        counts = np.diff(np.searchsorted(texts.word_starts(plain), ends), prepend=-self._unfinished)
        widths, self._unfinished = counts[:-1][counts[:-1] > 0], int(counts[-1])
        self._rows += len(widths)
        self._widths.update(np.unique(widths).tolist())

    @property
    def width(self) -> int:
        """After the end, the values in each row of such a table, or 0 for any other text."""
        return min(self._widths) if self._rows == self._height and len(self._widths) == 1 else 0


def are_labels(words: list[bytes]) -> bool:
    """Whether the words are the numbers of rows or columns: too many in order to be values."""
    return len(words) >= 8 and any(
        all(word == b"%d" % number for number, word in enumerate(words, origin)) for origin in (0, 1)
    )
