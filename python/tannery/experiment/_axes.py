"""Where a channel lies in a plot or a sweep, and how a store describes it without pickling it."""

import contextlib
import hashlib
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tannery import channels
from tannery._base import adapt, doubts, registry

TITLES = {"ebn0": "$E_b/N_0$ (dB)", "esn0": "$E_s/N_0$ (dB)", "p": "Channel error or erasure probability"}
DECIBELS = ("ebn0", "esn0")


class AxisPosition(NamedTuple):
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
        """Larger on a less noisy channel, and 0 where that cannot be told."""
        return self.value if self.axis in DECIBELS else -self.value if self.axis == "p" else 0.0


@dataclass(frozen=True, repr=False)
class StoredChannel:
    """Stands for a stored channel that cannot be made again: a user's own, or another release's."""

    identity: str
    _place: AxisPosition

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


def position(channel: object) -> AxisPosition:
    if isinstance(channel, StoredChannel):
        return channel._place
    text = adapt.readable(channel)
    if isinstance(channel, numbers.Real):
        return AxisPosition("", "value", float(channel), text)
    axis, value = adapt.traits(channel).position or ("", 0.0)
    if axis and text == type(channel).__name__:
        text += f"({axis}={value})"
    return AxisPosition(_family(channel), axis, value, text)


def same(first: object, second: object) -> bool:
    identity = adapt.traits(first).identity
    return bool(first == second if identity is None else identity == adapt.traits(second).identity)


def doubt_twins(new: Iterable[AxisPosition], stored: Iterable[AxisPosition]) -> None:
    """Warn of a new point that differs from another only as a rounded float does, even a float32."""
    fresh = set(new)
    for low, high in itertools.pairwise(sorted(fresh.union(stored))):
        # Steps that add up to 0 dB miss it by little, but any probability can be meant.
        slack = 1e-6 if low.axis in DECIBELS else 0
        close = low.value != high.value and math.isclose(low.value, high.value, rel_tol=1e-6, abs_tol=slack)
        if close and low.curve == high.curve and (low in fresh or high in fresh):
            doubts.warn(
                f"{low.text} and {high.text} differ only by rounding, yet are two points of the store; "
                "to share counts, give the same value, such as round(float(x), 6) of one from np.arange"
            )


def describe(channel: Any) -> dict[str, Any]:
    """JSON data from which :func:`rebuild` makes the channel, or a stand-in for it."""
    options = channel._describe() if is_built_in(channel) else None
    return {**position(channel)._asdict(), "options": options}


def shared_identity(identity: str, position: AxisPosition) -> ValueError:
    return ValueError(
        f"channels that differ in {position.axis} share the identity {identity!r}; put that value in it"
    )


def is_built_in(channel: object) -> bool:
    return type(channel) in registry.factories("channel").values()


def rebuild(description: Mapping[str, Any], identity: str) -> Any:
    family = str(description["family"])
    if description["options"] is not None:
        with contextlib.suppress(ValueError, TypeError), doubts.silenced():
            channel = channels._rebuild(description["options"])
            if channel.identity == identity:
                return channel
        family += " (another release)"
    return StoredChannel(identity, described_position(description)._replace(family=family))


def described_position(description: Mapping[str, Any]) -> AxisPosition:
    family, axis, value, text = (description[name] for name in AxisPosition._fields)
    return AxisPosition(str(family), str(axis), float(value), str(text))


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
