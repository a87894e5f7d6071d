from collections.abc import Callable
from typing import Any, Self, TypeGuard, final

import numpy as np
from numpy.typing import NDArray

from tannery._core.code import Code

__all__ = [
    "MAX_CLUSTER",
    "REPORT_FIELDS",
    "Decoded",
    "Decoder",
    "Order",
    "Rule",
    "clustered_decoder",
    "clusters_on_cycles",
    "fixed_decoder",
    "foreign_decoder",
]

MAX_CLUSTER: int
REPORT_FIELDS: list[str]

@final
class Rule:
    @staticmethod
    def sum_product() -> Rule: ...
    @staticmethod
    def min_sum(scale: float, offset: float, self_corrected: bool) -> Rule: ...
    @staticmethod
    def min_star() -> Rule: ...
    @staticmethod
    def gallager(variant: str) -> Rule: ...

@final
class Decoded:
    def __new__(
        cls,
        code: Code,
        words: NDArray[np.uint64],
        reports: NDArray[np.int64],
        syndromes: bytes | None,
        single: bool,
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
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], list[int], float | None]: ...

@final
class Order:
    @staticmethod
    def flooding() -> Order: ...
    @staticmethod
    def layered(blocks: bool) -> Order: ...
    @staticmethod
    def shuffled(kind: str, groups: int, overlap: float, regroup: bool, seed: int) -> Order: ...
    @staticmethod
    def grouped(groups: tuple[tuple[int, ...], ...], of_bits: bool) -> Order: ...

def fixed_decoder(
    code: Code,
    order: Order,
    rule: Rule,
    precision: str | tuple[int, int, int, int],
    iterations: int,
    early_stop: bool,
    weights: list[float] | None,
) -> Decoder: ...
def clusters_on_cycles(code: Code, length: int, largest: int) -> list[list[int]]: ...
def clustered_decoder(
    code: Code, clusters: tuple[tuple[int, ...], ...], double: bool, iterations: int, early_stop: bool
) -> Decoder: ...
def foreign_decoder(code: Code, call: Callable[..., Any]) -> Decoder: ...
