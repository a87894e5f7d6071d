from collections.abc import Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Code", "expand"]

@final
class Code:
    def __new__(
        cls,
        columns: int,
        row_starts: NDArray[np.uint32],
        row_columns: NDArray[np.uint32],
        sent: NDArray[np.uint32],
        shortened: NDArray[np.uint32],
        constraints: Sequence[Sequence[int]] = ...,
    ) -> Self: ...
    def variant(self, sent: NDArray[np.uint32], shortened: NDArray[np.uint32]) -> Code: ...
    def message_columns(self) -> NDArray[np.uint32]: ...
    def live_edges(self) -> NDArray[np.bool_]: ...
    def encode(self, messages: NDArray[np.uint8], words: NDArray[np.uint8], full: bool) -> None: ...
    def syndrome(self, words: NDArray[np.uint8], syndromes: NDArray[np.uint8]) -> None: ...

def expand(
    size: int, starts: NDArray[np.uint32], columns: NDArray[np.uint32]
) -> list[NDArray[np.uint32]]: ...
