"""Who updates when: the values of ``tn.Decoder(schedule=...)``."""

from tannery.schedules._custom import Custom, State
from tannery.schedules._residual import RBP, VCRBP
from tannery.schedules._static import BlockLayered, ColumnLayered, Flooding, Groups, Layered, Shuffled

__all__ = [
    "RBP",
    "VCRBP",
    "BlockLayered",
    "ColumnLayered",
    "Custom",
    "Flooding",
    "Groups",
    "Layered",
    "Shuffled",
    "State",
]
