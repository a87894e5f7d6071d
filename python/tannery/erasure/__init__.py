"""The erasure channel: its decoders, and the generalised parity-check transform."""

from tannery.erasure.decoder import _NAMES as _NAMES
from tannery.erasure.decoder import ErasureDecoder
from tannery.erasure.generalised import transform

__all__ = ["ErasureDecoder", "transform"]
