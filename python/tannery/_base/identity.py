"""Identities: the hashes under which a store finds the counts of a decoder.

A class declares what goes into its hash, so that renaming it or editing a default cannot hand one
decoder's counts to another::

    class MinSum(Rule, tag="MinSum", omitted={"scale": 1.0, "offset": 0.0}): ...
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic, TypeVar

from tannery._base import adapt

_Value = TypeVar("_Value")


class Computed(Generic[_Value]):
    """A property that a subclass may replace by plain assignment, to the class or to an object."""

    def __init__(self, function: Callable[[Any], _Value]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        return self if instance is None else self._function(instance)  # type: ignore[return-value]


class _AnonymousError(Exception):
    """A part is the user's own code, and has no identity."""


class Declared:
    """A decoder or an option, with what its identity needs."""

    _tag: ClassVar[str]
    """Stands for the class. It never changes."""
    _revision: int | None = 1
    """Raised whenever the results change."""
    _omitted: ClassVar[Mapping[str, object]] = {}
    """The values that the hash leaves out. They never change; a new setting adds its default."""

    def __init_subclass__(
        cls, *, tag: str | None = None, omitted: Mapping[str, object] | None = None
    ) -> None:
        super().__init_subclass__()
        cls._tag = tag or cls.__name__
        if omitted is not None:
            cls._omitted = omitted

    def _hashed(self) -> object:
        """What the hash is made of, as JSON data."""
        raise NotImplementedError

    def _chosen(self, settings: Mapping[str, object]) -> dict[str, object]:
        omitted = self._omitted
        return {
            name: value for name, value in settings.items() if name not in omitted or value != omitted[name]
        }


class Option(Declared):
    """A value of one of a decoder's options. Subclasses are frozen dataclasses."""

    _kind: ClassVar[str]
    """The kind under which the registry lists this option's names."""
    _hooks: ClassVar[tuple[str, ...]] = ()
    """The public methods that have a part in the results, and that a subclass might override."""
    _is_users: ClassVar[bool] = False
    """Whether it holds a function of the user's."""

    def _hashed(self) -> object:
        if self._is_users or adapt.overrides(self, *self._hooks):
            raise _AnonymousError
        fields = (field.name for field in dataclasses.fields(self) if field.compare)  # type: ignore[arg-type]
        return [{self._tag: self._chosen({name: getattr(self, name) for name in fields})}, self._revision]


def shown(option: Option, *added: str) -> str:
    """A dataclass's ``repr``, in which the settings ``added`` since its release appear only if they are set.

    Programs look results up by labels that are made of it.
    """
    fields = {field.name: getattr(option, field.name) for field in dataclasses.fields(option)}  # type: ignore[arg-type]
    chosen = option._chosen(fields)
    settings = (f"{name}={value!r}" for name, value in fields.items() if name in chosen or name not in added)
    return f"{type(option).__qualname__}({', '.join(settings)})"


def digest(item: Declared) -> str | None:
    """A hash of all that affects the results, or None if a part is the user's own and has no identity."""
    try:
        return sha256(item._hashed())
    except _AnonymousError:
        return None


def sha256(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def of_part(value: object) -> object:
    """How the value of an option enters its decoder's hash."""
    if value is None or isinstance(value, str | int | float | tuple):
        return [value, None]
    if own := adapt.text_identity(value):
        return own
    if isinstance(value, Option):
        return value._hashed()
    raise _AnonymousError
