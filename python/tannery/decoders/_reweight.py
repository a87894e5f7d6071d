"""The weights of reweighted belief propagation (Liu and de Lamare 2012)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, notation, registry
from tannery._base import checks as checked
from tannery._base.identity import Option
from tannery.codes import Code


class Reweighting(Option):
    """A weight for each check node: the factor by which its messages count in the posteriors."""

    _kind = "reweight"
    _revision = None
    _hooks = ("weights",)

    def weights(self, code: Code) -> NDArray[np.float64]:
        """The weight of each check node of a code."""
        raise NotImplementedError

    def _checked(self, code: Code) -> NDArray[np.float64]:
        weights, name = np.asarray(self.weights(code), np.float64), adapt.readable(self)
        if weights.shape != (code.checks,):
            raise ValueError(f"reweight={name} has {weights.size} weights, but H has {code.checks} checks")
        if not np.all((weights > 0) & (weights <= 1)):
            raise ValueError(f"each weight of reweight={name} must be above 0 and at most 1")
        return weights


@dataclass(frozen=True)
class URW(Reweighting, tag="URW", omitted={"rho": None}):
    """One weight for every check node: ``rho``, or else 2 / (mean variable-node degree), at most 1."""

    rho: float | None = None

    def __post_init__(self) -> None:
        if self.rho is not None:
            checked.settle(self, rho=checked.real("rho", self.rho, 0, 1, above=True))

    def weights(self, code: Code) -> NDArray[np.float64]:
        """The weight of each check node of a code."""
        usual = min(2 * code.columns / max(len(code._row_columns), 1), 1.0)
        return np.full(code.checks, self.rho or usual)


@dataclass(frozen=True)
class VFAP(URW, tag="VFAP"):
    """Reweighting that trusts check nodes on many short cycles less (Liu and de Lamare 2012).

    Check nodes on fewer shortest cycles than the mean keep a weight of 1. A graph without cycles is not
    reweighted. Pass it as ``tn.Decoder(reweight=...)``, where its name is ``"vfap"``.

    Args:
        rho: The weight of the other check nodes: above 0, and at most 1. The default is 2 / (mean
            variable-node degree), or 1 if that is smaller.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 0, 0, 1, 1]])
        >>> tn.VFAP(rho=0.9).weights(code).tolist()
        [0.9, 0.9, 1.0]
    """

    def weights(self, code: Code) -> NDArray[np.float64]:
        """The weight of each check node.

        Args:
            code: The `tn.Code` whose cycles are counted.
        """
        from tannery.analysis import cycles

        counts = cycles(code, lengths=1)
        if not counts.girth:
            return np.ones(code.checks)
        through = counts.checks[counts.girth]
        return np.where(code.checks * through < through.sum(), 1.0, super().weights(code))


@dataclass(frozen=True, repr=False)
class _Listed(Reweighting, tag="_Listed"):
    values: tuple[float, ...]

    def weights(self, code: Code) -> NDArray[np.float64]:
        return np.array(self.values)

    def __repr__(self) -> str:
        return f"<{len(self.values)} weights>"


registry.register("reweight", "urw", URW)
registry.register("reweight", "vfap", VFAP)


def resolve(reweight: str | Reweighting | ArrayLike | None) -> Reweighting | None:
    """The object for a name, a number, or one weight for each check node."""
    if reweight is None or isinstance(reweight, Reweighting):
        return reweight
    if isinstance(reweight, str):
        number = notation.parse_value(reweight)
        if isinstance(number, str | bool):
            named: Reweighting = registry.resolve("reweight", reweight)
            return named
        return resolve(float(reweight))
    weights = np.asarray(reweight)
    if weights.dtype.kind not in "iuf" or weights.ndim > 1:
        raise TypeError("reweight must be 'urw', 'vfap', tn.VFAP, a number, or one number for each check")
    if not np.all((weights > 0) & (weights <= 1)):
        raise ValueError("each weight of reweight must be above 0 and at most 1")
    return URW(float(weights)) if weights.ndim == 0 else _Listed(tuple(weights.astype(float).tolist()))
