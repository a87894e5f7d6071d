"""One measured point: a decoder on a channel."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._base import adapt
from tannery._base import checks as checked
from tannery.experiment import _axes as axes
from tannery.experiment._counts import Counts, Integers, add_counters
from tannery.links import Link
from tannery.links._decoding import DecoderLink, as_link

_TAIL = 0.025


@dataclass(frozen=True)
class LinkInfo:
    """What is kept of a link: enough to label, plot and compare its counts without it."""

    label: str
    k: int
    identity: str | None = None
    rate: float | None = None
    code: str | None = None
    """The identity of its code. Links that have the same one see the same frames."""

    @classmethod
    def of(cls, link: Link, label: str) -> LinkInfo:
        # A user's link may draw its frames in any way, whatever decoder it holds.
        code = adapt.text_identity(link.decoder.code) if isinstance(link, DecoderLink) else None
        traits = adapt.traits(link)
        return cls(label, checked.integer(f"k of {label}", link.k, 1), traits.identity, traits.rate, code)


class Failures(NamedTuple):
    """What `Point.failures` returns: the frames that failed, one to a row.

    Attributes:
        seeds: ``(frames,)``, the seed of the run that each frame belongs to.
        numbers: ``(frames,)``, each frame's number within its run.
        messages: ``(frames, k)``, the message bits that were sent.
        llr: ``(frames, n)``, the LLRs that the decoder got.

    Example:
        >>> decoder = tn.Decoder(tn.codes.ccsds_tc(128), precision="i8")
        >>> failures = tn.simulate(decoder, tn.AWGN(ebn0=2), errors=3)[0].failures()
        >>> (decoder.decode(failures.llr).message != failures.messages).any(axis=1).tolist()
        [True, True, True]
    """

    seeds: NDArray[np.uint64]
    numbers: Integers
    messages: NDArray[np.uint8]
    llr: NDArray[np.float32]


@dataclass(frozen=True, repr=False)
class Point:
    """The counts of one decoder on one channel, as `tn.Results` holds them.

    Errors are counted on the k message bits.

    Attributes:
        channel: The channel that the frames went through.

    Example:
        >>> decoder = tn.ErasureDecoder(tn.codes.ccsds_tc(128))
        >>> point = tn.simulate(decoder, tn.BEC(0.3), errors=20)[0]
        >>> point.frame_errors, point.frames
        (20, 279)
        >>> print("{:.3f} to {:.3f}".format(*point.interval))
        0.044 to 0.109
    """

    _info: LinkInfo
    channel: Any
    _runs: tuple[tuple[int, Counts], ...]
    _link: Any = field(default=None, compare=False)

    @property
    def label(self) -> str:
        """What tables and plots call the decoder."""
        return self._info.label

    @property
    def k(self) -> int:
        """The number of message bits in a frame."""
        return self._info.k

    @property
    def seeds(self) -> tuple[int, ...]:
        """The seeds whose runs are added up here. There is one, unless a store held several."""
        return tuple(seed for seed, _ in self._runs)

    @property
    def frames(self) -> int:
        """The number of frames run."""
        return sum(counts.frames for _, counts in self._runs)

    @property
    def frame_errors(self) -> int:
        """The number of frames with any wrong message bit."""
        return sum(counts.frame_errors for _, counts in self._runs)

    @property
    def bit_errors(self) -> int:
        """The number of wrong message bits."""
        return sum(counts.bit_errors for _, counts in self._runs)

    @property
    def undetected(self) -> int:
        """The number of wrong frames that the decoder reported as converged; 0 if it does not report that."""
        return sum(counts.undetected for _, counts in self._runs)

    @property
    def seconds(self) -> float:
        """The elapsed time, including that of resumed runs. Points that ran at the same time share it."""
        return sum(counts.seconds for _, counts in self._runs)

    @property
    def extra(self) -> Counter[str]:
        """Each of the link's named counters, summed over the frames. One that it never gave reads as 0."""
        return add_counters(*(counts.counters for _, counts in self._runs))

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        """The error rate of the message bits."""
        return self.bit_errors / (self.frames * self.k)

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval of the FER."""
        from scipy.special import betaincinv

        wrong, right = self.frame_errors, self.frames - self.frame_errors
        low = float(betaincinv(wrong, right + 1, _TAIL)) if wrong else 0.0
        high = float(betaincinv(wrong + 1, right, 1 - _TAIL)) if right else 1.0
        return low, high

    @property
    def mean_iterations(self) -> float:
        """The mean number of iterations of a frame; NaN if the decoder does not count them."""
        return self.extra.get("iterations", math.nan) / self.frames

    @property
    def mean_work(self) -> float:
        """The mean number of check-to-variable messages of a frame; NaN if they are not counted."""
        return self.extra.get("work", math.nan) / self.frames

    @property
    def failed(self) -> Integers:
        """The numbers of the failed frames, up to the first 10,000 of each seed, seed after seed."""
        return np.concatenate([counts.failed for _, counts in self._runs])

    def failures(self, decoder: Any = None, *, limit: int | None = None) -> Failures:
        """Generate the frames in `failed` again, and return their messages and LLRs as `Failures`.

        Args:
            decoder: Any decoder of the same code. Only a point that was loaded or unpickled needs it.
            limit: The most frames to return, from the first on. By default, all of them.
        """
        link = self._link if decoder is None else as_link(decoder)
        if link is None:
            raise ValueError("a loaded point does not hold its code; pass any decoder of that code")
        if not (make_frames := adapt.traits(link).frames):
            raise TypeError(f"{link!r} has no frames(channel, seed, numbers) to make its frames again with")
        given, own = LinkInfo.of(link, self.label), self._info
        if (given.code or given.identity) != (own.code or own.identity):
            raise ValueError(f"{self.label!r} ran on another code; pass a decoder of that code")
        if isinstance(self.channel, axes.StoredChannel):
            raise ValueError(
                f"the store cannot rebuild {self.channel!r}; call simulate with it and the store"
            )

        room = len(self.failed) if limit is None else checked.integer("limit", limit)
        parts = []
        for seed, counts in self._runs:
            numbers = counts.failed[:room]
            room -= len(numbers)
            seeds = np.full(len(numbers), seed, np.uint64)
            parts.append((seeds, numbers, *make_frames(self.channel, seed, numbers)))
        return Failures(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def __reduce__(self) -> tuple[Any, ...]:
        # The link stays behind: it may be large, or a class that cannot be pickled.
        return Point, (self._info, self.channel, self._runs)

    def __repr__(self) -> str:
        counts = f"{self.frame_errors} errors in {self.frames} frames, FER {self.fer:.3g}, BER {self.ber:.3g}"
        return f"<Point {self.label!r} on {self.channel!r}: {counts}>"
