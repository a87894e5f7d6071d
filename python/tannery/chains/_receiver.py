"""Finds the frames of CCSDS in a raw stream, and keeps in step with them.

Every decision is about fixed positions of the stream, and waits until all the values that bear on it have
come. That is why the frames do not depend on how the stream is cut.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base.arrays import unmasked
from tannery._core.chain import Synchronizer
from tannery.chains._chain import Parts

_LEAST_MARKER = 16
# Markers that are this close are rivals for one frame.
_REACH = 32
# The values that are taken in at a time, which bounds the memory.
_PIECE = 2**20
# The positions that are searched, and the candidates that are decoded, at a time. More would be wasted once
# a frame is found.
_STRETCH = 2**17
_CANDIDATES = 32
# The core adds this to the phase of a frame that starts within a swapped pair. It needs one value more.
_STRADDLING = 8
_SIGNS = 3


class Frame(NamedTuple):
    """A frame that a `StreamReceiver` found.

    Attributes:
        data: The payload. If the frame is not ``ok``, it is the decoder's best guess.
        position: The index in the stream of the marker's first value.
        phase: What the receiver did to the values. It is the sum of 4 if it first swapped I with Q, 1 if
            it negated both, and 2 if it negated Q. BPSK has only 0 and 1.
        iterations: The iterations that the codeword took.
        ok: Whether it converged.

    Example:
        >>> chain = tn.chains.Ccsds("ar4ja:k=1024,rate=1/2")
        >>> inverted = 2.0 * chain.encode(bytes(256)).ravel() - 1
        >>> frame = chain.receiver().push(np.r_[np.zeros(7), inverted])[0]
        >>> frame.position, frame.phase, frame.ok
        (7, 1, True)
    """

    data: bytes
    position: int
    phase: int
    iterations: int
    ok: bool


_as_frame = partial(tuple.__new__, Frame)


class _Candidate(NamedTuple):
    position: int
    phase: int
    score: float


class StreamReceiver:
    """Finds and decodes the frames in a stream of soft symbols. `Ccsds.receiver` makes one.

    It finds markers, phase and scale by itself, and recovers from slips and gaps. Once locked, it decodes
    the next frame whatever its marker looks like. A frame that fails is reported if the last one was good,
    or if it has its marker in the expected place. Memory does not grow with the stream.

    Example:
        >>> chain = tn.chains.Ccsds("ar4ja:k=1024,rate=1/2")
        >>> values = 0.3 - 0.6 * chain.encode(bytes(range(256))).ravel()
        >>> receiver = chain.receiver()
        >>> frames = receiver.push(values[:3000]) + receiver.push(values[3000:]) + receiver.flush()
        >>> [(frame.position, frame.data[0]) for frame in frames]
        [(0, 0), (2112, 128)]
    """

    def __init__(
        self, parts: Parts, marker: NDArray[np.uint8], randomised: bool, quadrature: bool, threads: int | None
    ) -> None:
        if len(marker) < _LEAST_MARKER:
            raise ValueError(f"a receiver needs a marker of {_LEAST_MARKER} bits or more, not {len(marker)}")
        # With these thresholds, noise gives about as many candidates for a marker of any length.
        threshold = float(np.interp(len(marker), (16, 32, 64), (0.9, 0.8, 0.6)))
        self._synchronizer = Synchronizer(
            parts.framing, marker, threshold, quadrature, _hard_llr(parts.inner.decoder.code.rate)
        )
        self._parts, self._n, self._threads = parts, parts.n, parts.inner.threads(threads)
        self._randomised, self._quadrature = randomised, quadrature
        # Without a randomiser, the next marker has a say in where a frame lies.
        self._lookahead = 0 if randomised else _REACH + len(marker) + 1
        self._values: NDArray[Any] = np.empty(0, np.int8)
        # The positions of the first value that is kept, and of the first where a frame may yet be found.
        self._first = self._cursor = 0
        self._expected: tuple[int, int] | None = None
        self._last_was_good = False

    def push(self, values: ArrayLike) -> list[Frame]:
        """Take the next values of the stream, and return a `Frame` for each frame that is now settled.

        Args:
            values: Soft symbols of any scale, as floats or signed integers. QPSK has I and Q in turn. A
                complex number counts as two values in QPSK, and as its real part in BPSK.
        """
        given, frames = self._checked(values), []
        for start in range(0, len(given), _PIECE):
            piece = given[start : start + _PIECE]
            if piece.dtype not in (np.int8, np.int16):
                piece = piece.astype(np.float32, copy=False)
            keep = max(self._first, min(self._cursor - 2 * _REACH, self._end))
            self._values, self._first = np.concatenate([self._values[keep - self._first :], piece]), keep
            frames += self._advance(ended=False)
        return frames

    def flush(self) -> list[Frame]:
        """End the stream, and return its last frames. A frame that is cut short is left out.

        Values that are pushed afterwards start a new stream, whose positions count on.
        """
        frames = self._advance(ended=True)
        self._first = self._cursor = self._end
        self._values, self._expected = np.empty(0, np.int8), None
        return frames

    def __repr__(self) -> str:
        return f"<StreamReceiver: {'locked' if self._expected else 'searching'} after {self._end:,} values>"

    @property
    def _end(self) -> int:
        return self._first + len(self._values)

    def _checked(self, values: ArrayLike) -> NDArray[Any]:
        given = np.asarray(unmasked("values", values, llrs=True))
        if given.dtype.kind not in "ifc":
            raise TypeError(
                f"values must be floats or signed integers, not {given.dtype}; for hard bits give "
                "1 - 2.0 * bits, and for signed bytes np.frombuffer(data, np.int8)"
            )
        given = given.ravel()
        if given.dtype.kind == "c":
            given = given.view(given.real.dtype) if self._quadrature else given.real
        limit = np.finfo(np.float32).max
        if given.dtype.kind == "f" and not -limit <= given.min(initial=0) <= given.max(initial=0) <= limit:
            place = int(np.argmin(np.abs(given) <= limit))
            raise ValueError(
                f"value {self._end + place} of the stream is {given[place]}; use 0 for one that is unknown"
            )
        return given

    def _advance(self, ended: bool) -> list[Frame]:
        # A frame up to `whole` can be decoded. One up to `settled` can be weighed against all its rivals.
        whole = self._end - self._n - (0 if ended else self._lookahead)
        settled = whole if ended else whole - 3 * _REACH
        frames: list[Frame] = []
        while True:
            if self._expected is not None:
                position, phase = self._expected
                last = whole - 1 if phase & _STRADDLING and not ended else whole
                if position > last and ended:
                    self._expected = None
                elif position > last or not self._follow(position, phase, last, settled, frames):
                    break
            elif self._cursor > settled:
                break
            elif found := self._find(self._cursor, stop := min(self._cursor + _STRETCH, settled + 1)):
                frames.append(self._passed(found))
            else:
                self._cursor = stop
        return [
            one._replace(phase=one.phase - _STRADDLING) if one.phase & _STRADDLING else one for one in frames
        ]

    def _follow(self, position: int, phase: int, whole: int, settled: int, frames: list[Frame]) -> bool:
        """Decode the frames that follow on the last one. Returns False if it must wait for more values."""
        count = (whole - position) // self._n + 1
        places = np.full((count + 1, 2), phase)
        places[:, 0] = position - self._first + self._n * np.arange(count + 1)
        # With a randomiser, a frame that is some places off does not converge.
        own, rival = self._synchronizer.scores(self._values, places, 0 if self._randomised else _REACH).T
        plain = (own > 0) & (own >= rival)
        if not self._randomised:
            plain = plain[:-1] & plain[1:]
        # After a frame without its marker, those that follow may be out of step, and slow to fail.
        count = count if plain[:count].all() else int(plain.argmin()) + 1
        if position + (count - 1) * self._n > settled and not plain[count - 1]:
            count -= 1
        decoded = self._decode(places[:count])

        done = 0
        for index in [i for i, frame in enumerate(decoded) if not (frame.ok and plain[i])] + [count]:
            if index > done:
                frames += decoded[done:index]
                self._passed(frames[-1])
            if index == count or decoded[index].position > settled:
                return index == count > 0
            frames += self._recover(decoded[index], float(own[index]))
            done = index + 1
            if self._expected != (position + done * self._n, phase):
                break
        return True

    def _recover(self, expected: Frame, score: float) -> list[Frame]:
        """Settle a frame that failed, or whose marker leaves a doubt."""
        # A steady level is a codeword too, unless a randomiser breaks it up.
        steady = not (self._randomised or score) and set(expected.data[:-1]) in ({0}, {255})
        good = expected.ok and not steady
        own = [_Candidate(expected.position, expected.phase, score)] if good else []
        if found := self._find(self._cursor, expected.position + _REACH + 1, own, expected):
            return [self._passed(found)]
        failed, worth_reporting = expected._replace(ok=False), self._last_was_good or score > 0
        self._passed(failed)
        if worth_reporting:
            return [failed]
        self._expected = None
        return []

    def _passed(self, frame: Frame) -> Frame:
        self._cursor = frame.position + _REACH + 1
        self._expected, self._last_was_good = (frame.position + self._n, frame.phase), frame.ok
        return frame

    def _find(
        self, start: int, stop: int, more: Sequence[_Candidate] = (), tried: Frame | None = None
    ) -> Frame | None:
        """The first frame between these positions that converges, or else a better one close after it."""
        markers = self._search(max(self._first, start - _REACH), stop + _REACH)
        others = [one for one in markers if not tried or one[:2] != tried[1:3]]
        candidates = sorted(one for one in [*others, *more] if one.position + self._n <= self._end)
        within = [one for one in candidates if start <= one.position < stop]
        if not self._randomised:
            # A word that is some places off may converge where the frame itself does not.
            within = [one for one in within if not _rivals(one, markers)]
        for first in range(0, len(within), _CANDIDATES):
            some = within[first : first + _CANDIDATES]
            for candidate, frame in zip(some, self._try(some), strict=True):
                if frame.ok:
                    if not self._randomised:
                        return self._aligned(frame)
                    later = [one for one in _rivals(candidate, candidates) if one.position >= frame.position]
                    return next((other for other in self._try(later) if other.ok), frame)
        return None

    def _aligned(self, frame: Frame) -> Frame:
        """The frame, or one that is some places off and fits the values better.

        A word of a quasi-cyclic code that is a few places off is close to another codeword. So after a slip
        early in a frame, the marker is in its place, and yet the decoder converges on a wrong word. The next
        marker tells the slip. If there is none, the smallest slips are tried.
        """
        following = frame.position + self._n
        if markers := self._search(following - _REACH, following + _REACH + 1):
            best = min(markers, key=_rank)
            # A slip changes how the values pair up. The signs may have jumped with it, or after the frame.
            phases = {best.phase, best.phase & ~_SIGNS | frame.phase & _SIGNS}
            slips = [(best.position - following, phase) for phase in sorted(phases)]
        else:
            slips = [(slip, frame.phase) for slip in (-2, -1, 1, 2)]
        moved = [_Candidate(frame.position + slip, phase, 0) for slip, phase in slips if slip]
        others = self._try([one for one in moved if one.position >= self._first])
        return min([frame, *(one for one in others if one.ok and one.data != frame.data)], key=self._misfit)

    def _misfit(self, frame: Frame) -> float:
        """The sum of the magnitudes of the LLRs that contradict a frame's codeword."""
        llr = self._synchronizer.llrs(self._values, (frame.position - self._first, frame.phase))
        code = self._parts.inner.decoder.code
        word = code.encode(np.unpackbits(np.frombuffer(frame.data, np.uint8), count=code.k))
        return float((llr[-code.n :] * (2.0 * word - 1)).clip(min=0).sum())

    def _search(self, start: int, stop: int) -> list[_Candidate]:
        found = self._synchronizer.search(self._values, start - self._first, stop - self._first)
        return sorted(_Candidate(position + self._first, phase, score) for position, phase, score in found)

    def _try(self, candidates: Sequence[_Candidate]) -> list[Frame]:
        return self._decode(
            np.array([(one.position - self._first, one.phase) for one in candidates], np.int64)
        )

    def _decode(self, places: NDArray[np.int64]) -> list[Frame]:
        """A frame for each row, which has an index of the kept values and a phase."""
        if not len(places):
            return []
        _, _, inner, contents = self._parts
        found = self._synchronizer.decode(inner.native, contents.payload, self._values, places, self._threads)
        data, ok, *_, iterations = found
        payloads = data.view(f"V{(contents.k + 7) // 8}")
        fields = payloads, places[:, 0] + self._first, places[:, 1], iterations, ok
        return list(map(_as_frame, zip(*(field.tolist() for field in fields), strict=True)))


def _rivals(candidate: _Candidate, markers: Sequence[_Candidate]) -> list[_Candidate]:
    """Those of the sorted markers that are close to a candidate and score higher, the best first."""
    low, high = (bisect_left(markers, (candidate.position + step,)) for step in (-_REACH, _REACH + 1))
    return sorted((one for one in markers[low:high] if one.score > candidate.score), key=_rank)


def _rank(candidate: _Candidate) -> float:
    return -candidate.score


def _hard_llr(rate: float) -> float:
    """The LLR of a hard decision that is wrong half as often as capacity allows at this rate."""
    p = np.geomspace(1e-4, 0.5, 64)
    limit = np.interp(1 - rate, -p * np.log2(p) - (1 - p) * np.log2(1 - p), p)
    return float(np.log(2 / limit - 1))
