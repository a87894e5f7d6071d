"""Channels: they take bits and give LLRs. A positive LLR means bit 0."""

from collections.abc import Mapping
from typing import Any

from tannery import _options
from tannery.channels.base import Channel
from tannery.channels.discrete import BEC, BSC
from tannery.channels.gaussian import AWGN, Rayleigh
from tannery.channels.modulation import MODULATIONS

__all__ = ["AWGN", "BEC", "BSC", "MODULATIONS", "Channel", "Rayleigh"]

_KINDS: dict[str, type[Channel]] = {kind._KIND: kind for kind in (AWGN, Rayleigh, BSC, BEC)}


def _rebuild(description: Mapping[str, Any]) -> Channel:
    """The channel whose ``_describe`` gave this."""
    options = dict(description)
    kind = _KINDS[_options.choice("channel", options.pop("kind", None), _KINDS)]
    if isinstance(options.get("modulation"), list):
        options["modulation"] = [complex(*point) for point in options["modulation"]]
    return kind(**options)
