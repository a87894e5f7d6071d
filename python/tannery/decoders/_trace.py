"""The history of one frame, and its export as test vectors."""

from __future__ import annotations

import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._base import atomic
from tannery.codes import Code


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """What ``decoder.trace`` returns: one frame's state after each iteration.

    Values are LLRs, also in an integer decoder. Row 0 is the state after the first iteration.

    Attributes:
        input: ``(columns,)``, the LLR of each column as the decoder holds it before it starts.
        messages: ``(iterations, edges)``, the check-to-variable messages. Edges are in the order of
            ``code.H.data``: row by row, and by ascending column. An edge that is not used holds 0.
        posteriors: ``(iterations, columns)``, the posterior of each variable node.
        unsatisfied: ``(iterations,)``, the number of checks that the signs of the posteriors violate.
        unit: The LLR of one integer step in this frame, or None for a float decoder.
        residuals: ``(iterations, edges)``, each edge's residual at the *start* of each iteration. It is
            None under a static or sign-based schedule.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> trace = tn.Decoder(code, schedule="flooding", rule="min-sum").trace([4.0, 1.0, -2.0])
        >>> trace.unsatisfied.tolist(), trace.posteriors.tolist()
        ([1, 0], [[5.0, 3.0, -1.0], [3.0, 3.0, 3.0]])
    """

    input: NDArray[np.float64]
    messages: NDArray[np.float64]
    posteriors: NDArray[np.float64]
    unsatisfied: NDArray[np.int64]
    unit: float | None = None
    _widths: tuple[int, int, int] | None = None
    residuals: NDArray[np.float64] | None = None
    _code: Code | None = None

    def __post_init__(self) -> None:
        for array in (self.input, self.messages, self.posteriors, self.unsatisfied, self.residuals):
            if array is not None:
                array.setflags(write=False)

    @property
    def iterations(self) -> int:
        """The number of iterations recorded."""
        return len(self.unsatisfied)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the arrays to a NumPy ``.npz`` file, under the names of their attributes.

        Args:
            path: The file to write.
        """
        names = ("input", "messages", "posteriors", "unsatisfied", "unit", "residuals")
        arrays: dict[str, Any] = {name: value for name in names if (value := getattr(self, name)) is not None}
        with atomic.replacing(path) as file:
            np.savez_compressed(file, **arrays)

    def save_hex(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write an integer decoder's test vectors for Verilog's ``$readmemh``, and return their paths.

        Each file has one value on each line, and the iterations follow one another. ``input.hex``,
        ``messages.hex`` and ``posteriors.hex`` are in two's complement, in units, and as wide as
        ``widths.hex`` says. ``decisions.hex`` has a bit for each posterior, and ``unsatisfied.hex`` a count
        for each iteration. ``edge_checks.hex`` and ``edge_columns.hex`` list the edges, and ``live.hex``
        has a 1 for each that takes part in decoding.

        Args:
            folder: Where the files go. It is made if it does not exist.

        Example:
            >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), precision=tn.Fixed(6, 5, 8, 2))
            >>> paths = decoder.trace([3.0, 2.0, -1.0]).save_hex("vectors")
            >>> paths[0].name, paths[0].read_text().split()
            ('input.hex', ['0c', '08', '3c'])
        """
        if self.unit is None or self._widths is None:
            raise ValueError("hex files need an integer decoder; use precision i8, i16 or tn.Fixed")
        tables: dict[str, tuple[NDArray[Any], int]] = {
            "input": (self.input / self.unit, self._widths[0]),
            "messages": (self.messages / self.unit, self._widths[1]),
            "posteriors": (self.posteriors / self.unit, self._widths[2]),
            "unsatisfied": (self.unsatisfied, 32),
            "widths": (np.array(self._widths), 8),
            # A column that its check sets afterwards is a 1 even with a posterior of -0.
            "decisions": (np.signbit(self.posteriors), 4),
        }
        if (code := self._code) is not None:
            tables["edge_checks"] = np.repeat(np.arange(code.checks), np.diff(code._row_starts)), 32
            tables["edge_columns"] = code._row_columns, 32
            tables["live"] = code._native.live_edges(), 4
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = [Path(folder, f"{name}.hex") for name in tables]
        # No file is replaced until all are written, so that they always belong together.
        with ExitStack() as stack:
            for path, (values, bits) in zip(paths, tables.values(), strict=True):
                # A shortened column is certain, which a chip shows as its largest value.
                steps = np.rint(np.clip(values.astype(float), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1))
                file = stack.enter_context(atomic.replacing(path))
                np.savetxt(file, steps.astype(np.int64).ravel() % 2**bits, fmt=f"%0{-(-bits // 4)}x")
                file.flush()
        return paths

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        return f"<Trace: {self.iterations} iterations, {self.messages.shape[1]} edges>"
