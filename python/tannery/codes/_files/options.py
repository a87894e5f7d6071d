"""What the user says about a matrix file that the file does not say itself."""

import os
import re
from dataclasses import dataclass, fields
from typing import Any

from tannery._base import checks as checked
from tannery._base.notation import parse_value
from tannery._core import MAX_NODES
from tannery.codes._files.stored import ContentError


@dataclass(frozen=True)
class Options:
    """The arguments of ``Code.load``."""

    format: str | None = None
    variable: str | None = None
    z: int | None = None
    columns: int | None = None
    generator: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str | None):
            raise TypeError(f"variable must be a name such as 'H', not {self.variable!r}")
        sizes = {"z": self.z, "columns": self.columns}
        sizes = {
            key: checked.integer(key, size, 1, MAX_NODES) for key, size in sizes.items() if size is not None
        }
        checked.settle(self, generator=checked.flag("generator", self.generator), **sizes)

    def refuse(self, name: str, what: str) -> None:
        """To pass over an option would give a code that was not asked for."""
        if getattr(self, name) is not None:
            raise ContentError(f"{what} has no use for the option {name}; leave it out")


NAMES = tuple(field.name for field in fields(Options))


def without_options(text: str) -> str:
    """The path in text such as ``codes.mat:variable=P[:,:,2],z=7``."""
    found = re.fullmatch(r"(.+?):\s*\w+\s*=.*", text)
    return text if found is None or os.path.lexists(text) else found[1]


def split(text: str) -> tuple[str, dict[str, Any]]:
    """That path, and its options."""
    path = without_options(text)
    options: dict[str, Any] = {}
    # A slice has commas of its own.
    for item in filter(None, re.split(r",(?=\s*\w+\s*=)", text[len(path) + 1 :])):
        key, _, value = map(str.strip, item.partition("="))
        if checked.choice("option of a matrix file", key, NAMES) in options:
            raise ValueError(f"{key} is given twice in {text!r}")
        value = value.strip("\"'")
        options[key] = value if key == "variable" else parse_value(value)
    return path, options


def named_in(error: ValueError) -> list[str]:
    """The options that an error advises, so that a caller can add how they are written there."""
    return [*dict.fromkeys(re.findall(rf" ({'|'.join(NAMES)})=", str(error)))]
