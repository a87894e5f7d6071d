"""Codes: from any parity-check matrix, from a file, or from a standard."""

from tannery.codes._catalogue import Family, catalogue, get
from tannery.codes._ccsds import ar4ja, ccsds_c2, ccsds_tc
from tannery.codes._code import Code
from tannery.codes._dvbs2 import dvbs2, dvbs2x, dvbt2
from tannery.codes._ieee import wifi, wimax
from tannery.codes._nr import nr

__all__ = [
    "Code",
    "Family",
    "ar4ja",
    "catalogue",
    "ccsds_c2",
    "ccsds_tc",
    "dvbs2",
    "dvbs2x",
    "dvbt2",
    "get",
    "nr",
    "wifi",
    "wimax",
]
