"""What all channels share."""

import hashlib
import json
import secrets
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery import _options
from tannery._core import channel as _native
from tannery.codes._checks import binary

# The version of the random stream: of messages, noise and the LLRs made from them. Stored counts are
# found by it, so raise it whenever the golden frames in the tests change.
_STREAM = 1


def frames_of(name: str, values: ArrayLike, kinds: str) -> NDArray[Any]:
    """One frame or many, as an array whose dtype is of one of NumPy's ``kinds``."""
    array = np.asarray(values)
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} cannot be of type {array.dtype}; give an array of numbers")
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (n,) or (frames, n), not {array.shape}")
    return array


def bits_of(name: str, values: ArrayLike) -> NDArray[np.uint8]:
    """One frame of zeros and ones, or many."""
    return binary(name, frames_of(name, values, "biuf"))


def rate_of(rate: float | None) -> float | None:
    return None if rate is None else _options.real("rate", rate, 0, above=True)


def send(
    channel: _native.Channel, words: NDArray[np.uint8], key: int, frames: NDArray[np.uint64]
) -> NDArray[np.float32]:
    """The LLRs of rows of bits, each with the noise of the frame that ``frames`` names."""
    llr = np.empty(words.shape, np.float32)
    channel.transmit(np.ascontiguousarray(np.packbits(words, axis=1, bitorder="little")), key, frames, llr)
    return llr


class Channel(ABC):
    """The base of `AWGN`, `Rayleigh`, `BSC` and `BEC`.

    Each has ``ebn0``, ``esn0`` and ``p``: the one that it was given, and ``None`` for the others.
    """

    _KIND: ClassVar[str]
    ebn0: float | None = None
    esn0: float | None = None
    p: float | None = None

    @property
    def identity(self) -> str:
        """Text that changes when, and only when, the LLRs for some seed could."""
        return json.dumps({**self._describe(), "stream": _STREAM}, sort_keys=True)

    def transmit(
        self, words: ArrayLike, *, rate: float | None = None, seed: int | np.random.Generator | None = None
    ) -> NDArray[np.float32]:
        """Send bits of shape ``(n,)`` or ``(frames, n)``, and return LLRs of the same shape.

        ``rate`` is the code's k/n, which a channel given by ``ebn0`` needs. The noise of row i depends
        only on ``seed`` and i, and is the same on every CPU. With no seed, or with a NumPy generator,
        each call draws new noise.
        """
        bits = bits_of("words", words)
        native = self._build(bits.shape[-1], rate_of(rate))
        if seed is None:
            seed = secrets.randbits(64)
        elif isinstance(seed, np.random.Generator):
            seed = int.from_bytes(seed.bytes(8), "little")
        rows = np.atleast_2d(bits)
        frames = np.arange(len(rows), dtype=np.uint64)
        return send(native, rows, _options.seed(seed), frames).reshape(bits.shape)

    @abstractmethod
    def modulate(self, words: ArrayLike) -> NDArray[Any]:
        """The symbols that carry these bits, with no noise."""

    @abstractmethod
    def llr(
        self, received: ArrayLike, *, rate: float | None = None, gains: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The LLRs of what came out of such a channel."""

    @abstractmethod
    def _build(self, n: int, rate: float | None) -> _native.Channel:
        """The channel for frames of ``n`` bits, or an error if it cannot carry them."""

    @abstractmethod
    def _describe(self) -> dict[str, Any]:
        """The channel as JSON data, from which `tannery.channels._rebuild` makes it again."""

    def _key(self, seed: int) -> int:
        """What keys a simulation's frames.

        Channels get independent frames, so the points of a curve do not err together. The demapper
        belongs to the receiver and is left out: two of them can be compared on the same noise.
        """
        source = {name: value for name, value in self._describe().items() if name != "demapper"}
        text = json.dumps([_options.seed(seed), source], sort_keys=True)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
