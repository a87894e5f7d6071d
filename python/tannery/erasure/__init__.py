"""The erasure channel: its decoders, and the generalised parity-check transform."""

from tannery.erasure._decoder import ErasureDecoder
from tannery.erasure._generalised import transform

__all__ = ["ErasureDecoder", "transform"]
