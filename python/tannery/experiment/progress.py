"""Progress on standard error: a live table in a terminal or a notebook, and plain lines in a file."""

import math
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from tannery._terminal import align, printable
from tannery.experiment import axes
from tannery.experiment.job import Job

_BAR_WIDTH = 10
_NARROWEST_NAME = 14
_ROWS = 12


class Display:
    """Shows nothing. Subclasses draw the jobs every ``_period`` seconds."""

    _period = math.inf

    def __init__(self, points: int) -> None:
        self._points = points
        self._finished: list[Job] = []
        self._drawn_at = time.monotonic()

    def update(self, jobs: Sequence[Job]) -> None:
        if time.monotonic() - self._drawn_at >= self._period:
            self._drawn_at = time.monotonic()
            self._draw([job for job in jobs if job.tally.frames] or jobs[:1])

    def finish(self, job: Job) -> None:
        self._finished.append(job)

    def close(self) -> None:
        pass

    def _draw(self, jobs: Sequence[Job]) -> None:
        pass

    def _table(self, jobs: Sequence[Job], width: int = 120) -> str:
        """The latest finished points, then those under way."""
        shown = [*(job for job in self._finished if not job.skipped), *jobs[:_ROWS]][-_ROWS:]
        rows = [[f"{len(self._finished)}/{self._points} points", "", "", "errors", "FER", "frames/s", "left"]]
        for job in shown:
            filled = round(_BAR_WIDTH * _share(job))
            rows.append([*_names(job), "#" * filled + "." * (_BAR_WIDTH - filled), *_figures(job)])
        columns = [list(column) for column in zip(*rows, strict=True)]
        # Long names give way to the figures.
        for index in (0, 1):
            excess = sum(max(map(len, column)) + 2 for column in columns) - 2 - width
            room = max(max(map(len, columns[index])) - excess, _NARROWEST_NAME)
            columns[index] = [_shortened(cell, room) for cell in columns[index]]
        return align(columns, left=3)


class Lines(Display):
    """A line for each running point now and then. With ``every_point``, also one as each ends."""

    _period = 10.0
    # Lines thin out, so that the log of a run of days stays readable.
    _LONGEST_PERIOD = 300.0

    def __init__(self, points: int, *, every_point: bool) -> None:
        super().__init__(points)
        self._every_point = every_point

    def finish(self, job: Job) -> None:
        super().finish(job)
        if self._every_point and not job.skipped:
            self._say(job)

    def _draw(self, jobs: Sequence[Job]) -> None:
        self._every_point = True
        self._period = min(self._period * 1.2, self._LONGEST_PERIOD)
        for job in jobs:
            self._say(job)

    def _say(self, job: Job) -> None:
        errors, fer, speed, left = _figures(job)
        parts = [f"{errors} errors in {job.tally.frames:,} frames", f"FER {fer}"]
        parts += [f"{speed} frames/s"] if job.speed else []
        parts += [left if job.finished else f"{left} left"]
        if not job.started and not job.finished:
            parts = ["waiting for its first frames"]
        line = f"[{len(self._finished)}/{self._points}] {', '.join(_names(job))}: {', '.join(parts)}"
        print(line, file=sys.stderr, flush=True)


class Terminal(Display):
    _period = 0.2

    def __init__(self, points: int) -> None:
        super().__init__(points)
        self._live: Any = None

    def _draw(self, jobs: Sequence[Job]) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            console = Console(stderr=True)
            self._live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
            self._live.start()
        self._live.update(Text(self._table(jobs, self._live.console.width), no_wrap=True), refresh=True)

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()


class Notebook(Display):
    _period = 0.5

    def __init__(self, points: int) -> None:
        super().__init__(points)
        self._output: Any = None

    def _draw(self, jobs: Sequence[Job]) -> None:
        content = {"text/plain": self._table(jobs)}
        if self._output is None:
            self._output = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def close(self) -> None:
        if self._output is not None:
            self._draw([])


def choose(progress: bool | None, points: int) -> Display:
    """The display that suits standard error. With ``None``, a short run writes nothing to a file."""
    if progress is False or sys.stderr is None:
        return Display(points)
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return Notebook(points)
    if sys.stderr.isatty():
        return Terminal(points)
    return Lines(points, every_point=bool(progress))


def _names(job: Job) -> list[str]:
    return [printable(job.subject.label), printable(axes.place(job.channel).text)]


def _shortened(text: str, room: int) -> str:
    """Without its middle, as names that are alike tend to differ at one end."""
    return text if len(text) <= room else f"{text[: room // 3]}~{text[room // 3 + 1 - room :]}"


def _figures(job: Job) -> list[str]:
    """Errors, FER, frames a second, and time left."""
    tally, limits = job.tally, job.limits
    errors = f"{tally.frame_errors:,}" + (f"/{limits.errors:,}" if limits.errors else "")
    fer = f"{tally.frame_errors / tally.frames:.2e}" if tally.frames else "?"
    if job.finished:
        return [errors, fer, f"{job.speed:,.0f}" if job.speed else "", "done"]
    left = min(
        limits.seconds_left(job.seconds), limits.frames_left(tally) / job.speed if job.speed else math.inf
    )
    return [errors, fer, f"{job.speed:,.0f}", _duration(left)]


def _share(job: Job) -> float:
    tally, limits = job.tally, job.limits
    by_errors = tally.frame_errors / (limits.errors or math.inf)
    return min(
        1.0, max(by_errors, tally.frames / limits.most_frames, job.seconds / (limits.seconds or math.inf))
    )


def _duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "?"
    minutes, seconds = divmod(max(0, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours / 24:,.1f} days" if hours >= 48 else f"{hours}:{minutes:02}:{seconds:02}"
