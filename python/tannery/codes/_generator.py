"""From a generator matrix to a parity-check matrix."""

import numpy as np

from tannery._core import MAX_EDGES
from tannery._core import code as native
from tannery.codes import _matrix

_MOST_ENTRIES = 1 << 30
_AT_A_TIME = 1 << 22


def parity_checks(generator: _matrix.Rows) -> _matrix.Rows:
    """For G = [I P] it is [P' I]. In general the message takes the leftmost columns that can hold it."""
    height, n = len(generator.starts) - 1, generator.width
    # The words of the dual code are the checks. The encoder picks its pivots from the right, so it
    # works on the mirror image.
    rows = np.repeat(np.arange(height), np.diff(generator.starts))
    mirrored = _matrix.from_ones((height, n), rows, n - 1 - generator.columns.astype(np.int64))
    dual = native.Code(*mirrored, np.arange(n, dtype=np.uint32), np.zeros(0, np.uint32))
    checks = len(dual.message_columns())
    if not checks and height > n:
        raise ValueError(f"the {height} rows of G span every word of {n} bits; is G transposed?")
    if checks * n > _MOST_ENTRIES:
        raise ValueError(f"the H of this G would be {checks} x {n}; the limit is {_MOST_ENTRIES} entries")
    places, ones, step = [np.zeros(0, np.int64)], 0, max(1, _AT_A_TIME // n)
    for start in range(0, checks, step):
        units = np.eye(min(step, checks - start), checks, start, np.uint8)
        words = np.empty((len(units), n), np.uint8)
        dual.encode(units, words, True)
        places.append(start * n + np.flatnonzero(words))
        if (ones := ones + len(places[-1])) > MAX_EDGES:
            raise ValueError(f"the H of this G has more ones than the limit of {MAX_EDGES}")
    return _matrix.from_ones((checks, n), *np.divmod(checks * n - 1 - np.concatenate(places), n))
