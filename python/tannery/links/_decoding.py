"""The link that a decoder stands for: encode, send, decode, count."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, identity
from tannery._base import checks as checked
from tannery._base.cached import cached_property
from tannery._core import experiment as _core_experiment
from tannery.chains import ChainResult
from tannery.channels._channel import native_kind
from tannery.codes import Code
from tannery.decoders import DecodeResult
from tannery.decoders._native import NativeDecoder
from tannery.links import _sending
from tannery.links._contracts import Link
from tannery.links._link import BuiltInLink, Columns, frame_numbers

# A decoder that is called from Python gets about this many LLRs at a time.
_LLRS_PER_CALL = 2**19


@dataclass(frozen=True, eq=False)
class DecoderLink(BuiltInLink):
    """The whole loop runs in the core unless the code, the channel or the decoder is the user's."""

    decoder: Any

    def __post_init__(self) -> None:
        code = self.decoder.code
        if isinstance(code, type) or not adapt.has(code, "k", "n", method="encode"):
            raise TypeError(
                f"a decoder's code must be a tn.Code, or have k, n and encode, and {adapt.readable(code)} "
                "is neither; for a matrix, use tn.Code(H)"
            )
        k, n = (
            checked.integer(f"{name} of {adapt.readable(code)}", size)
            for name, size in (("k", code.k), ("n", code.n))
        )
        if not k or not n:
            raise ValueError(f"{code!r} has k = {k} and n = {n}; a simulation needs both above 0")
        checked.settle(self, k=k)

    @property
    def n(self) -> int:
        return int(self.decoder.code.n)

    @cached_property
    def identity(self) -> str | None:
        """Changes when the counts could. It is None if the decoder's or the code's is."""
        parts = adapt.text_identity(self.decoder), adapt.text_identity(self.decoder.code)
        groups = {name: positions.tolist() for name, positions in self._groups.items()}
        return None if None in parts else identity.sha256([*parts, groups])

    @property
    def thread_safe(self) -> bool:
        code = self.decoder.code
        return adapt.traits(self.decoder).thread_safe and (
            not adapt.overrides(code, "encode") or adapt.traits(code).thread_safe
        )

    @property
    def batch(self) -> int:
        return self._native.batch if self._native else adapt.traits(self.decoder).batch

    def check(self, channel: object) -> None:
        _sending.check_channel(self.decoder.code, channel)

    def frames(self, channel: object, seed: int, numbers: ArrayLike) -> _sending.Frames:
        """The messages, ``(frames, k)``, and the LLRs, ``(frames, n)``, that `run` gives these frames."""
        return _sending.frames(self.decoder.code, channel, checked.seed(seed), frame_numbers(numbers))

    @property
    def _groups(self) -> dict[str, NDArray[np.int64]]:
        return self.decoder.code._message_groups if isinstance(self.decoder.code, Code) else {}

    @cached_property
    def _native(self) -> _core_experiment.Link | None:
        decoder = self.decoder
        if not isinstance(decoder, NativeDecoder) or adapt.overrides(decoder, "decode"):
            return None
        return _core_experiment.Link(decoder._native, [group.tolist() for group in self._groups.values()])

    def _run(self, channel: object, seed: int, start: int, stop: int) -> Columns:
        kind = native_kind(channel)
        if not self._native or not kind or adapt.overrides(self.decoder.code, "encode"):
            return self._run_in_python(channel, seed, start, stop)
        bit_errors, groups, reports = self._native.run(
            kind._build(self.n, self.rate), kind._key(seed), start, stop
        )
        always = {name: np.zeros(stop - start, np.int64) for name in adapt.COUNTERS}
        return {
            "bit_errors": bit_errors,
            **always,
            **dict(reports),
            **dict(zip(self._groups, groups, strict=True)),
        }

    def _run_in_python(self, channel: object, seed: int, start: int, stop: int) -> Columns:
        unit = self.batch if native_kind(channel) else max(self.batch, _sending.BLOCK)
        return self.count(partial(_sending.frames, self.decoder.code, channel, seed), start, stop, unit)

    def count(
        self, make: Callable[[NDArray[np.uint64]], _sending.Frames], start: int, stop: int, unit: int
    ) -> Columns:
        """Decode from Python the frames that ``make`` gives for their numbers, in multiples of ``unit``."""
        decoder, groups = self.decoder, self._groups
        columns = {name: np.zeros(stop - start, np.int64) for name in ("bit_errors", *groups)}
        step = max(1, _LLRS_PER_CALL // self.n // unit) * unit
        for first in range(start, stop, step):
            numbers = np.arange(first, min(first + step, stop), dtype=np.uint64)
            messages, llr = make(numbers)
            result = self.result(llr)
            wrong = adapt.returned_message(decoder, result, (len(numbers), self.k)) != messages
            found = {"bit_errors": wrong.sum(axis=1)}
            if isinstance(result, ChainResult):
                found |= result._summable()
            else:
                found |= adapt.returned_counters(decoder, result, len(numbers))
            found |= {name: wrong[:, positions].sum(axis=1) for name, positions in groups.items()}
            if self._native and isinstance(result, DecodeResult):
                found |= result._summable()
            for name, values in found.items():
                if name not in columns:
                    columns[name] = np.zeros(stop - start, np.int64)
                columns[name][first - start :][: len(numbers)] = values
        return columns

    def result(self, llr: NDArray[np.float32]) -> Any:
        # Our own decoders would start threads of their own, on top of those of the simulation.
        return self.decoder.decode(llr, **({} if adapt.overrides(self.decoder, "decode") else {"threads": 1}))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.decoder,)


def as_link(decoder: Any) -> Link:
    """The link that runs a decoder. A link is returned as it is."""
    if isinstance(decoder, type):
        raise TypeError(f"{decoder.__name__} is a class; make one, as in {decoder.__name__}(...)")
    if adapt.has(decoder, "k", method="run"):
        link: Link = decoder
        return link
    if adapt.has(decoder, "code", method="decode"):
        return DecoderLink(decoder)
    raise TypeError(
        f"cannot simulate this {type(decoder).__name__}; give a decoder such as tn.Decoder(code), which has "
        "code and decode(llr), or a link, which has k and run(channel, seed, start, count)"
    )
