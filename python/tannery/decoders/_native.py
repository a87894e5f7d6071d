"""What the decoders that run in the core have in common."""

from __future__ import annotations

from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from tannery._base import adapt
from tannery._base import checks as checked
from tannery._base import identity as identities
from tannery._base.cached import cached_property
from tannery._base.identity import Computed, Declared, Option
from tannery._core import decoder as _core_decoder
from tannery.codes import Code
from tannery.decoders._inputs import (
    LARGEST_SCALE,
    LEAST_SCALE,
    as_samples,
    as_scaled,
    as_syndromes,
    doubt_priors,
)
from tannery.decoders._result import DecodeResult
from tannery.decoders._trace import Trace


class NativeDecoder(Declared):
    """A decoder of the core. A subclass checks its options, builds it, and passes on both.

    The options become attributes, and give the ``repr``, the pickle and the identity, so the
    subclass must take ``(code, **options)``.
    """

    code: Code
    unit: float

    _native: _core_decoder.Decoder
    _options: dict[str, Any]
    _n: int
    _usual_threads: int | None
    _soft_bits = 32

    def __init_subclass__(cls, **declared: Any) -> None:
        # A user's constructor has defaults of its own, which may be edited, so all its options count.
        if "__init__" in vars(cls):
            declared.setdefault("omitted", {})
        super().__init_subclass__(**declared)

    def __init__(
        self, code: Code, native: _core_decoder.Decoder, options: dict[str, Any], *, unit: float = 1.0
    ) -> None:
        self.__dict__.update(options, code=code, unit=unit, _native=native, _options=options, _n=code.n)
        # The user's own code is called from the calling thread alone, unless they ask for more.
        checked.settle(self, _usual_threads=None if all(map(_is_thread_safe, options.values())) else 1)

    def decode(
        self,
        llr: ArrayLike,
        *,
        syndrome: ArrayLike | None = None,
        soft: bool = False,
        scale: float | None = None,
        threads: int | None = None,
    ) -> DecodeResult:
        """Decode one frame or a batch, and return a `tn.DecodeResult`.

        Args:
            llr: ln(P(0) / P(1)) for each sent bit, as floats or signed integers of shape ``(n,)`` or
                ``(frames, n)``. Positive means 0, zero or masked is an erasure, and infinite is certain.
            syndrome: Look for the word with this syndrome, ``(checks,)`` or ``(frames, checks)``, instead
                of a codeword. One row of ``llr`` may then serve every frame.
            soft: Whether the result keeps the posteriors too.
            scale: The LLR is the input times this. It defaults to 1 for floats, and to ``unit`` for
                integers.
            threads: The most threads to use. By default, every core is used if the batch is large enough.
        """
        is_checked = scale is None or (type(scale) is float and LEAST_SCALE <= scale <= LARGEST_SCALE)
        if not (is_checked and type(llr) is np.ndarray and self._native.takes(llr)):
            llr, scale = as_scaled(as_samples(llr, self._n), scale, self.unit)
        if threads is None:
            threads = self._usual_threads
        elif not (type(threads) is int and 0 < threads <= 4096):
            threads = checked.integer("threads", threads, 1, 4096)
        if syndrome is not None:
            syndrome = as_syndromes(syndrome, self.code.checks)
            if scale is None:
                doubt_priors(llr)
        decoded, posterior = self._native.decode(
            llr, scale, self.unit, syndrome, self._soft_bits if soft else 0, threads
        )
        return DecodeResult(self.code, decoded, posterior)

    def trace(
        self, llr: ArrayLike, *, syndrome: ArrayLike | None = None, scale: float | None = None
    ) -> Trace:
        """Decode one frame, and return a `tn.Trace` of its messages and posteriors after each iteration.

        Only a `tn.Decoder` can be traced; the other decoders raise ValueError. A fallback is not traced.

        Args:
            llr: The LLRs of one frame, of shape ``(n,)``.
            syndrome: Look for the word with this syndrome, ``(checks,)``, instead of a codeword.
            scale: The LLR is the input times this, as in `decode`.
        """
        samples, scale = as_scaled(as_samples(llr, self._n), scale, self.unit)
        targets = None if syndrome is None else as_syndromes(syndrome, self.code.checks)
        if samples.size != self._n or (targets is not None and targets.size != self.code.checks):
            raise ValueError(f"trace takes one frame, of shape ({self._n},)")
        if targets is not None and scale is None:
            doubt_priors(samples)
        first, messages, posteriors, unsatisfied, unit, residuals = self._native.trace(
            samples, scale, self.unit, targets
        )
        counts = np.array(unsatisfied, np.int64)
        return Trace(first, messages, posteriors, counts, unit, self._widths(), residuals, self.code)

    @Computed
    def identity(self) -> str | None:
        """A hash of all that affects the results, or None if a part is your own and has no identity."""
        return None if adapt.overrides(self, "decode") else self._digest

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may run it on several threads. It may unless a part is your own code."""
        return self._usual_threads is None and not adapt.overrides(self, "decode")

    @cached_property
    def _digest(self) -> str | None:
        return identities.digest(self)

    def _hashed(self) -> object:
        parts = {name: identities.of_part(option) for name, option in self._chosen(self._options).items()}
        return [self._tag, self._revision, self.code._digest, parts]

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


def _is_thread_safe(option: object) -> bool:
    if isinstance(option, Option):
        return not option._is_users
    return not adapt.has(option, method="decode") or adapt.traits(option).thread_safe
