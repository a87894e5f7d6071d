"""What a decoder returns."""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from tannery._core.decoder import REPORT_FIELDS, Decoded
from tannery.codes import Code

_COUNTERS = ("steps", "stalled", "writes", "refreshes", "stopped", "trials", "pinned")
_FLAGS = frozenset({"converged", "fallback_used", "stalled", "stopped"})


class DecodeResult:
    """The outcome of ``decoder.decode``.

    For a batch every field has one row or entry for each frame; for one frame that axis is absent.
    Fields are worked out when first read, and their arrays are read-only.
    """

    _code: Code
    _decoded: Decoded
    _posterior: NDArray[np.floating[Any]] | None
    _single: bool
    _has_syndrome: bool

    def __init__(
        self,
        code: Code,
        decoded: Decoded,
        posterior: NDArray[np.floating[Any]] | None,
        single: bool,
        has_syndrome: bool,
    ) -> None:
        fields = self.__dict__
        fields["_code"] = code
        fields["_decoded"] = decoded
        fields["_posterior"] = posterior
        fields["_single"] = single
        fields["_has_syndrome"] = has_syndrome

    @cached_property
    def message(self) -> NDArray[np.uint8] | None:
        """The k message bits, or None when decoding towards a syndrome."""
        return None if self._has_syndrome else self._bits(self._code.message_columns)

    @cached_property
    def bits(self) -> NDArray[np.uint8]:
        """The n sent bits."""
        return self._bits(self._code.sent)

    @cached_property
    def codeword(self) -> NDArray[np.uint8]:
        """All columns of H. It is a codeword only if the frame converged."""
        return self._bits(None)

    @cached_property
    def posterior(self) -> NDArray[np.floating[Any]] | None:
        """With ``soft=True``, the posterior LLRs of all columns."""
        return None if self._posterior is None else self._finish(self._posterior)

    @cached_property
    def llr(self) -> NDArray[np.floating[Any]] | None:
        """With ``soft=True``, the posterior LLRs of the n sent bits."""
        return None if self._posterior is None else self._finish(self._posterior[:, self._code.sent])

    @cached_property
    def converged(self) -> NDArray[np.bool_]:
        """Whether every check holds and no bit is undecided. The codeword may still be the wrong one."""
        return self._report("converged")

    @cached_property
    def fallback_used(self) -> NDArray[np.bool_]:
        """Whether the first stage failed and the frame went to the fallback."""
        return self._report("fallback_used")

    @cached_property
    def iterations(self) -> NDArray[np.int64]:
        """The iterations begun, summed over stages and trials."""
        return self._report("iterations")

    @cached_property
    def work(self) -> NDArray[np.int64]:
        """The check-to-bit messages that a serial decoder computes."""
        return self._report("work")

    @property
    def counters(self) -> Mapping[str, NDArray[Any]]:
        """What particular decoders add; the others leave these at 0, and ``pinned`` at -1.

        Residual schedules count ``steps``, message ``writes`` and ``refreshes``, and flag a
        ``stalled`` frame. A stopping criterion flags a frame that it ``stopped``. Two-stage
        decoders count ``trials`` and give the column that the successful one ``pinned``.
        """
        return MappingProxyType({name: self._report(name) for name in _COUNTERS})

    def _bits(self, columns: NDArray[np.integer[Any]] | None) -> NDArray[np.uint8]:
        return self._finish(self._decoded.bits(None if columns is None else np.asarray(columns, np.int64)))

    def _report(self, name: str) -> NDArray[Any]:
        values = self._decoded.report(REPORT_FIELDS.index(name))
        return self._finish(values.astype(np.bool_) if name in _FLAGS else values)

    def _finish(self, rows: NDArray[Any]) -> NDArray[Any]:
        rows.setflags(False)
        return rows[0] if self._single else rows

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a DecodeResult cannot be changed")

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (
            self._code,
            self._decoded.state(),
            self._posterior,
            self._single,
            self._has_syndrome,
        )

    def __repr__(self) -> str:
        if self._single:
            return f"<DecodeResult: converged={self.converged}, iterations={self.iterations}>"
        return f"<DecodeResult: {np.count_nonzero(self.converged)} of {len(self.converged)} frames converged>"


def _restore(code: Code, state: tuple[Any, Any, Any], *rest: Any) -> DecodeResult:
    return DecodeResult(code, Decoded(code._native, *state), *rest)
