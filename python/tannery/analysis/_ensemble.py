"""Degree distributions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tannery._base.checks import integer, real, settle
from tannery._core import MAX_EDGES, MAX_NODES
from tannery.analysis._common import Integers
from tannery.codes import Code
from tannery.codes._code import checked_code

_Key = TypeVar("_Key", int, tuple[int, int])

# Published distributions are rounded, so their shares need not add up exactly.
_SLACK = 0.01


@dataclass(frozen=True, init=False, repr=False)
class Ensemble:
    """All the Tanner graphs with a given degree distribution.

    Fractions that add up to within 0.01 of 1 are scaled to add up to 1.

    Args:
        lam: For each degree, the fraction of the edges that end at variable nodes of that degree. The key
            is the degree itself, so the term 0.3 x^2 of the polynomial lambda(x) is ``{3: 0.3}``.
        rho: The same for the check nodes.

    Example:
        >>> ensemble = tn.Ensemble(lam={2: 0.4, 3: 0.6}, rho={5: 1})
        >>> round(ensemble.rate, 3), round(ensemble.bit_shares[2], 3)
        (0.5, 0.5)
    """

    _lam: tuple[tuple[int, float], ...]
    _rho: tuple[tuple[int, float], ...]

    def __init__(self, lam: Mapping[int, float], rho: Mapping[int, float]) -> None:
        settle(self, _lam=edge_shares("lam", lam), _rho=edge_shares("rho", rho))

    @classmethod
    def regular(cls, dv: int, dc: int) -> Ensemble:
        """The ensemble in which all variable nodes have one degree, and all check nodes another.

        Args:
            dv: The degree of each variable node.
            dc: The degree of each check node.

        Example:
            >>> tn.Ensemble.regular(3, 6).rate
            0.5
        """
        return cls({integer("dv", dv, 1, MAX_NODES): 1}, {integer("dc", dc, 1, MAX_NODES): 1})

    @classmethod
    def of(cls, code: Code) -> Ensemble:
        """The ensemble with the degree distribution of a code.

        Args:
            code: A `tn.Code`. All columns of its H count, whether they are sent, punctured or shortened.

        Example:
            >>> tn.Ensemble.of(tn.codes.ccsds_tc(128))
            Ensemble(lam={3: 0.375, 5: 0.625}, rho={8: 1.0})
        """
        ones = checked_code(code)._row_columns
        if not ones.size:
            raise ValueError("H has no ones, so it has no degree distribution")

        def shares(degrees: Integers) -> dict[int, float]:
            found, counts = np.unique(degrees[degrees > 0], return_counts=True)
            return dict(zip(found.tolist(), (found * counts / ones.size).tolist(), strict=True))

        return cls(shares(np.bincount(ones)), shares(np.diff(code._row_starts).astype(np.int64)))

    @property
    def lam(self) -> dict[int, float]:
        """The fraction of the edges that end at variable nodes of each degree."""
        return dict(self._lam)

    @property
    def rho(self) -> dict[int, float]:
        """The fraction of the edges that end at check nodes of each degree."""
        return dict(self._rho)

    @property
    def bit_shares(self) -> dict[int, float]:
        """The fraction of the variable nodes that have each degree."""
        return _node_shares(self.lam)

    @property
    def check_shares(self) -> dict[int, float]:
        """The fraction of the check nodes that have each degree."""
        return _node_shares(self.rho)

    @property
    def rate(self) -> float:
        """The design rate, which is 1 minus the ratio of check nodes to variable nodes."""
        return 1 - nodes_per_edge(self.rho) / nodes_per_edge(self.lam)

    def degrees(self, n: int, m: int | None = None) -> tuple[Integers, Integers]:
        """The degrees of the variable nodes and of the check nodes of a finite graph, largest first.

        They come as close to the ensemble as whole numbers allow. If rounding leaves the two sides with
        different numbers of edges, the difference is spread evenly over the check nodes.

        Args:
            n: The number of variable nodes.
            m: The number of check nodes. By default it follows from the design rate.

        Example:
            >>> variables, checks = tn.Ensemble({2: 0.4, 3: 0.6}, {5: 1}).degrees(8)
            >>> variables.tolist(), checks.tolist()
            ([3, 3, 3, 3, 2, 2, 2, 2], [5, 5, 5, 5])
        """
        n = integer("n", n, 1, MAX_NODES)
        m = integer("m", max(1, round(n * (1 - self.rate))) if m is None else m, 1, MAX_NODES)
        bits = np.repeat(list(self.lam), apportion(self.bit_shares, n))[::-1]
        checks = np.repeat(list(self.rho), apportion(self.check_shares, m))
        if bits.sum() > MAX_EDGES:
            raise ValueError(f"{n} bits would have {bits.sum()} edges, and the limit is {MAX_EDGES}")
        while lacking := int(bits.sum() - checks.sum()):
            checks.sort()
            if lacking > 0:
                checks[:lacking] += 1
            else:
                checks[lacking:] -= checks[lacking:] > 0
        return bits.astype(np.int64), np.sort(checks)[::-1].astype(np.int64)

    def __repr__(self) -> str:
        if len(self._lam) == len(self._rho) == 1:
            return f"Ensemble.regular({self._lam[0][0]}, {self._rho[0][0]})"
        return f"Ensemble(lam={rounded(self.lam)}, rho={rounded(self.rho)})"


def checked_ensemble(ensemble: object, name: str = "ensemble") -> Ensemble:
    if not isinstance(ensemble, Ensemble):
        raise TypeError(
            f"{name} must be a tn.Ensemble, not {type(ensemble).__name__}; "
            "make one with tn.Ensemble.regular(dv, dc) or tn.Ensemble.of(code)"
        )
    return ensemble


def edge_shares(name: str, shares: object) -> tuple[tuple[int, float], ...]:
    if not isinstance(shares, Mapping):
        raise TypeError(f"{name} must map degrees to shares, such as {{2: 0.3, 3: 0.7}}, not {shares!r}")
    return normalised(
        name, {integer(f"a degree in {name}", key, 1, MAX_NODES): shares[key] for key in shares}
    )


def normalised(name: str, shares: Mapping[_Key, object]) -> tuple[tuple[_Key, float], ...]:
    """The shares above 0, in the order of their keys, scaled to add up to 1."""
    values = {key: real(f"{name}[{key}]", share, 0) for key, share in shares.items()}
    total = sum(values.values())
    if abs(total - 1) > _SLACK + 1e-12:
        raise ValueError(f"the shares in {name} must add up to 1, not {total:g}")
    # Shares that differ from 1 only by rounding stay as they are, so that a copy is equal.
    scale = 1 if abs(total - 1) < 1e-12 else total
    return tuple(sorted((key, share / scale) for key, share in values.items() if share > 0))


def apportion(shares: Mapping[_Key, float], total: int) -> Integers:
    """Whole counts in proportion to the shares, by the largest remainders."""
    exact = np.array(list(shares.values())) * total / sum(shares.values())
    counts: Integers = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


def nodes_per_edge(shares: Mapping[int, float]) -> float:
    return sum(share / degree for degree, share in shares.items())


def rounded(shares: Mapping[_Key, float]) -> dict[_Key, float]:
    return {key: float(f"{share:.5g}") for key, share in shares.items()}


def _node_shares(shares: Mapping[int, float]) -> dict[int, float]:
    return {degree: share / degree / nodes_per_edge(shares) for degree, share in shares.items()}
