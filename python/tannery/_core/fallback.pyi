import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code
from tannery._core.decoder import Decoder

__all__ = [
    "MOST_EXHAUSTIVE",
    "cascade",
    "keep_certain",
    "multi_stage",
    "osd",
    "perturbed",
    "stop_not_falling",
    "stop_settled",
    "stop_unchanged",
    "two_stage",
    "unreliable_paths",
]

MOST_EXHAUSTIVE: int

def cascade(first: Decoder, second: Decoder) -> Decoder: ...
def keep_certain(decoder: Decoder, first: Decoder, doubts_first: bool) -> Decoder: ...
def multi_stage(first: Decoder, changes: bool, erased: int, limit: int) -> Decoder: ...
def osd(first: Decoder, search: tuple[int, int, bool], mean: bool) -> Decoder: ...
def perturbed(
    first: Decoder,
    limits: tuple[int, int, int],
    noise: float,
    memory: tuple[float, float],
    osd: bool,
    seed: int,
) -> Decoder: ...
def stop_not_falling(first: Decoder, most: int, window: int) -> Decoder: ...
def stop_settled(first: Decoder, tolerance: float, patience: int) -> Decoder: ...
def stop_unchanged(first: Decoder, window: int) -> Decoder: ...
def two_stage(
    first: Decoder,
    trials: int,
    iterations: int,
    eta: float,
    second_stop: bool,
    gamma: int,
    tau: int,
    longest: int | None,
    seed: int | None,
    variant: tuple[bool, bool, bool],
) -> Decoder: ...
def unreliable_paths(
    code: Code, llr: NDArray[np.float64], unsatisfied: NDArray[np.uint32], longest: int, printed: bool
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.bool_]]: ...
