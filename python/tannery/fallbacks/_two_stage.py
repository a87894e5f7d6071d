"""Second stages that change a few LLRs and decode again."""

from dataclasses import dataclass
from typing import Literal, Self, get_args

from tannery._base import checks as checked
from tannery._base import doubts, identity, registry
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery._settings import MAX_ITERATIONS, Settings
from tannery.fallbacks._fallback import Fallback
from tannery.fallbacks._paths import Form, path_length

_TRIALS = {"trials": 20, "iterations": 20, "eta": 30}
_SEARCH = {"gamma": 0, "tau": 3, "l_max": 6, "second_stop": True, "order": "paths"}
_VARIANTS = {"form": "exact", "sign": "snapshot", "resume": True}


@dataclass(frozen=True, kw_only=True)
class TwoStage(Fallback, tag="TwoStage", omitted=_TRIALS | _SEARCH | _VARIANTS):
    """Guess which bit is wrong, force its LLR to the other sign, and decode again.

    The guesses come from the earliest iteration with the fewest unsatisfied checks, called the
    *snapshot*. The variable nodes of those checks are tried one at a time, in the order of
    `unreliable_paths`. Each trial starts afresh with the first stage's schedule, rule and precision, and
    the first trial that finds a codeword ends the search. Its posteriors include the forced LLR, so do
    not use them as soft output.

    Its name is ``"two-stage"``. The source is Yang (2017), "Low-Complexity Decoding Schemes for LDPC
    Codes Using Efficient Unreliable Path Search".

    Args:
        trials: The most variable nodes to try.
        iterations: The iteration limit of each trial.
        gamma: If it is above 0, `tn.stopping.FirstStop` with this ``gamma`` ends the first stage early,
            and the snapshot is the start of its window.
        tau: The window of that criterion, in iterations.
        l_max: The most edges in a path; even. With 0, nodes are tried in the order of ``|LLR|``.
        eta: The magnitude of the forced LLR. The decoder clips it as it does any input.
        second_stop: Whether to stop a trial when the check-to-variable messages outweigh the forced LLR.
        order: ``"paths"`` is the thesis's order. ``"posteriors"`` uses neither the snapshot nor
            ``l_max``. It tries the variable nodes whose mean posterior over the first stage is nearest to
            0, anywhere in the graph, and forces each to the sign opposite to that mean. It helps in the
            error floor of decoders with narrow integers.
        form: The form of the search in `unreliable_paths`, ``"exact"`` or ``"printed"``.
        sign: Which hard decision a trial goes against: the ``"snapshot"``'s, or that of the first stage's
            ``"last"`` iteration, as in the thesis.
        resume: Whether a first stage that ``gamma`` ended goes on if every trial fails. In the thesis it
            does not.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> llr = tn.AWGN(esn0=-1).transmit(np.zeros((100, code.n), np.uint8), seed=1)
        >>> result = tn.Decoder(code, fallback=tn.TwoStage(trials=10)).decode(llr)
        >>> print((result.fallback_used & result.converged).any())  # some failed frames are rescued
        True
    """

    trials: int = 20
    iterations: int = 20
    gamma: int = 0
    tau: int = 3
    l_max: int = 6
    eta: float = 30
    second_stop: bool = True
    order: Literal["paths", "posteriors"] = "paths"
    form: Form = "exact"
    sign: Literal["snapshot", "last"] = "snapshot"
    resume: bool = True

    def __post_init__(self) -> None:
        _settle_trials(self)
        checked.settle(
            self,
            gamma=checked.integer("gamma", self.gamma),
            tau=checked.integer("tau", self.tau, 2, MAX_ITERATIONS),
            l_max=path_length(self.l_max),
            second_stop=checked.flag("second_stop", self.second_stop),
            order=checked.choice("order", self.order, ("paths", "posteriors")),
            form=checked.choice("form", self.form, get_args(Form)),
            sign=checked.choice("sign", self.sign, ("snapshot", "last")),
            resume=checked.flag("resume", self.resume),
        )
        if not self.gamma:
            doubts.no_effect("unless gamma is above 0", *doubts.changed(self, "tau", "resume"))
        if self.order == "posteriors":
            doubts.no_effect("with order='posteriors'", *doubts.changed(self, "l_max", "form", "sign"))
        elif self.l_max < 4:
            doubts.no_effect("unless l_max is at least 4", *doubts.changed(self, "form"))

    def __repr__(self) -> str:
        return identity.shown(self, *_VARIANTS)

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
        form: Form = "exact",
        sign: Literal["snapshot", "last"] = "snapshot",
        resume: bool = True,
    ) -> Self:
        """The thesis's settings, in which a stopping criterion ends the first stage early.

        Its name is ``"two-stage-thesis"``. To follow the thesis to the letter, also give
        ``form="printed"``, ``sign="last"`` and ``resume=False``.

        Args:
            trials: The most variable nodes to try.
            iterations: The iteration limit of each trial.
            gamma: The ``gamma`` of `tn.stopping.FirstStop`. The thesis gives no value, so 10 is our
                choice.
            tau: The window of that criterion, in iterations.
            l_max: The most edges in a path; even.
            eta: The magnitude of the forced LLR.
            second_stop: Whether to stop a trial when the check-to-variable messages outweigh the forced
                LLR.
            form: The form of the search, ``"exact"`` or ``"printed"``.
            sign: Whether a trial goes against the ``"snapshot"``'s hard decision or the ``"last"`` one.
            resume: Whether the first stage goes on if every trial fails.

        Example:
            >>> tn.TwoStage.thesis() == tn.TwoStage(gamma=10)
            True
        """
        return cls(
            trials=trials,
            iterations=iterations,
            gamma=gamma,
            tau=tau,
            l_max=l_max,
            eta=eta,
            second_stop=second_stop,
            form=form,
            sign=sign,
            resume=resume,
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        if self.gamma and settings.gives_up:
            raise ValueError(
                "gamma turns on the first stop, and early_stop names a criterion too; "
                "use gamma=0 or early_stop=True"
            )
        trials = self.trials, self.iterations, self.eta, self.second_stop
        longest = self.l_max if self.order == "paths" else None
        variant = self.form == "printed", self.sign == "last", self.resume
        return _native.two_stage(first, *trials, self.gamma, self.tau, longest, None, variant)


@dataclass(frozen=True, kw_only=True)
class Backtracking(Fallback, tag="Backtracking", omitted=_TRIALS | {"seed": 0}):
    """The trials of `tn.TwoStage` in random order, with no stage or trial stopped early (after Kang 2011).

    Its name is ``"backtracking"``.

    Args:
        trials: The most variable nodes to try.
        iterations: The iteration limit of each trial.
        eta: The magnitude of the forced LLR.
        seed: Chooses the order of the trials.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> llr = tn.AWGN(esn0=-1).transmit(np.zeros((100, code.n), np.uint8), seed=1)
        >>> result = tn.Decoder(code, fallback=tn.Backtracking(trials=5)).decode(llr)
        >>> print(result.counters["trials"].max())
        5
    """

    trials: int = 20
    iterations: int = 20
    eta: float = 30
    seed: int = 0

    def __post_init__(self) -> None:
        _settle_trials(self)
        checked.settle(self, seed=checked.seed(self.seed))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        trials = self.trials, self.iterations, self.eta, False
        return _native.two_stage(first, *trials, 0, 0, None, self.seed, (False, False, False))


@dataclass(frozen=True, kw_only=True)
class MultiStageErasure(
    Fallback, tag="MultiStageErasure", omitted={"erased": 20, "count": "differences", "iterations": 100}
):
    """Erase the bits that the first stage was least sure of, and decode once more (after Shin 2011).

    Its name is ``"erasure"``.

    Args:
        erased: How many LLRs are set to 0. Ties go to the smaller ``|LLR|``, then the smaller column.
        count: How the bits are ranked. ``"differences"`` counts the iterations in which a bit's hard
            decision differs from the channel's, and ``"changes"`` those in which it changes.
        iterations: The iteration limit of the second decoding.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> llr = tn.AWGN(esn0=-1).transmit(np.zeros((100, code.n), np.uint8), seed=1)
        >>> result = tn.Decoder(code, fallback=tn.MultiStageErasure(erased=8)).decode(llr)
        >>> print((result.fallback_used & result.converged).any())  # some failed frames are rescued
        True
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
        if not self.erased:
            doubts.no_effect("with erased=0", *doubts.changed(self, "count"))

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        return _native.multi_stage(first, self.count == "changes", self.erased, self.iterations)


def _settle_trials(fallback: TwoStage | Backtracking) -> None:
    checked.settle(
        fallback,
        trials=checked.integer("trials", fallback.trials),
        iterations=checked.integer("iterations", fallback.iterations, 1, MAX_ITERATIONS),
        eta=checked.real("eta", fallback.eta, 0, above=True),
    )
    if not fallback.trials:
        settings = "iterations", "eta", "l_max", "second_stop", "order", "form", "sign", "seed"
        doubts.no_effect("with trials=0", *doubts.changed(fallback, *settings))


registry.register("fallback", "two-stage", TwoStage)
registry.register("fallback", "two-stage-thesis", TwoStage.thesis)
registry.register("fallback", "backtracking", Backtracking)
registry.register("fallback", "erasure", MultiStageErasure)
