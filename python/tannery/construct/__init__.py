"""Build new codes. The same arguments and seed give the same code on every platform.

`CRITERIA` holds the criteria by which `peg` can choose an edge, and `METHODS` those of each named method.
"""

from tannery.construct._lift import lift
from tannery.construct._peg import CRITERIA, METHODS, GrownCode, peg
from tannery.construct._random import random_puncture, random_regular
from tannery.construct._relay import RelayCode, relay, relay_layer

__all__ = [
    "CRITERIA",
    "METHODS",
    "GrownCode",
    "RelayCode",
    "lift",
    "peg",
    "random_puncture",
    "random_regular",
    "relay",
    "relay_layer",
]
