import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code
from tannery._core.decoder import Decoder

__all__ = ["bit_flip_decoder", "decoder", "transform", "transform_rows"]

def bit_flip_decoder(
    code: Code, iterations: int, alpha: float, probabilities: tuple[float, ...] | None, seed: int
) -> Decoder: ...
def decoder(code: Code, method: str, triples: bool) -> Decoder: ...
def transform(code: Code, choice: str) -> tuple[int, NDArray[np.uint32], NDArray[np.uint32]]: ...
def transform_rows(
    code: Code, rows: NDArray[np.uint32], columns: NDArray[np.uint32]
) -> tuple[int, NDArray[np.uint32], NDArray[np.uint32]]: ...
