"""Tannery, an LDPC toolkit. A positive LLR means bit 0, in and out, everywhere."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from tannery._core import __version__, simd_level, simd_levels

# Names are imported on first use, so that the command line starts quickly.
_HOMES = {
    "analysis": ["Ensemble"],
    "channels": ["AWGN", "BEC", "BSC", "Rayleigh"],
    "codes": ["Code"],
    "decoders.decoder": ["Decoder"],
    "decoders.precision": ["Fixed"],
    "decoders.result": ["DecodeResult"],
    "decoders.reweight": ["VFAP"],
    "decoders.trace": ["Trace"],
    "decoders.bit_flip": ["BitFlipDecoder"],
    "decoders.clustered": ["ClusteredDecoder"],
    "erasure": ["ErasureDecoder"],
    "experiment": ["Point", "Results", "simulate"],
    "fallbacks": ["Backtracking", "MultiStageErasure", "OSD", "TwoStage"],
}
_MODULES = ["analysis", "codes", "construct", "erasure", "experiment", "fallbacks"]
_MODULES += ["rules", "schedules", "stopping", "turbo"]

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"tannery.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(f"tannery.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'tannery' has no attribute {name!r}")
