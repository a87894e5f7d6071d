"""The history of one frame, and its export as test vectors."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """One frame's state after each iteration, in true LLRs. Row 0 follows the first iteration.

    Attributes:
        input: ``(columns,)``, the LLR of each column as the decoder holds it before it starts.
        messages: ``(iterations, edges)``, from check to bit. Edges are in the order of
            ``code.H.data``: row by row, and by ascending column. One that takes no part holds 0.
        posteriors: ``(iterations, columns)``.
        unsatisfied: ``(iterations,)``, the checks that the signs of the posteriors violate.
        unit: The LLR of one integer step in this frame, or None for a float decoder.
    """

    input: NDArray[np.float64]
    messages: NDArray[np.float64]
    posteriors: NDArray[np.float64]
    unsatisfied: NDArray[np.int64]
    unit: float | None = None
    _widths: tuple[int, int, int] | None = None

    def __post_init__(self) -> None:
        for array in (self.input, self.messages, self.posteriors, self.unsatisfied):
            array.setflags(write=False)

    @property
    def iterations(self) -> int:
        """The number of iterations recorded."""
        return len(self.unsatisfied)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the arrays, under the names of their attributes, to a NumPy ``.npz`` file."""
        arrays: dict[str, Any] = {
            name: getattr(self, name) for name in ("input", "messages", "posteriors", "unsatisfied")
        }
        if self.unit is not None:
            arrays["unit"] = self.unit
        with Path(path).open("wb") as file:
            np.savez_compressed(file, **arrays)

    def save_hex(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write ``input.hex``, ``messages.hex``, ``posteriors.hex`` and ``unsatisfied.hex``.

        Each has one two's complement value to a line, in units and at the decoder's width, with
        iteration after iteration, as Verilog's ``$readmemh`` loads them. Returns their paths.
        """
        if self.unit is None or self._widths is None:
            raise ValueError("hex files need an integer decoder; use precision i8, i16 or tn.Fixed")
        tables = {
            "input": (self.input / self.unit, self._widths[0]),
            "messages": (self.messages / self.unit, self._widths[1]),
            "posteriors": (self.posteriors / self.unit, self._widths[2]),
            "unsatisfied": (self.unsatisfied, 32),
        }
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = [Path(folder, f"{name}.hex") for name in tables]
        for path, (values, bits) in zip(paths, tables.values(), strict=True):
            # A shortened column is certain, which a chip shows as its largest value.
            steps = np.rint(np.clip(values, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)).astype(np.int64)
            np.savetxt(path, steps.ravel() % 2**bits, fmt=f"%0{-(-bits // 4)}x")
        return paths

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        return f"<Trace: {self.iterations} iterations, {self.messages.shape[1]} edges>"
