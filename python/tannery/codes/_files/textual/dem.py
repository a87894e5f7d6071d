"""Stim's detector error models, with a row for each detector and a column for each error."""

from __future__ import annotations

import itertools
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files.stored import ContentError, StoredCode, check_size, library, library_faults

if TYPE_CHECKING:
    import stim
    from scipy.sparse import csr_array

_INSTRUCTION = re.compile(
    rb"(?im)^[ \t]*(?:error(?:\[.{0,200}\])?\(.{1,40}\)|detector\b.{0,200}?)[ \t]+[DL]\d"
)
_DEEPEST = 100


class Errors(NamedTuple):
    """The errors of a model, in order and unmerged. Each is a column of both matrices."""

    detectors: csr_array[np.uint8]
    observables: csr_array[np.uint8]
    probabilities: NDArray[np.float64]


class _Block(NamedTuple):
    """Some instructions, with their detectors counted from the shift at their start."""

    probabilities: NDArray[np.float64]
    targets: NDArray[np.int64]
    """For each target: its error, 1 for a detector or 0 for an observable, and its number."""
    detectors: int
    observables: int
    shift: int


def is_dem(text: bytes) -> bool:
    return _INSTRUCTION.search(text, 0, 1 << 16) is not None


def read(text: bytes) -> StoredCode:
    stim = library("stim", "quantum", "a detector error model")
    # Stim's parser recurses, and would overflow the stack.
    braces = re.findall(rb"#.*|\[[^\]\n]*|([{}])", text)
    if max(itertools.accumulate((brace == b"{") - (brace == b"}") for brace in braces), default=0) > _DEEPEST:
        raise ContentError(f"the blocks are nested past the limit of {_DEEPEST}")
    with library_faults("detector error model"):
        model = stim.DetectorErrorModel(text.replace(b"\x1a", b"").decode() + "\n")
    found = errors(model)
    if not len(found.probabilities):
        raise ContentError("the model has no error, so H would have no column")
    return StoredCode(found.detectors)


def errors(model: stim.DetectorErrorModel) -> Errors:
    """The detectors, the observables and the probability of each error. A target named twice cancels."""
    from scipy.sparse import csr_array

    block = _unrolled(model)

    def matrix(kind: int, height: int) -> csr_array[np.uint8]:
        columns, _, rows = block.targets[block.targets[:, 1] == kind].T
        counts = csr_array(
            (np.ones(len(rows), np.uint8), (rows, columns)), (height, len(block.probabilities))
        )
        counts.data %= 2
        counts.eliminate_zeros()
        return counts

    return Errors(matrix(1, block.detectors), matrix(0, block.observables), block.probabilities)


def _unrolled(model: stim.DetectorErrorModel) -> _Block:
    """Stim's ``flattened`` would carry out a repeat of any length, where this first checks its size."""
    probabilities: list[Any] = [np.zeros(0)]
    targets: list[Any] = [np.zeros((0, 3), np.int64)]
    detectors = observables = shift = count = edges = 0
    for instruction in model:
        block = _repeated(instruction) if instruction.type == "repeat" else _single(instruction)
        if block.detectors:
            detectors = max(detectors, shift + block.detectors)
        observables, edges = max(observables, block.observables), edges + len(block.targets)
        check_size(max(detectors, observables), max(1, count + len(block.probabilities)), edges)
        probabilities.append(block.probabilities)
        targets.append(_moved(block.targets, count, shift if block.detectors else 0))
        count, shift = count + len(block.probabilities), shift + block.shift
    return _Block(np.concatenate(probabilities), np.concatenate(targets), detectors, observables, shift)


def _single(instruction: Any) -> _Block:
    given = instruction.targets_copy()
    shift = given.pop() if instruction.type == "shift_detectors" else 0
    named = [(0, each.is_relative_detector_id(), each.val) for each in given if not each.is_separator()]
    detectors, observables = (
        max((n + 1 for _, kind, n in named if kind == wanted), default=0) for wanted in (1, 0)
    )
    probability = instruction.args_copy() if instruction.type == "error" else []
    targets = np.array(named if probability else [], np.int64).reshape(-1, 3)
    return _Block(np.array(probability, np.float64), targets, detectors, observables, shift)


def _repeated(repeat: Any) -> _Block:
    body, times = _unrolled(repeat.body_copy()), repeat.repeat_count
    detectors = body.detectors + (times - 1) * body.shift if body.detectors and times else 0
    count = len(body.probabilities)
    check_size(detectors, max(1, times * count), times * len(body.targets))
    turns = np.arange(times if count else 0)[:, None]
    targets = _moved(body.targets, turns * count, turns * (body.shift if detectors and times > 1 else 0))
    probabilities = np.tile(body.probabilities, len(turns))
    return _Block(probabilities, targets.reshape(-1, 3), detectors, body.observables, times * body.shift)


def _moved(targets: NDArray[np.int64], errors: Any, detectors: Any) -> NDArray[np.int64]:
    error, kind, number = targets.T
    return np.stack(np.broadcast_arrays(error + errors, kind, number + kind * detectors), axis=-1)
