"""BCJR and turbo decoding, on sixteen frames at a time."""

from __future__ import annotations

import json
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base import checks as checked
from tannery._base.arrays import unmasked
from tannery._base.identity import Computed, Declared
from tannery._core import available_threads
from tannery.decoders._inputs import as_samples
from tannery.turbo._codes import RSC, TurboCode

METHODS = ("exact", "max-log")
MAX_ITERATIONS = 10**6
LANES = 16


@dataclass(frozen=True, eq=False, repr=False)
class TurboResult:
    """What `BCJR` and `TurboDecoder` return. For one frame, the axis of the frames is absent.

    Attributes:
        message: ``(frames, k)``, the decided message bits.
        posterior: ``(frames, k)``, the LLR of each message bit. Exactly 0 is decided as bit 0.
        iterations: ``(frames,)``, the number of iterations run.

    Example:
        >>> code = tn.turbo.TurboCode(40)
        >>> result = tn.turbo.TurboDecoder(code).decode(np.full((2, code.n), 3.0))
        >>> result.posterior.shape, result.iterations.tolist()
        ((2, 40), [8, 8])
    """

    message: NDArray[np.uint8]
    posterior: NDArray[np.float32]
    iterations: NDArray[np.int64]

    def __repr__(self) -> str:
        return f"<TurboResult of shape {self.message.shape}>"


class _TrellisDecoder(Declared):
    code: RSC | TurboCode
    method: str
    batch: ClassVar[int] = LANES

    @Computed
    def identity(self) -> str | None:
        """Text that changes whenever the results could, or None if a subclass overrides ``decode``."""
        described = [self._tag, self._revision, self.code._digest, self.method, self._rounds]
        return None if adapt.overrides(self, "decode") else json.dumps(described)

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may run it on several threads."""
        return not adapt.overrides(self, "decode")

    @property
    def _rounds(self) -> int:
        return 1

    def _check(self, kind: type) -> None:
        if not isinstance(self.code, kind):
            raise TypeError(f"{type(self).__name__} decodes a tn.turbo.{kind.__name__}, not {self.code!r}")
        checked.choice("method", self.method, METHODS)

    def _decode(self, llr: ArrayLike, prior: ArrayLike | None, threads: int | None) -> TurboResult:
        samples = as_samples(llr, self.code.n)
        if _are_bits(samples):
            raise ValueError("these are hard bits, not LLRs; convert them with tn.BSC(p).llr(bits)")
        posterior = np.empty((*samples.shape[:-1], self.code.k), np.float32)
        priors = None if prior is None else _rows("prior", _spread(prior, posterior.shape))
        threads = available_threads() if threads is None else checked.integer("threads", threads, 1, 4096)
        rows, exact = _rows("llr", samples), self.method == "exact"
        self.code._native.decode(rows, priors, np.atleast_2d(posterior), exact, self._rounds, threads)
        fields = (
            (posterior < 0).view(np.uint8),
            posterior,
            np.full(samples.shape[:-1], self._rounds, np.int64),
        )
        for field in fields:
            field.setflags(write=False)
        return TurboResult(*fields)


@dataclass(frozen=True)
class BCJR(_TrellisDecoder, tag="BCJR"):
    """A decoder that computes the posterior of each message bit of an `RSC` code.

    Args:
        code: The `RSC` code to decode.
        method: ``"exact"`` for MAP decoding, or ``"max-log"``, which keeps only the largest term of each
            sum and so makes the decisions of the Viterbi algorithm.

    Attributes:
        batch: The fewest frames that a call needs to run at full speed.

    Example:
        >>> code = tn.turbo.RSC(4)
        >>> received = code.encode([1, 0, 1, 1])
        >>> received[0] ^= 1
        >>> tn.turbo.BCJR(code).decode(tn.BSC(0.1).llr(received)).message.tolist()
        [1, 0, 1, 1]
    """

    code: RSC
    _: KW_ONLY
    method: str = "exact"

    def __post_init__(self) -> None:
        self._check(RSC)

    def decode(
        self, llr: ArrayLike, *, prior: ArrayLike | None = None, threads: int | None = None
    ) -> TurboResult:
        """Decode one frame or a batch, and return a `TurboResult`.

        Args:
            llr: The LLRs of the sent bits, of shape ``(n,)`` or ``(frames, n)``. Positive means 0.
            prior: Prior LLRs of the message bits, ``(k,)`` or ``(frames, k)``. The posterior includes
                them.
            threads: The most threads to use; by default, one for each core.
        """
        return self._decode(llr, prior, threads)


@dataclass(frozen=True)
class TurboDecoder(_TrellisDecoder, tag="TurboDecoder"):
    """The iterative decoder of a turbo code. Each iteration runs `BCJR` on both of its codes in turn.

    Args:
        code: The `TurboCode` to decode.
        iterations: The number of iterations. All of them are run on every frame.
        method: ``"exact"`` or ``"max-log"``, as in `BCJR`.

    Attributes:
        batch: The fewest frames that a call needs to run at full speed.

    Example:
        >>> code = tn.turbo.TurboCode(100)
        >>> message = np.arange(100) % 2
        >>> llr = tn.AWGN(ebn0=4).transmit(code.encode(message), rate=code.rate, seed=1)
        >>> np.array_equal(tn.turbo.TurboDecoder(code).decode(llr).message, message)
        True
    """

    code: TurboCode
    _: KW_ONLY
    iterations: int = 8
    method: str = "exact"

    def __post_init__(self) -> None:
        self._check(TurboCode)
        checked.settle(self, iterations=checked.integer("iterations", self.iterations, 1, MAX_ITERATIONS))

    def decode(self, llr: ArrayLike, *, threads: int | None = None) -> TurboResult:
        """Decode one frame or a batch, and return a `TurboResult`.

        Args:
            llr: The LLRs of the sent bits, of shape ``(n,)`` or ``(frames, n)``. Positive means 0.
            threads: The most threads to use; by default, one for each core.
        """
        return self._decode(llr, None, threads)

    @property
    def _rounds(self) -> int:
        return self.iterations


def _are_bits(samples: NDArray[Any]) -> bool:
    """Floats that are all 1 may well be LLRs."""
    if not samples.size or samples.item(0) not in (0, 1) or not np.isin(samples, (0, 1)).all():
        return False
    return bool(samples.any() and (samples.dtype.kind == "i" or not samples.all()))


def _spread(prior: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    values = np.asarray(unmasked("prior", prior, llrs=True))
    if values.dtype.kind not in "if" or values.shape not in (shape, shape[-1:]):
        raise ValueError(f"prior must be LLRs of shape {shape}, not {values.dtype} of shape {values.shape}")
    return np.broadcast_to(values, shape)


def _rows(name: str, values: NDArray[Any]) -> NDArray[np.float32]:
    # The core limits every LLR, so one that overflows here loses nothing.
    with np.errstate(over="ignore"):
        rows: NDArray[np.float32] = np.require(np.atleast_2d(values), np.float32, ["C", "A"])
    if np.isnan(rows).any():
        raise ValueError(f"{name} holds a NaN; use 0 for a bit about which nothing is known")
    return rows
