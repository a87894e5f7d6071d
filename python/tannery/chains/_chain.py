"""What all chains share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, NoReturn, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base import identity as identities
from tannery._base.arrays import bits
from tannery._base.identity import Computed, Declared
from tannery._core.chain import Framing
from tannery.chains._inner import Inner, Options
from tannery.chains._result import ChainResult, Contents
from tannery.channels import _modulation
from tannery.decoders import Decoder
from tannery.decoders._inputs import as_samples, as_scaled

Messages = ArrayLike | bytes | bytearray | memoryview
NONE_KNOWN = (0, 0)


class Parts(NamedTuple):
    """All that it takes to send and receive frames of one shape."""

    n: int
    framing: Framing
    inner: Inner
    contents: Contents


class Chain(Declared, ABC):
    """The base of `DvbS2`, `NrTransportBlock`, `WifiPpdu` and `Ccsds`.

    A chain is immutable, and may be pickled and used from several threads. `tn.simulate` takes it as a
    decoder.

    Example:
        >>> chain = tn.chains.get("nr:k=40,n=240,qm=4")
        >>> channel = tn.AWGN(esn0=6, modulation=chain.points)
        >>> llr = channel.transmit(chain.encode(b"hello"), seed=1)
        >>> chain.decode(llr).data
        b'hello'
    """

    _KIND: ClassVar[str]
    """Its name in text."""
    _settings: dict[str, Any]
    """The checked arguments of the constructor, without the decoder's."""
    _options: Options
    _parts: Parts

    @property
    def k(self) -> int:
        """The number of payload bits in a frame."""
        return self._parts.contents.k

    @property
    def n(self) -> int:
        """The number of bits sent in a frame."""
        return self._parts.n

    @property
    def rate(self) -> float:
        """The rate of the whole chain, ``k / n``."""
        return self.k / self.n

    @property
    def points(self) -> NDArray[Any]:
        """The standard's signal points, for the ``modulation`` of `tn.AWGN` or `tn.Rayleigh`."""
        return _modulation.as_array(self._modulation)

    @property
    def name(self) -> str:
        """What tables and plots call the chain. `get` reads it. The decoder's options are left out."""
        settings = self._chosen(self._settings).items()
        return f"{self._KIND}:{','.join(f'{key}={str(value).lower()}' for key, value in settings)}"

    @property
    def decoder(self) -> Decoder:
        """The `tn.Decoder` of the LDPC code within. Its ``code`` has no interleaver."""
        return self._parts.inner.decoder

    @property
    def code(self) -> Transmitter:
        """The sending half, as a `tn.links.Encoder`. For the LDPC code, see `decoder`."""
        return Transmitter(self)

    @Computed
    def identity(self) -> str | None:
        """A hash of all that affects the results, or None if a part is your own and has no identity."""
        parts = self.code.identity, self.decoder.identity
        return None if None in parts or adapt.overrides(self, "decode") else identities.sha256(parts)

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may run it on several threads. It may unless a part is your own code."""
        return self.decoder.thread_safe and not adapt.overrides(self, "encode", "decode")

    def encode(self, messages: Messages) -> NDArray[np.uint8]:
        """The n sent bits of one frame or many.

        Args:
            messages: Bits of shape ``(k,)`` or ``(frames, k)``, or the ``bytes`` of one frame or of several
                end to end. A byte's most significant bit comes first, except in Wi-Fi.
        """
        return self._send(self._parts, messages)

    def decode(
        self, llr: ArrayLike, *, scale: float | None = None, threads: int | None = None
    ) -> ChainResult:
        """Decode one frame or a batch, and return a `ChainResult`.

        Args:
            llr: ln(P(0) / P(1)) for each sent bit, as floats or signed integers of shape ``(n,)`` or
                ``(frames, n)``.
            scale: The LLR is the input times this. It defaults to 1 for floats, and to the decoder's
                ``unit`` for integers.
            threads: The most threads to use. By default, every core is used if the batch is large enough.
        """
        return receive(self._parts, llr, scale, threads)

    @property
    @abstractmethod
    def _modulation(self) -> str | _modulation.Points: ...

    @abstractmethod
    def _wrap(self, payloads: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The message of each LDPC codeword, one to a row, from the payload of each frame."""

    def _send(self, parts: Parts, messages: Messages) -> NDArray[np.uint8]:
        if isinstance(messages, bytes | bytearray | memoryview):
            given = _unpacked(bytes(messages), parts.contents)
        else:
            given = bits("messages", messages, self.k)
        frames = np.empty((*given.shape[:-1], parts.n), np.uint8)
        words = parts.inner.decoder.code.encode(self._wrap(np.atleast_2d(given)), full=True)
        parts.framing.send(words, np.atleast_2d(frames))
        return frames

    def _with(self, **options: Any) -> Self:
        """The same chain with these options of the decoder too."""
        return type(self)(**self._settings, **{**self._options.given, **options})

    def _hashed(self) -> object:
        return [self._tag, self._revision, self._chosen(self._settings), self.decoder.code._digest]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __reduce__(self) -> tuple[object, ...]:
        return partial(type(self), **self._settings, **self._options.given), ()

    def __repr__(self) -> str:
        shown = {**self._chosen(self._settings), **self._options.given}
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


@dataclass(frozen=True)
class Transmitter:
    """A chain without its decoder. Chains that share one see the same frames in a simulation."""

    _chain: Chain

    @property
    def k(self) -> int:
        return self._chain.k

    @property
    def n(self) -> int:
        return self._chain.n

    @property
    def rate(self) -> float:
        return self._chain.rate

    @property
    def name(self) -> str:
        return self._chain.name

    @property
    def identity(self) -> str | None:
        return None if adapt.overrides(self._chain, "encode") else identities.digest(self._chain)

    def encode(self, messages: Messages) -> NDArray[np.uint8]:
        return self._chain.encode(messages)

    def __repr__(self) -> str:
        return f"<Transmitter {self.name!r}: n={self.n}, k={self.k}>"


def receive(parts: Parts, llr: ArrayLike, scale: float | None, threads: int | None) -> ChainResult:
    n, framing, inner, contents = parts
    unit, samples = inner.decoder.unit, cast("NDArray[Any]", llr)
    if scale is not None or type(llr) is not np.ndarray or not framing.takes(llr):
        samples, scale = as_scaled(as_samples(llr, n), scale, unit)
    fields = framing.decode(inner.native, contents.payload, samples, scale, unit, inner.threads(threads))
    return ChainResult(contents, fields, samples.ndim == 1)


def nearest(value: int, step: int) -> str:
    """The positive multiples of a step on either side of a value."""
    below = value - value % step
    return f"{below} or {below + step}" if below > 0 else str(step)


def _unpacked(data: bytes, contents: Contents) -> NDArray[np.uint8]:
    size = (contents.k + 7) // 8
    if len(data) % size:
        raise ValueError(
            f"a frame holds {size} bytes, and {len(data)} are not whole frames; "
            f"give {nearest(len(data), size)}"
        )
    rows = np.unpackbits(np.frombuffer(data, np.uint8).reshape(-1, size), 1, bitorder=contents.bit_order)
    if rows[:, contents.k :].any():
        raise ValueError(
            f"a frame holds {contents.k} bits, so the last {8 * size - contents.k} bits of its {size} bytes "
            "must be 0; or give the messages as bits"
        )
    return rows[0, : contents.k] if len(rows) == 1 else rows[:, : contents.k]
