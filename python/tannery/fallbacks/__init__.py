"""What happens to a frame that a decoder fails on: the values of ``tn.Decoder(fallback=...)``."""

from tannery.fallbacks._osd import OSD
from tannery.fallbacks._paths import Suspects, unreliable_paths
from tannery.fallbacks._perturbed import Perturbed
from tannery.fallbacks._two_stage import Backtracking, MultiStageErasure, TwoStage

__all__ = [
    "OSD",
    "Backtracking",
    "MultiStageErasure",
    "Perturbed",
    "Suspects",
    "TwoStage",
    "unreliable_paths",
]
