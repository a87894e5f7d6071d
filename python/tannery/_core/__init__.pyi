from typing import final

__all__ = [
    "MAX_EDGES",
    "MAX_NODES",
    "CancelToken",
    "__version__",
    "available_threads",
    "simd_level",
    "simd_levels",
]

__version__: str
MAX_NODES: int
MAX_EDGES: int

@final
class CancelToken:
    def install(self) -> None: ...
    def cancel(self) -> None: ...

def simd_level() -> str: ...
def simd_levels() -> list[str]: ...
def available_threads() -> int: ...
