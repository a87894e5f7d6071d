"""What the schedules have in common."""

from abc import ABC, abstractmethod

from tannery._base.identity import Option
from tannery._core.decoder import Decoder
from tannery._settings import Settings


class Schedule(Option, ABC):
    """The order in which messages are passed."""

    _kind = "schedule"
    _has_integers = False
    """Whether it computes in integers when the precision asks for them."""

    @abstractmethod
    def _build(self, settings: Settings) -> Decoder: ...

    def _by_iteration(self) -> dict[str, object]:
        """The settings that may have an entry for each iteration."""
        return {}
