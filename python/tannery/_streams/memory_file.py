"""Two's complement values in hexadecimal or binary, as Verilog's ``$readmemh`` and ``$readmemb`` take."""

import re
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from tannery._streams.ends import Input
from tannery._streams.text_rows import EmptyCells, are_labels
from tannery._streams.text_source import TextSource
from tannery.codes._files import text as texts
from tannery.codes._files.stored import ContentError, first

MAX_VALUE_BITS = 32
# The bits in a digit, the digits, and the prefix that C and Python write.
NOTATIONS = {"hex": (4, b"0123456789abcdef", b"0x"), "binary": (1, b"01", b"0b")}
# A spreadsheet's error, such as #N/A, is no comment.
_COMMENT = re.compile(rb"(?://|#(?=[\s#]))[^\n]*(?P<line>\Z)?|/\*.*?(?:\*/|(?P<block>\Z))", re.DOTALL)
# Not the colon, which follows an address in a dump.
_TO_SPACES = bytes.maketrans(b"\t\f\x1a,;|\"'[]{}", b" " * 12)


class MemoryFile(TextSource):
    """Without ``bits``, a value is as wide as the longest word at the start of the text."""

    def __init__(self, input: Input, format: str, bits: int | None) -> None:
        super().__init__(input)
        self._format, self._bits, self._is_guess = format, bits, bits is None
        self._digit_bits, self._digits, self._prefix = NOTATIONS[format]
        self._cells = EmptyCells(decimal_comma=False)
        self._count = self._origin = 0

    def _next_text(self) -> bytes:
        unclosed = b""

        def blank(comment: re.Match[bytes]) -> bytes:
            nonlocal unclosed
            if comment.lastgroup == "line":
                unclosed = b"//"
            elif comment.lastgroup == "block":
                unclosed = b"/* *" if comment[0][2:].endswith(b"*") else b"/* "
            return b" " + b"\n" * comment[0].count(b"\n")

        text = self._next_piece()
        if b"/" in text or b"#" in text:
            text = _COMMENT.sub(blank, text)
        if self._ended and unclosed.startswith(b"/*"):
            raise ContentError("a comment that starts with /* has no end")
        if self._ended or unclosed:
            self._held = unclosed
            return text
        cut = text.translate(_TO_SPACES).replace(b"\n", b" ").rfind(b" ") + 1
        self._hold(text, cut)
        return text[:cut]

    def _parse(self, text: bytes) -> NDArray[np.float64]:
        line, self._line = self._line, self._line + text.count(b"\n")
        self._cells.check(text, line, final=self._ended)
        plain = text.lower().translate(_TO_SPACES, b"_")
        if self._prefix in plain:
            plain = re.sub(rb"(?<!\S)%b(?=\S)" % self._prefix, b"", plain)
        if b"@" in plain:
            plain = self._without_addresses(plain, line)
        words = plain.split()
        if not words:
            return np.zeros(0)

        def fault(index: int, cause: str) -> ContentError:
            return ContentError(f"{words[index][:30].decode()!r} {cause}", texts.line_of(plain, index, line))

        if b"".join(words).translate(None, self._digits):
            index = next(index for index, word in enumerate(words) if word.translate(None, self._digits))
            raise fault(index, f"is not a value in {self._format}; start a comment with //")
        if not self._count:
            _refuse_labels(plain, line)
        widths = np.fromiter(map(len, words), np.int64, len(words)) * self._digit_bits
        if (wide := first(widths > MAX_VALUE_BITS)) is not None:
            raise fault(wide, f"has over {MAX_VALUE_BITS} bits; put a space or a line end after each value")
        self._bits = bits = self._bits or int(widths.max())
        if self._is_guess and (wide := first(widths > bits)) is not None:
            raise fault(wide, f"is wider than the first values, of {bits} bits; give --value-bits")
        values = np.fromiter(map(int, words, repeat(1 << self._digit_bits)), np.int64, len(words))
        signs = values >> (bits - 1)
        # The digits' spare bits are zeros, or copies of the sign.
        extended = (1 << np.maximum(widths - bits + 1, 0)) - 1
        if (wide := first((signs > 1) & (signs != extended))) is not None:
            raise fault(wide, f"does not fit in {bits} bits; check --value-bits")
        self._count += len(values)
        # Single binary digits are hard bits.
        return (values if bits == 1 else values % (1 << bits) - ((signs & 1) << bits)).astype(np.float64)

    def _without_addresses(self, plain: bytes, line: int) -> bytes:
        """An address may only say where the next value goes anyway."""
        parts, count = re.split(rb"(?<!\S)@([0-9a-f]{1,16})(?!\S)", plain), self._count
        for values, address in zip(parts[::2], parts[1::2], strict=False):
            count, line = count + len(values.split()), line + values.count(b"\n")
            if not count:
                self._origin = int(address, 16)
            elif int(address, 16) != self._origin + count:
                raise ContentError(f"the address @{address.decode()} skips values or goes back", line)
        return b"".join(parts[::2])


def _refuse_labels(plain: bytes, line: int) -> None:
    rows = [words for row in plain.split(b"\n", 32)[:32] if (words := row.split())]
    if rows and are_labels(rows[0][:16]):
        raise ContentError("the first line numbers the columns; save the values alone", line)
    if are_labels([row[0] for row in rows if len(row) > 1][:16]):
        raise ContentError("the first column numbers the lines; save the values alone", line)
