"""Functions of the mean m of a Gaussian LLR whose variance is 2m. Each falls from 1 towards 0."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tannery.analysis._common import Floats

_TINY = 1e-300


class Curve(Protocol):
    def __call__(self, mean: ArrayLike) -> Floats: ...

    def inverse(self, value: ArrayLike) -> Floats: ...


class _Expectation:
    """The mean of a function f of the LLR, from a table.

    The table holds sqrt(-ln f) against sqrt(m), which is nearly straight from end to end.
    ``tilted`` is f(x) exp(x / 2): with it the integral is over a Gaussian centred on 0, and keeps
    its relative accuracy however small it is.
    """

    def __init__(self, tilted: Callable[[Floats], Floats]) -> None:
        self._roots = 52 * np.linspace(0, 1, 2500) ** 2
        deviations = np.sqrt(2) * self._roots[1:, None]
        spacing = np.minimum(deviations / 2, 0.6)
        llr = spacing * np.arange(-90, 91)
        weights = np.exp(-0.5 * (llr / deviations) ** 2) * spacing / (np.sqrt(2 * np.pi) * deviations)
        exponents = self._roots[1:] ** 2 / 4 - np.log(np.sum(weights * tilted(llr), axis=1))
        self._values = np.sqrt(np.concatenate([[0], exponents]))

    def __call__(self, mean: ArrayLike) -> Floats:
        value: Floats = np.exp(-(np.interp(np.sqrt(mean), self._roots, self._values) ** 2))
        return value

    def inverse(self, value: ArrayLike) -> Floats:
        exponent = -np.log(np.minimum(np.maximum(value, _TINY), 1))
        return np.square(np.interp(np.sqrt(exponent), self._values, self._roots))


class _Chung:
    """The fit to phi of Chung, Richardson and Urbanke, "Analysis of sum-product decoding of
    low-density parity-check codes using a Gaussian approximation", 2001. It jumps at 10."""

    def __init__(self) -> None:
        self._means = np.geomspace(9.5, 2700, 3000)
        self._exponents = -np.log(self._upper(self._means))
        self._jump = float(self._lower(np.array(10.0)))

    def __call__(self, mean: ArrayLike) -> Floats:
        mean = np.asarray(mean, np.float64)
        return np.where(mean < 10, np.minimum(self._lower(mean), 1), self._upper(np.maximum(mean, 10)))

    def inverse(self, value: ArrayLike) -> Floats:
        exponent = -np.log(np.minimum(np.maximum(value, _TINY), 1))
        lower = ((0.0218 + exponent) / 0.4527) ** (1 / 0.86)
        return np.where(
            np.greater(value, self._jump), lower, np.interp(exponent, self._exponents, self._means)
        )

    @staticmethod
    def _lower(mean: Floats) -> Floats:
        return np.exp(0.0218 - 0.4527 * mean**0.86)

    @staticmethod
    def _upper(mean: Floats) -> Floats:
        value: Floats = np.sqrt(np.pi / mean) * np.exp(-mean / 4) * (1 - 10 / (7 * mean))
        return value


class Erasure:
    """exp(-m). With it in place of `equivocation`, the EXIT equations are those of the BEC."""

    def __call__(self, mean: ArrayLike) -> Floats:
        value: Floats = np.exp(np.negative(mean))
        return value

    def inverse(self, value: ArrayLike) -> Floats:
        mean: Floats = -np.log(np.minimum(np.maximum(value, _TINY), 1))
        return mean


@cache
def phi(name: str) -> Curve:
    """1 - E[tanh(LLR / 2)], as the exact integral or as Chung's fit."""
    return _Chung() if name == "chung" else _Expectation(lambda llr: 1 / np.cosh(llr / 2))


@cache
def equivocation() -> Curve:
    """1 - J: the entropy of the bit, given its LLR."""
    return _Expectation(lambda llr: np.exp(llr / 2) * np.logaddexp(0, -llr) / np.log(2))
