"""Labels for decoders that were given none. Programs look results up by them, so their wording is fixed."""

import re
from collections.abc import Sequence
from typing import Any

from tannery._base import adapt, registry
from tannery._base.identity import Option
from tannery.chains import Chain
from tannery.decoders import Decoder


def default_labels(decoders: Sequence[Any]) -> list[str]:
    """What each decoder is, after the name of its code if they are not all of one."""
    names = [adapt.code_of(decoder)[1] for decoder in decoders]
    several = len(set(names) - {None}) > 1
    labels = map(_summary, decoders)
    return [
        f"{name}, {label}" if several and name else label for name, label in zip(names, labels, strict=True)
    ]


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
    if isinstance(decoder, Chain):
        return _summary(decoder.decoder)
    if type(decoder) is not Decoder:
        code = re.escape(repr(adapt.code_of(decoder)[0]))
        return re.sub(rf"(?<=\()(code=)?{code}(, )?", "", adapt.readable(decoder), count=1)
    words = [registry.name_of(decoder.schedule), registry.name_of(decoder.rule)]
    words += [str(decoder.precision), f"iterations={decoder.iterations}"]
    if decoder.early_stop is not True:
        words.append(f"early_stop={decoder.early_stop}")
    if decoder.damping:
        words.append(f"damping={decoder.damping}")
    if decoder.reweight is not None:
        words.append("reweighted")
    if (fallback := decoder.fallback) is not None:
        words += ["then", registry.name_of(fallback) if isinstance(fallback, Option) else _summary(fallback)]
    return " ".join(words)
