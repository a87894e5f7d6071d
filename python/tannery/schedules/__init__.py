"""Who updates when: the values of ``tn.Decoder(schedule=...)``."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from tannery.schedules import fixed as _fixed
from tannery.schedules import residual as _residual
from tannery.schedules.custom import Custom, State
from tannery.schedules.fixed import BlockLayered, ColumnLayered, Flooding, Groups, Layered, Shuffled
from tannery.schedules.residual import RBP, VCRBP

if TYPE_CHECKING:
    from tannery._core.decoder import Decoder
    from tannery.decoders.base import Settings

__all__ = [
    "RBP",
    "VCRBP",
    "BlockLayered",
    "ColumnLayered",
    "Custom",
    "Flooding",
    "Groups",
    "Layered",
    "Shuffled",
    "State",
]


@runtime_checkable
class _Schedule(Protocol):
    def _build(self, settings: "Settings") -> "Decoder": ...


_NAMES: dict[str, Callable[..., _Schedule]] = {**_fixed._NAMES, **_residual._NAMES}
