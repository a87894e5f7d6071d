"""When a point ends."""

import math
from dataclasses import dataclass
from typing import Any

from tannery._base import checks as checked
from tannery.experiment._counts import Counts

FRAME_CAP = 1_000_000
"""The frames of a point for which neither ``frames`` nor ``seconds`` is given."""

MAX_FRAMES = 2**62


@dataclass(frozen=True)
class Limits:
    """The limits of :func:`~tannery.simulate`, checked. ``None`` is no limit."""

    errors: int | None = 100
    frames: int | None = None
    seconds: float | None = None
    target_fer: float | None = None

    def __post_init__(self) -> None:
        for name in ("errors", "frames"):
            if (count := getattr(self, name)) is not None:
                checked.settle(self, **{name: checked.integer(name, count, 1, MAX_FRAMES)})
        if self.seconds is not None:
            checked.settle(self, seconds=checked.real("seconds", self.seconds, 0, above=True))
        if self.target_fer is not None:
            checked.settle(self, target_fer=checked.real("target_fer", self.target_fer, 0, 1, above=True))

    @classmethod
    def read(cls, **limits: Any) -> "Limits":
        """From the command line or TOML, where the word ``none`` lifts a limit."""
        lifted = {name: None for name, value in limits.items() if str(value).lower() == "none"}
        return cls(**limits | lifted)

    @property
    def most_frames(self) -> int:
        """No point runs more frames than this."""
        if self.frames is not None:
            return self.frames
        if self.seconds is not None:
            return MAX_FRAMES
        # A sweep must be able to tell that it has reached its target.
        to_target = (self.errors or 100) / self.target_fer if self.target_fer else 0
        return max(FRAME_CAP, math.ceil(min(to_target, MAX_FRAMES)))

    def counted_enough(self, counts: Counts) -> bool:
        """Whether the limit on errors or on frames is reached."""
        enough_errors = self.errors is not None and counts.frame_errors >= self.errors
        return enough_errors or counts.frames >= self.most_frames

    def capped(self, counts: Counts) -> bool:
        """Whether a point was ended by the cap on frames, which the user did not ask for."""
        short = self.errors is None or counts.frame_errors < self.errors
        return short and self.frames is None and counts.frames >= self.most_frames

    def seconds_left(self, seconds: float) -> float:
        return math.inf if self.seconds is None else self.seconds - seconds

    def frames_left(self, counts: Counts) -> float:
        """An estimate of the frames still to run, leaving time aside."""
        left = self.most_frames - counts.frames
        if self.errors is None:
            return left
        frames_per_error = (counts.frames + 1) / (counts.frame_errors + 1)
        return min(left, (self.errors - counts.frame_errors) * frames_per_error)
