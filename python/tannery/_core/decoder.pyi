from collections.abc import Callable
from typing import Any, Self, TypeGuard, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code

__all__ = [
    "COUNTERS",
    "MAX_CLUSTER",
    "Decoded",
    "Decoder",
    "Order",
    "Rule",
    "Settings",
    "batched_decoder",
    "clustered_decoder",
    "clusters_on_cycles",
    "foreign_decoder",
    "relay_decoder",
]

MAX_CLUSTER: int
COUNTERS: dict[str, str]

@final
class Rule:
    def __new__(cls, name: str, parameters: list[float]) -> Self: ...
    @staticmethod
    def weighted(scales: NDArray[np.float64], offsets: NDArray[np.float64], self_corrected: bool) -> Rule: ...
    @staticmethod
    def custom(update: Callable[[NDArray[np.float64], int], NDArray[np.float64]]) -> Rule: ...

@final
class Settings:
    def __new__(
        cls,
        code: Code,
        rule: Rule,
        precision: str | tuple[int, int, int, int],
        iterations: int,
        early_stop: bool,
        weights: list[float] | None,
        damping: float,
    ) -> Self: ...

@final
class Decoded:
    def __new__(
        cls,
        code: Code,
        words: NDArray[np.uint64],
        reports: NDArray[np.int64],
        syndromes: bytes | None,
        single: bool,
        names: tuple[str, ...],
    ) -> Self: ...
    @property
    def single(self) -> bool: ...
    def state(self) -> tuple[NDArray[np.uint64], NDArray[np.int64], bytes | None, bool]: ...
    def report(self, field: int) -> NDArray[np.int64]: ...
    def message(self) -> NDArray[np.uint8] | None: ...
    def bits(self) -> NDArray[np.uint8]: ...
    def codeword(self) -> NDArray[np.uint8]: ...

@final
class Decoder:
    def revisions(self) -> int: ...
    def takes(self, llr: object) -> TypeGuard[NDArray[Any]]: ...
    def decode(
        self,
        llr: NDArray[Any],
        scale: float | None,
        unit: float,
        syndromes: NDArray[np.uint8] | None,
        soft_bits: int,
        threads: int | None,
    ) -> tuple[Decoded, NDArray[np.floating[Any]] | None]: ...
    def trace(
        self, llr: NDArray[Any], scale: float | None, unit: float, syndrome: NDArray[np.uint8] | None
    ) -> tuple[
        NDArray[np.float64],
        NDArray[np.float64],
        NDArray[np.float64],
        list[int],
        float | None,
        NDArray[np.float64] | None,
    ]: ...

@final
class Order:
    @staticmethod
    def flooding() -> Order: ...
    @staticmethod
    def layered(blocks: bool) -> Order: ...
    @staticmethod
    def shuffled(
        kind: str, groups: int, bit_groups: int | None, overlap: float, regroup: bool, seed: int
    ) -> Order: ...
    @staticmethod
    def grouped(groups: tuple[tuple[int, ...], ...], of_bits: bool) -> Order: ...

def batched_decoder(settings: Settings, order: Order) -> Decoder: ...
def clusters_on_cycles(code: Code, length: int, largest: int) -> list[list[int]]: ...
def clustered_decoder(
    code: Code, clusters: tuple[tuple[int, ...], ...], double: bool, iterations: int, early_stop: bool
) -> Decoder: ...
def foreign_decoder(code: Code, call: Callable[..., Any]) -> Decoder: ...
def relay_decoder(
    code: Code,
    first: tuple[int, float],
    more: int,
    iterations: int,
    spread: tuple[float, float],
    solutions: int,
    seed: int,
) -> Decoder: ...
