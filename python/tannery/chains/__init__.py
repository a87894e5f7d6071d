"""Whole standard chains, from bytes to the sent bits and from LLRs back to bytes.

A chain has the outer code, scrambler, LDPC code and interleaver of its standard. It has no carrier or
timing recovery, pilots or OFDM. `tn.AWGN` maps and demaps with a chain's ``points``.
"""

from tannery.chains._bch import Bch, BchResult
from tannery.chains._ccsds import Ccsds
from tannery.chains._chain import Chain
from tannery.chains._crc import crc
from tannery.chains._dvbs2 import DvbS2
from tannery.chains._names import get
from tannery.chains._nr import HarqBuffer, NrTransportBlock
from tannery.chains._receiver import Frame, StreamReceiver
from tannery.chains._result import ChainResult
from tannery.chains._sequences import sequence
from tannery.chains._wifi import WifiPpdu

__all__ = [
    "Bch",
    "BchResult",
    "Ccsds",
    "Chain",
    "ChainResult",
    "DvbS2",
    "Frame",
    "HarqBuffer",
    "NrTransportBlock",
    "StreamReceiver",
    "WifiPpdu",
    "crc",
    "get",
    "sequence",
]
