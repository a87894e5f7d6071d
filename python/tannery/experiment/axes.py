"""Where a channel lies in a plot or a sweep, and how a store describes it without pickling it."""

import contextlib
import hashlib
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tannery import channels
from tannery.experiment.labels import readable

TITLES = {"ebn0": "$E_b/N_0$ (dB)", "esn0": "$E_s/N_0$ (dB)", "p": "Channel error or erasure probability"}
DECIBELS = ("ebn0", "esn0")


class Place(NamedTuple):
    """Channels of one ``family`` and ``axis`` differ only in ``value``, and make one curve."""

    family: str
    axis: str
    """A key of ``TITLES``; ``"value"`` for a bare number; empty for a channel that has no number."""
    value: float
    text: str

    @property
    def curve(self) -> tuple[str, str]:
        return self.family, self.axis

    @property
    def quality(self) -> float:
        """Larger on a cleaner channel, and 0 where that cannot be told."""
        return self.value if self.axis in DECIBELS else -self.value if self.axis == "p" else 0.0


@dataclass(frozen=True, repr=False)
class StoredChannel:
    """Stands for a stored channel that cannot be made again: a user's own, or another release's."""

    identity: str
    _place: Place

    @property
    def ebn0(self) -> float | None:
        return self._on("ebn0")

    @property
    def esn0(self) -> float | None:
        return self._on("esn0")

    @property
    def p(self) -> float | None:
        return self._on("p")

    def _on(self, axis: str) -> float | None:
        return self._place.value if self._place.axis == axis else None

    def __repr__(self) -> str:
        return self._place.text


def place(channel: Any) -> Place:
    if isinstance(channel, StoredChannel):
        return channel._place
    text = readable(channel)
    if isinstance(channel, numbers.Real):
        return Place("", "value", float(channel), text)
    for axis in TITLES:
        if isinstance(value := getattr(channel, axis, None), numbers.Real):
            return Place(_family(channel), axis, float(value), text)
    return Place(_family(channel), "", 0.0, text)


def same(first: Any, second: Any) -> bool:
    identity = getattr(first, "identity", None)
    return bool(first == second if identity is None else identity == getattr(second, "identity", None))


def describe(channel: Any) -> dict[str, Any]:
    """JSON data from which :func:`rebuild` makes the channel, or a stand-in for it."""
    options = channel._describe() if type(channel) in channels._KINDS.values() else None
    return {**place(channel)._asdict(), "options": options}


def rebuild(description: Mapping[str, Any], identity: str) -> Any:
    family = str(description["family"])
    if description["options"] is not None:
        with contextlib.suppress(ValueError, TypeError):
            channel = channels._rebuild(description["options"])
            if channel.identity == identity:
                return channel
        family += " (another release)"
    axis, value, text = (description[name] for name in ("axis", "value", "text"))
    return StoredChannel(identity, Place(family, str(axis), float(value), str(text)))


def _family(channel: Any) -> str:
    words = [type(channel).__name__]
    if isinstance(channel, channels.AWGN | channels.Rayleigh):
        modulation = channel.modulation
        if not isinstance(modulation, str):
            mark = hashlib.sha256(repr(modulation).encode()).hexdigest()[:4]
            modulation = f"{len(modulation)} points #{mark}"
        words += [word for word in (modulation, channel.demapper) if word not in ("bpsk", "exact")]
        words += [f"{offset:+g} dB on {start}..{stop - 1}" for start, stop, offset in channel.offsets]
    return " ".join(words)
