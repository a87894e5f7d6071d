"""A flat stream of values from text, however long its lines are."""

import re
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._streams.ends import Input
from tannery._streams.text_rows import EmptyCells, Shape, are_labels
from tannery.codes._files import text as texts
from tannery.codes._files.stored import ContentError, first

_PIECE = 1 << 20
_LONGEST_WORD = 4096
_LONGEST_MARKER = 16
_RUN_OF_BITS = re.compile(rb"\s*[01]{33}")
_STUMP = re.compile(rb"[-+]|[-+]?\.|[-+]?[\d.]+[eE][-+]?")


class TextSource(ABC):
    """Values from text that is parsed a piece at a time."""

    def __init__(self, input: Input) -> None:
        self._input = input
        self._transcoder: texts.Transcoder | None = None
        self._values = np.zeros(0)
        self._held, self._line = b"", 1
        self._ended = False
        self._flaw: str | None = None

    def read(self, count: int) -> NDArray[Any]:
        parts, size, full = [self._values], len(self._values), True
        while size < count and not self._ended and (full or not size):
            before = self._input.done
            parts.append(self._parse(self._next_text()))
            size += len(parts[-1])
            # A short piece from a pipe means that it is slow, and what has come should not wait.
            full = self._input.size is not None or self._input.done - before == _PIECE
        values = np.concatenate(parts)
        self._values = values[count:]
        return values[:count]

    def flaw(self) -> str | None:
        return self._flaw

    def _next_piece(self) -> bytes:
        """What was held back, and then more of the input."""
        buffer = memoryview(bytearray(_PIECE))
        piece = bytes(buffer[: self._input.fill(buffer, least=1 if self._transcoder else 16)])
        self._ended = not piece
        if self._transcoder is None:
            if not texts.is_text(piece[:4096]):
                raise ContentError("this is not text; say what it is with --format")
            self._transcoder = texts.Transcoder(piece)
        return self._held + self._transcoder.feed(piece, final=self._ended)

    def _hold(self, text: bytes, cut: int) -> None:
        """Keep the last word back, since more of it may follow."""
        self._held = text[cut:]
        if len(self._held) > _LONGEST_WORD:
            line = self._line + text.count(b"\n")
            raise ContentError(f"'{self._held[:30].decode()}...' is too long to be a number", line)

    @abstractmethod
    def _next_text(self) -> bytes:
        """More text without its comments, which ends between two values."""

    @abstractmethod
    def _parse(self, text: bytes) -> NDArray[np.float64]: ...


