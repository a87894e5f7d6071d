"""Check-node rules: the values of ``tn.Decoder(rule=...)``.

A rule computes the check-to-variable message on one edge from the variable-to-check messages q on the
check node's other edges.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, notation, registry
from tannery._base import checks as checked
from tannery._base.arrays import numeric
from tannery._base.identity import Option
from tannery._core import decoder as _core_decoder

__all__ = ["Custom", "Gallager", "MinStar", "MinSum", "SelfCorrectedMinSum", "SumProduct"]


class Rule(Option):
    """What ``tn.Decoder`` asks of a rule."""

    _kind = "rule"

    def _native(self) -> _core_decoder.Rule:
        raise NotImplementedError

    def _admit(self, edges: int, iterations: int) -> None:
        """Refuse a decoder that this rule was not made for."""

    def _by_iteration(self) -> dict[str, object]:
        """The settings that may have an entry for each iteration."""
        return {}


@dataclass(frozen=True)
class SumProduct(Rule, tag="SumProduct"):
    """The exact rule, 2 atanh(product of tanh(q / 2)). Messages are limited to a magnitude of 30.

    Its name is ``"sum-product"``.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.SumProduct())
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].round(2).tolist()
        [-0.74, -0.89, 1.69]
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("sum-product", [])


@dataclass(frozen=True, eq=False, repr=False)
class MinSum(Rule, tag="MinSum", omitted={"scale": 1.0, "offset": 0.0}):
    """The product of the signs, times ``max(scale * min(|q|) - offset, 0)``.

    Its names are ``"min-sum"``, ``"normalized-min-sum"`` (scale 0.75) and ``"offset-min-sum"`` (offset
    0.5).

    Under a static schedule, either weight may be an array of shape ``(iterations,)``, ``(iterations,
    edges)`` or ``(1, edges)``, with the edges in the order of ``code.H.data``. Its last row repeats. In
    floats its entries are any finite numbers, and a q of exactly 0 still gives a message of 0. Integers
    take only ``(iterations,)``, within the limits of single numbers. As text, such an array is
    ``0.5;0.75;0.875``.

    Args:
        scale: The factor on the smallest magnitude. A single number is above 0, and at most 1.
        offset: The LLR that is subtracted from the scaled magnitude. A single number is not negative.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.MinSum(scale=0.75))
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].tolist()
        [-0.75, -0.75, 1.5]
        >>> by_edge = tn.rules.MinSum(scale=[[0.5, 1.0, 1.5]])
        >>> tn.Decoder(tn.Code([[1, 1, 1]]), rule=by_edge).trace([3.0, 2.0, -1.0]).messages[0].tolist()
        [-0.5, -1.0, 3.0]
    """

    scale: Any = 1.0
    offset: Any = 0.0

    _self_corrected = False

    def __post_init__(self) -> None:
        scale = _weights("scale", self.scale, partial(checked.real, low=0, high=1, above=True))
        offset = _weights("offset", self.offset, partial(checked.real, low=0, high=1e6))
        checked.settle(self, scale=scale, offset=offset)

    @property
    def _has_arrays(self) -> bool:
        return bool(np.ndim(self.scale) or np.ndim(self.offset))

    def _native(self) -> _core_decoder.Rule:
        if self._has_arrays:
            scales, offsets = (np.reshape(w, (len(np.atleast_1d(w)), -1)) for w in (self.scale, self.offset))
            return _core_decoder.Rule.weighted(scales, offsets, self._self_corrected)
        name = "self-corrected-min-sum" if self._self_corrected else "min-sum"
        return _core_decoder.Rule(name, [self.scale, self.offset])

    def _admit(self, edges: int, iterations: int) -> None:
        for name, weights in self._by_iteration().items():
            if isinstance(weights, np.ndarray) and weights.shape == (edges,) and edges > iterations:
                raise ValueError(
                    f"{name} has shape ({edges},), which gives each iteration a weight, but there are only "
                    f"{iterations}; for a weight on each edge give shape (1, {edges})"
                )

    def _by_iteration(self) -> dict[str, object]:
        return {"scale": self.scale, "offset": self.offset}

    def _chosen(self, settings: Mapping[str, object]) -> dict[str, object]:
        return super()._chosen({name: _summary(value) for name, value in settings.items()})

    def _summaries(self) -> tuple[object, ...]:
        return tuple(_summary(getattr(self, field.name)) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, MinSum) and type(other) is type(self):
            return self._summaries() == other._summaries()
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._summaries())

    def __repr__(self) -> str:
        return f"{type(self).__qualname__}(scale={_shown(self.scale)}, offset={_shown(self.offset)})"


def _weights(name: str, given: object, single: Callable[[str, object], float]) -> float | NDArray[np.float64]:
    """A number that ``single`` accepts, or an array that cannot be changed."""
    if isinstance(given, str) and ";" in given:
        given = [checked.real(name, notation.parse_value(item)) for item in given.split(";")]
    # NumPy cannot count the axes of a list whose rows differ in length.
    if not isinstance(given, list | tuple) and not np.ndim(given):  # type: ignore[arg-type]
        return single(name, given)
    array = numeric(name, given).astype(np.float64)
    if array.ndim > 2 or not array.size:
        raise ValueError(f"{name} must have shape (iterations,) or (iterations, edges), not {array.shape}")
    if (wrong := ~np.isfinite(array)).any():
        place = ", ".join(map(str, np.argwhere(wrong)[0]))
        raise ValueError(f"{name} must be finite, but {name}[{place}] is {array[wrong][0]}")
    # Adding zero turns -0.0 into 0.0, which is equal to it and must have the same identity.
    return np.frombuffer((array + 0.0).tobytes()).reshape(array.shape)


