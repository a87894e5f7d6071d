"""One estimated point."""

import dataclasses
import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tannery._base import adapt
from tannery._base import checks as checked
from tannery._base.doubts import silenced
from tannery._core.experiment import draw_messages
from tannery.channels import AWGN
from tannery.codes import Code
from tannery.decoders import Decoder
from tannery.experiment._labels import default_labels
from tannery.experiment._point import Failures, LinkInfo
from tannery.fallbacks import TwoStage
from tannery.floor import _warnings as doubts
from tannery.floor._library import FailingSet
from tannery.floor._sample import Class, Sample
from tannery.floor._sampler import checked_decoder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAIL = 0.025


class Stage(NamedTuple):
    """A `Decoder`, in identities, so that an estimate can be pickled without it."""

    first: str | None
    """That of its first stage, whatever the iteration limit."""
    iterations: int
    falls_back: bool


def first_stage(decoder: Any) -> Stage:
    if not isinstance(decoder, Decoder) or adapt.overrides(decoder, "decode"):
        return Stage(None, 0, False)
    options: dict[str, Any] = {**decoder._options, "iterations": 1, "fallback": None}
    with silenced():
        bare = Decoder(decoder.code, **options)
    return Stage(bare.identity, decoder.iterations, decoder.fallback is not None)


