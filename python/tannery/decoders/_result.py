"""What a decoder returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._core.decoder import COUNTERS, Decoded
from tannery.codes import Code

_FIELDS = ("converged", "fallback_used", "iterations", "work")
# The counters of a pickle that does not name its own.
_UNNAMED = (*_FIELDS, "steps", "stalled", "writes", "refreshes", "stopped", "trials", "pinned")


class DecodeResult:
    """What ``decoder.decode`` returns.

    For a batch, every field has one row or entry for each frame. For one frame, that axis is absent.
    Fields are computed when they are first read, and their arrays are read-only.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 0], [0, 1, 1]]), rule="min-sum")
        >>> result = decoder.decode([[4.0, 1.0, -2.0], [-1.0, -3.0, -2.0]], soft=True)
        >>> result.message.tolist(), result.iterations.tolist()
        ([[0], [1]], [1, 0])
        >>> result.llr[0].tolist()
        [5.0, 3.0, 3.0]
    """

    # Slots and plain properties keep a call on one frame short; cached_property takes a lock.
    __slots__ = ("_code", "_decoded", "_known", "_message", "_posterior")

    def __init__(self, code: Code, decoded: Decoded, posterior: NDArray[np.floating[Any]] | None) -> None:
        self._code = code
        self._decoded = decoded
        self._posterior = posterior
        self._known: dict[str, NDArray[Any]] = {}
        self._message: NDArray[np.uint8] | None = None

    @property
    def message(self) -> NDArray[np.uint8] | None:
        """The k message bits, or None when decoding towards a syndrome."""
        if self._message is None:
            self._message = self._decoded.message()
        return self._message

    @property
    def bits(self) -> NDArray[np.uint8]:
        """The n sent bits."""
        if "bits" not in self._known:
            self._known["bits"] = self._decoded.bits()
        return self._known["bits"]

    @property
    def codeword(self) -> NDArray[np.uint8]:
        """The decisions on all columns of H. They form a codeword only if the frame converged."""
        if "codeword" not in self._known:
            self._known["codeword"] = self._decoded.codeword()
        return self._known["codeword"]

    @property
    def posterior(self) -> NDArray[np.floating[Any]] | None:
        """With ``soft=True``, the posterior LLRs of all columns."""
        return None if self._posterior is None else self._finish(self._posterior)

    @property
    def llr(self) -> NDArray[np.floating[Any]] | None:
        """With ``soft=True``, the posterior LLRs of the n sent bits."""
        if self._posterior is not None and "llr" not in self._known:
            self._known["llr"] = self._finish(self._posterior.take(self._code.sent, axis=1))
        return self._known.get("llr")

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether every check is satisfied and no bit is undecided. The word may still be the wrong one."""
        return self._report("converged")

    @property
    def fallback_used(self) -> NDArray[np.bool_]:
        """Whether the first stage failed and the frame went to the fallback."""
        return self._report("fallback_used")

    @property
    def iterations(self) -> NDArray[np.int64]:
        """The iterations begun, summed over stages and trials."""
        return self._report("iterations")

    @property
    def work(self) -> NDArray[np.int64]:
        """The number of check-to-variable messages that a serial decoder would compute."""
        return self._report("work")

    @property
    def counters(self) -> Mapping[str, NDArray[Any]]:
        """Counters that only some decoders use. The others leave them at 0, and ``pinned`` at -1.

        Residual schedules count ``steps``, ``writes`` of check-to-variable messages and ``refreshes`` of
        variable-to-check messages, and flag a frame that has ``stalled``. A stopping criterion flags a
        frame that it ``stopped``. Two-stage decoders count ``trials``, and ``pinned`` is the column whose
        LLR was forced in the trial that succeeded. `tn.RelayBPDecoder` counts ``legs``.
        """
        return {name: self._report(name) for name in COUNTERS if name not in _FIELDS}

    def _summable(self) -> dict[str, NDArray[Any]]:
        """The counters that a simulation adds up, as far as any frame has used them."""
        names = (name for name, kind in COUNTERS.items() if kind != "Column")
        return {name: self._report(name) for name in names if self._report(name).any()}

    def _report(self, name: str) -> NDArray[Any]:
        if name not in self._known:
            values = self._decoded.report(list(COUNTERS).index(name))
            self._known[name] = self._finish(
                values.astype(np.bool_) if COUNTERS[name].endswith("Stage") else values
            )
        return self._known[name]

    def _finish(self, rows: NDArray[Any]) -> NDArray[Any]:
        rows.setflags(write=False)
        return rows[0] if self._decoded.single else rows

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self._code, self._decoded.state(), self._posterior, tuple(COUNTERS))

    def __repr__(self) -> str:
        if self._decoded.single:
            return f"<DecodeResult: converged={self.converged}, iterations={self.iterations}>"
        return f"<DecodeResult: {np.count_nonzero(self.converged)} of {len(self.converged)} frames converged>"


def _restore(
    code: Code,
    state: tuple[Any, Any, Any, bool],
    posterior: NDArray[np.floating[Any]] | None,
    counters: tuple[str, ...] = _UNNAMED,
) -> DecodeResult:
    return DecodeResult(code, Decoded(code._native, *state, counters), posterior)
