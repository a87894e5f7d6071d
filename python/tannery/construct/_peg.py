"""Progressive edge growth and its refinements (Kim 2008, table 2.4)."""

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
    """A code from `peg`, which also knows how its edges were chosen."""

    @property
    def settled(self) -> dict[str, int]:
        """For each criterion in turn, the edges for which it left one check; then ``"random"``."""
        return {name: sum(counts) for name, counts in self._notes["settled"].items()}

    @property
    def settled_in_cycles(self) -> dict[str, int]:
        """The same for only those edges that closed a cycle, where the later criteria have a say."""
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
    """Grow a graph edge by edge, each time to the check that a list of criteria likes best.

    Bits of low degree go first. Each criterion keeps the best of the checks that those before it
    left, and chance decides what is still tied. The *new cycles* of a check are the shortest cycles
    that an edge to it would close. The criteria prefer:

    - ``girth``: the longest new cycles, or none.
    - ``degree``: the check with the fewest edges, counted from the degree that it should reach.
    - ``ace``: the largest ACE of the weakest new cycle.
    - ``emd``: the largest EMD of the set of all bits on the new cycles.
    - ``variables``: the most bits in that set.
    - ``stopping``: the largest stopping radius of the bit, and then the largest stopping set
      within it. It compares at most 16 of the tied checks.

    Args:
        n: The number of bits.
        m: The number of checks.
        degrees: One degree for all bits, one for each, or an `Ensemble`, which also sets the
            degrees of the checks. With one degree, the checks are made regular too, as far as that
            is possible without shortening the girth.
        method: ``"peg"`` (girth, degree), ``"ipeg"`` (then ace), ``"mipeg"`` (then emd, variables),
            ``"ms-mipeg"`` (then stopping), or a list of criteria of your own.
        seed: Settles the ties.
        check_degrees: One degree for all checks, or one for each. They are met even if it costs girth.
        girth: Cycles of this length are good enough, and count as none. It shortens the search on
            long codes, and is no promise that the girth is reached.
        progress: Whether to show progress on standard error (by default, in a terminal), or a
            function that takes the edges placed so far and their total.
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
