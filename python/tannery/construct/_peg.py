"""Progressive edge growth and its refinements (Kim 2008, table 2.4)."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.analysis import Ensemble
from tannery.analysis._common import Integers, whole_numbers
from tannery.codes._matrix import Rows
from tannery.construct._checks import check_size, checked_girth
from tannery.construct._noted import NotedCode
from tannery.construct._progress import Report, reporting

CRITERIA = ("girth", "degree", "ace", "emd", "variables", "stopping")
METHODS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {"peg": CRITERIA[:2], "ipeg": CRITERIA[:3], "mipeg": CRITERIA[:5], "ms-mipeg": CRITERIA}
)


class GrownCode(NotedCode):
    """What `peg` returns: a `tn.Code` that also records how its edges were chosen.

    Example:
        >>> tn.construct.peg(96, 48, 3).settled
        {'girth': 14, 'degree': 12, 'random': 262}
    """

    @property
    def settled(self) -> dict[str, int]:
        """How many edges each criterion decided, by leaving one check node. ``"random"`` has the rest."""
        return {name: sum(counts) for name, counts in self._notes["settled"].items()}

    @property
    def settled_in_cycles(self) -> dict[str, int]:
        """As `settled`, but counting only the edges that closed a cycle, where the later criteria matter."""
        return {name: counts[1] for name, counts in self._notes["settled"].items()}


def peg(
    n: int,
    m: int,
    degrees: int | ArrayLike | Ensemble,
    *,
    method: str | Sequence[str] = "peg",
    seed: int = 0,
    check_degrees: int | ArrayLike | None = None,
    girth: int | None = None,
    progress: bool | Report | None = None,
) -> GrownCode:
    """Build a code by progressive edge growth, which adds each edge where it does least harm.

    Variable nodes of low degree get their edges first. For each edge, a list of criteria narrows down the
    check nodes in turn, and a tie at the end is broken at random. The *new cycles* of a check node are
    the shortest cycles that an edge to it would close. The criteria prefer:

    - ``girth``: the longest new cycles, or none.
    - ``degree``: the check node with the fewest edges, relative to the degree that it should reach.
    - ``ace``: the largest value of the smallest ACE among the new cycles.
    - ``emd``: the largest EMD of the set of all variable nodes on the new cycles.
    - ``variables``: the most variable nodes in that set.
    - ``stopping``: the largest stopping radius of the variable node, and then the largest stopping set
      within it. It compares at most 16 of the tied check nodes.

    Args:
        n: The number of variable nodes.
        m: The number of check nodes.
        degrees: One degree for all variable nodes, one for each, or a `tn.Ensemble`, which also sets the
            degrees of the check nodes. With one degree, the check nodes are made regular too, as far as
            that is possible without shortening the girth.
        method: ``"peg"`` (girth, degree), ``"ipeg"`` (then ace), ``"mipeg"`` (then emd, variables),
            ``"ms-mipeg"`` (then stopping), or your own list of criteria.
        seed: Breaks the ties.
        check_degrees: One degree for all check nodes, or one for each. They are met even if that shortens
            the girth.
        girth: Cycles of at least this length count as no cycle. That shortens the search on long codes,
            but does not ensure that the code has this girth.
        progress: Whether to show progress on standard error; by default, only in a terminal. Or a
            function, which is called with the number of edges placed so far and their total.

    Example:
        >>> code = tn.construct.peg(200, 100, 3)
        >>> code.k, tn.analysis.girth(code)
        (100, 8)
    """
    n, m = checked.integer("n", n, 1, MAX_NODES), checked.integer("m", m, 1, MAX_NODES)
    criteria, seed = _criteria(method), checked.seed(seed)
    horizon = None if girth is None else checked_girth(girth)
    if isinstance(degrees, Ensemble):
        degrees, check_degrees = _from_ensemble(degrees, n, m, check_degrees)
    bits = _degrees("degrees", degrees, n, "bits", m, "checks")
    edges = int(bits.sum())
    check_size(m, n, edges)
    checks = None
    if check_degrees is not None:
        checks = _degrees("check_degrees", check_degrees, m, "checks", n, "bits")
        _check_realisable(bits, checks)
    elif bits.min() == bits.max() and edges % m == 0:
        checks = np.full(m, edges // m)
    with reporting(progress) as report:
        targets, required = None if checks is None else checks.tolist(), check_degrees is not None
        rows, settled = _native.peg(
            bits.tolist(), m, targets, required, criteria, horizon, None, seed, report
        )
    code = GrownCode(Rows(n, *rows), name=f"{method if method in tuple(METHODS) else 'peg'} {m}x{n}")
    return code._noting(settled=dict(zip([*criteria, "random"], settled, strict=True)))


def _criteria(method: object) -> tuple[str, ...]:
    if not isinstance(method, list | tuple):
        return METHODS[checked.choice("method", method, METHODS)]
    criteria = tuple(checked.choice("criterion", name, CRITERIA) for name in method)
    if len(set(criteria)) < len(criteria):
        raise ValueError(f"method names a criterion twice: {', '.join(criteria)}")
    return criteria


def _from_ensemble(
    ensemble: Ensemble, n: int, m: int, check_degrees: ArrayLike | None
) -> tuple[Integers, ArrayLike | None]:
    bits, checks = ensemble.degrees(n, m)
    fitting = n * (1 - ensemble.rate)
    if check_degrees is not None:
        return bits, check_degrees
    if abs(m - fitting) > 1 + 0.01 * fitting:
        warnings.warn(
            f"the ensemble's check degrees need m = {round(fitting)} for n = {n}; with m = {m} only its bit "
            "degrees are used",
            stacklevel=3,
        )
        return bits, None
    return bits, checks


def _degrees(name: str, given: object, count: int, nodes: str, others: int, other_nodes: str) -> Integers:
    degrees = whole_numbers(name, given, 1, MAX_NODES)
    if degrees.shape not in ((), (count,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {count} {nodes}, not {degrees.size}"
        )
    if degrees.max() > others:
        raise ValueError(
            f"{name} asks for {degrees.max()} edges at one node, but there are only {others} {other_nodes}"
        )
    return np.broadcast_to(degrees, count)


def _check_realisable(bits: Integers, checks: Integers) -> None:
    """The condition of Gale and Ryser for a graph without double edges."""
    if bits.sum() != checks.sum():
        raise ValueError(f"the bits have {bits.sum()} edges and the checks {checks.sum()}; make them equal")
    wanted = np.cumsum(np.sort(checks)[::-1])
    offered = np.cumsum(len(bits) - np.cumsum(np.bincount(bits, minlength=len(checks)))[: len(checks)])
    if np.any(wanted > offered):
        last = int(np.argmax(wanted > offered))
        raise ValueError(
            f"no graph has these degrees: the {last + 1} largest checks need {wanted[last]} edges, and the "
            f"bits can give them only {offered[last]}; make the degrees more even"
        )
