"""A detector error model as a code with priors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt
from tannery._base.arrays import binary, numeric
from tannery.codes import Code
from tannery.codes._files.stored import library
from tannery.codes._files.textual.dem import Errors, errors

if TYPE_CHECKING:
    import stim
    from scipy.sparse import csr_array

# Shots are decoded in batches whose corrections, a byte for each bit, take this much memory.
_BATCH_BYTES = 1 << 26


class ErrorModel:
    """A detector error model of Stim, as a parity-check matrix with a prior for each column.

    Each detector is a check node. Each error is a variable node, joined to the detectors that it flips;
    the parts of a decomposed error are added up again. Errors that flip the same detectors and observables
    are merged. Those that flip nothing or never happen are dropped, and if that leaves none, one column
    that never happens stands in.

    Args:
        dem: A ``stim.DetectorErrorModel``, such as that of ``circuit.detector_error_model()``.

    Example:
        >>> import stim
        >>> dem = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.2) D1")
        >>> model = tn.quantum.ErrorModel(dem)
        >>> model.code.H.toarray().tolist(), model.llr.round(1).tolist()
        ([[1, 1, 0], [0, 1, 1]], [2.2, 2.2, 1.4])
        >>> model.predict(tn.Decoder(model.code), [[1, 0], [0, 1]]).tolist()
        [[1], [0]]
    """

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        if not isinstance(dem, library("stim", "quantum", "a detector error model").DetectorErrorModel):
            raise TypeError(
                f"dem must be a stim.DetectorErrorModel, not {type(dem).__name__}; get one from "
                "circuit.detector_error_model() or stim.DetectorErrorModel.from_file(path)"
            )
        detectors, observables, chances = _merged(errors(dem))
        self._code, self._observed = Code(detectors), Code(observables)
        with np.errstate(divide="ignore"):
            self._llr: NDArray[np.float64] = np.log1p(-chances) - np.log(chances)

    @property
    def code(self) -> Code:
        """The `tn.Code` to decode, with a row of H for each detector and a column for each error."""
        return self._code

    @property
    def observables(self) -> csr_array[np.uint8]:
        """A new SciPy CSR array with a row for each observable, and a one for each error that flips it."""
        return self._observed.H

    @property
    def llr(self) -> NDArray[np.float64]:
        """A new array with the prior of each error, ln((1 - p) / p)."""
        return self._llr.copy()

    def predict(
        self, decoder: Any, detections: ArrayLike, *, threads: int | None = None
    ) -> NDArray[np.uint8]:
        """Decode shots, and return whether each observable flipped, as ``(shots, observables)`` bits.

        Args:
            decoder: A decoder of `code` that takes a syndrome, such as `tn.Decoder` or `tn.RelayBPDecoder`.
            detections: Bits of shape ``(shots, detectors)``, as Stim's samplers give them. One shot of
                shape ``(detectors,)`` gives one row.
            threads: The most threads to use. By default, every core is used if there are enough shots.
        """
        if isinstance(decoder, type) or not adapt.has(decoder, "code", method="decode"):
            raise TypeError(f"decoder must be one such as tn.Decoder(model.code), not {decoder!r}")
        if decoder.code != self._code:
            raise ValueError(f"the decoder is for {decoder.code!r}; make one for this model's code")
        events = self._checked(detections)
        shots, batch = np.atleast_2d(events), max(64, _BATCH_BYTES // self._code.columns)
        flips = np.empty((len(shots), self._observed.checks), np.uint8)
        for first in range(0, len(shots), batch):
            result = decoder.decode(self._llr, syndrome=shots[first : first + batch], threads=threads)
            flips[first : first + batch] = self._observed.syndrome(result.bits)
        return flips if events.ndim == 2 else flips[0]

    def _checked(self, detections: ArrayLike) -> NDArray[np.uint8]:
        events, width = numeric("detections", detections), self._code.checks
        if events.ndim not in (1, 2) or events.shape[-1] != width:
            cure = {
                (-(-width // 8),): "sample them without bit_packed=True",
                (width + self._observed.checks,): "sample them with separate_observables=True",
            }.get(events.shape[-1:], f"give (shots, {width})")
            raise ValueError(
                f"detections have shape {events.shape}, but the model has {width} detectors; {cure}"
            )
        return binary("detections", events)

    def __repr__(self) -> str:
        sizes = f"{self._code.checks} detectors, {self._code.columns} errors"
        return f"<ErrorModel: {sizes}, {self._observed.checks} observables>"


def _merged(found: Errors) -> Errors:
    """The distinct columns, in the order in which they first come."""
    from scipy.sparse import csr_array, vstack

    both = vstack([found.detectors, found.observables], format="csc")
    both.sort_indices()
    columns: dict[bytes, tuple[int, float]] = {}
    for column, p in enumerate(found.probabilities.tolist()):
        flipped = both.indices[both.indptr[column] : both.indptr[column + 1]]
        if p == 1 and flipped.size:
            raise ValueError(
                f"error {column} of the model has a probability of 1, and so no finite LLR; "
                "apply it in the circuit as a gate, or lower its probability"
            )
        if p and flipped.size:
            first, q = columns.get(flipped.tobytes(), (column, 0.0))
            columns[flipped.tobytes()] = first, p + q - 2 * p * q
    if not columns:
        detectors, observables = (csr_array(np.zeros((part.shape[0], 1), np.uint8)) for part in found[:2])
        return Errors(detectors, observables, np.zeros(1))
    kept, chances = map(np.array, zip(*columns.values(), strict=True))
    return Errors(found.detectors[:, kept], found.observables[:, kept], chances)
