"""Channels that flip or erase bits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base import registry
from tannery._core import channel as _native
from tannery.channels._channel import BuiltIn, bits_of, frames_of, rate_of, refuse_sweep


@dataclass(frozen=True)
class _Discrete(BuiltIn):
    # A bare annotation would inherit the base's None as its default.
    p: float = field()

    def __post_init__(self) -> None:
        refuse_sweep(self, "p", self.p)
        checked.settle(self, p=checked.real("p", self.p, 0, 1) + 0.0)

    def modulate(self, words: ArrayLike) -> NDArray[np.uint8]:
        """A copy of the bits, which are this channel's symbols.

        Args:
            words: Bits of shape ``(n,)`` or ``(frames, n)``.
        """
        return bits_of("words", words).copy()

    def _describe(self) -> dict[str, Any]:
        return {"kind": self._KIND, "p": self.p}

    def _check_receiver(self, rate: float | None, gains: ArrayLike | None) -> None:
        rate_of(rate)
        if gains is not None:
            raise ValueError(f"{type(self).__name__} has no gains; leave them out, or use tn.Rayleigh")


@dataclass(frozen=True)
class BSC(_Discrete):
    """The binary symmetric channel.

    Args:
        p: The probability that a bit is flipped.

    Example:
        >>> llr = tn.BSC(0.1).llr([0, 1, 1])
        >>> print(*llr.round(2))
        2.2 -2.2 -2.2
    """

    _KIND = "bsc"

    def llr(
        self, received: ArrayLike, *, rate: float | None = None, gains: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The LLRs of hard bits: ln((1 - p) / p) for a 0, and its negative for a 1.

        Args:
            received: Bits of shape ``(n,)`` or ``(frames, n)``.
            rate: Has no effect on this channel.
            gains: Must be None, since this channel does not fade.
        """
        self._check_receiver(rate, gains)
        return np.array([self._of_zero, 0.0 - self._of_zero], np.float32)[bits_of("received", received)]

    @property
    def _of_zero(self) -> float:
        if self.p in (0, 1):
            return math.inf if self.p == 0 else -math.inf
        return math.log(1 - self.p) - math.log(self.p)

    def _build(self, n: int, rate: float | None) -> _native.Channel:
        return _native.Channel.discrete(self.p, self._of_zero, 0.0 - self._of_zero)


@dataclass(frozen=True)
class BEC(_Discrete):
    """The binary erasure channel.

    Args:
        p: The probability that a bit is erased.

    Example:
        >>> tn.BEC(0.5).transmit([0, 0, 0, 1, 1, 1], seed=1).tolist()
        [inf, inf, 0.0, 0.0, 0.0, -inf]
    """

    _KIND = "bec"

    def llr(
        self, received: ArrayLike, *, rate: float | None = None, gains: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The LLRs of received symbols: infinity for a 0, minus infinity for a 1, and 0 for an erasure.

        Args:
            received: Bits, with -1 for an erasure, of shape ``(n,)`` or ``(frames, n)``.
            rate: Has no effect on this channel.
            gains: Must be None, since this channel does not fade.
        """
        self._check_receiver(rate, gains)
        symbols = frames_of("received", received, "biuf")
        if not np.all((symbols == 0) | (symbols == 1) | (symbols == -1)):
            raise ValueError("received must hold only 0, 1 and -1 for an erasure, in a signed type")
        return np.array([np.inf, -np.inf, 0], np.float32)[symbols.astype(np.int8)]

    def _build(self, n: int, rate: float | None) -> _native.Channel:
        return _native.Channel.discrete(self.p, math.inf, 0.0)


registry.register("channel", BSC._KIND, BSC)
registry.register("channel", BEC._KIND, BEC)
