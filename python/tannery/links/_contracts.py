"""The protocols. An object fulfils one by having its members, and need not inherit from it."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Encoder(Protocol):
    """A code, as a simulation sees it. ``tn.Code`` and the turbo codes are such."""

    @property
    def k(self) -> int:
        """The message bits in a frame."""

    @property
    def n(self) -> int:
        """The bits sent in a frame."""

    @property
    def identity(self) -> str | None:
        """Text that changes whenever the words could. Only a store needs it."""

    def encode(self, messages: NDArray[np.uint8]) -> ArrayLike:
        """The sent bits, ``(frames, n)``, of messages of shape ``(frames, k)``."""


class Decoder(Protocol):
    """A decoder, as a simulation or a cascade sees it.

    It may also have an ``identity``, which a store needs; ``thread_safe = True``, to run on every
    core; and ``batch``, the fewest frames that a call needs to run at full speed.
    """

    @property
    def code(self) -> Encoder:
        """What it decodes."""

    def decode(self, llr: NDArray[np.float32]) -> Any:
        """Decode LLRs of shape ``(frames, n)``.

        The result needs ``message``, of shape ``(frames, k)``. Where it also has ``converged``,
        ``iterations`` or ``work``, with a whole number for each frame, those are counted.
        """


class Outcome(NamedTuple):
    """What happened to some frames. Each array has one whole number for each frame.

    Attributes:
        bit_errors: The wrong message bits.
        counters: Whatever else is to be added up, by name. It appears in ``Point.extra``.
    """

    bit_errors: ArrayLike
    counters: Mapping[str, ArrayLike] | None = None


class Link(Protocol):
    """Everything from a message to its counted errors, for schemes that are more than a decoder.

    It may also have the optional attributes of a `Decoder`; a ``rate``, for the capacity line of a
    plot; and ``frames(channel, seed, numbers)``, which gives ``Point.failures`` their messages and LLRs.
    """

    @property
    def k(self) -> int:
        """The message bits in a frame."""

    def run(self, channel: Any, seed: int, start: int, count: int) -> Outcome | Mapping[str, Any] | ArrayLike:
        """Run frames ``start`` to ``start + count - 1``.

        A frame's fate must depend only on the channel, the seed and its number. In place of an
        `Outcome`, it may return the bit errors alone, or the counters with ``"bit_errors"`` among them.
        """
