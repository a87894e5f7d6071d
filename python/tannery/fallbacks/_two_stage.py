"""Second stages that change a few LLRs and decode again."""

from dataclasses import dataclass
from typing import Literal, Self

from tannery._base import checks as checked
from tannery._base import registry
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery._settings import MAX_ITERATIONS, Settings
from tannery.fallbacks._fallback import Fallback
from tannery.fallbacks._paths import path_length

_TRIALS = {"trials": 20, "iterations": 20, "eta": 30}
_SEARCH = {"gamma": 0, "tau": 3, "l_max": 6, "second_stop": True, "order": "paths"}


@dataclass(frozen=True, kw_only=True)
class TwoStage(Fallback, tag="TwoStage", omitted=_TRIALS | _SEARCH):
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
        checked.settle(
            self,
            gamma=checked.integer("gamma", self.gamma),
            tau=checked.integer("tau", self.tau, 2, MAX_ITERATIONS),
            l_max=path_length(self.l_max),
            second_stop=checked.flag("second_stop", self.second_stop),
            order=checked.choice("order", self.order, ("paths", "posteriors")),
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
        if self.gamma and settings.gives_up:
            raise ValueError(
                "gamma turns on the first stop, and early_stop names a criterion too; "
                "use gamma=0 or early_stop=True"
            )
        trials = self.trials, self.iterations, self.eta, self.second_stop
        longest = self.l_max if self.order == "paths" else None
        return _native.two_stage(first, *trials, self.gamma, self.tau, longest, None)


@dataclass(frozen=True, kw_only=True)
class Backtracking(Fallback, tag="Backtracking", omitted=_TRIALS | {"seed": 0}):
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
        checked.settle(self, seed=checked.seed(self.seed))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.two_stage(first, self.trials, self.iterations, self.eta, False, 0, 0, None, self.seed)


@dataclass(frozen=True, kw_only=True)
class MultiStageErasure(
    Fallback, tag="MultiStageErasure", omitted={"erased": 20, "count": "differences", "iterations": 100}
):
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
        checked.settle(
            self,
            erased=checked.integer("erased", self.erased),
            count=checked.choice("count", self.count, ("differences", "changes")),
            iterations=checked.integer("iterations", self.iterations, 1, MAX_ITERATIONS),
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.multi_stage(first, self.count == "changes", self.erased, self.iterations)


def _settle_trials(fallback: TwoStage | Backtracking) -> None:
    checked.settle(
        fallback,
        trials=checked.integer("trials", fallback.trials),
        iterations=checked.integer("iterations", fallback.iterations, 1, MAX_ITERATIONS),
        eta=checked.real("eta", fallback.eta, 0, above=True),
    )


registry.register("fallback", "two-stage", TwoStage)
registry.register("fallback", "two-stage-thesis", TwoStage.thesis)
registry.register("fallback", "backtracking", Backtracking)
registry.register("fallback", "erasure", MultiStageErasure)
