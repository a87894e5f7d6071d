"""Labels for decoders that were given none."""

from collections.abc import Sequence

from tannery import _options


def default_label(subject: object) -> str:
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


def option_word(name: str, text: str) -> str:
    """An option within a label. A name speaks for itself; a number or ``none`` needs the option's name."""
    return text if isinstance(_options.parse_value(text), str) and text != "none" else f"{name}={text}"
