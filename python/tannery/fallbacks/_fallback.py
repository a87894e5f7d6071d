"""What the fallbacks have in common."""

from abc import ABC, abstractmethod

from tannery._base.identity import Option
from tannery._core.decoder import Decoder
from tannery._settings import Settings


class Fallback(Option, ABC):
    """A second stage for the frames that a decoder fails on."""

    _kind = "fallback"

    @abstractmethod
    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        """The decoder that runs ``first``, and then this on its failures."""
