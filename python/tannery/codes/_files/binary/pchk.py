"""Radford Neal's pchk, in little-endian int32.

It holds 0x5080, m and n; for each row with ones, -(row + 1) and its columns from 1; and a final 0.
"""

import numpy as np

from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, StoredCode, check_size, first, from_ones, matrix_alone

MAGIC = b"\x80\x50\0\0"
_HEADER = 3


def read(content: bytes, options: Options) -> StoredCode:
    for name in ("variable", "z"):
        options.refuse(name, "a pchk file")
    words = np.frombuffer(content, "<i4", len(content) // 4)
    if len(words) >= _HEADER:
        check_size(int(words[1]), int(words[2]))
    end = first(words[_HEADER:] == 0)
    if end is None:
        raise ContentError(f"the file is cut short: it ends at byte {len(content)} with no final 0")
    if 4 * (_HEADER + end + 1) < len(content):
        raise ContentError(f"there is data after the final 0 at byte {4 * (_HEADER + end)}")
    checks, columns, body = int(words[1]), int(words[2]), words[_HEADER:-1]
    check_size(checks, columns, int(np.count_nonzero(body > 0)))
    if (word := first((body < -checks) | (body > columns))) is not None:
        raise ContentError(
            f"{'row' if body[word] < 0 else 'column'} {abs(int(body[word]))} at byte "
            f"{4 * (_HEADER + word)} is out of range: H is {checks} x {columns}"
        )
    if len(body) and body[0] > 0:
        raise ContentError(f"the column at byte {4 * _HEADER} comes before any row")
    marks = np.flatnonzero(body < 0)
    rows = np.repeat(-body[marks] - 1, np.diff(marks, append=len(body)) - 1)
    return StoredCode(from_ones(rows, body[body > 0] - 1, (checks, columns)))


def write(code: StoredCode) -> bytes:
    matrix = matrix_alone(code, "pchk")
    rows = np.flatnonzero(np.diff(matrix.indptr))
    body = np.insert(matrix.indices + 1, matrix.indptr[rows], -rows - 1)
    return MAGIC + np.concatenate([matrix.shape, body, [0]]).astype("<i4").tobytes()