def _summary(value: object) -> object:
    """What stands for an array in comparisons and identities."""
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()
    return value


def _shown(weights: float | NDArray[np.float64]) -> str:
    if not isinstance(weights, np.ndarray):
        return repr(weights)
    return repr(weights.tolist()) if weights.size <= 5 else f"<{' x '.join(map(str, weights.shape))} weights>"


@dataclass(frozen=True, eq=False, repr=False)
class SelfCorrectedMinSum(MinSum, tag="SelfCorrectedMinSum"):
    """Min-sum in which a variable-to-check message that has just changed sign counts as 0.

    Its name is ``"self-corrected-min-sum"``. The source is Savin, "Self-corrected min-sum decoding of
    LDPC codes", 2008.

    Args:
        scale: The factor on the smallest magnitude, as in `MinSum`. Arrays have the limits that they
            have there for integers.
        offset: The LLR that is subtracted from the scaled magnitude.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.SelfCorrectedMinSum())
        >>> decoder.decode([3.0, 2.0, -1.0]).bits.tolist()
        [0, 0, 0]
    """

    _self_corrected = True


@dataclass(frozen=True)
class MinStar(Rule, tag="MinStar"):
    """Approximate min-star, which computes only two magnitudes at each check node.

    The least reliable variable node gets its exact sum-product message. The others share one magnitude,
    that of the sum-product rule over all inputs. Its name is ``"min-star"``. The source is Jones, Valles,
    Smith and Villasenor, "Approximate-min* constraint node updating for LDPC code decoding", 2003.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.MinStar())
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].round(2).tolist()
        [-0.66, -0.66, 1.69]
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("min-star", [])


@dataclass(frozen=True)
class Gallager(Rule, tag="Gallager", omitted={"variant": "b"}):
    """Hard-decision message passing, which uses only the signs of the input.

    A check node sends the parity of its other inputs. The names are ``"gallager-a"``, ``"gallager-b"``
    and ``"gallager-e"``.

    Args:
        variant: What a variable node sends. In ``"a"`` it is the channel's value, unless all its other
            check nodes disagree. In ``"b"`` it is the majority of the channel's value and those check
            nodes, and a tie keeps the channel's value. In ``"e"`` a tie sends an erasure, and the channel
            has two votes in the first iteration.

    Example:
        >>> code = tn.construct.peg(96, 48, 3)
        >>> llr = tn.BSC(0.01).llr([1] + [0] * 95)
        >>> print(tn.Decoder(code, rule=tn.rules.Gallager("b")).decode(llr).bits.sum())
        0
    """

    variant: str = "b"

    def __post_init__(self) -> None:
        checked.choice("variant", self.variant, "abe")

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule(f"gallager-{self.variant}", [])


@dataclass(frozen=True)
class Custom(Rule, tag="Custom"):
    """A rule that your function computes in NumPy, under any static schedule.

    The function is called once for each degree in a group of check nodes that run in parallel, on the
    frames of a batch that are still running. It must treat each frame by itself. The core applies the
    sign of a syndrome, damping and reweighting, and answers for check nodes of degree 1. It computes in
    f64, and holds q and the messages within ±1e30. An exception from the function reaches the caller of
    ``decode``.

    Args:
        update: ``update(q, iteration)`` gets the variable-to-check messages as an array of shape
            ``(checks, degree, frames)``, and the iteration, counted from 0. It returns the
            check-to-variable messages in the same shape.
        identity: Text that you change whenever the function's results do. A store needs it.

    Example:
        >>> def sum_product(q, iteration):
        ...     t = np.tanh(q.clip(-15, 15) / 2)
        ...     others = [np.delete(t, edge, axis=1).prod(axis=1) for edge in range(q.shape[1])]
        ...     return 2 * np.arctanh(np.stack(others, axis=1))
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.Custom(sum_product))
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].round(2).tolist()
        [-0.74, -0.89, 1.69]
    """

    update: Callable[[NDArray[np.float64], int], ArrayLike]
    _: KW_ONLY
    identity: str | None = None

    _is_users = True

    def __post_init__(self) -> None:
        if not callable(self.update):
            raise TypeError(f"Custom takes a function update(q, iteration), not {self.update!r}")
        if not isinstance(self.identity, str | None):
            raise TypeError(f"identity must be text or None, not {self.identity!r}")

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.custom(self._ask)

    def _ask(self, q: NDArray[np.float64], iteration: int) -> NDArray[np.float64]:
        shape = q.shape
        messages = numeric("the result of the rule's function", self.update(q, iteration))
        if messages.shape != shape:
            raise ValueError(
                f"the rule's function returned shape {messages.shape}; "
                f"it must return that of q, (checks, degree, frames) = {shape}"
            )
        if np.isnan(messages.min()):
            raise ValueError(
                f"the rule's function returned a NaN in iteration {iteration}, for check nodes of degree "
                f"{shape[1]}; a q may be 0 or as large as 1e30, so look for 0 / 0 and overflows"
            )
        return np.require(messages, np.float64, ["C", "A"])

    def __repr__(self) -> str:
        # A function's own repr holds its address, which would give each run another label.
        return f"Custom({self.identity or adapt.name(self.update)})"


registry.register("rule", "sum-product", SumProduct)
registry.register("rule", "min-sum", MinSum)
registry.register("rule", "normalized-min-sum", partial(MinSum, scale=0.75))
registry.register("rule", "offset-min-sum", partial(MinSum, offset=0.5))
registry.register("rule", "min-star", MinStar)
registry.register("rule", "self-corrected-min-sum", SelfCorrectedMinSum)
registry.register("rule", "gallager-a", lambda: Gallager("a"))
registry.register("rule", "gallager-b", lambda: Gallager("b"))
registry.register("rule", "gallager-e", lambda: Gallager("e"))
