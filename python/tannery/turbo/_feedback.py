"""Adaptive turbo encoding with feedback."""

import json
import math
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import ClassVar

import numpy as np

from tannery._base import adapt, doubts
from tannery._base import checks as checked
from tannery._base.cached import cached_property
from tannery._base.identity import Computed
from tannery.channels._channel import BuiltIn, native_kind
from tannery.links._link import BuiltInLink, Columns
from tannery.turbo._codes import RSC, polynomial
from tannery.turbo._decoders import LANES, MAX_ITERATIONS, TurboDecoder

SCHEMES = ("spread", "random", "repeat", "none")
MAX_K = 2**16
MAX_ROUNDS = 16


@dataclass(frozen=True, repr=False)
class FeedbackLink(BuiltInLink):
    """A link of two transmissions, in which the second protects the bits that the first left unreliable.

    The first transmission is a terminated `RSC` code. The receiver runs `BCJR`, and names the ``extra``
    message bits with the smallest ``|posterior|`` over a noiseless return channel. The second
    transmission has ``extra`` bits, which depend on ``scheme``:

    - ``"spread"`` (Procedure 2): a second encoder takes a named bit at every ``spacing``-th step, and
      sends the parity of those steps.
    - ``"random"`` (Procedure 1): the same, but a random interleaver places the named bits.
    - ``"repeat"`` (Shea): the named bits are sent again, and BCJR runs once more.
    - ``"none"``: a plain turbo code, which sends the parity of every ``spacing``-th step.

    Each frame has a new interleaver. Eb/N0 counts all transmissions, but not the feedback. The counters
    are ``feedback_bits``, ``first_errors`` (the wrong bits after the first transmission) and
    ``first_errors_named`` (those of them that were among the least reliable).

    The source is Kobayashi, "A study on design of error-correcting schemes using graph representations",
    2009, chapter 3. The defaults are its Code A; Code B is ``FeedbackLink(400, 0o21, 0o37, 4)``.

    Args:
        k: The number of message bits.
        feedforward: The numerator polynomial of both encoders, as in `RSC`; by default ``0o11``.
        feedback: The denominator polynomial of both encoders; by default ``0o17``.
        period: The first transmission sends the parity of every ``period``-th step.
        extra: The number of bits that are named, and of bits in the second transmission.
        scheme: What the second transmission holds; see above.
        iterations: The number of turbo iterations, each with exact BCJR.
        spacing: For ``"spread"`` and ``"none"``, the steps from one parity bit of the second transmission
            to the next. The default is ``period``.
        rounds: The number of transmissions after the first, up to 16. Before each, the receiver decodes
            all that it has, and names ``extra`` bits again. Each has its own interleaver and encoder.

    Attributes:
        batch: The fewest frames that a call needs to run at full speed.

    Example:
        >>> link = tn.turbo.FeedbackLink(k=60, extra=20)
        >>> point = tn.simulate(link, tn.AWGN(ebn0=3), frames=32)[0]
        >>> link.n, point.extra["feedback_bits"] // point.frames
        (106, 52)
    """

    k: int = 300
    feedforward: int = 0o11
    feedback: int = 0o17
    period: int = 3
    extra: int = 100
    scheme: str = "spread"
    _: KW_ONLY
    iterations: int = 8
    spacing: int | None = None
    rounds: int = 1
    _first: RSC = field(init=False, compare=False)

    batch: ClassVar[int] = LANES

    def __post_init__(self) -> None:
        k = checked.integer("k", self.k, 1, MAX_K)
        checked.settle(
            self,
            k=k,
            feedforward=polynomial("feedforward", self.feedforward),
            feedback=polynomial("feedback", self.feedback),
            period=checked.integer("period", self.period, 1),
            extra=checked.integer("extra", self.extra, 1, k),
            scheme=checked.choice("scheme", self.scheme, SCHEMES),
            iterations=checked.integer("iterations", self.iterations, 1, MAX_ITERATIONS),
            spacing=None if self.spacing is None else checked.integer("spacing", self.spacing, 1, k),
            rounds=checked.integer("rounds", self.rounds, 1, MAX_ROUNDS),
        )
        if self.extra * self._spacing > k:
            raise ValueError(
                f"{self.extra} extra bits at a spacing of {self._spacing} need k of at least "
                f"{self.extra * self._spacing}, not {k}; lower extra, or pass spacing={k // self.extra}"
            )
        unused = {"repeat": ("spacing", "iterations"), "random": ("spacing",)}.get(self.scheme, ())
        doubts.no_effect(f"on the scheme {self.scheme!r}", *doubts.changed(self, *unused))
        checked.settle(self, _first=RSC(k, self.feedforward, self.feedback, period=self.period))

    @property
    def n(self) -> int:
        """The number of bits in all transmissions together."""
        return self._first.n + self.rounds * self.extra

    @cached_property
    def feedback_bits(self) -> int:
        """The fewest bits that can name any ``extra`` of the k positions in every round; 0 for ``"none"``."""
        each = 0 if self.scheme == "none" else (math.comb(self.k, self.extra) - 1).bit_length()
        return self.rounds * each

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may run it on several threads."""
        return not adapt.overrides(self, "run")

    @Computed
    def identity(self) -> str | None:
        """Text that changes whenever the counts could. It is None in a subclass that overrides ``run``."""
        if adapt.overrides(self, "run"):
            return None
        options = [
            self.scheme,
            self.extra,
            self._spacing,
            None if self.scheme == "repeat" else self.iterations,
        ]
        if self.rounds > 1:
            options.append(self.rounds)
        return json.dumps(["FeedbackLink", TurboDecoder._revision, self._first._digest, *options])

    @property
    def _spacing(self) -> int:
        """1 in the schemes that have no use for it."""
        return (self.spacing or self.period) if self.scheme in ("spread", "none") else 1

    def check(self, channel: object) -> None:
        """Raise an error if a channel cannot carry this link's frames.

        Args:
            channel: It must be a built-in channel with no method overridden, and each transmission must
                fill whole symbols of it.
        """
        self._checked(channel)

    def _checked(self, channel: object) -> BuiltIn:
        if not (kind := native_kind(channel)):
            raise TypeError(
                "a FeedbackLink sends its frames within the core, so it takes only tn.AWGN, tn.Rayleigh, "
                f"tn.BSC or tn.BEC as they are, and no {type(channel).__name__}"
            )
        kind._build(self.n, self.rate)
        width = kind._symbol_bits
        if self.extra % width:
            raise ValueError(
                f"transmissions of {self._first.n} and {self.extra} bits do not each fill whole symbols "
                f"of {width} bits; change extra and k, or the modulation"
            )
        return kind

    def _run(self, channel: object, seed: int, start: int, stop: int) -> Columns:
        kind = self._checked(channel)
        native, key = kind._build(self.n, self.rate), kind._key(seed)
        errors, first_errors, named = self._first._native.run_feedback(
            self.scheme, self.extra, self._spacing, self.iterations, self.rounds, native, key, start, stop
        )
        return {
            "bit_errors": errors,
            "iterations": np.full_like(
                errors, self.rounds * (1 if self.scheme == "repeat" else self.iterations)
            ),
            "feedback_bits": np.full_like(errors, self.feedback_bits),
            "first_errors": first_errors,
            "first_errors_named": named,
        }

    def __repr__(self) -> str:
        options = {option.name: getattr(self, option.name) for option in fields(self) if option.init}
        shown = {name: repr(value) for name, value in options.items() if value is not None}
        shown |= {"feedforward": oct(self.feedforward), "feedback": oct(self.feedback)}
        if self.rounds == 1:
            del shown["rounds"]
        return f"FeedbackLink({', '.join(f'{name}={text}' for name, text in shown.items())})"
