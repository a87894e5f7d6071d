"""What all channels share."""

from __future__ import annotations

import hashlib
import json
import secrets
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base import checks as checked
from tannery._base.arrays import binary, unmasked
from tannery._base.identity import Computed
from tannery._core import channel as _native

# The version of the random stream: of messages, noise and the LLRs made from them. Stored counts are
# found by it, so raise it whenever the golden frames in the tests change.
_STREAM = 1


def frames_of(name: str, values: ArrayLike, kinds: str) -> NDArray[Any]:
    """One frame or many, as an array whose dtype is of one of NumPy's ``kinds``."""
    array = np.asarray(unmasked(name, values))
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} cannot be of type {array.dtype}; give an array of numbers")
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (n,) or (frames, n), not {array.shape}")
    return array


def bits_of(name: str, values: ArrayLike) -> NDArray[np.uint8]:
    """One frame of zeros and ones, or many."""
    return binary(name, frames_of(name, values, "biuf"))


def refuse_sweep(channel: object, name: str, value: object) -> None:
    """A channel has one noise level. Show someone who gave it several the list to write."""
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        values = value.ravel()[:20].tolist() if isinstance(value, np.ndarray) else list(value[:20])
        shown = values if len(repr(values)) <= 50 and len(values) < 20 else "values"
        raise TypeError(
            f"{name} must be a number; for several, make a list of channels: "
            f"[tn.{type(channel).__name__}({name}=x) for x in {shown}]"
        )


def rate_of(rate: float | None) -> float | None:
    return None if rate is None else checked.real("rate", rate, 0, above=True)


def send(
    channel: _native.Channel, words: NDArray[np.uint8], key: int, frames: NDArray[np.uint64]
) -> NDArray[np.float32]:
    """The LLRs of rows of bits, each with the noise of the frame that ``frames`` names."""
    llr = np.empty(words.shape, np.float32)
    channel.transmit(np.ascontiguousarray(np.packbits(words, axis=1, bitorder="little")), key, frames, llr)
    return llr


class Channel:
    """The base of every channel. For one of your own, subclass it and write `transmit`.

    `tn.simulate` gives your channel 64 frames in a call, and a NumPy generator as ``seed``. Draw all
    randomness from that, and the counts are the same on any number of threads or machines.

    Attributes:
        identity: Text that changes whenever the LLRs for some seed could, and so differs from one SNR to
            the next. A store needs it.
        ebn0: Eb/N0 in dB. Set one of ``ebn0``, ``esn0`` and ``p``, which plots then use as their x axis.
        esn0: Es/N0 in dB.
        p: The probability of an error or an erasure.
        thread_safe: Whether a simulation may call `transmit` from several threads at once.

    Example:
        >>> class Burst(tn.channels.Channel):
        ...     def transmit(self, words, *, rate=None, seed=None):
        ...         llr = 10.0 - 20.0 * np.asarray(words)
        ...         llr[..., :20] = 0  # the first 20 bits are erased
        ...         return llr
        >>> decoder = tn.Decoder(tn.codes.wimax(576, "1/2"))
        >>> tn.simulate(decoder, Burst(), frames=64)[0].frame_errors
        0
    """

    identity: str | None = None
    ebn0: float | None = None
    esn0: float | None = None
    p: float | None = None
    thread_safe: bool = False

    def transmit(self, words: ArrayLike, *, rate: float | None = None, seed: Any = None) -> ArrayLike:
        """Send bits, and return the receiver's LLRs in the same shape. A positive LLR means bit 0.

        Args:
            words: Bits, with one frame to a row.
            rate: The code's k/n, with which to turn Eb/N0 into a noise level.
            seed: The source of randomness. In a simulation it is a NumPy generator.
        """
        raise NotImplementedError(f"{type(self).__name__} must define transmit(words, *, rate, seed)")

    def modulate(self, words: ArrayLike) -> NDArray[Any]:
        """The symbols that carry some bits, without noise. A channel of your own need not define this.

        Args:
            words: Bits, with one frame to a row.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define modulate")

    def llr(
        self, received: ArrayLike, *, rate: float | None = None, gains: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The LLRs of what came out of such a channel. A channel of your own need not define this.

        Args:
            received: The channel's output, with one frame to a row.
            rate: The code's k/n, with which to turn Eb/N0 into a noise level.
            gains: The fading gain of each sample, if the channel fades.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define llr")


class BuiltIn(Channel, ABC):
    """A channel that runs in the core."""

    _KIND: ClassVar[str]

    @Computed
    def identity(self) -> str | None:
        """Text that changes only when the LLRs for some seed could; None if a method is overridden."""
        return (
            json.dumps({**self._describe(), "stream": _STREAM}, sort_keys=True) if native_kind(self) else None
        )

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may use several threads. It may unless a subclass overrides a method."""
        return native_kind(self) is not None

    @property
    def _symbol_bits(self) -> int:
        return 1

    def transmit(
        self, words: ArrayLike, *, rate: float | None = None, seed: int | np.random.Generator | None = None
    ) -> NDArray[np.float32]:
        """Send bits, and return the receiver's LLRs in the same shape.

        Args:
            words: Bits of shape ``(n,)`` or ``(frames, n)``.
            rate: The code's k/n. Only a channel that is given by ``ebn0`` needs it.
            seed: With a whole number, the noise of row i depends only on it and on i, and is the same on
                every CPU. With None or a NumPy generator, each call draws new noise.
        """
        bits = bits_of("words", words)
        native = self._build(bits.shape[-1], rate_of(rate))
        if seed is None:
            seed = secrets.randbits(64)
        elif isinstance(seed, np.random.Generator):
            seed = int.from_bytes(seed.bytes(8), "little")
        rows = np.atleast_2d(bits)
        frames = np.arange(len(rows), dtype=np.uint64)
        return send(native, rows, checked.seed(seed), frames).reshape(bits.shape)

    @abstractmethod
    def _build(self, n: int, rate: float | None) -> _native.Channel:
        """The channel for frames of ``n`` bits, or an error if it cannot carry them."""

    @abstractmethod
    def _describe(self) -> dict[str, Any]:
        """The channel as JSON data, from which `tannery.channels._rebuild` makes it again."""

    def _key(self, seed: int) -> int:
        """The key of the random stream from which a simulation draws its frames.

        Each channel has its own, so the errors at the points of a curve are independent. The demapper
        belongs to the receiver and is left out, so that two demappers can be compared on the same noise.
        """
        source = {name: value for name, value in self._describe().items() if name != "demapper"}
        text = json.dumps([checked.seed(seed), source], sort_keys=True)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def native_kind(channel: object) -> BuiltIn | None:
    """The channel, if the core can stand in for it. It cannot for a subclass that overrides a method."""
    if isinstance(channel, BuiltIn) and not adapt.overrides(channel, "transmit", "modulate", "llr"):
        return channel
    return None
