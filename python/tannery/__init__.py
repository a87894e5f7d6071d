"""Tannery, an LDPC toolkit. A positive LLR means bit 0, in and out, everywhere.

The names that most programs need are in ``tn`` itself, after ``import tannery as tn``. `simd_level` and
`simd_levels` tell which instruction sets the core uses and could use. Set ``TANNERY_SIMD`` in the
environment to choose a narrower one.

Example:
    >>> tn.simd_level() in tn.simd_levels()
    True
"""

import typing as _typing
from importlib import import_module as _import_module

from tannery._base import compat as _compat
from tannery._core import __version__, simd_level, simd_levels

_compat.install()

# Names are imported on first use, so that the command line starts quickly. `__init__.pyi` lists
# them for editors and type checkers.
_HOMES = {
    "analysis": ["Ensemble"],
    "channels": ["AWGN", "BEC", "BSC", "Rayleigh"],
    "codes": ["Code"],
    "decoders": [
        "BitFlipDecoder",
        "ClusteredDecoder",
        "DecodeResult",
        "Decoder",
        "RelayBPDecoder",
        "Trace",
        "VFAP",
    ],
    "_settings": ["Fixed"],
    "erasure": ["ErasureDecoder"],
    "experiment": ["Point", "Results", "simulate"],
    "fallbacks": ["Backtracking", "MultiStageErasure", "OSD", "Perturbed", "TwoStage"],
}
_MODULES = ["analysis", "chains", "channels", "codes", "construct", "decoders", "erasure", "experiment"]
_MODULES += ["fallbacks", "floor", "links", "quantum", "rules", "schedules", "stopping", "turbo"]

__all__ = ["__version__", "simd_level", "simd_levels"]
__all__ += _MODULES + [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES:
        return _import_module(f"tannery.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_import_module(f"tannery.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'tannery' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
