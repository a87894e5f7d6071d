"""Quasi-cyclic codes from protographs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.analysis import Protograph, minimum_distance
from tannery.codes import Code
from tannery.codes._matrix import Rows, to_sparse
from tannery.construct._checks import check_size, checked_girth


def lift(
    protograph: Protograph | ArrayLike,
    z: int | tuple[int, int],
    *,
    girth: int = 6,
    seed: int = 0,
    attempts: int = 50,
    candidates: int = 1,
) -> Code:
    """Turn each edge of a protograph into a circulant, so that no cycle is shorter than ``girth``.

    Edge by edge, it takes a random shift that closes no shorter cycle. If there is none, it starts the
    column again, and after 8 tries of a column it starts a new attempt. It raises ValueError if no
    attempt succeeds. A large girth does not rule out light codewords, which ``candidates`` guards against.

    Args:
        protograph: A `tn.analysis.Protograph`, whose punctured columns stay unsent, or a matrix with the
            number of edges between each row and column.
        z: The size of the circulants. A pair ``(z1, z2)`` lifts by z1, which removes parallel edges and
            the light codewords that they force, and then by z2.
        girth: The smallest girth to accept.
        seed: Chooses the shifts.
        attempts: The most attempts to make.
        candidates: Lift this many codes, and keep the one whose lightest codeword is heaviest, as
            ``tn.analysis.minimum_distance(code, seconds=0)`` finds it. In a tie, fewer such words win.

    Example:
        >>> code = tn.construct.lift(np.ones((3, 6), int), z=32, girth=8)
        >>> code.n, tn.analysis.girth(code)
        (192, 8)
    """
    graph = protograph if isinstance(protograph, Protograph) else Protograph(protograph)
    sizes, girth, seed = _sizes(z), checked_girth(girth), checked.seed(seed)
    attempts, candidates = (
        checked.integer("attempts", attempts, 1),
        checked.integer("candidates", candidates, 1),
    )
    base, total = graph.base, math.prod(sizes)
    rows, columns = base.shape[0] * total, base.shape[1] * total
    check_size(rows, columns, int(base.sum()) * total)
    if base.max() > sizes[0]:
        raise ValueError(f"{base.max()} parallel edges need as many different shifts, so z cannot be {z}")
    limit, cause = _girth_limit(graph)
    if len(sizes) == 1 and limit and girth > limit:
        raise ValueError(
            f"no circulant lifting has a girth above {limit} where {cause}; lower girth, or lift in two steps"
        )
    sent = np.flatnonzero(~np.isin(np.arange(columns) // total, graph.punctured))
    liftings = (_lifting(graph, sizes, girth, attempts, own) for own in _seeds(seed, candidates))
    codes = (Code(found, sent=sent, name=f"lifted {rows}x{columns}") for found in liftings if found)
    best = max(codes, key=_merit, default=None) if candidates > 1 else next(codes, None)
    if best is None:
        raise ValueError(
            f"found no lifting of girth {girth} with z = {z} in {attempts} attempts; "
            "raise z or attempts, or lower girth"
        )
    return best


def _sizes(z: object) -> list[int]:
    steps = list(z) if isinstance(z, tuple | list) or (isinstance(z, np.ndarray) and z.ndim) else [z]
    if len(steps) not in (1, 2):
        raise ValueError(f"z must be one size or a pair (z1, z2), not {len(steps)} sizes")
    return [checked.integer("z", size, 1, MAX_NODES) for size in steps]


def _seeds(seed: int, count: int) -> Iterator[int]:
    """The seed itself, and then others that no nearby seed shares."""
    yield seed
    for number in range(1, count):
        yield int(np.random.SeedSequence([seed, number]).generate_state(1, np.uint64)[0])


def _lifting(graph: Protograph, sizes: list[int], girth: int, attempts: int, seed: int) -> Rows | None:
    rows = len(graph.base)
    edges = [np.repeat(np.arange(rows), column).tolist() for column in graph.base.T]
    if len(sizes) == 1:
        return _step(edges, rows, sizes[0], girth, attempts, seed)
    # A first step may rule the girth out, so each attempt takes a new one.
    for own in _seeds(seed, attempts):
        if first := _step(edges, rows, sizes[0], 4, 1, own):
            by_column = to_sparse(first).tocsc()
            between = [part.tolist() for part in np.split(by_column.indices, by_column.indptr[1:-1])]
            if second := _step(between, rows * sizes[0], sizes[1], girth, 1, own ^ 1 << 63):
                return second
    return None


def _step(edges: list[list[int]], rows: int, z: int, girth: int, attempts: int, seed: int) -> Rows | None:
    lifted = _native.lift(edges, rows, z, girth, attempts, seed)
    return None if lifted is None else Rows(len(edges) * z, *lifted)


def _merit(code: Code) -> tuple[int, int]:
    try:
        distance = minimum_distance(code, seconds=0)
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise ValueError(f"candidates cannot be compared, since {cause}; leave candidates out") from None
    return distance.upper, -distance.count


def _girth_limit(graph: Protograph) -> tuple[int, str]:
    """The length of a walk whose shifts cancel whatever they are, for the commonest such patterns."""
    base = graph.base
    if base.max() >= 3:
        return 6, "three edges are parallel"
    if max(np.sum(base == 2, axis=axis).max() for axis in (0, 1)) >= 2:
        return 8, "a row or a column has two double edges"
    joined = np.minimum(base if len(base) <= base.shape[1] else base.T, 1).astype(np.float64)
    if np.triu(joined @ joined.T, 1).max() >= 3:
        return 12, "two rows share three columns, or two columns three rows"
    return 0, ""
