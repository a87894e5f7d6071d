"""The distributions of messages on each channel, and how variable and check nodes combine two of them.

The all-zero word is sent. A distribution is an array, so that a mixture is a weighted sum, and
several may be stacked along leading axes.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from tannery import rules
from tannery._base import checks as checked
from tannery._base import registry
from tannery._core.analysis import CheckTable
from tannery.analysis._common import Floats
from tannery.channels import AWGN, BEC, BSC, Channel

KINDS = ("awgn", "bec", "bsc")


class Noise(NamedTuple):
    """A binary-input channel. ``level`` is the mean LLR on AWGN, and otherwise p."""

    kind: str
    level: float

    @classmethod
    def awgn(cls, ebn0: float, rate: float) -> "Noise":
        if rate <= 0:
            raise ValueError(f"Eb/N0 needs a rate above 0, and these degrees give {rate:.4g}")
        return cls("awgn", 4 * rate * 10 ** (ebn0 / 10))

    @classmethod
    def of(cls, channel: object, rate: float, name: str = "channel") -> "Noise":
        """From one of our channels, or from a number, which is Eb/N0 in dB."""
        if isinstance(channel, BEC | BSC):
            return cls("bec", channel.p) if isinstance(channel, BEC) else cls("bsc", channel.p)
        if not isinstance(channel, Channel):
            return cls.awgn(checked.real(name, channel, -100, 100), rate)
        if not isinstance(channel, AWGN) or channel.modulation not in ("bpsk", "qpsk") or channel.offsets:
            raise ValueError(
                f"cannot analyse {channel}; use BEC, BSC, or AWGN with BPSK or QPSK and no offsets"
            )
        if channel.ebn0 is not None:
            return cls.awgn(channel.ebn0, rate)
        return cls("awgn", 4 * channel._esn0(None) / channel.bits_per_symbol)

    @property
    def bhattacharyya(self) -> float:
        """The mean of exp(-LLR / 2)."""
        if self.kind == "awgn":
            return math.exp(-self.level / 4)
        return self.level if self.kind == "bec" else 2 * math.sqrt(self.level * (1 - self.level))


class Messages(Protocol):
    # The distribution of a message that is surely right.
    certain: Any

    def received(self, noise: Noise) -> Any:
        """The distribution of a channel's LLRs."""

    def at_bit(self, first: Any, second: Any) -> Any:
        """The distribution of the sum of two independent messages."""

    def at_check(self, first: Any, second: Any) -> Any:
        """The distribution of the check-node rule's output for two independent messages."""

    def corrected(self, output: Any) -> Any:
        """The distribution of a check node's output after the rule's scale and offset."""

    def error(self, message: Any) -> Any:
        """The probability that a message is wrong."""

    def doubt(self, message: Any) -> float:
        """A measure like `error` that also sees progress while no sign changes."""


class Erasures:
    """On the BEC a message is right or erased, and its distribution is the erasure probability."""

    certain = 0.0

    def received(self, noise: Noise) -> float:
        return noise.level

    def at_bit(self, first: Any, second: Any) -> Any:
        return first * second

    def at_check(self, first: Any, second: Any) -> Any:
        return first + second - first * second

    def corrected(self, output: Any) -> Any:
        return output

    def error(self, message: Any) -> Any:
        return message

    def doubt(self, message: Any) -> float:
        return float(message)


