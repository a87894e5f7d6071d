"""Decoders of LDPC codes, and what they return. Each is also a name of ``tn`` itself."""

from tannery.decoders._bit_flip import BitFlipDecoder
from tannery.decoders._clustered import ClusteredDecoder
from tannery.decoders._decoder import Decoder
from tannery.decoders._relay import RelayBPDecoder
from tannery.decoders._result import DecodeResult
from tannery.decoders._reweight import VFAP
from tannery.decoders._trace import Trace

__all__ = ["VFAP", "BitFlipDecoder", "ClusteredDecoder", "DecodeResult", "Decoder", "RelayBPDecoder", "Trace"]
