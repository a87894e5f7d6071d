from collections.abc import Sequence
from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.channel import Channel
from tannery._core.decoder import Decoder

__all__ = ["Link", "draw_messages"]

_Column: TypeAlias = NDArray[np.int64]

@final
class Link:
    def __new__(cls, decoder: Decoder, groups: Sequence[Sequence[int]]) -> Self: ...
    @property
    def batch(self) -> int: ...
    def run(
        self, channel: Channel, seed: int, start: int, stop: int
    ) -> tuple[_Column, list[_Column], list[tuple[str, _Column]]]: ...

def draw_messages(seed: int, frames: NDArray[np.uint64], messages: NDArray[np.uint8]) -> None: ...
