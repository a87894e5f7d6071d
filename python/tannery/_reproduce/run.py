"""How deep an experiment goes, and where its counts are kept."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tannery as tn

FULL_DEPTH = 100.0
_FEWEST_FRAMES = 2
_FLOOR_ROUNDS, _FLOOR_SECONDS = 6, 200


@dataclass(frozen=True)
class Run:
    """Simulates with limits that are stated for depth 1, and scaled.

    Frames grow with ``depth`` and errors with its square root, so that a deeper run has both
    narrower intervals and longer curves.
    """

    depth: float = 1.0
    store: Path | None = None
    threads: int | None = None
    progress: bool | None = None

    def frames(self, frames: int) -> int:
        """A number of frames, scaled."""
        return max(round(frames * self.depth), _FEWEST_FRAMES)

    def curves(
        self, decoders: Mapping[str, Any], channels: Iterable[Any], *, errors: int, frames: int
    ) -> tn.Results:
        """A curve for each decoder, which ends with the first point that finds at most half its errors."""
        errors, frames = math.ceil(errors * math.sqrt(self.depth)), self.frames(frames)
        lowest = min(errors / frames / 2, 0.5)
        return self._simulate(decoders, channels, errors=errors, frames=frames, target_fer=lowest)

    def points(self, decoders: Mapping[str, Any], channels: Iterable[Any], *, frames: int) -> tn.Results:
        """The same frames for every decoder and channel, however many of them fail."""
        return self._simulate(decoders, channels, errors=None, frames=self.frames(frames))

    def repeat(self, decoders: Mapping[str, Any], point: tn.Point) -> tn.Results:
        """Other decoders on the frames of a point."""
        return self._simulate(decoders, [point.channel], errors=None, frames=point.frames)

    def floors(self, decoders: Mapping[str, Any], channels: Iterable[Any]) -> tn.floor.Estimates:
        """Six rounds at each point, scaled. Below depth 1, a limit on the time makes them smaller."""
        return tn.floor.estimate(
            decoders,
            channels,
            error=None,
            seconds=_FLOOR_SECONDS * self.depth if self.depth < 1 else None,
            rounds=round(_FLOOR_ROUNDS * max(self.depth, 1)),
            threads=self.threads,
            progress=self.progress,
        )

    def _simulate(self, decoders: Mapping[str, Any], channels: Iterable[Any], **limits: Any) -> tn.Results:
        return tn.simulate(
            decoders, channels, store=self.store, threads=self.threads, progress=self.progress, **limits
        )


def awgn(start: float, stop: float, step: float) -> list[tn.AWGN]:
    """Channels from one Eb/N0 to another, with both ends."""
    return [tn.AWGN(ebn0=round(float(ebn0), 6)) for ebn0 in np.arange(start, stop + step / 2, step)]
