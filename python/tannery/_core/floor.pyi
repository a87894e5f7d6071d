from collections.abc import Sequence
from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.decoder import Decoder
from tannery._core.sets import Orbits

__all__ = ["FAILED", "MAX_COLUMNS", "WIDTH", "Directions", "Mixture", "Sampler"]

_Numbers: TypeAlias = NDArray[np.uint64]
_Floats: TypeAlias = NDArray[np.float32]

FAILED: int
MAX_COLUMNS: int
WIDTH: float

@final
class Directions:
    def __new__(cls, orbits: Orbits, sets: Sequence[Sequence[int]], images: bool) -> Self: ...
    def counts(self) -> list[int]: ...

@final
class Mixture:
    def __new__(
        cls,
        directions: Directions,
        shifts: Sequence[float],
        tilts: Sequence[Sequence[float]],
        shares: Sequence[float],
    ) -> Self: ...
    def ratios(self, noise: _Floats, threads: int) -> NDArray[np.float64]: ...
    def blame(self, noise: _Floats, threads: int) -> NDArray[np.float64]: ...

@final
class Sampler:
    def __new__(
        cls,
        decoder: Decoder,
        guide: Decoder | None,
        guide_scores: bool,
        seed: int,
        sigma: float,
        threads: int,
    ) -> Self: ...
    def draw(self, numbers: _Numbers, directions: Directions, recipes: _Floats, noise: _Floats) -> None: ...
    def llrs(self, numbers: _Numbers, noise: _Floats) -> _Floats: ...
    def scores(self, numbers: _Numbers, noise: _Floats) -> NDArray[np.uint32]: ...
    def step(self, numbers: _Numbers, sizes: _Floats, level: int, noise: _Floats) -> NDArray[np.uint32]: ...
    def snapshots(self, numbers: _Numbers, noise: _Floats) -> list[list[int] | None]: ...
