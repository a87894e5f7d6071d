"""The order in which messages are passed: the values of ``tn.Decoder(schedule=...)``.

A static schedule sets its order beforehand, and decodes many frames at once in SIMD lanes. A residual
schedule (`RBP`, `VCRBP`) or a `Custom` one chooses each update from the state of the frame.
"""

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
