"""What happens to a frame that a decoder fails on: the values of ``tn.Decoder(fallback=...)``."""

from collections.abc import Callable

from tannery.fallbacks.base import Fallback as Fallback
from tannery.fallbacks.osd import OSD
from tannery.fallbacks.paths import Suspects, unreliable_paths
from tannery.fallbacks.two_stage import Backtracking, MultiStageErasure, TwoStage

__all__ = ["OSD", "Backtracking", "MultiStageErasure", "Suspects", "TwoStage", "unreliable_paths"]

_NAMES: dict[str, Callable[..., Fallback]] = {
    "two-stage": TwoStage,
    "two-stage-thesis": TwoStage.thesis,
    "backtracking": Backtracking,
    "erasure": MultiStageErasure,
    "osd": OSD,
}
