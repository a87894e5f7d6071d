from collections.abc import Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code

__all__ = [
    "MAX_LISTED_LENGTH",
    "CheckTable",
    "blocks",
    "count_cycles",
    "find_stopping_set",
    "girth",
    "list_cycles",
    "local_girth",
    "stopping_radius",
    "stopping_set",
]

MAX_LISTED_LENGTH: int

def girth(code: Code) -> int: ...
def local_girth(code: Code) -> NDArray[np.uint32]: ...
def count_cycles(code: Code, lengths: Sequence[int]) -> list[NDArray[np.int64]]: ...
def list_cycles(code: Code, length: int, limit: int) -> NDArray[np.uint32]: ...
def stopping_set(code: Code, bits: Sequence[int]) -> list[int]: ...
def find_stopping_set(code: Code, bit: int) -> list[int]: ...
def stopping_radius(code: Code) -> NDArray[np.int64]: ...
def blocks(code: Code) -> tuple[int, list[list[int]], NDArray[np.uint32]]: ...

@final
class CheckTable:
    def __new__(cls, reach: int, step: float, min_sum: bool) -> Self: ...
    def combine(self, first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]: ...
