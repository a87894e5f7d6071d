"""What can be said about a code without simulating it: its graph, and its thresholds at infinite length.

The graph is that of ``code.H`` with all its columns, whether they are sent or not, unless a function says
otherwise. In the names of arguments and attributes, ``bits`` are variable nodes and ``checks`` are
check nodes.
"""

from tannery.analysis._bilayer import Bilayer
from tannery.analysis._bounds import bound
from tannery.analysis._cycles import CycleList, Cycles, ace, cycles, emd, girth, list_cycles, local_girth
from tannery.analysis._density import Convergence, density_evolution
from tannery.analysis._design import design_relay
from tannery.analysis._distance import Distance, minimum_distance
from tannery.analysis._ensemble import Ensemble
from tannery.analysis._enumeration import TrappingSets, trapping_sets
from tannery.analysis._exit import ExitChart, exit_chart
from tannery.analysis._means import convergence
from tannery.analysis._protograph import Protograph
from tannery.analysis._stopping import find_stopping_set, stopping_radius, stopping_set
from tannery.analysis._threshold import threshold
from tannery.analysis._trapping import TrappingSet, trapping_set

__all__ = [
    "Bilayer",
    "Convergence",
    "CycleList",
    "Cycles",
    "Distance",
    "Ensemble",
    "ExitChart",
    "Protograph",
    "TrappingSet",
    "TrappingSets",
    "ace",
    "bound",
    "convergence",
    "cycles",
    "density_evolution",
    "design_relay",
    "emd",
    "exit_chart",
    "find_stopping_set",
    "girth",
    "list_cycles",
    "local_girth",
    "minimum_distance",
    "stopping_radius",
    "stopping_set",
    "threshold",
    "trapping_set",
    "trapping_sets",
]
