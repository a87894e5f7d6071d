"""Files of named arrays: which of them is meant, and the matrix that it gives."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from tannery.codes._files import table as tables
from tannery.codes._files.matrices import base, lists
from tannery.codes._files.matrices.ones import from_entries
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    SENT,
    SHORTENED,
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    from_array,
    sparse_entries,
    whole_numbers,
    with_lists,
)


class Variable(NamedTuple):
    """An array that has not been read yet. It is dense or sparse, or holds the text of cells."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


Variables = Mapping[str, Variable]
_H, _G = ("H", r"h|pcm|parity"), ("G", r"g")
GENERATOR = re.compile(r"(?i)(?:.*\.)?(?:g|gen|generator)(?:_?(?:sys|mat)\w*)?")
_BASE = r"b$|base|bg|h_?b|proto|shift|exp"


def read(top: Variables, options: Options, origin: int, inner: Callable[[], Variables] = dict) -> StoredCode:
    """The code in a file. ``inner`` unpacks its structs and cells, and so is called only at need."""
    found = None
    if options.variable is not None:
        found = from_variable(_named(options.variable, top, inner), options)
    elif options.z is None and not options.generator and (name := _choose(top, options)) is not None:
        found = _at_the_top(name, top, options, inner)
    found = found or _likeliest({**top, **inner()}, options)
    return with_lists(
        found.H, {name: _loaded(top[name]) for name in (SENT, SHORTENED) if name in top}, origin
    )


def _at_the_top(
    name: str, top: Variables, options: Options, inner: Callable[[], Variables]
) -> StoredCode | None:
    """A matrix at the top comes before any in a struct, unless it cannot be H."""
    if name != "H" and (min(top[name].shape) <= 1 or GENERATOR.fullmatch(name)):
        return None
    try:
        return from_variable(_loaded(top[name]), options)
    except ContentError:
        if _choose({**top, **inner()}, options) in (None, name):
            raise
    return None


def _likeliest(variables: Variables, options: Options) -> StoredCode:
    shapes = {name: variable.shape for name, variable in variables.items()}
    if (name := _choose(variables, options)) is None:
        raise undecided(shapes)
    refuse_generator(name, options)
    array = _loaded(variables[name])
    several = sum(len(shape) > 1 and min(shape) > 1 for shape in shapes.values()) > 1
    if options.z and several and isinstance(array, np.ndarray) and np.isin(array, (0, 1)).all():
        # That is more likely H itself, beside its base matrix.
        raise undecided(shapes)
    return from_variable(array, options)


def _choose(variables: Variables, options: Options) -> str | None:
    """The array of the usual name, or the only one of a likely name, or else the only matrix."""
    flat = [
        name for name, each in variables.items() if len(each.shape) == 2 and name not in (SENT, SHORTENED)
    ]
    matrices = [name for name in flat if min(variables[name].shape) > 1]
    usual, likely = _G if options.generator else _H

    def starting(pattern: str) -> list[str]:
        return [name for name in matrices if re.match(pattern, name.rpartition(".")[2].lower())]

    choices = (
        starting(_BASE) if options.z and not options.generator else [],
        [name for name in flat if name == usual],
        [name for name in flat if name.endswith(f".{usual}")],
        starting(likely),
        matrices,
        [name for name in flat if not matrices and "." not in name],
    )
    return next((found[0] for found in choices if len(found) == 1), None)


def refuse_generator(name: str, options: Options) -> None:
    if GENERATOR.fullmatch(name) and not options.generator:
        raise ContentError(
            f"the only matrix is named {name}; if it is a generator matrix give generator=True, and if it "
            f'is H give variable="{name}"'
        )


