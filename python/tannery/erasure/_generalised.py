"""The generalised parity-check transform."""

from __future__ import annotations

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base.arrays import indices
from tannery._core import erasure as _native
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.codes._matrix import Rows

Choice = Literal["pairs", "triples", "row-sums", "stopping-sets"]

# The search for stopping sets takes more than quadratic time.
_MOST_SEARCHED = 4096


def transform(
    code: Code,
    rows: ArrayLike | None = None,
    columns: ArrayLike | None = None,
    *,
    choice: Choice | None = None,
) -> Code:
    """The same code with generalised parity checks, on which peeling recovers at least as much.

    Take some rows that sum to zero on a set S of columns. In each row, a new unsent variable node
    replaces the part within S. A new check node defines each new variable node, and one more says that
    they sum to zero. The source is Kobayashi (2009), "A Study on Design of Error-correcting Schemes Using
    Graph Representations", chapter 5.

    Args:
        code: The `tn.Code` to transform. Its rows and columns keep their numbers, and the new ones
            follow.
        rows: Two or more rows of H. Without them, the rows are chosen automatically.
        columns: The set S. By default, every column in which those rows have an even number of ones,
            other than none.
        choice: How to choose the rows automatically. ``"pairs"``, the default, takes every two rows that
            share two or more columns, with one new variable node for both. ``"triples"`` then takes every
            three rows that overlap in pairs, with no column in all three. ``"row-sums"`` adds no variable
            nodes, and appends the sum of each such pair, which recovers more and is denser.
            ``"stopping-sets"`` follows the thesis. It takes `tn.analysis.find_stopping_set` of each
            variable node, the smallest set first. If one still stops peeling, it transforms the fewest
            rows, up to four, whose sum holds just one erased bit. H may have up to 4096 columns.

    Returns:
        A code that sends the same bits for each message.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]])
        >>> tn.erasure.transform(code).H.toarray().tolist()
        [[0, 0, 1, 0, 1], [0, 0, 0, 1, 1], [1, 1, 0, 0, 1]]
    """
    code = checked_code(code)
    if rows is None:
        if columns is not None:
            raise ValueError("columns needs the rows that sum to zero on them; give rows too")
        name = checked.choice("choice", "pairs" if choice is None else choice, get_args(Choice))
        if name == "stopping-sets" and code.columns > _MOST_SEARCHED:
            raise ValueError(
                f"choice='stopping-sets' takes up to {_MOST_SEARCHED} columns, not {code.columns}; "
                "use 'pairs' or 'triples'"
            )
        matrix = _native.transform(code._native, name)
    elif choice is not None:
        raise ValueError("give rows, or a choice of how to find them, and not both")
    else:
        matrix = _native.transform_rows(code._native, *_submatrix(code, rows, columns))
    result = Code(Rows(*matrix), sent=code.sent, shortened=code.shortened, name=f"{code.name} transformed")
    return result._subcode(code._constraints)


def _submatrix(
    code: Code, rows: ArrayLike, columns: ArrayLike | None
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    chosen = indices("rows", rows, code.checks, "rows of H", code.columns)
    if chosen.size < 2 or np.unique(chosen).size < chosen.size:
        raise ValueError("rows must name two or more rows of H, each once")
    if columns is None:
        counts = np.bincount(code.H[chosen].indices)
        columns = np.flatnonzero((counts > 0) & (counts % 2 == 0))
    shared = np.unique(indices("columns", columns, code.columns, "columns of H"))
    if not shared.size:
        raise ValueError("the rows must sum to zero on at least one column; choose rows that overlap")
    return chosen.astype(np.uint32), shared.astype(np.uint32)
