"""Labels for decoders that were given none. Programs look results up by them, so their wording is fixed."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any


def default_labels(decoders: Sequence[Any]) -> list[str]:
    """What each decoder is, after the name of its code if they are not all of one."""
    names = [getattr(getattr(decoder, "code", None), "name", None) for decoder in decoders]
    several = len(set(names) - {None}) > 1
    labels = map(_summary, decoders)
    return [
        f"{name}, {label}" if several and name else label for name, label in zip(names, labels, strict=True)
    ]


def readable(subject: object) -> str:
    """Its ``repr``, unless that is only an address in memory."""
    return type(subject).__name__ if type(subject).__repr__ is object.__repr__ else repr(subject)


def distinct(labels: Sequence[str]) -> list[str]:
    """The labels, with a number added to each that repeats an earlier one."""
    given = set(labels)
    taken: dict[str, None] = {}
    for label in labels:
        candidate, number = label, 1
        while candidate in taken or (number > 1 and candidate in given):
            number += 1
            candidate = f"{label} ({number})"
        taken[candidate] = None
    return list(taken)


def _summary(decoder: Any) -> str:
    """For a ``tn.Decoder``, its schedule, rule and number type, and whatever else is not the default."""
    from tannery import fallbacks, rules, schedules
    from tannery.decoders.decoder import Decoder

    if type(decoder) is not Decoder:
        code = re.escape(repr(getattr(decoder, "code", None)))
        return re.sub(rf"(?<=\()(code=)?{code}(, )?", "", readable(decoder), count=1)
    words = [_name_of(decoder.schedule, schedules._NAMES), _name_of(decoder.rule, rules._NAMES)]
    words += [str(decoder.precision), f"iterations={decoder.iterations}"]
    if decoder.early_stop is not True:
        words.append(f"early_stop={decoder.early_stop}")
    if decoder.reweight is not None:
        words.append("reweighted")
    if (fallback := decoder.fallback) is not None:
        words += [
            "then",
            _summary(fallback) if hasattr(fallback, "code") else _name_of(fallback, fallbacks._NAMES),
        ]
    return " ".join(words)


def _name_of(option: object, names: Mapping[str, Callable[..., object]]) -> str:
    for name, factory in names.items():
        # Some names need settings, and so stand for no one object.
        with contextlib.suppress(TypeError):
            if factory() == option:
                return name
    return readable(option)