def undecided(shapes: Mapping[str, tuple[int, ...]], wanted: str | None = None) -> ContentError:
    """The error for a file in which no array, or none by the name that is ``wanted``, is the one."""
    if not shapes:
        return ContentError("the file holds no array of numbers")
    # Matrices first, since a saved workspace may have many scalars.
    names = sorted(shapes, key=lambda name: math.prod(shapes[name]) <= max(shapes[name], default=1))[:12]
    cause = "cannot tell which array is the matrix" if wanted is None else f"there is no {wanted!r}"
    sizes = ", ".join(" x ".join(map(str, shapes[name])) or "1" for name in names)
    stack = next((name for name in names if len(shapes[name]) == 3), None)
    example = names[0] if stack is None else f"{stack}[:,:,0]"
    return ContentError(
        f"{cause} among {', '.join(map(repr, names))} ({sizes}); choose one as in "
        f'variable="{example}", and for a base matrix give z= too'
    )


def _named(wanted: str, top: Variables, inner: Callable[[], Variables]) -> Any:
    """The array of that name, or a slice of one."""
    sliced = re.fullmatch(r"(.*?) *\[([-\d:, ]*)\]", wanted := wanted.strip())
    names = [wanted, *([sliced[1]] if sliced else [])]
    variables = top if top.keys() & names else {**top, **inner()}
    if wanted in variables:
        return _loaded(variables[wanted])
    if sliced is None or sliced[1] not in variables:
        raise undecided({name: variable.shape for name, variable in variables.items()}, wanted)
    array = _loaded(variables[sliced[1]])
    if not isinstance(array, np.ndarray):
        raise ContentError(f"cannot take {wanted!r}, since a sparse matrix is only read whole")
    try:
        return np.asarray(array[tuple(map(_index, sliced[2].split(",")))])
    except (IndexError, ValueError, TypeError):
        raise ContentError(
            f"cannot take {wanted!r} from an array of shape {array.shape}; indices count from 0"
        ) from None


def _index(text: str) -> int | slice:
    return (
        slice(*(int(end) if end.strip() else None for end in text.split(":"))) if ":" in text else int(text)
    )


def _loaded(variable: Variable) -> Any:
    if len(variable.shape) == 2 and min(variable.shape) > 1:
        check_size(*variable.shape)
    return variable.load()


def from_variable(array: Any, options: Options) -> StoredCode:
    """H from a dense or sparse array, or from the text of cells."""
    listed = lists.READERS.get(options.format or "")
    if array.ndim != 2:
        raise ContentError(
            f'the array has the shape {array.shape}; choose a matrix as in variable="P[:,:,0]"'
        )
    if array.dtype.kind == "U":
        if options.z is None and listed is None:
            raise ContentError("a table of cells is read as a base matrix; give its lifting size as z=")
        lines = ("\t".join(_cell(text) for text in row) for row in array.tolist())
        table = tables.parse(base.without_dashes("\n".join(lines).encode("ascii", "replace")))
        if len(table) < len(array):
            raise ContentError("a cell holds text that is not a shift", 1)
    elif options.z is None and listed is None:
        return StoredCode(from_array(array))
    elif isinstance(array, np.ndarray):
        table = tables.of_array(array)
    else:
        rows, columns, values = sparse_entries(array)
        values = whole_numbers(values)
        if listed is None and values.min(initial=1) == 0:
            return StoredCode(from_entries(array.shape, rows, columns, values, z=options.z))
        if listed is None and values.min(initial=1) > 0 and len(values) < math.prod(array.shape):
            raise ContentError(
                "the matrix is sparse, so an entry that is left out may be the shift 0 or a zero block; "
                "save the base matrix with -1 for its zero blocks, or leave z out if this is H"
            )
        check_entries(math.prod(array.shape))
        table = tables.of_array(array.toarray())
    if listed is not None:
        return listed(table, options)
    assert options.z is not None
    return base.read(table, options, options.z)


def _cell(text: str) -> str:
    """An empty cell is a zero block, and several numbers in one are a sum."""
    return "&".join(re.split(r"[\s,;&]+", text.strip().replace("\u2212", "-").replace("\u2013", "-"))) or "-"
