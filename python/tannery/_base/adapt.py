"""Reads users' objects. Their optional attributes are looked for here, and nowhere else."""

import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._base.arrays import binary, unmasked

AXES = ("ebn0", "esn0", "p")
COUNTERS = ("converged", "iterations", "work")


class Traits(NamedTuple):
    """What a channel, code, decoder or link declares in its optional attributes."""

    identity: Any
    """Checked by :func:`text_identity` where it is needed."""
    thread_safe: bool
    batch: int
    """The fewest frames that a call needs to run at full speed."""
    rate: float | None
    position: tuple[str, float] | None
    """A channel's axis, and its value on it."""
    frames: Callable[..., Any] | None
    """A link's way to make its frames again."""


def traits(item: object) -> Traits:
    """An attribute of another type is passed over: a user's class may use its name for something else."""

    def optional(name: str, kind: Any) -> Any:
        value = getattr(item, name, None)
        return value if isinstance(value, kind) else None

    rate, values = optional("rate", numbers.Real), [(axis, optional(axis, numbers.Real)) for axis in AXES]
    return Traits(
        getattr(item, "identity", None),
        bool(getattr(item, "thread_safe", False)),
        max(1, int(optional("batch", numbers.Integral) or 1)),
        None if rate is None else float(rate),
        next(((axis, float(value)) for axis, value in values if value is not None), None),
        optional("frames", Callable),
    )


def text_identity(item: object) -> str | None:
    identity = getattr(item, "identity", None)
    if identity is not None and not isinstance(identity, str):
        raise TypeError(f"the identity of {readable(item)} must be a string or None, not {identity!r}")
    return identity


def has(item: object, *attributes: str, method: str) -> bool:
    """Whether an object fulfils a contract of ``tn.links`` or ``tn.channels``."""
    return callable(getattr(item, method, None)) and all(hasattr(item, name) for name in attributes)


def overrides(item: object, *methods: str) -> bool:
    """Whether one of these methods comes from a class of the user's."""
    owners = (next((kind for kind in type(item).__mro__ if name in vars(kind)), object) for name in methods)
    return any(not owner.__module__.startswith("tannery.") for owner in owners)


def readable(item: object) -> str:
    """Its ``repr``, unless that is only an address in memory."""
    return type(item).__name__ if type(item).__repr__ is object.__repr__ else repr(item)


def name(function: object) -> str:
    """What a function or another callable is called."""
    return str(getattr(function, "__name__", type(function).__name__))


def code_of(decoder: object) -> tuple[object, str | None]:
    """A decoder's code and that code's name, as far as it has them."""
    code = getattr(decoder, "code", None)
    return code, getattr(code, "name", None)


def field_of(result: object, name: str) -> Any:
    """A field of what a decoder returned, or None."""
    return getattr(result, name, None)


def returned_bits(owner: object, what: str, values: object, shape: tuple[int, int]) -> NDArray[np.uint8]:
    """The zeros and ones that a user's method gave."""
    name = f"the {what} of {readable(owner)}"
    return binary(name, _returned(name, values, shape, "biuf", "bits"))


def returned_llrs(channel: object, values: object, shape: tuple[int, int]) -> NDArray[np.float32]:
    """The LLRs that a user's channel gave."""
    name = f"the output of {readable(channel)}"
    llr = _returned(
        name, unmasked(name, values, llrs=True), shape, "if", "LLRs, as floats or signed integers"
    )
    if np.isnan(llr).any():
        raise ValueError(f"{name} holds a NaN; give 0 for a bit about which nothing is known")
    # A finite value must not turn into a certain one.
    largest = np.finfo(np.float32).max
    return np.where(np.isinf(llr), llr, llr.clip(-largest, largest) if llr.itemsize > 4 else llr).astype("f4")


def returned_message(decoder: object, result: object, shape: tuple[int, int]) -> NDArray[np.uint8]:
    if (message := field_of(result, "message")) is None:
        raise TypeError(
            f"decode of {readable(decoder)} returned a {type(result).__name__} with no message; "
            "return an object such as types.SimpleNamespace(message=bits)"
        )
    return returned_bits(decoder, "message", message, shape)


def returned_counters(decoder: object, result: object, frames: int) -> dict[str, NDArray[np.int64]]:
    """Those of :data:`COUNTERS` that a decoder's result has, with one entry for each frame."""
    counters = {}
    for name in COUNTERS:
        if (given := field_of(result, name)) is not None:
            values = np.asarray(given)
            if values.shape not in ((), (frames,)) or values.dtype.kind not in "biuf" or not _whole(values):
                raise ValueError(
                    f"decode of {readable(decoder)} must give {name} as one whole number for each frame, "
                    "or not at all"
                )
            counters[name] = np.broadcast_to(values, frames).astype(np.int64)
    return counters


def _whole(values: NDArray[Any]) -> bool:
    return bool(np.all(np.isfinite(values)) and not np.any(values % 1))


def _returned(name: str, values: object, shape: tuple[int, int], kinds: str, wanted: str) -> NDArray[Any]:
    array = np.asarray(unmasked(name, values))
    if array.shape != shape or array.dtype.kind not in kinds:
        raise ValueError(
            f"{name} has shape {array.shape} and type {array.dtype}; "
            f"it must have shape {shape}, one row for each frame, and hold {wanted}"
        )
    return array
