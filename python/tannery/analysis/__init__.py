"""What can be said about a code without simulating it: its graph, and its limits at great length."""

from tannery.analysis._cycles import CycleList, Cycles, ace, cycles, emd, girth, list_cycles, local_girth
from tannery.analysis._cycles import _girth_cycles_by_check as _girth_cycles_by_check
from tannery.analysis._stopping import find_stopping_set, stopping_radius, stopping_set
from tannery.analysis._trapping import TrappingSet, trapping_set

__all__ = [
    "CycleList",
    "Cycles",
    "TrappingSet",
    "ace",
    "cycles",
    "emd",
    "find_stopping_set",
    "girth",
    "list_cycles",
    "local_girth",
    "stopping_radius",
    "stopping_set",
    "trapping_set",
]
