"""Links: what ``simulate`` runs. A link takes numbered frames from message to counted errors."""

import hashlib
import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery import _options
from tannery._core import channel as _core_channel
from tannery._core import experiment as _core_experiment
from tannery.channels.base import Channel, send
from tannery.codes._checks import binary
from tannery.decoders.base import NativeDecoder

# Frames below this have streams of their own.
MAX_FRAME = 2**59
# The result has an entry for each frame, so one call cannot cover any number of them.
MAX_COUNT = 10**8
# A decoder written in Python gets about this many LLRs in a call.
_LLRS_PER_CALL = 2**19
_COUNTERS = ("converged", "iterations", "work")

Counts = dict[str, NDArray[np.int64]]


class Link(ABC):
    """The base of Tannery's own links. A user's link needs only ``k``, ``identity`` and ``run``."""

    k: int
    """The message bits in a frame."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The bits sent in a frame."""

    @property
    def rate(self) -> float:
        return self.k / self.n

    def check(self, channel: Channel) -> None:
        """Raise an error if the channel cannot carry this link's frames."""
        self._channel(channel)

    def run(self, channel: Channel, seed: int, start: int, count: int) -> Counts:
        """Run frames ``start`` to ``start + count - 1`` on this thread.

        The result maps ``"bit_errors"`` and the name of each counter to an array with one integer for
        each frame. A frame's message and noise depend only on the seed, the code, the channel and its
        number.
        """
        count = _options.integer("count", count, 0, MAX_COUNT)
        start = _options.integer("start", start, 0, MAX_FRAME - count)
        return self._run(self._channel(channel), channel._key(seed), start, start + count)

    @abstractmethod
    def _run(self, channel: _core_channel.Channel, key: int, start: int, stop: int) -> Counts: ...

    def _channel(self, channel: Channel) -> _core_channel.Channel:
        if not isinstance(channel, Channel):
            raise TypeError(f"expected tn.AWGN, tn.Rayleigh, tn.BSC or tn.BEC as a channel, not {channel!r}")
        return channel._build(self.n, self.rate)


