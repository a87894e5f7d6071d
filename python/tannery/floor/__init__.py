"""Error floors: frame error rates far below the reach of `tn.simulate`, and the sets that cause them.

It works for any decoder of a `tn.Code`, with BPSK on AWGN.
"""

from tannery.floor._calls import estimate, search
from tannery.floor._estimate import Estimate
from tannery.floor._estimates import Estimates
from tannery.floor._library import FailingSet

__all__ = ["Estimate", "Estimates", "FailingSet", "estimate", "search"]
