from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code
from tannery._core.decoder import Decoder, Settings

__all__ = ["custom", "edges", "greedy"]

def greedy(
    settings: Settings,
    *,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    skip: bool,
    thresholds: Sequence[float],
    relative: bool,
    fractions: Sequence[float],
    queues: int | None,
) -> Decoder: ...
def custom(
    settings: Settings,
    start_frame: Callable[[], Callable[..., list[int]]],
) -> Decoder: ...
def edges(code: Code) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]: ...
