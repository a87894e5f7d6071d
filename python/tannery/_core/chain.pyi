from collections.abc import Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.decoder import Decoder

__all__ = [
    "CRC_WIDTHS",
    "Bch",
    "Framing",
    "Payload",
    "RateMatcher",
    "Synchronizer",
    "confirm_zeros",
    "crc",
    "decode_rows",
    "shift_registers",
]

_Span: TypeAlias = tuple[int, int]
_Decoded: TypeAlias = tuple[NDArray[np.uint64], NDArray[np.bool_], NDArray[np.int64]]
_Flags: TypeAlias = NDArray[np.bool_]
_Verdicts: TypeAlias = tuple[NDArray[np.uint8], _Flags, _Flags, NDArray[np.int64], _Flags, NDArray[np.int64]]

CRC_WIDTHS: dict[str, int]

def confirm_zeros(decoder: Decoder, witness: Decoder) -> Decoder: ...
def crc(name: str, rows: NDArray[np.uint8]) -> NDArray[np.uint32]: ...
def shift_registers(
    registers: Sequence[tuple[int, Sequence[int]]], skip: int, count: int
) -> NDArray[np.uint8]: ...
def decode_rows(
    decoder: Decoder, table: NDArray[np.float32], rows: Sequence[int], threads: int | None
) -> _Decoded: ...

@final
class Bch:
    def __new__(cls, n: int, k: int, t: int) -> Self: ...
    def encode(self, words: NDArray[np.uint64]) -> None: ...
    def correct(self, words: NDArray[np.uint64]) -> list[int]: ...

@final
class Framing:
    def __new__(
        cls,
        length: int,
        start: int,
        order: Sequence[int],
        layouts: Sequence[tuple[int, int, Sequence[_Span], _Span]],
        flips: NDArray[np.uint8] | None,
    ) -> Self: ...
    def send(self, words: NDArray[np.uint8], frames: NDArray[np.uint8]) -> None: ...
    def takes(self, llr: object) -> bool: ...
    def decode(
        self,
        decoder: Decoder,
        payload: Payload,
        llr: Any,
        scale: float | None,
        unit: float,
        threads: int | None,
    ) -> _Verdicts: ...
    def accumulate(
        self, decoder: Decoder, llr: NDArray[Any], scale: float | None, unit: float, sums: NDArray[np.float32]
    ) -> None: ...

@final
class Payload:
    @staticmethod
    def plain(bits: int) -> Payload: ...
    @staticmethod
    def with_bch(bch: Bch, scrambler: NDArray[np.uint8]) -> Payload: ...
    @staticmethod
    def with_crc(name: str, bits: int, codewords: int) -> Payload: ...
    @staticmethod
    def with_scrambler(bits: int, shared: int, codewords: int) -> Payload: ...
    def unwrap(
        self, messages: NDArray[np.uint64], converged: _Flags, iterations: NDArray[np.int64]
    ) -> _Verdicts: ...

@final
class RateMatcher:
    def __new__(cls, blocks: int, z: int, rounds: Sequence[Sequence[_Span]]) -> Self: ...
    def transmission(
        self, n: int, rv: int, qm: int, layers: int, flips: NDArray[np.uint8] | None, first: int
    ) -> tuple[Framing, int]: ...

@final
class Synchronizer:
    def __new__(
        cls, framing: Framing, marker: NDArray[np.uint8], threshold: float, quadrature: bool, hard_llr: float
    ) -> Self: ...
    def search(self, values: NDArray[Any], start: int, stop: int) -> list[tuple[int, int, float]]: ...
    def llrs(self, values: NDArray[Any], frame: tuple[int, int]) -> NDArray[np.float32]: ...
    def scores(self, values: NDArray[Any], frames: NDArray[np.int64], reach: int) -> NDArray[np.float32]: ...
    def decode(
        self,
        decoder: Decoder,
        payload: Payload,
        values: NDArray[Any],
        frames: NDArray[np.int64],
        threads: int | None,
    ) -> _Verdicts: ...
