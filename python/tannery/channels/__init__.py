"""Channels: they take bits and give LLRs. A positive LLR means bit 0.

`MODULATIONS` holds the names that `AWGN` and `Rayleigh` take as ``modulation``.
"""

from collections.abc import Mapping
from typing import Any

from tannery._base import checks as checked
from tannery._base import registry
from tannery.channels._channel import BuiltIn, Channel
from tannery.channels._discrete import BEC, BSC
from tannery.channels._gaussian import AWGN, Rayleigh
from tannery.channels._modulation import MODULATIONS

__all__ = ["AWGN", "BEC", "BSC", "MODULATIONS", "Channel", "Rayleigh"]


def _rebuild(description: Mapping[str, Any]) -> BuiltIn:
    """The channel whose ``_describe`` gave this."""
    options = dict(description)
    kinds = registry.factories("channel")
    kind = kinds[checked.choice("channel", options.pop("kind", None), kinds)]
    if isinstance(options.get("modulation"), list):
        options["modulation"] = [complex(*point) for point in options["modulation"]]
    channel: BuiltIn = kind(**options)
    return channel
