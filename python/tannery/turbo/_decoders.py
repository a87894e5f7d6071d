"""BCJR and turbo decoding, on sixteen frames at a time."""

import json
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base import checks as checked
from tannery._base.identity import Computed, Declared
from tannery._core import available_threads
from tannery.decoders._inputs import as_samples
from tannery.turbo._codes import RSC, TurboCode

METHODS = ("exact", "max-log")
MAX_ITERATIONS = 10**6
LANES = 16


@dataclass(frozen=True, eq=False, repr=False)
class TurboResult:
    """The k message bits of one frame, ``(k,)``, or of many, ``(frames, k)``."""

    message: NDArray[np.uint8]
    posterior: NDArray[np.float32]
    """The LLR of each message bit. Positive means 0, and so does exactly 0."""
    iterations: NDArray[np.int64]

    def __repr__(self) -> str:
        return f"<TurboResult of shape {self.message.shape}>"


class _TrellisDecoder(Declared):
    code: RSC | TurboCode
    method: str
    batch: ClassVar[int] = LANES
    """The fewest frames that a call needs to run at full speed."""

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
        if samples.dtype.kind == "i" and samples.size and (samples.min(), samples.max()) in ((0, 1), (1, 1)):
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
    """The posterior of each message bit of an `RSC` code.

    ``method`` is ``"exact"`` (MAP), or ``"max-log"``, which keeps the largest term of each sum and
    whose decisions are those of the Viterbi algorithm.
    """

    code: RSC
    _: KW_ONLY
    method: str = "exact"

    def __post_init__(self) -> None:
        self._check(RSC)

    def decode(
        self, llr: ArrayLike, *, prior: ArrayLike | None = None, threads: int | None = None
    ) -> TurboResult:
        """Decode LLRs of the sent bits, ``(n,)`` or ``(frames, n)``. Positive means 0.

        ``prior`` holds LLRs of the message bits, ``(k,)`` or ``(frames, k)``. The posterior includes it.
        """
        return self._decode(llr, prior, threads)


@dataclass(frozen=True)
class TurboDecoder(_TrellisDecoder, tag="TurboDecoder"):
    """Decodes a `TurboCode`. Each iteration runs `BCJR` on the first code and then on the second."""

    code: TurboCode
    _: KW_ONLY
    iterations: int = 8
    method: str = "exact"

    def __post_init__(self) -> None:
        self._check(TurboCode)
        checked.settle(self, iterations=checked.integer("iterations", self.iterations, 1, MAX_ITERATIONS))

    def decode(self, llr: ArrayLike, *, threads: int | None = None) -> TurboResult:
        """Decode LLRs of the sent bits, ``(n,)`` or ``(frames, n)``. Positive means 0."""
        return self._decode(llr, None, threads)

    @property
    def _rounds(self) -> int:
        return self.iterations


def _spread(prior: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    values = np.asarray(prior)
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
