from collections.abc import Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Channel"]

_Complex: TypeAlias = tuple[NDArray[np.float64], NDArray[np.float64] | None]

@final
class Channel:
    @staticmethod
    def gaussian(
        points: Sequence[Sequence[float]],
        exact: bool,
        snr: float,
        exceptions: Sequence[tuple[int, int, float]],
        fading: bool,
    ) -> Channel: ...
    @staticmethod
    def discrete(chance: float, spared: float, hit: float) -> Channel: ...
    def transmit(
        self, words: NDArray[np.uint8], seed: int, frames: NDArray[np.uint64], llr: NDArray[np.float32]
    ) -> None: ...
    def demap(self, received: _Complex, gains: _Complex | None, llr: NDArray[np.float32]) -> None: ...
