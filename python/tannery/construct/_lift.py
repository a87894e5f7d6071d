"""Quasi-cyclic codes from protographs."""

import numpy as np
from numpy.typing import ArrayLike

from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.analysis import Protograph
from tannery.codes import Code
from tannery.codes._matrix import Rows
from tannery.construct._checks import check_size, checked_girth


def lift(
    protograph: Protograph | ArrayLike, z: int, *, girth: int = 6, seed: int = 0, attempts: int = 50
) -> Code:
    """Turn each edge of a protograph into a circulant, so that no cycle is shorter than ``girth``.

    Edge by edge, it takes a random shift that closes no shorter cycle. If there is none, it starts the
    column again, and after 8 tries of a column it starts a new attempt. It raises ValueError if no
    attempt succeeds.

    Args:
        protograph: A `tn.analysis.Protograph`, whose punctured columns stay unsent, or a matrix with the
            number of edges between each row and column.
        z: The size of the circulants.
        girth: The smallest girth to accept.
        seed: Chooses the shifts.
        attempts: The most attempts to make.

    Example:
        >>> code = tn.construct.lift(np.ones((3, 6), int), z=32, girth=8)
        >>> code.n, tn.analysis.girth(code)
        (192, 8)
    """
    graph = protograph if isinstance(protograph, Protograph) else Protograph(protograph)
    z, girth = checked.integer("z", z, 1, MAX_NODES), checked_girth(girth)
    attempts, base = checked.integer("attempts", attempts, 1), graph.base
    rows, columns = base.shape
    check_size(rows * z, columns * z, int(base.sum()) * z)
    if base.max() > z:
        raise ValueError(f"{base.max()} parallel edges need as many different shifts, so z cannot be {z}")
    limit, cause = _girth_limit(graph)
    if limit and girth > limit:
        raise ValueError(f"no circulant lifting has a girth above {limit} where {cause}; lower girth")
    edges = [np.repeat(np.arange(rows), column).tolist() for column in base.T]
    lifted = _native.lift(edges, rows, z, girth, attempts, checked.seed(seed))
    if lifted is None:
        raise ValueError(
            f"found no lifting of girth {girth} with z = {z} in {attempts} attempts; "
            "raise z or attempts, or lower girth"
        )
    sent = np.flatnonzero(~np.isin(np.arange(columns * z) // z, graph.punctured))
    return Code(Rows(columns * z, *lifted), sent=sent, name=f"lifted {rows * z}x{columns * z}")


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
