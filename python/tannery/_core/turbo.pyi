from collections.abc import Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.channel import Channel

__all__ = ["Convolutional", "random_interleaver"]

@final
class Convolutional:
    def __new__(
        cls,
        feedforward: Sequence[int],
        feedback: int,
        k: int,
        terminated: Sequence[bool],
        interleaver: NDArray[np.uint32],
        sent: NDArray[np.uint32],
    ) -> Self: ...
    def encode(self, messages: NDArray[np.uint8], words: NDArray[np.uint8]) -> None: ...
    def decode(
        self,
        llr: NDArray[np.float32],
        priors: NDArray[np.float32] | None,
        posteriors: NDArray[np.float32],
        exact: bool,
        iterations: int,
        threads: int,
    ) -> None: ...
    def run_feedback(
        self,
        scheme: str,
        extra: int,
        spacing: int,
        iterations: int,
        rounds: int,
        channel: Channel,
        seed: int,
        start: int,
        stop: int,
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]: ...

def random_interleaver(seed: int, k: int) -> NDArray[np.uint32]: ...
