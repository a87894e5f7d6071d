"""The outer code of DVB."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base.arrays import bits
from tannery._core import chain as native


class BchResult(NamedTuple):
    """What `Bch.decode` returns, for one word or with an entry for each.

    Attributes:
        message: The k message bits. Those of a word that has too many errors are left as they came.
        corrected: The number of errors in the word, or -1 if it has too many.

    Example:
        >>> result = tn.chains.Bch(36, 8, 2).decode([1] + 35 * [0])
        >>> print(result.message, result.corrected, result.ok)
        [0 0 0 0 0 0 0 0] 1 True
    """

    message: NDArray[np.uint8]
    corrected: Any

    @property
    def ok(self) -> Any:
        """Whether the word was within t errors of a codeword."""
        return self.corrected >= 0


@dataclass(frozen=True)
class Bch:
    """A shortened binary BCH code of DVB-S2, S2X and T2. The message comes first.

    Args:
        n: The length, which is the k of the LDPC code. It is ``k + m * t``, where m chooses the field: 16
            for normal frames, 15 for medium ones and 14 for short ones.
        k: The number of message bits.
        t: The number of errors that it corrects, up to 12.

    Example:
        >>> bch = tn.chains.Bch(7200, 7032, 12)
        >>> word = bch.encode(np.ones(7032, np.uint8))
        >>> word[:12] ^= 1
        >>> result = bch.decode(word)
        >>> print(result.corrected, result.message.all())
        12 True
    """

    n: int
    k: int
    t: int
    _native: native.Bch = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        n, k, t = (checked.integer(name, vars(self)[name], 1, 2**32) for name in "nkt")
        checked.settle(self, n=n, k=k, t=t, _native=native.Bch(n, k, t))

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """The n bits of one codeword or many.

        Args:
            messages: Bits of shape ``(k,)`` or ``(frames, k)``.
        """
        words = self._packed(bits("messages", messages, self.k))
        self._native.encode(np.atleast_2d(words))
        return _unpacked(words, self.n)

    def decode(self, words: ArrayLike) -> BchResult:
        """Correct one word or many, and return a `BchResult`.

        Args:
            words: Bits of shape ``(n,)`` or ``(frames, n)``.
        """
        packed = self._packed(bits("words", words, self.n))
        corrected = np.array(self._native.correct(np.atleast_2d(packed)), np.int64)
        return BchResult(_unpacked(packed, self.k), corrected if packed.ndim == 2 else corrected[0])

    def _packed(self, given: NDArray[np.uint8]) -> NDArray[np.uint64]:
        words = np.zeros((*given.shape[:-1], -(-self.n // 64)), np.uint64)
        packed = np.packbits(given, axis=-1, bitorder="little")
        words.view(np.uint8)[..., : packed.shape[-1]] = packed
        return words

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.n, self.k, self.t)


def _unpacked(words: NDArray[np.uint64], count: int) -> NDArray[np.uint8]:
    return np.unpackbits(words.view(np.uint8), axis=-1, count=count, bitorder="little")
