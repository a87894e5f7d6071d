"""The protocols. An object fulfils one by having its members, and need not inherit from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Encoder(Protocol):
    """A code, as a simulation sees it. `tn.Code` and the turbo codes fulfil this protocol.

    Example:
        >>> class Repetition:
        ...     k, n, identity = 1, 3, "repetition 3"
        ...     def encode(self, messages):
        ...         return np.repeat(messages, 3, axis=1)
        >>> Repetition().encode([[0], [1]]).tolist()
        [[0, 0, 0], [1, 1, 1]]
    """

    @property
    def k(self) -> int:
        """The number of message bits in a frame."""

    @property
    def n(self) -> int:
        """The number of bits sent in a frame."""

    @property
    def identity(self) -> str | None:
        """Text that changes whenever the words could. Only a store needs it."""

    def encode(self, messages: NDArray[np.uint8]) -> ArrayLike:
        """The sent bits of some messages, in the shape ``(frames, n)``.

        Args:
            messages: Bits of shape ``(frames, k)``.
        """


class Decoder(Protocol):
    """A decoder, as a simulation or a cascade sees it.

    It may also have an ``identity``, which a store needs; ``thread_safe = True``, to run on every core;
    and ``batch``, the fewest frames that a call needs to run at full speed.

    Example:
        >>> from types import SimpleNamespace
        >>> class Majority:
        ...     code = tn.Code([[1, 1, 0], [0, 1, 1]])
        ...     def decode(self, llr):
        ...         return SimpleNamespace(message=(llr < 0).sum(axis=1, keepdims=True) >= 2)
        >>> tn.simulate(Majority(), tn.BSC(0.1), frames=1000)[0].fer
        0.026
    """

    @property
    def code(self) -> Encoder:
        """The `Encoder` whose words it decodes."""

    def decode(self, llr: NDArray[np.float32]) -> Any:
        """Decode a batch of frames.

        Args:
            llr: LLRs of shape ``(frames, n)``. Positive means 0.

        Returns:
            An object with ``message``, of shape ``(frames, k)``. If it also has ``converged``,
            ``iterations`` or ``work``, with a whole number for each frame, those are counted.
        """


class Outcome(NamedTuple):
    """What `Link.run` returns. Each array has one whole number for each frame.

    Args:
        bit_errors: The number of wrong message bits.
        counters: Any other arrays to add up, by name. Their sums appear in `tn.Point.extra`.

    Example:
        >>> tn.links.Outcome([0, 3], {"retries": [1, 4]}).bit_errors
        [0, 3]
    """

    bit_errors: ArrayLike
    counters: Mapping[str, ArrayLike] | None = None


class Link(Protocol):
    """Everything from a message to its counted errors, for schemes that are more than a decoder.

    It may also have the optional attributes of a `Decoder`; a ``rate``, for the capacity line of a plot;
    and a method ``frames(channel, seed, numbers)`` that returns the messages and the LLRs of those
    frames, for `tn.Point.failures`.

    Example:
        >>> class Uncoded:
        ...     k = 100
        ...     def run(self, channel, seed, start, count):
        ...         sources = [np.random.default_rng([seed, i]) for i in range(start, start + count)]
        ...         llr = [channel.transmit(np.zeros(self.k), seed=source) for source in sources]
        ...         return tn.links.Outcome(np.less(llr, 0).sum(axis=1))
        >>> round(tn.simulate(Uncoded(), tn.BSC(0.1))[0].ber, 1)
        0.1
    """

    @property
    def k(self) -> int:
        """The number of message bits in a frame."""

    def run(self, channel: Any, seed: int, start: int, count: int) -> Outcome | Mapping[str, Any] | ArrayLike:
        """Run some frames. A frame's outcome must depend only on the channel, the seed and its number.

        Args:
            channel: One of the objects that were given to `tn.simulate` as channels.
            seed: The seed of the simulation.
            start: The number of the first frame.
            count: How many frames to run.

        Returns:
            An `Outcome`, or the bit errors alone, or a dictionary of counters that has ``"bit_errors"``.
        """
