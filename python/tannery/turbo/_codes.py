"""Blocks of recursive systematic convolutional codes, alone and in parallel."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Iterable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, doubts
from tannery._base import checks as checked
from tannery._base.arrays import bits, indices
from tannery._base.cached import cached_property
from tannery._base.identity import Computed
from tannery._core import turbo as _core_turbo

# The decoder keeps 64 bytes for each state of each step, and as many for each bit.
MAX_K = 2**19
MAX_STATES_IN_BLOCK = 2**22
_MAX_POLYNOMIAL = 0o777


def polynomial(name: str, value: object) -> int:
    """A polynomial's bits. Text is read as Python reads a number, so that options can say "0o13"."""
    if isinstance(value, str):
        try:
            value = int(value, 0)
        except ValueError:
            raise ValueError(f"{name} must be a polynomial in octal, such as 0o13, not {value!r}") from None
    return checked.integer(name, value, 1, _MAX_POLYNOMIAL)


class _Convolutional:
    """One encoder or two, and the list of their outputs that are sent."""

    k: int
    feedforward: tuple[int, ...]
    feedback: int
    memory: int
    _terminated: tuple[bool, bool]
    _interleaver: NDArray[np.uint32]
    _sent: NDArray[np.uint32]

    def __init__(self, k: int, feedforward: int | Iterable[int], feedback: int) -> None:
        several = isinstance(feedforward, Iterable) and not isinstance(feedforward, str)
        taps: Any = feedforward if several else [feedforward]
        feedback = polynomial("feedback", feedback)
        memory = feedback.bit_length() - 1
        self.__dict__.update(
            k=checked.integer("k", k, 1, min(MAX_K, MAX_STATES_IN_BLOCK >> memory)),
            feedforward=tuple(polynomial("feedforward", value) for value in taps),
            feedback=feedback,
            memory=memory,
        )

    @Computed
    def identity(self) -> str | None:
        """A hash of the code. It is None in a subclass that overrides ``encode``."""
        return None if adapt.overrides(self, "encode") else self._digest

    @property
    def n(self) -> int:
        """The number of bits sent, tails included."""
        return len(self._sent)

    @property
    def rate(self) -> float:
        """The code rate, ``k / n``."""
        return self.k / self.n

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """The n sent bits of one message or many.

        Args:
            messages: Bits of shape ``(k,)`` or ``(frames, k)``.
        """
        rows = bits("messages", messages, self.k)
        words = np.empty((*rows.shape[:-1], self.n), np.uint8)
        self._native.encode(np.atleast_2d(rows), np.atleast_2d(words))
        return words

    def puncture(self, positions: ArrayLike) -> Self:
        """The same code without some of its sent bits.

        Args:
            positions: Which of the n sent bits to leave out, as numbers, a slice or a boolean mask.
        """
        punctured = copy.copy(self)
        dropped = indices("positions", positions, self.n, "sent bits")
        punctured._assemble(self._terminated, self._interleaver, np.delete(self._sent, dropped))
        return punctured

    def _outputs(self, period: int, terminated: bool) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """One encoder's outputs by step, with -1 where punctured: of the message, and of the tail."""
        width = 1 + len(self.feedforward)
        places = np.arange((self.k + terminated * self.memory) * width).reshape(-1, width)
        body, tail = places[: self.k], places[self.k :]
        body[np.arange(1, self.k + 1) % checked.integer("period", period, 1) != 0, 1:] = -1
        return body, tail.ravel()

    def _assemble(self, terminated: tuple[bool, bool], interleaver: ArrayLike, sent: NDArray[Any]) -> None:
        order = np.array(interleaver, np.uint32)
        self.__dict__.update(
            _terminated=terminated, _interleaver=order, _sent=sent[sent >= 0].astype(np.uint32)
        )
        self.__dict__.update(_native=self._build())

    def _build(self) -> _core_turbo.Convolutional:
        return _core_turbo.Convolutional(
            self.feedforward, self.feedback, self.k, self._terminated, self._interleaver, self._sent
        )

    @cached_property
    def _native(self) -> _core_turbo.Convolutional:
        return self._build()

    @cached_property
    def _digest(self) -> str:
        shape = repr((self.k, self.feedforward, self.feedback, self._terminated, len(self._interleaver)))
        lists = np.concatenate([self._interleaver, self._sent]).astype("<u4")
        return hashlib.sha256(shape.encode() + lists.tobytes()).hexdigest()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_native", "_digest")}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Convolutional) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        taps = ", ".join(map(oct, self.feedforward))
        return f"<{type(self).__name__} n={self.n} k={self.k}, ({taps})/{self.feedback:#o}>"


