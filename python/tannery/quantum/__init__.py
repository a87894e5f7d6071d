"""Decode Stim's detector error models, from Python or in ``sinter collect``.

It needs the extra ``[quantum]``, which brings Stim and sinter.
"""

from typing import TYPE_CHECKING, Any

from tannery.quantum._model import ErrorModel

if TYPE_CHECKING:
    from tannery.quantum._sinter import SinterDecoder, sinter_decoders

__all__ = ["ErrorModel", "SinterDecoder", "sinter_decoders"]


def __getattr__(name: str) -> Any:
    """Importing sinter takes a second, so it waits until one of its names is used."""
    if name not in __all__:
        raise AttributeError(f"module 'tannery.quantum' has no attribute {name!r}")
    from tannery.quantum import _sinter

    return vars(_sinter)[name]


def __dir__() -> list[str]:
    return __all__
