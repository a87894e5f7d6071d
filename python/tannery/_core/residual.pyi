from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code
from tannery._core.decoder import Decoder, Rule

__all__ = ["custom", "edges", "greedy"]

def greedy(
    code: Code,
    rule: Rule,
    iterations: int,
    early_stop: bool,
    *,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    threshold: float,
    fraction: float,
    skip: bool,
) -> Decoder: ...
def custom(
    code: Code,
    rule: Rule,
    iterations: int,
    early_stop: bool,
    start_frame: Callable[[], Callable[..., list[int]]],
) -> Decoder: ...
def edges(code: Code) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]: ...
