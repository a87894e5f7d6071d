"""Numbers in text as people save it: any Unicode encoding, line end or separator, with comments."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from tannery._base.text import decoder
from tannery.codes._files.stored import PIECE, ContentError

_LOOKALIKES = {
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060", ""),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", '"'),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    "\u221e": "inf",
}
# Not round brackets, in which a spreadsheet may put a negative number.
_SEPARATORS = b"\t\f\x1a,;|&:\"'`[]{}"
_TO_SPACES = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_NUMBER = re.compile(rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
# A spreadsheet's error, such as #N/A, stands for a missing number and must not hide the rest of its row.
_ERROR = rb"N/A|DIV/0!|NAME\?|(?:VALUE|REF|NUM|NULL|SPILL|CALC|ERROR)!"
_COMMENT = re.compile(rb"(?:#(?!%b)|%%|//)[^\n]*" % _ERROR)
# LibreOffice writes Err:502, whose colon is a separator here.
_MISSING = re.compile(rb"#(?:%b)|Err|(?i:n/a|n\.a\.|na|<na>|null|none|nil|missing|undefined|-)" % _ERROR)


class Transcoder:
    """Turns the successive pieces of a file into ASCII whose lines end in a line feed."""

    def __init__(self, start: bytes) -> None:
        # Legacy encodings differ from UTF-8 only in titles and comments, which are not read.
        self._decoder = decoder(start, "backslashreplace")
        self._held = ""

    def feed(self, piece: bytes, *, final: bool) -> bytes:
        text = self._held + self._decoder.decode(piece, final)
        # A line end may be split between two pieces.
        self._held = "" if final else text[-2:][len(text[-2:].rstrip("\r")) :]
        text = text.removesuffix(self._held)
        # A no-break space in Latin-1, which is not valid UTF-8.
        text = text.replace("\\xa0", " ")
        if not text.isascii():
            for letter, plain in _LOOKALIKES.items():
                text = text.replace(letter, plain)
            text = unicodedata.normalize("NFKC", text)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.encode("ascii", "replace")


def is_text(start: bytes) -> bool:
    """Whether the first bytes of a file are free of the control characters that text never has."""
    return not re.search(rb"[\0-\x08\x0e-\x19]", Transcoder(start).feed(start, final=False))


def without_comments(text: bytes) -> bytes:
    """Drop what follows ``#``, ``%`` or ``//`` on each line."""
    if not _has_comment_mark(text):
        return text
    # The search is slow, and Ctrl-C cannot end it, so it gets only the pieces that need it.
    pieces, start = [], 0
    while start < len(text):
        end = text.find(b"\n", start + PIECE) + 1 or len(text)
        piece, start = text[start:end], end
        pieces.append(_COMMENT.sub(b"", piece) if _has_comment_mark(piece) else piece)
    return b"".join(pieces)


def _has_comment_mark(text: bytes) -> bool:
    return any(mark in text for mark in (b"#", b"%", b"/"))


def spaced(text: bytes, *, decimal_comma: bool = False) -> bytes:
    """The text, at the same length, with a space for each separator."""
    return (text.replace(b",", b".") if decimal_comma else text).translate(_TO_SPACES)


def has_decimal_commas(text: bytes) -> bool:
    """Whether commas stand inside numbers, as they must if something else stands between them."""
    sample = text[: 1 << 16]
    if re.search(rb"[.\[{]|,\d+,|, *-|\d, +\d", sample):
        return False
    return bool(re.search(rb'\d,\d+"?[ \t;|]+"?[-+]?\d|\d"?[ \t;|]+"?[-+]?\d+,\d', sample))


def is_number(word: bytes) -> bool:
    return _NUMBER.fullmatch(word) is not None


def missing_value(words: list[bytes]) -> bytes | None:
    """The first word such as ``n/a`` or ``#DIV/0!``, in a row that has only those and numbers."""
    odd = [word for word in words if not is_number(word)]
    return odd[0] if odd and all(map(_MISSING.fullmatch, odd)) else None


def skip_titles(text: bytes) -> tuple[int, list[tuple[int, list[bytes]]]]:
    """Where the first line of nothing but numbers starts; the line numbers and words of those before."""
    titles: list[tuple[int, list[bytes]]] = []
    line, counted = 1, 0
    for match in re.finditer(rb"[^\n]+", text):
        words = spaced(match[0][:4096]).split()
        # The last word of a long line may have been cut.
        if words and all(map(is_number, words if len(match[0]) <= 4096 else words[:-1])):
            return match.start(), titles
        if words:
            line += text.count(b"\n", counted, match.start())
            counted = match.start()
            titles.append((line, words))
        if len(titles) > 1000:
            break
    return len(text), titles


def numbers(text: bytes, line: int) -> NDArray[np.float64]:
    """The numbers in text that has only white space between them, and starts on the given line."""
    if text.isspace():
        return np.zeros(0)
    if not text.translate(None, b"0123456789 \n"):
        whole = np.fromstring(text, np.int64, sep=" ")
        # Longer numbers may have saturated.
        if whole.max(initial=0) < 10**15:
            return whole.astype(np.float64)
    words = text.split()
    try:
        if b"_" not in text:
            return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        pass
    index = next(index for index, word in enumerate(words) if not is_number(word))
    raise ContentError(
        f"{words[index][:30].decode()!r} is not a number; start a comment with #", line_of(text, index, line)
    )


def word_starts(text: bytes) -> NDArray[np.intp]:
    """The offset of each word."""
    letters = np.frombuffer(b" " + text, np.uint8) > ord(" ")
    return np.flatnonzero(letters[1:] > letters[:-1])


def line_of(text: bytes, word: int, line: int) -> int:
    """The line of a word, in text that starts on the given line."""
    starts = word_starts(text)
    return line + text.count(b"\n", 0, starts[word] if word < len(starts) else len(text))
