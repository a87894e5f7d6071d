"""A decoder on one channel, under any noise.

Noise is standard normal, and signed so that a positive value does harm: the LLR of a bit sent as 0 is
(2 / sigma^2) (1 - sigma z).
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base.doubts import silenced
from tannery._core import available_threads
from tannery._core import floor as _native
from tannery._core.sets import Orbits
from tannery.chains import Chain
from tannery.channels import AWGN
from tannery.channels._channel import native_kind
from tannery.codes import Code
from tannery.decoders import Decoder
from tannery.decoders import _foreign as foreign
from tannery.decoders._native import NativeDecoder
from tannery.floor._clock import Clock

Floats = NDArray[np.float64]
Numbers = NDArray[np.uint64]
Recipes = NDArray[np.float32]
Scores = NDArray[np.uint32]

_MOST_EDGES = 2**19
_VALUES_IN_A_BATCH = 2**21


class Frames(NamedTuple):
    """Rows of noise. A frame's number chooses its codeword."""

    numbers: Numbers
    noise: NDArray[np.float32]

    def take(self, rows: Any) -> "Frames":
        return Frames(self.numbers[rows], self.noise[rows])

    @staticmethod
    def join(parts: Sequence["Frames"]) -> "Frames":
        return Frames(*map(np.concatenate, zip(*parts, strict=True)))


def checked_channel(channel: object) -> AWGN:
    if (
        not (isinstance(channel, AWGN) and native_kind(channel))
        or channel.modulation != "bpsk"
        or channel.offsets
    ):
        raise ValueError(
            f"error floors are estimated only for BPSK on AWGN, as in tn.AWGN(ebn0=4), and not for "
            f"{adapt.readable(channel)}; simulate other channels"
        )
    return channel


def checked_decoder(decoder: Any) -> Code:
    """The code of a decoder whose floor can be estimated."""
    if isinstance(decoder, type) or not adapt.has(decoder, "code", method="decode"):
        raise TypeError(f"give a decoder such as tn.Decoder(code), not {adapt.readable(decoder)}")
    if isinstance(decoder, Chain):
        raise TypeError("a chain's error floor cannot be estimated; for its LDPC code, pass chain.decoder")
    code = decoder.code
    if not isinstance(code, Code) or adapt.overrides(code, "encode"):
        raise TypeError(f"an error floor needs the graph of a tn.Code, and {adapt.readable(code)} is none")
    if max(code.n, code.columns) > _native.MAX_COLUMNS or len(code._row_columns) > _MOST_EDGES:
        raise ValueError(
            f"{code!r} is too large for an estimate of its error floor; the limits are "
            f"{_native.MAX_COLUMNS:,} columns or sent bits, and {_MOST_EDGES:,} ones in H"
        )
    if not code.k:
        raise ValueError(f"{code!r} has k = 0, so no frame can fail")
    return code


def recipes(
    orbit: ArrayLike,
    image: ArrayLike = 0,
    along: ArrayLike = 0,
    mean: ArrayLike = 0,
    deviation: ArrayLike = 1,
) -> Recipes:
    """A row for each frame. Its noise has this mean and deviation, and is ``along`` in one direction."""
    return np.stack(np.broadcast_arrays(orbit, image, along, mean, deviation), axis=1).astype(np.float32)


def pick(random: np.random.Generator, weights: Floats, count: int) -> NDArray[np.intp]:
    """Systematic resampling: ascending places, each as often as its weight deserves."""
    ends = np.cumsum(weights)
    marks: Floats = (np.arange(count) + random.random()) / count * ends[-1]
    return np.searchsorted(ends[:-1], marks, side="right")


class Sampler:
    """Draws frames and decodes them. A frame scores its iterations, or ``FAILED``."""

    def __init__(
        self, decoder: Any, orbits: Orbits, channel: AWGN, seed: int, threads: int | None, clock: Clock
    ) -> None:
        self.code: Code = decoder.code
        self.orbits, self.clock, self.seed, key = orbits, clock, seed, channel._key(seed)
        self.random = np.random.default_rng(key)
        self.sigma = (2 * channel._esn0(self.code.rate)) ** -0.5
        self.threads = threads or (available_threads() if adapt.traits(decoder).thread_safe else 1)
        self.counts_iterations = True
        self._numbered = 0
        self._most = max(_VALUES_IN_A_BATCH // self.code.n, min(64 * self.threads, 1024))

        if isinstance(decoder, NativeDecoder) and not adapt.overrides(decoder, "decode"):
            native = decoder._native
        else:
            native = foreign.as_native(decoder)
            result = decoder.decode(np.ones((1, self.code.n), np.float32))
            self.counts_iterations = "iterations" in adapt.returned_counters(decoder, result, 1)
        self.guide = _guide(decoder)
        guide = None if self.guide is None else self.guide._native
        scores = isinstance(decoder, Decoder) and not decoder.early_stop
        self._native = _native.Sampler(native, guide, scores, key, self.sigma, self.threads)

    def numbers(self, count: int) -> Numbers:
        """Numbers that no frame has had."""
        self._numbered += count
        return np.arange(self._numbered - count, self._numbered, dtype=np.uint64)

    def directions(self, sets: Sequence[Sequence[int]], *, images: bool = False) -> _native.Directions:
        return _native.Directions(self.orbits, sets, images)

    def draw(self, numbers: Numbers, directions: _native.Directions, rows: Recipes) -> Frames:
        frames = Frames(numbers, np.empty((len(numbers), self.code.n), np.float32))
        self._native.draw(numbers, directions, rows, frames.noise)
        return frames

    def batches(self, count: int, deadline: float = math.inf) -> Iterator[slice]:
        """Slices of frames, each of which is to be decoded once."""
        for part in self.clock.batches(count, self._most, deadline):
            self.clock.frames += part.stop - part.start
            yield part

    def scores(self, frames: Frames) -> Scores:
        return self._native.scores(*frames)

    def snapshots(self, frames: Frames) -> list[list[int] | None]:
        """The set of each frame that fails. It is empty if the wrong bits are never few."""
        return self._native.snapshots(*frames)

    def llrs(self, frames: Frames) -> NDArray[np.float32]:
        return self._native.llrs(*frames).reshape(frames.noise.shape)

    def step(self, frames: Frames, scores: Scores, sizes: Floats, level: int) -> int:
        """Move each frame in place, unless it would score below the level. Gives how many moved."""
        numbers, narrow, moves = self.numbers(len(scores)), sizes.astype(np.float32), 0
        for part in self.batches(len(scores), self.clock.end):
            proposed = self._native.step(numbers[part], narrow[part], level, frames.noise[part])
            moved = proposed >= level
            frames.numbers[part][moved], scores[part][moved] = numbers[part][moved], proposed[moved]
            moves += int(moved.sum())
        return moves


def _guide(decoder: Any) -> Decoder | None:
    """A decoder whose iterations show what those of this one do not."""
    if not isinstance(decoder, Decoder):
        return Decoder(decoder.code)
    if decoder.early_stop:
        return None
    options: dict[str, Any] = {**decoder._options, "early_stop": True, "fallback": None}
    with silenced():
        return Decoder(decoder.code, **options)