class RSC(_Convolutional):
    """A block of the recursive systematic convolutional code [1, feedforward / feedback].

    Each step sends its message bit and then its parity. The highest bit of ``feedback`` marks the
    coefficient of D^0 in every polynomial, so the defaults are (1 + D + D^3) / (1 + D^2 + D^3).

    Args:
        k: The number of message bits.
        feedforward: The numerator polynomial, usually written in octal. A list of up to four gives as
            many parity bits in each step.
        feedback: The denominator polynomial.
        period: Only every ``period``-th step sends its parity: step i does if (i + 1) mod period is 0.
        terminate: Whether ``memory`` more steps lead back to state 0. All their bits are sent.

    Attributes:
        memory: The number of delay elements: one less than the bits of ``feedback``, and at most 8.

    Example:
        >>> code = tn.turbo.RSC(4, 0o5, 0o7, terminate=False)
        >>> code.encode([1, 0, 0, 0]).tolist()
        [1, 1, 0, 1, 0, 1, 0, 0]
    """

    def __init__(
        self,
        k: int,
        feedforward: int | Iterable[int] = 0o15,
        feedback: int = 0o13,
        *,
        period: int = 1,
        terminate: bool = True,
    ) -> None:
        super().__init__(k, feedforward, feedback)
        terminated = checked.flag("terminate", terminate)
        self._assemble((terminated, False), [], np.append(*self._outputs(period, terminated)))


class TurboCode(_Convolutional):
    """Two `RSC` encoders in parallel, the second of which takes the message in another order.

    Each step sends its message bit, the first encoder's parity and the second's. The tails follow.

    Args:
        k: The number of message bits.
        feedforward: The numerator polynomial of both encoders, or a list of up to four, as in `RSC`.
        feedback: The denominator polynomial of both encoders.
        period: Only every ``period``-th step sends the parity of the two encoders.
        terminate: Which encoders end in state 0: True for both, ``"first"``, or False for neither.
        interleaver: A permutation of the k positions. Step j of the second encoder takes message bit
            ``interleaver[j]``. By default it is random.
        seed: Chooses the random interleaver.

    Attributes:
        memory: The number of delay elements in each encoder.

    Example:
        >>> tn.turbo.TurboCode(100).n, tn.turbo.TurboCode(100, period=2).n
        (312, 212)
    """

    def __init__(
        self,
        k: int,
        feedforward: int | Iterable[int] = 0o15,
        feedback: int = 0o13,
        *,
        period: int = 1,
        terminate: bool | str = True,
        interleaver: ArrayLike | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(k, feedforward, feedback)
        if isinstance(terminate, str) and terminate != "first":
            raise ValueError(f'terminate must be True, False or "first", not {terminate!r}')
        both = terminate != "first" and checked.flag("terminate", terminate)
        terminated = (both or terminate == "first", both)
        if interleaver is None:
            interleaver = _core_turbo.random_interleaver(checked.seed(seed), self.k)
        elif seed:
            doubts.no_effect("when the interleaver is given", "seed")
        order = indices("interleaver", interleaver, self.k, "message bits")
        if len(order) != self.k:
            raise ValueError(f"the interleaver has {len(order)} entries; it needs k = {self.k}")
        (first, first_tail), (second, second_tail) = (self._outputs(period, tail) for tail in terminated)
        offset = first.size + first_tail.size
        steps = np.hstack([first, np.where(second < 0, -1, second + offset)[:, 1:]])
        self._assemble(terminated, order, np.concatenate([steps.ravel(), first_tail, second_tail + offset]))

    @property
    def interleaver(self) -> NDArray[np.int64]:
        """The message bit that each step of the second encoder takes."""
        return self._interleaver.astype(np.int64)
