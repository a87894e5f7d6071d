from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code

__all__ = ["lift", "peg", "regular", "sample"]

_Rows: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.uint32]]

def peg(
    bit_degrees: Sequence[int],
    checks: int,
    check_degrees: Sequence[int] | None,
    required: bool,
    criteria: Sequence[str],
    horizon: int | None,
    standing: Code | None,
    seed: int,
    progress: Callable[[int, int], object],
) -> tuple[_Rows, list[list[int]]]: ...
def regular(bits: int, checks: int, degree: int, girth: int, seed: int) -> _Rows: ...
def lift(
    columns: Sequence[Sequence[int]], rows: int, size: int, girth: int, attempts: int, seed: int
) -> _Rows | None: ...
def sample(bound: int, count: int, seed: int) -> NDArray[np.uint32]: ...
