"""The weights of reweighted belief propagation (Liu and de Lamare 2012)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery import _notation, _options
from tannery.codes import Code


@dataclass(frozen=True)
class URW:
    """One weight for every check: ``rho``, or else 2 / (mean bit degree), at most 1."""

    rho: float | None = None

    def __post_init__(self) -> None:
        if self.rho is not None:
            _options.settle(self, rho=_options.real("rho", self.rho, 0, 1, above=True))

    def weights(self, code: Code) -> NDArray[np.float64]:
        """The weight of each check of a code."""
        usual = min(2 * code.columns / max(len(code._row_columns), 1), 1.0)
        return np.full(code.checks, self.rho or usual)


@dataclass(frozen=True)
class VFAP(URW):
    """Weight 1 for the checks on fewer shortest cycles than the mean, and ``rho`` for the others.

    ``rho`` defaults to 2 / (mean bit degree), at most 1. A graph without cycles is not reweighted.
    """

    def weights(self, code: Code) -> NDArray[np.float64]:
        """The weight of each check of a code."""
        from tannery.analysis import cycles

        counts = cycles(code, lengths=1)
        if not counts.girth:
            return np.ones(code.checks)
        through = counts.checks[counts.girth]
        return np.where(code.checks * through < through.sum(), 1.0, super().weights(code))


@dataclass(frozen=True, repr=False)
class _Listed:
    values: tuple[float, ...]

    def weights(self, code: Code) -> NDArray[np.float64]:
        if len(self.values) != code.checks:
            raise ValueError(f"reweight has {len(self.values)} weights, but H has {code.checks} checks")
        return np.array(self.values)

    def __repr__(self) -> str:
        return f"<{len(self.values)} weights>"


Reweighting = URW | _Listed

_NAMES: dict[str, Callable[..., URW]] = {"urw": URW, "vfap": VFAP}


def resolve(reweight: str | Reweighting | ArrayLike | None) -> Reweighting | None:
    """The object for a name, a number, or one weight for each check."""
    if reweight is None or isinstance(reweight, Reweighting):
        return reweight
    if isinstance(reweight, str):
        number = _notation.parse_value(reweight)
        if isinstance(number, str | bool):
            return _notation.build("reweight", reweight, _NAMES)
        return resolve(float(reweight))
    weights = np.asarray(reweight)
    if weights.dtype.kind not in "iuf" or weights.ndim > 1:
        raise TypeError("reweight must be 'urw', 'vfap', tn.VFAP, a number, or one number for each check")
    if not np.all((weights > 0) & (weights <= 1)):
        raise ValueError("each weight of reweight must be above 0 and at most 1")
    return URW(float(weights)) if weights.ndim == 0 else _Listed(tuple(weights.astype(float).tolist()))