def interval(fer: float, error: float, rounds: int) -> tuple[float, float]:
    from scipy.special import stdtrit

    if not fer:
        return 0.0, 1.0
    factor = math.exp(float(stdtrit(max(rounds - 1, 1), 1 - _TAIL)) * error)
    return fer / factor, min(fer * factor, 1.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """The estimated FER of one decoder on one channel, as `Estimates` holds it.

    Errors are counted on the k message bits, as in `tn.simulate`.

    Attributes:
        channel: The channel.
        fer: The frame error rate. It is 0 if no failure was found.
        error: Its relative standard error.
        interval: Its 95% interval. That covers the scatter of the samples, but no set that was missed.
        classes: The share of the FER that each class of trapping sets causes, the largest first. A key
            is ``(a, b)``, or ``"large"`` for failures whose wrong bits are never few.
        sets: Every `FailingSet` that was found, the most harmful first.
        rest: The share of the FER that lies beyond the reach of the sets that were found.
        late: The share that only the sets of the last third of the search, or later ones, can reach.
        warnings: A sentence for each reason not to trust the estimate.
        frames: The number of frames that were decoded.
        seconds: The elapsed time.
        rounds: The number of rounds whose mean is ``fer``.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 0], [0, 1, 1]]))
        >>> point = tn.floor.estimate(decoder, tn.AWGN(ebn0=12), rounds=1)[0]
        >>> print(f"{point.fer:.0e}", *point.warnings)
        9e-09 There were fewer than 6 rounds, so the interval is unsure.
    """

    channel: AWGN
    fer: float
    error: float
    interval: tuple[float, float]
    classes: Counter[Class]
    sets: Sequence[FailingSet]
    rest: float
    late: float
    warnings: tuple[str, ...]
    frames: int
    seconds: float
    rounds: int
    _info: LinkInfo
    _code: Code
    _stage: Stage
    _leading: Sequence[FailingSet]
    """The commonest set of each of the largest classes."""
    _sample: Sample
    _seed: int

    @property
    def label(self) -> str:
        """What tables and plots call the decoder."""
        return self._info.label

    def failures(self, *, limit: int | None = None) -> Failures:
        """Up to 2304 failed frames, as `tn.experiment.Failures`, with each kind in its true proportion.

        They are not independent, and a frame of a kind that is seldom drawn may come several times. Do
        not round the LLRs, or some of the frames will decode.

        Args:
            limit: The most frames to return. They are in a random order, so the proportions hold.
        """
        first = slice(None if limit is None else checked.integer("limit", limit))
        numbers = self._sample.numbers[first]
        messages = np.empty((len(numbers), self._code.k), np.uint8)
        draw_messages(self.channel._key(self._seed), numbers, messages)
        seeds = np.full(len(numbers), self._seed, np.uint64)
        return Failures(seeds, numbers.astype(np.int64), messages, self._sample.llr[first].copy())

    def retry(self, decoder: Any, *, label: str | None = None) -> "Estimate":
        """The `Estimate` of a decoder with the same first stage, from the `failures` that it also fails.

        This is a quick way to compare fallbacks. It leaves out any frame that only the new decoder
        fails, so it warns of a decoder that may not start as this one does.

        Args:
            decoder: This decoder with a fallback, or with more iterations.
            label: What tables and plots call it. The default describes its options.
        """
        if checked_decoder(decoder) != self._code:
            raise ValueError(f"{self.label!r} ran on another code; pass a decoder of that code")
        info = dataclasses.replace(
            self._info, label=default_labels([decoder])[0] if label is None else str(label)
        )
        failures = self.failures()
        if not len(failures.llr):
            return dataclasses.replace(self, _info=info)
        _, firsts, copies = np.unique(failures.numbers, return_index=True, return_inverse=True)
        sent = failures.messages[firsts]
        decoded = adapt.returned_message(decoder, decoder.decode(failures.llr[firsts]), sent.shape)
        failed = (decoded != sent).any(axis=1)[copies]
        left = self._sample.take(np.flatnonzero(failed))
        share, share_error = self._sample.share(failed)
        fer, error = self.fer * share, math.hypot(self.error, share_error)
        warnings, bounds = list(self.warnings), interval(fer, error, self.rounds)
        if not share:
            bounds = 0.0, self.interval[1] * min(-math.log(_TAIL) / self._sample.distinct(), 1)
            warnings.append("It decodes every failure in the sample, so only the upper bound is known.")
        elif doubts.unsettled(error):
            warnings.append(doubts.UNSETTLED)
        if not self._continued_by(decoder):
            warnings.append(f"Only frames that {self.label!r} fails were tried, so the FER may be higher.")
        parts = left.by_class()
        classes = Counter({name: part / sum(parts.values()) for name, part in parts.most_common()})
        leading = {(one.a, one.b): one for one in self._leading}
        return dataclasses.replace(
            self,
            fer=fer,
            error=error,
            interval=bounds,
            classes=classes,
            warnings=tuple(dict.fromkeys(warnings)),
            frames=self.frames + len(firsts),
            _info=info,
            _stage=first_stage(decoder),
            _leading=[leading[name] for name in classes if name in leading],
            _sample=left,
        )

    def plot_sets(self, path: str | os.PathLike[str] | None = None, *, count: int = 3) -> "Figure":
        """Draw the commonest set of each of the largest classes, and return the Matplotlib figure.

        Args:
            path: A file to save the figure to. Without it, the figure is a new one of pyplot's.
            count: The most sets to draw, up to 12.
        """
        from tannery.floor._set_pictures import draw_sets

        chosen = self._leading[: checked.integer("count", count, 1, 12)]
        if not chosen:
            raise ValueError("no failure was stuck in a small set, so there is none to draw")
        return draw_sets(chosen, self.classes, path)

    def _continued_by(self, decoder: Any) -> bool:
        ours, theirs = self._stage, first_stage(decoder)
        if ours.first is None or ours.first != theirs.first or ours.falls_back:
            return False
        stops_first = isinstance(decoder.fallback, TwoStage) and decoder.fallback.gamma
        return theirs.iterations >= ours.iterations and not stops_first

    def __repr__(self) -> str:
        count = len(self.warnings)
        doubt = f", {count} warning{'' if count == 1 else 's'}" if count else ""
        fer = f"{self.fer:.3g} +- {self.error:.0%}" if self.fer else f"at most {self.interval[1]:.3g}"
        return f"<Estimate {self.label!r} on {self.channel!r}: FER {fer}{doubt}>"
