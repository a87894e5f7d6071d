"""Keeps old pickles readable. A pickle names the module of each class, and classes have moved."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# The modules that have only gained an underscore, by package.
_HIDDEN = {
    "channels": "discrete gaussian",
    "codes": "code",
    "decoders": "bit_flip clustered decoder result reweight trace",
    "erasure": "decoder",
    "experiment": "axes point",
    "fallbacks": "osd paths two_stage",
    "schedules": "custom residual",
    "turbo": "codes decoders feedback",
}
_MOVED = {
    **{
        f"{package}.{name}": f"{package}._{name}"
        for package, names in _HIDDEN.items()
        for name in names.split()
    },
    "channels.base": "channels._channel",
    "decoders.precision": "_settings",
    "experiment.compare": "experiment._report.compare",
    "experiment.links": "links._decoding",
    "experiment.results": "experiment._report.results",
    "experiment.simulation": "experiment._run.simulation",
    "experiment.store": "experiment._store.store",
    "experiment.tally": "experiment._counts",
    "schedules.fixed": "schedules._static",
}
_RENAMED = {"NativeLink": "DecoderLink", "Place": "AxisPosition", "Subject": "LinkInfo", "Tally": "Counts"}


class _OldModule(ModuleType):
    """Imports its successor only when a name is asked for."""

    def __getattr__(self, name: str) -> Any:
        # Tools ask every entry of `sys.modules` for names such as `__file__`.
        if name.startswith("__"):
            raise AttributeError(name)
        successor = import_module(f"tannery.{_MOVED[self.__name__.removeprefix('tannery.')]}")
        return getattr(successor, _RENAMED.get(name, name))


def install() -> None:
    for old in _MOVED:
        sys.modules[f"tannery.{old}"] = _OldModule(f"tannery.{old}")
