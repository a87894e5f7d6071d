"""A link whose every frame is known in advance, and the counts that it must give."""

import os
import signal
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Toy:
    """Fails a share ``channel.p`` of its frames (or 10^-ebn0), times ``worse``."""

    worse: float = 1.0
    frame_seconds: float = 0.0
    salt: int = 0
    k: int = 10

    @property
    def identity(self):
        return f"toy {self.worse} {self.salt}"

    def run(self, channel, seed, start, count):
        time.sleep(self.frame_seconds * count)
        mixed = np.arange(start, start + count, dtype=np.uint64) + np.uint64(
            (seed + self.salt) * 2**40 % 2**63
        )
        for _ in range(3):
            mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
        share = self.worse * (channel.p if channel.ebn0 is None else 10**-channel.ebn0)
        small = (mixed >> np.uint64(8) & np.uint64(0xFFFF)).astype(np.int64)
        return {
            "bit_errors": np.where(mixed / 2.0**64 < share, 1 + small % 7, 0).astype(np.uint32),
            "converged": small % 3 == 0,
            "iterations": (small % 250).astype(np.uint8),
            "work": small * 1000,
        }


@dataclass(frozen=True)
class Traveller(Toy):
    """Leaves a file whenever it arrives in another process, and kills the first that runs frame ``fatal``."""

    folder: Path | None = None
    fatal: int = -1

    def __setstate__(self, state):
        self.__dict__.update(state)
        (self.folder / f"arrived {os.getpid()} {uuid.uuid4()}").touch()

    def run(self, channel, seed, start, count):
        if start <= self.fatal < start + count and not (self.folder / "killed").exists():
            (self.folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().run(channel, seed, start, count)


def counts(point):
    return point.frames, point.frame_errors, point.bit_errors, point.undetected, dict(point.extra)


def expected(link, channel, *, errors=None, frames=200_000, seed=0):
    """The counts by the definition: frame after frame, until a limit is reached."""
    outcome = Toy(link.worse, 0, link.salt).run(channel, seed, 0, frames)
    wrong = outcome.pop("bit_errors")
    failed = np.flatnonzero(wrong)[:errors]
    if len(failed) == errors:
        frames = int(failed[-1]) + 1
    extra = {name: sum(values[:frames].tolist()) for name, values in outcome.items()}
    return frames, len(failed), int(wrong[failed].sum()), int(outcome["converged"][failed].sum()), extra
