"""What the fallbacks have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

from tannery._core.decoder import Decoder
from tannery.decoders.base import Settings


class Fallback(ABC):
    """A second stage for the frames that a decoder fails on."""

    _ARITHMETIC: ClassVar[int] = 1
    """Raised whenever the results of this kind of fallback change."""

    @abstractmethod
    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        """The decoder that runs ``first``, and then this on its failures."""
