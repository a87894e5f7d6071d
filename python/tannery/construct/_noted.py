"""Codes that remember how they were made."""

from typing import Any, Self

from tannery._base import checks as checked
from tannery.codes import Code


class NotedCode(Code):
    """A code with notes on its making. They survive pickling, and play no part in equality."""

    _notes: dict[str, Any]

    def _noting(self, **notes: object) -> Self:
        checked.settle(self, _notes=notes)
        return self

    def __getstate__(self) -> tuple[Any, ...]:
        return super().__getstate__(), self._notes

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        super().__setstate__(state[0])
        self._noting(**state[1])
