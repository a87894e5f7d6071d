"""Second stages that change a few LLRs and decode again."""

from dataclasses import dataclass
from typing import Literal, Self

from tannery import _options
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery.decoders.base import MAX_ITERATIONS, Settings
from tannery.fallbacks.base import Fallback
from tannery.fallbacks.paths import path_length


@dataclass(frozen=True, kw_only=True)
class TwoStage(Fallback):
    """Guess a wrong bit next to the unsatisfied checks, pin it to the other value, and decode again.

    The guesses come from the *snapshot*: the earliest iteration with the fewest unsatisfied checks.
    The bits of those checks are tried in the order of ``tn.fallbacks.unreliable_paths``. Each trial
    starts afresh, with the first stage's schedule, rule and precision, and the first that finds a
    codeword wins. Its posteriors include the pinned LLR, so they are unfit for soft output.

    The source is Yang (2017), "Low-Complexity Decoding Schemes for LDPC Codes Using Efficient
    Unreliable Path Search".

    Args:
        trials: The most bits to try.
        iterations: The limit of each trial.
        gamma: Above 0, ``tn.stopping.FirstStop`` ends the first stage early, and the start of its window
            is the snapshot. If every trial then fails, the first stage resumes.
        tau: The window of that stop.
        l_max: The most edges in a path; even. With 0, bits are tried in the order of ``|LLR|``.
        eta: The size of the pinned LLR, in true LLRs. The decoder limits it as it does any input.
        second_stop: Abandon a trial once the checks overrule its pinned bit.
        order: ``"paths"`` is the thesis's order. ``"posteriors"`` needs no snapshot and no ``l_max``. It
            tries the bits whose mean posterior over the first stage is nearest to 0, wherever they are,
            and pins each against the sign of that mean. It helps in the floor of narrow integers.
    """

    trials: int = 20
    iterations: int = 20
    gamma: int = 0
    tau: int = 3
    l_max: int = 6
    eta: float = 30
    second_stop: bool = True
    order: Literal["paths", "posteriors"] = "paths"

    def __post_init__(self) -> None:
        _settle_trials(self)
        _options.settle(
            self,
            gamma=_options.integer("gamma", self.gamma),
            tau=_options.integer("tau", self.tau, 2, MAX_ITERATIONS),
            l_max=path_length(self.l_max),
            second_stop=_options.flag("second_stop", self.second_stop),
            order=_options.choice("order", self.order, ("paths", "posteriors")),
        )

    @classmethod
    def thesis(
        cls,
        *,
        trials: int = 20,
        iterations: int = 20,
        gamma: int = 10,
        tau: int = 3,
        l_max: int = 6,
        eta: float = 30,
        second_stop: bool = True,
    ) -> Self:
        """The thesis's settings, with the first stop on. It gives no ``gamma``; 10 is ours."""
        return cls(
            trials=trials,
            iterations=iterations,
            gamma=gamma,
            tau=tau,
            l_max=l_max,
            eta=eta,
            second_stop=second_stop,
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        trials = self.trials, self.iterations, self.eta, self.second_stop
        longest = self.l_max if self.order == "paths" else None
        return _native.two_stage(first, *trials, self.gamma, self.tau, longest, None)


@dataclass(frozen=True, kw_only=True)
class Backtracking(Fallback):
    """The trials of ``tn.TwoStage`` in random order, and with neither stop (after Kang 2011).

    Args:
        trials: The most bits to try.
        iterations: The limit of each trial.
        eta: The size of the pinned LLR.
        seed: Sets the order.
    """

    trials: int = 20
    iterations: int = 20
    eta: float = 30
    seed: int = 0

    def __post_init__(self) -> None:
        _settle_trials(self)
        _options.settle(self, seed=_options.seed(self.seed))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.two_stage(first, self.trials, self.iterations, self.eta, False, 0, 0, None, self.seed)


@dataclass(frozen=True, kw_only=True)
class MultiStageErasure(Fallback):
    """Erase the bits that the first stage was least sure of, and decode once more (after Shin 2011).

    Args:
        erased: How many LLRs are set to 0. Ties go to the smaller ``|LLR|``, then the smaller column.
        count: What counts against a bit: ``"differences"``, the iterations in which its hard decision
            is not the channel's, or ``"changes"``, those in which it changes.
        iterations: The limit of the second decoding.
    """

    erased: int = 20
    count: Literal["differences", "changes"] = "differences"
    iterations: int = 100

    def __post_init__(self) -> None:
        _options.settle(
            self,
            erased=_options.integer("erased", self.erased),
            count=_options.choice("count", self.count, ("differences", "changes")),
            iterations=_options.integer("iterations", self.iterations, 1, MAX_ITERATIONS),
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.multi_stage(first, self.count == "changes", self.erased, self.iterations)


def _settle_trials(fallback: TwoStage | Backtracking) -> None:
    _options.settle(
        fallback,
        trials=_options.integer("trials", fallback.trials),
        iterations=_options.integer("iterations", fallback.iterations, 1, MAX_ITERATIONS),
        eta=_options.real("eta", fallback.eta, 0, above=True),
    )