@dataclass(frozen=True, eq=False)
class DecoderLink(Link):
    """Encode, send and decode, for any decoder with ``code`` and ``decode``.

    The decoder gets batches of shape ``(frames, n)``, and its result needs only ``message``. Where it
    has ``converged``, ``iterations`` or ``work`` as well, they are counted.
    """

    decoder: Any

    def __post_init__(self) -> None:
        code = self.decoder.code
        if not all(hasattr(code, name) for name in ("k", "n", "encode", "_digest")):
            raise TypeError(f"a decoder's code must be a tn.Code, not {type(code).__name__}; use tn.Code(H)")
        if not code.k or not code.n:
            raise ValueError(f"{code!r} has k = {code.k} and n = {code.n}; a simulation needs both above 0")
        _options.settle(self, k=code.k)

    @property
    def n(self) -> int:
        return int(self.decoder.code.n)

    @property
    def identity(self) -> str | None:
        """Changes when the counts could. It is ``None``, and cannot be stored, if the decoder's is."""
        own = getattr(self.decoder, "identity", None)
        # A subclass that decodes in its own way must not pass for the decoder that it came from.
        inherited = _is_ours(self.decoder, "identity") and not _is_ours(self.decoder, "decode")
        if own is None or inherited:
            return None
        if not isinstance(own, str):
            raise TypeError(f"a decoder's identity must be text or None, not {own!r}")
        groups = {name: positions.tolist() for name, positions in self._groups.items()}
        text = json.dumps([own, self.decoder.code._digest, groups], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def thread_safe(self) -> bool:
        """Whether several threads may run it at once. A user's decoder says so with this attribute."""
        return bool(getattr(self.decoder, "thread_safe", False))

    @property
    def batch(self) -> int:
        """The fewest frames that a call needs to run at full speed."""
        return batch_of(self.decoder)

    def frames(
        self, channel: Channel, seed: int, numbers: ArrayLike
    ) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
        """The messages, ``(frames, k)``, and the LLRs, ``(frames, n)``, that `run` gives these frames."""
        chosen = np.atleast_1d(numbers)
        if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "iu"):
            raise TypeError("numbers must be a list of whole numbers, one for each frame")
        if chosen.size and not 0 <= int(chosen.min()) <= int(chosen.max()) < MAX_FRAME:
            raise ValueError(f"frames are numbered from 0 to {MAX_FRAME - 1}")
        return self._frames(self._channel(channel), channel._key(seed), chosen.astype(np.uint64))

    @property
    def _groups(self) -> dict[str, NDArray[np.intp]]:
        groups = getattr(self.decoder.code, "_message_groups", None) or {}
        return {name: np.asarray(positions, np.intp) for name, positions in groups.items()}

    def _frames(
        self, channel: _core_channel.Channel, key: int, numbers: NDArray[np.uint64]
    ) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
        messages = np.empty((len(numbers), self.k), np.uint8)
        _core_experiment.draw_messages(key, numbers, messages)
        return messages, send(channel, self.decoder.code.encode(messages), key, numbers)

    def _run(self, channel: _core_channel.Channel, key: int, start: int, stop: int) -> Counts:
        groups = self._groups
        counts = {name: np.zeros(stop - start, np.int64) for name in ("bit_errors", *groups)}
        step = max(1, _LLRS_PER_CALL // self.n // self.batch) * self.batch
        for first in range(start, stop, step):
            numbers = np.arange(first, min(first + step, stop), dtype=np.uint64)
            messages, llr = self._frames(channel, key, numbers)
            result = self._decode(llr)
            wrong = _message_of(result, messages.shape) != messages
            found = {"bit_errors": np.count_nonzero(wrong, axis=1), **_counters_of(result, len(numbers))}
            found |= {name: wrong[:, positions].sum(axis=1) for name, positions in groups.items()}
            for name, values in found.items():
                if name not in counts:
                    counts[name] = np.zeros(stop - start, np.int64)
                counts[name][first - start :][: len(numbers)] = values
        return counts

    def _decode(self, llr: NDArray[np.float32]) -> object:
        # Our own decoders would start threads of their own, on top of those of the simulation.
        options = {"threads": 1} if _is_ours(self.decoder, "decode") else {}
        return self.decoder.decode(llr, **options)


@dataclass(frozen=True, eq=False)
class NativeLink(DecoderLink):
    """The same frames as a `DecoderLink`, with the whole loop in the core and the GIL released."""

    @property
    def thread_safe(self) -> bool:
        return bool(self.decoder._thread_safe)

    @property
    def batch(self) -> int:
        return self._native.batch

    @cached_property
    def _native(self) -> _core_experiment.Link:
        return _core_experiment.Link(
            self.decoder._native, [group.tolist() for group in self._groups.values()]
        )

    def _run(self, channel: _core_channel.Channel, key: int, start: int, stop: int) -> Counts:
        bit_errors, groups, reports = self._native.run(channel, key, start, stop)
        counts = {"bit_errors": bit_errors} | {name: np.zeros(stop - start, np.int64) for name in _COUNTERS}
        # The pinned bit is a place, which makes no sense as a sum.
        counts |= {name: values for name, values in reports if name != "pinned"}
        return counts | dict(zip(self._groups, groups, strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.decoder,)


def as_link(decoder: Any) -> Any:
    """The link that runs a decoder. A link is returned as it is."""
    if isinstance(decoder, type):
        raise TypeError(f"{decoder.__name__} is a class; make one, as in {decoder.__name__}(...)")
    if callable(getattr(decoder, "run", None)) and hasattr(decoder, "k"):
        return decoder
    if isinstance(decoder, NativeDecoder) and _is_ours(decoder, "decode"):
        return NativeLink(decoder)
    if callable(getattr(decoder, "decode", None)) and hasattr(decoder, "code"):
        return DecoderLink(decoder)
    raise TypeError(
        f"cannot simulate this {type(decoder).__name__}; give a decoder such as tn.Decoder(code), which has "
        "code and decode(llr), or a link, which has k, identity and run(channel, seed, start, count)"
    )


def batch_of(subject: object) -> int:
    """The ``batch`` of a link or a decoder, or 1. A user's class may use this name for something else."""
    batch = getattr(subject, "batch", 1)
    return max(1, int(batch)) if isinstance(batch, int | np.integer) else 1


def _is_ours(decoder: object, attribute: str) -> bool:
    """Whether the decoder's class has this attribute from Tannery, and not from the user."""
    owners = [kind.__module__ for kind in type(decoder).__mro__ if attribute in vars(kind)]
    return bool(owners) and owners[0].startswith("tannery.")


def _message_of(result: object, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    message = getattr(result, "message", None)
    if message is None:
        raise TypeError(
            f"decode returned a {type(result).__name__} with no message; "
            "return an object such as types.SimpleNamespace(message=bits)"
        )
    bits = np.asarray(message)
    if bits.shape != shape or bits.dtype.kind not in "biuf":
        raise ValueError(
            f"decode gave a message of shape {bits.shape} and type {bits.dtype}; "
            f"it must give {shape}, the k message bits of each frame"
        )
    return binary("the decoder's message", bits)


def _counters_of(result: object, frames: int) -> dict[str, NDArray[Any]]:
    counters = {}
    for name in _COUNTERS:
        if (given := getattr(result, name, None)) is not None:
            values = counters[name] = np.asarray(given)
            if values.shape not in ((), (frames,)) or values.dtype.kind not in "biuf" or np.any(values % 1):
                raise ValueError(f"decode must give {name} as one whole number for each frame, or not at all")
    return counters