class Text(TextSource):
    """Numbers between any separators, after any titles.

    ``frame`` is the length that long lines must fit, if any. ``decimal`` is the decimal mark, or
    None to tell it from the text. With ``bits``, digits need no separator.
    """

    def __init__(self, input: Input, frame: int | None, decimal: str | None, *, bits: bool) -> None:
        super().__init__(input)
        self._frame, self._bits = frame, bits
        self._decimal = "." if bits else decimal
        self._begun = False
        self._cells: EmptyCells | None = None
        self._shape = Shape(frame) if frame else None

    @property
    def may_be_transposed(self) -> bool:
        """After the end, whether there were several columns, each as long as a frame."""
        return self._shape is not None and self._shape.width > 1

    def _next_text(self) -> bytes:
        text = self._next_piece()
        cut = len(text) if self._ended else text.rfind(b"\n") + 1
        tail = text[cut:]
        if not self._begun and not cut and len(tail) < _PIECE:
            self._held = tail
        elif comment := tail[len(texts.without_comments(tail)) :]:
            # A short one may yet turn out to be a spreadsheet's error, such as #DIV/0!.
            cut, self._held = len(text), comment if len(comment) < _LONGEST_MARKER else b"# "
        else:
            cut += texts.spaced(tail, decimal_comma=self._decimal == ",").rfind(b" ") + 1
            if self._bits and not text[cut:].strip(b"01") and len(text) - cut > _LONGEST_WORD:
                cut = len(text)
            self._hold(text, cut)
        if not self._begun and b"\n" in text and not self._ended and len(tail) < _PIECE // 2:
            # Titles and the layout are recognised from whole lines.
            cut, self._held = len(text) - len(tail), tail
        text = texts.without_comments(text[:cut])
        return self._without_stump(text) if self._ended else text

    def _without_stump(self, text: bytes) -> bytes:
        """A recording that stops at a sign or an exponent must not cost the values before it."""
        word = texts.spaced(text.rpartition(b"\n")[2], decimal_comma=self._decimal == ",").rpartition(b" ")[2]
        if not _STUMP.fullmatch(word):
            return text
        self._flaw = f"it ends within a number, {word[:30].decode()!r}"
        return text[: -len(word)]

    def _parse(self, text: bytes) -> NDArray[np.float64]:
        if not self._begun:
            text = self._begin(text)
        line, self._line = self._line, self._line + text.count(b"\n")
        plain = texts.spaced(text, decimal_comma=self._decimal == ",")
        if self._cells:
            self._cells.check(text, line, final=self._ended)
        if self._shape:
            self._shape.add(plain, final=self._ended)
        if self._bits and not plain.translate(None, b"01 \n"):
            return (np.frombuffer(plain.translate(None, b" \n"), np.uint8) - ord("0")).astype(np.float64)
        values = texts.numbers(plain, line)
        if (index := first(np.isnan(values))) is not None:
            cause = "found NaN; write 0 for a bit about which nothing is known"
            raise ContentError(cause, texts.line_of(plain, index, line))
        return values

    def _begin(self, text: bytes) -> bytes:
        """Pass over titles, and refuse a layout that would be misread as a flat stream."""
        start, titles = texts.skip_titles(text)
        for line, words in titles:
            if word := texts.missing_value(words):
                cause = f"{word.decode()!r} stands for a missing value; put a number in its place"
                raise ContentError(cause, self._line + line - 1)
            odd = [word for word in words if not texts.is_number(word)]
            # A first frame with a slip in it must not pass for a title.
            mostly_numbers = 2 * len(odd) < len(words) and (len(words) > 4 or len(words) == self._frame)
            if odd and (mostly_numbers or (self._bits and re.match(rb"[01]{4}", words[0]))):
                texts.numbers(odd[0], self._line + line - 1)
        if start == len(text) and (len(titles) > 1000 or (self._ended and self._line + len(titles) > 1)):
            raise ContentError("no line holds only numbers", self._line + titles[0][0] - 1 if titles else 1)
        self._line += text.count(b"\n", 0, start)
        text = text[start:]
        if not text:
            return text
        self._begun = True
        if not self._bits and _RUN_OF_BITS.match(text):
            raise ContentError("these are hard bits, not LLRs; give --p, the probability that a bit is wrong")
        self._decimal = self._decimal or self._decimal_mark(text)
        self._cells = EmptyCells(decimal_comma=self._decimal == ",")
        plain = texts.spaced(text, decimal_comma=self._decimal == ",")
        rows = [words for line in plain.split(b"\n", 16)[:16] if (words := line.split())]
        if are_labels(rows[0]) and (len(rows) > 1 or not self._ended):
            text, rows = text[len(text.partition(b"\n")[0]) :], rows[1:]
        if len(rows) > 1 and len(rows[0]) == len(rows[1]) > 1:
            width = len(rows[0])
            if self._frame and are_labels([row[0] for row in rows]):
                raise ContentError("the first column numbers the lines; save the values alone", self._line)
            if self._frame and self._frame < width < 2 * self._frame:
                raise ContentError(
                    f"the lines have {width} values, but a frame has {self._frame}; check the code, or "
                    "pass over the extra values with --skip and --gap",
                    self._line,
                )
        return text

    def _decimal_mark(self, text: bytes) -> str:
        if texts.has_decimal_commas(text):
            return ","
        lines = text[: text.find(b"\n", 1 << 16) + 1 or None].split()
        if b"," in b"".join(lines) and all(
            re.fullmatch(rb'"?[-+]?\d+(,\d+([eE][-+]?\d+)?)?"?', line) for line in lines
        ):
            example = next(line for line in lines if b"," in line).decode()
            raise ContentError(
                f"{example} may be one number or two; give --decimal comma or --decimal point", self._line
            )
        return "."
