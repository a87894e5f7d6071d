"""What simulated and estimated curves have in common."""

import os
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, Self, TypeVar, overload

from tannery._base import atomic
from tannery._base import checks as checked
from tannery.experiment._point import LinkInfo
from tannery.experiment._report import export

if TYPE_CHECKING:
    from pandas import DataFrame


class Measured(Protocol):
    """The FER of a decoder on a channel."""

    @property
    def label(self) -> str: ...

    @property
    def channel(self) -> Any: ...

    @property
    def fer(self) -> float: ...

    @property
    def interval(self) -> tuple[float, float]: ...

    @property
    def _info(self) -> LinkInfo: ...


_Point = TypeVar("_Point", bound=Measured)


class Curves(Sequence[_Point], Generic[_Point]):
    """Points in a sequence that a label indexes too."""

    __slots__ = ("_points",)
    _HEADER: ClassVar[Sequence[str]]
    """The columns of an export that has no points."""

    def __init__(self, points: Iterable[_Point] = ()) -> None:
        self._points = tuple(points)

    @property
    def labels(self) -> list[str]:
        """The labels of the decoders, each once and in order."""
        return list(dict.fromkeys(point.label for point in self._points))

    def select(self, wanted: Callable[[_Point], bool]) -> Self:
        """The results with only some of the points.

        Args:
            wanted: A function that takes a point and returns whether to keep it.
        """
        return type(self)(filter(wanted, self._points))

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as CSV text, with one row for each.

        A label that a spreadsheet would run as a formula has an apostrophe put before it.

        Args:
            path: A file to write the text to as well, in UTF-8.
        """
        return _written(export.as_csv(self._records(brief=True), self._HEADER), path)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as JSON text: a list with one object for each.

        Args:
            path: A file to write the text to as well.
        """
        return _written(export.as_json(self._records(brief=False)), path)

    def to_pandas(self) -> "DataFrame":
        """The points as a pandas ``DataFrame`` with the columns of `to_csv`. It needs the package pandas."""
        return export.as_frame(self._records(brief=True), self._HEADER)

    @abstractmethod
    def _records(self, *, brief: bool) -> list[export.Record]:
        """A record for each point. ``brief`` leaves out what a row of a table cannot hold."""

    def _labelled(self, label: str) -> Self:
        checked.choice("label", label, self.labels)
        return self.select(lambda point: point.label == label)

    @overload
    def __getitem__(self, index: int) -> _Point: ...

    @overload
    def __getitem__(self, index: slice | str) -> Self: ...

    def __getitem__(self, index: int | slice | str) -> _Point | Self:
        if isinstance(index, str):
            return self._labelled(index)
        return type(self)(self._points[index]) if isinstance(index, slice) else self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    def __add__(self, other: Iterable[_Point]) -> Self:
        return type(self)((*self._points, *other))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self._points,)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} point{'' if len(self) == 1 else 's'} of {self.labels}>"

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        """IPython shows the table."""
        printer.text(str(self))  # type: ignore[attr-defined]


def _written(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        atomic.replace(path, text.encode(errors="backslashreplace"))
    return text
