"""Random regular codes and random puncturing."""

from __future__ import annotations

import numpy as np

from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.codes._matrix import Rows
from tannery.construct._checks import check_size, checked_girth


def random_regular(n: int, dv: int, dc: int, *, girth: int = 4, seed: int = 0) -> Code:
    """A random code in which all variable nodes have one degree, and all check nodes another.

    Pairs of edges swap their check nodes at random, which keeps the degrees and makes no double edge.

    Args:
        n: The number of variable nodes.
        dv: The degree of each variable node.
        dc: The degree of each check node. It must divide ``n * dv``.
        girth: Further swaps remove the cycles shorter than this. ValueError is raised if some remain.
        seed: Chooses the swaps.

    Example:
        >>> code = tn.construct.random_regular(200, 3, 6, girth=6)
        >>> code.checks, tn.analysis.girth(code)
        (100, 6)
    """
    n, dv = checked.integer("n", n, 1, MAX_NODES), checked.integer("dv", dv, 1, MAX_NODES)
    dc = checked.integer("dc", dc, 1, MAX_NODES)
    if dc > n:
        raise ValueError(f"a check of degree {dc} needs as many bits, but n is {n}")
    m, left = divmod(n * dv, dc)
    if left:
        raise ValueError(f"{n * dv} edges do not fill checks of degree {dc}; make n * dv a multiple of dc")
    check_size(m, n, n * dv)
    rows = _native.regular(n, m, dv, checked_girth(girth), checked.seed(seed))
    return Code(Rows(n, *rows), name=f"random {m}x{n}")


def random_puncture(
    code: Code,
    count: int | None = None,
    *,
    rate: float | None = None,
    parity_only: bool = False,
    seed: int = 0,
) -> Code:
    """The code with some of its sent bits, chosen at random, left out.

    With the same seed, a smaller count leaves out a subset of the same bits, so the codes are
    rate-compatible.

    Args:
        code: The `tn.Code` to puncture.
        count: How many bits to leave out.
        rate: Instead of ``count``, the rate to come closest to.
        parity_only: Whether to leave out only parity bits, so that every message bit is sent.
        seed: Chooses the bits.

    Example:
        >>> tn.construct.random_puncture(tn.codes.wimax(576, "1/2"), rate=0.6).n
        480
    """
    if (count is None) == (rate is None):
        raise ValueError("give exactly one of count and rate")
    positions = np.arange(checked_code(code).n)
    if checked.flag("parity_only", parity_only):
        positions = positions[~np.isin(code.sent, code.message_columns)]
    if rate is not None:
        count = code.n - round(code.k / checked.real("rate", rate, 1e-9, 1))
        if count < 0:
            raise ValueError(f"puncturing cannot lower the rate from {code.rate:.4g} to {rate:.4g}")
    count = checked.integer("count", count, 0, min(len(positions), code.n - 1))
    return code.puncture(positions[_native.sample(len(positions), count, checked.seed(seed))])
