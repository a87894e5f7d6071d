"""Progress on standard error: live bars in a terminal, one output in a notebook, plain lines in a file."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple, Self

from tannery._base import checks as checked
from tannery._base.terminal import printable

_LIVE_PERIOD = 0.2
# Lines thin out, so that the log of a run of days stays readable.
_FIRST_LINE_PERIOD, _LAST_LINE_PERIOD = 10.0, 300.0
_ROWS = 12


class Row(NamedTuple):
    """One piece of work. ``share`` is how much of it is done, if that is known."""

    name: str
    share: float | None
    status: str
    brief: str = ""
    """Stands for ``status`` beside a bar."""

    def __str__(self) -> str:
        return printable(f"{self.name}: {self.status}" if self.name else self.status)


class Progress:
    """A context in which work shows its rows whenever that is :attr:`due`.

    With ``shown=None``, short work shows nothing, and lines go to a file only if ``logs`` is true.
    """

    def __init__(self, shown: object, *, logs: bool = False) -> None:
        asked = None if shown is None else checked.flag("progress", shown)
        self._notebook = "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
        self._live = self._notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._silent = asked is False or sys.stderr is None or not (asked or logs or self._live)
        self._period = math.inf if self._silent else _LIVE_PERIOD if self._live else _FIRST_LINE_PERIOD
        self._talking = bool(asked)
        self._drawn_at = time.monotonic()
        self._finished: list[Row] = []
        self._bars: Any = None
        self._output: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bars is not None:
            self._bars.stop()
        if self._output is not None:
            self.show([])

    @property
    def due(self) -> bool:
        return time.monotonic() - self._drawn_at >= self._period

    def show(self, rows: Sequence[Row]) -> None:
        """Show the work under way, below the latest that is finished."""
        self._drawn_at, self._talking = time.monotonic(), True
        visible = [*self._finished, *rows[:_ROWS]][-_ROWS:]
        if self._notebook:
            self._in_notebook({"text/plain": "\n".join(map(str, visible))})
        elif self._live:
            self._in_terminal(visible)
        else:
            self._period = min(1.2 * self._period, _LAST_LINE_PERIOD)
            for row in rows:
                print(row, file=sys.stderr, flush=True)

    def finish(self, row: Row) -> None:
        self._finished = [*self._finished[-_ROWS:], row]
        if self._talking and not self._live and not self._silent:
            print(row, file=sys.stderr, flush=True)

    def _in_notebook(self, content: dict[str, str]) -> None:
        # Rich's bars would need the package ipywidgets.
        if self._output is None:
            self._output = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def _in_terminal(self, rows: Sequence[Row]) -> None:
        if self._bars is None:
            self._bars = _bars()
            self._bars.start()
        for task in self._bars.task_ids:
            self._bars.remove_task(task)
        for name, share, status, brief in rows:
            total = None if share is None else 1
            self._bars.add_task(printable(name), total=total, completed=share or 0, status=brief or status)
        self._bars.refresh()


def _bars() -> Any:
    from rich import console, progress, table

    # Long names give way to the figures.
    name = progress.TextColumn("{task.description}", markup=False, table_column=table.Column(overflow="fold"))
    columns = name, progress.BarColumn(10), progress.TextColumn("{task.fields[status]}", markup=False)
    return progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "?"
    minutes, seconds = divmod(max(0, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours / 24:,.1f} days" if hours >= 48 else f"{hours}:{minutes:02}:{seconds:02}"
