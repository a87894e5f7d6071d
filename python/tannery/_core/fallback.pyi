import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code
from tannery._core.decoder import Decoder

__all__ = ["MOST_EXHAUSTIVE", "cascade", "osd", "unreliable_paths"]

MOST_EXHAUSTIVE: int

def cascade(first: Decoder, second: Decoder) -> Decoder: ...
def osd(first: Decoder, exhaustive: int, sweep: int) -> Decoder: ...
def unreliable_paths(
    code: Code, llr: NDArray[np.float64], unsatisfied: NDArray[np.uint32], longest: int
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.bool_]]: ...