class Densities:
    """Masses on evenly spaced LLRs. The last place stands for certainty.

    If it were only a large number, the clipping would leave an error floor wherever variable nodes
    have degree 2, and move the threshold by tenths of a dB.
    """

    def __init__(self, rule: rules.Rule, reach: int, step: float) -> None:
        self._reach, self._step = reach, step
        self._llr = step * np.arange(-reach, reach + 1)
        self.certain = np.eye(1, len(self._llr), 2 * reach)[0]
        self._table = CheckTable(reach, step, isinstance(rule, rules.MinSum))
        self._wrong = (1 - np.sign(self._llr)) / 2
        self._doubts = np.exp(-np.logaddexp(0, self._llr)) * (1 - self.certain)
        self._length = min(factor << (4 * reach // factor).bit_length() for factor in (1, 3, 5, 9, 25))
        self._outputs = None
        if isinstance(rule, rules.MinSum) and rule != rules.MinSum():
            self._outputs = np.sign(self._llr) * np.maximum(rule.scale * np.abs(self._llr) - rule.offset, 0)
            self._outputs[-1] = self._llr[-1]

    def received(self, noise: Noise) -> Floats:
        if noise.kind == "bsc":
            llr = _bsc_llr(noise.level)
            return self._spread(np.array([llr, -llr]), np.array([1 - noise.level, noise.level]))
        edges = (noise.level - self._llr[:-1] - self._step / 2) / (2 * math.sqrt(noise.level))
        return np.diff([0, *(math.erfc(edge) / 2 for edge in edges), 1])

    def at_bit(self, first: Floats, second: Floats) -> Floats:
        spectrum = np.fft.rfft(first[..., :-1], self._length)
        other = spectrum if second is first else np.fft.rfft(second[..., :-1], self._length)
        sums, reach = np.fft.irfft(spectrum * other, self._length), self._reach
        kept: Floats = np.maximum(sums[..., reach : 3 * reach + 1], 0)
        kept[..., 0] += np.abs(sums[..., :reach].sum(axis=-1))
        either_certain = 1 - (1 - first[..., -1]) * (1 - second[..., -1])
        kept[..., -1] += np.abs(sums[..., 3 * reach + 1 :].sum(axis=-1)) + either_certain
        # Each iteration raises the total mass to a power, so a rounding error in it would explode.
        kept /= kept.sum(axis=-1, keepdims=True)
        return kept

    def at_check(self, first: Floats, second: Floats) -> Floats:
        return self._table.combine(first, second)

    def corrected(self, output: Floats) -> Floats:
        return output if self._outputs is None else self._spread(self._outputs, output)

    def error(self, message: Floats) -> Any:
        return message @ self._wrong

    def doubt(self, message: Floats) -> float:
        return float(message @ self._doubts)

    def _spread(self, llr: Floats, masses: Floats) -> Floats:
        """Put each mass on the two grid points around its LLR, so that the mean is kept."""
        size = len(self._llr)
        places = np.clip(llr / self._step + self._reach, 0, size - 1)
        below = np.minimum(places.astype(np.int64), size - 2)
        above = masses * (places - below)
        density = np.bincount(below, masses - above, size) + np.bincount(below + 1, above, size)
        return np.asarray(density, np.float64)


class Grid(NamedTuple):
    """The LLRs that a density is held on: ``reach`` steps on either side of 0."""

    reach: int = 399
    step: float = 1 / 16

    def messages(self, noise: Noise, rule: rules.Rule) -> Messages:
        if noise.kind == "bec":
            return Erasures()
        step = self.step
        if noise.kind == "bsc" and step <= (llr := abs(_bsc_llr(noise.level))) < self.reach * step:
            # Rounding the channel's two values would move all of the mass, so the grid moves.
            # Plain min-sum makes nothing but multiples of them.
            step = llr if rule == rules.MinSum() else llr / math.floor(llr / step)
        return Densities(rule, self.reach, step)


def checked_rule(rule: object) -> rules.Rule:
    built = registry.resolve("rule", rule) if isinstance(rule, str) else rule
    if not isinstance(built, rules.Rule) or type(built) not in (rules.SumProduct, rules.MinSum):
        raise ValueError(
            f"density evolution does not cover the rule {rule!r}; "
            "use sum-product, min-sum, normalized-min-sum or offset-min-sum"
        )
    if isinstance(built, rules.MinSum) and built._has_arrays:
        raise ValueError("density evolution takes one scale and one offset, not arrays of them")
    return built


def _bsc_llr(p: float) -> float:
    return math.log(max(1 - p, 1e-300) / max(p, 1e-300))
