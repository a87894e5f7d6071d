"""What the decoders that run in the core have in common."""

import hashlib
import inspect
import json
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery import _options
from tannery._core import decoder as _core_decoder
from tannery.codes import Code
from tannery.decoders.inputs import as_samples, as_scaled, as_syndromes
from tannery.decoders.precision import Fixed
from tannery.decoders.result import DecodeResult
from tannery.decoders.trace import Trace
from tannery.rules import Rule

MAX_ITERATIONS = 10**9


class NativeDecoder:
    """A decoder of the core. A subclass checks its options, builds it, and passes on both.

    The options become attributes, and give the ``repr``, the pickle and the identity, so the
    subclass must take ``(code, **options)``.
    """

    code: Code
    unit: float
    """The LLR of one step of integer input."""

    _native: _core_decoder.Decoder
    _options: dict[str, Any]
    _n: int
    _usual_threads: int | None
    _ARITHMETIC = 1
    """Raised whenever the results of this kind of decoder change."""
    _soft_bits = 32

    def __init__(
        self, code: Code, native: _core_decoder.Decoder, options: dict[str, Any], *, unit: float = 1.0
    ) -> None:
        self.__dict__.update(options, code=code, unit=unit, _native=native, _options=options, _n=code.n)
        # The user's own code is called from the calling thread alone, unless they ask for more.
        _options.settle(self, _usual_threads=None if self._thread_safe else 1)

    def decode(
        self,
        llr: ArrayLike,
        *,
        syndrome: ArrayLike | None = None,
        soft: bool = False,
        scale: float | None = None,
        threads: int | None = None,
    ) -> DecodeResult:
        """Decode one frame, ``(n,)``, or a batch, ``(frames, n)``.

        Args:
            llr: ln(P(0) / P(1)) for each sent bit: positive means 0, zero is an erasure, and
                infinite is certain. Floats or signed integers.
            syndrome: Look for the word with this syndrome, ``(checks,)`` or ``(frames, checks)``,
                in place of a codeword. One row of ``llr`` may then serve every frame.
            soft: Keep the posteriors too.
            scale: The LLR is the input times this. It defaults to 1 for floats and to ``unit``
                for integers.
            threads: The most threads to use. By default, every core if the batch is worth it.
        """
        if scale is not None or not self._native.takes(llr):
            llr, scale = as_scaled(as_samples(llr, self._n), scale, self.unit)
        if threads is None:
            threads = self._usual_threads
        elif not (type(threads) is int and 0 < threads <= 4096):
            threads = _options.integer("threads", threads, 1, 4096)
        if syndrome is not None:
            syndrome = as_syndromes(syndrome, self.code.checks)
        decoded, posterior = self._native.decode(
            llr, scale, self.unit, syndrome, self._soft_bits if soft else 0, threads
        )
        return DecodeResult(self.code, decoded, posterior)

    def trace(
        self, llr: ArrayLike, *, syndrome: ArrayLike | None = None, scale: float | None = None
    ) -> Trace:
        """Decode one frame, and record its messages and posteriors after each iteration.

        The arguments are those of ``decode``. A fallback is not traced.
        """
        samples, scale = as_scaled(as_samples(llr, self._n), scale, self.unit)
        targets = None if syndrome is None else as_syndromes(syndrome, self.code.checks)
        if samples.size != self._n or (targets is not None and targets.size != self.code.checks):
            raise ValueError(f"trace takes one frame, of shape ({self._n},)")
        first, messages, posteriors, unsatisfied, unit = self._native.trace(
            samples, scale, self.unit, targets
        )
        return Trace(first, messages, posteriors, np.array(unsatisfied, np.int64), unit, self._widths())

    @cached_property
    def identity(self) -> str | None:
        """A hash of all that affects the results, or None if a part is the user's own code."""
        # Plain options at their defaults are left out, so that one added later changes no identity.
        defaults = inspect.signature(type(self)).parameters
        parts = {
            name: _fingerprint(option)
            for name, option in self._options.items()
            if name not in defaults or option != defaults[name].default
        }
        if any(part is _UNSTORABLE for part in parts.values()):
            return None
        text = json.dumps([type(self).__name__, self._ARITHMETIC, self.code._digest, parts], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def _thread_safe(self) -> bool:
        return all(map(_is_ours, self._options.values()))

    def _widths(self) -> tuple[int, int, int] | None:
        """The bits of an input, a message and a posterior, in an integer decoder."""
        return None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[object, ...]:
        return partial(type(self), **self._options), (self.code,)

    def __repr__(self) -> str:
        options = "".join(f", {name}={option!r}" for name, option in self._options.items())
        return f"{type(self).__name__}({self.code!r}{options})"


_UNSTORABLE = object()


def _is_ours(option: object) -> bool:
    if isinstance(option, NativeDecoder):
        return option._thread_safe
    return getattr(option, "_STORABLE", True) and not hasattr(option, "decode")


def _fingerprint(option: object) -> object:
    if not getattr(option, "_STORABLE", True):
        return _UNSTORABLE
    if hasattr(option, "identity"):
        return option.identity or _UNSTORABLE
    if hasattr(option, "decode"):
        return _UNSTORABLE
    return [_options.describe(option), getattr(option, "_ARITHMETIC", None)]


@dataclass(frozen=True)
class Settings:
    """The checked options of a ``tn.Decoder``, as its schedule and its fallback need them."""

    code: Code
    rule: Rule
    precision: str | Fixed
    iterations: int
    early_stop: bool
    """Whether a zero syndrome ends a frame. It is True under a stopping criterion too."""
    weights: NDArray[np.float64] | None
    """One for each check, or None without reweighting."""
