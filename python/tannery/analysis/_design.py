"""The relay's degrees by linear programming (Kim 2008, section 3.2.3)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from tannery import rules
from tannery._base import checks as checked
from tannery.analysis._bilayer import Bilayer
from tannery.analysis._common import Floats
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._evolution import (
    Combinations,
    Model,
    State,
    bit_error,
    doubts,
    evolve,
    outcome,
    without,
)
from tannery.analysis._messages import Grid, Noise
from tannery.channels import Channel

# A design runs density evolution a hundred times, so it makes do with half the resolution.
_GRID = Grid(reach=159, step=1 / 8)
_STEPS = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16)

_Course = tuple[Model, list[State]]


def design_relay(
    user: Ensemble,
    channel: Channel,
    relay_dc: int,
    *,
    noisy: bool = False,
    offset: float = 0.0,
    max_degree: int = 10,
    rounds: int = 30,
    iterations: int = 1000,
    max_error: float | None = None,
) -> Bilayer:
    """Find a `Bilayer` with few relay check nodes that lets the destination decode the users' code.

    The search starts with the smallest relay degree that works if all variable nodes have it. Each round
    solves a linear program, which requires every iteration of the present design to lower the error
    probability. It then moves as far towards the solution as density evolution confirms. The result is a
    local optimum.

    Args:
        user: The `Ensemble` of the users' code, which stays as it is.
        channel: The channel from the users to the destination: a `tn.BEC`, a `tn.BSC`, or a `tn.AWGN`
            that is given by ``esn0``.
        relay_dc: The number of the users' variable nodes at each of the relay's check nodes.
        noisy: Whether the relay's parity bits cross the channel too. If not, the destination knows them.
        offset: On AWGN, how many dB the relay's link is better than the users'. It needs ``noisy``.
        max_degree: The most edges from one variable node to the relay's check nodes.
        rounds: The number of linear programs to solve.
        iterations: A design must decode within this many iterations.
        max_error: The bit error probability that a user may be left with after those iterations, at
            least 1e-12. This is equation 3.8 of Kim (2008). With None, the errors must vanish.

    Example:
        >>> user = tn.Ensemble.regular(3, 6)  # alone, it decodes up to p = 0.43
        >>> design = tn.analysis.design_relay(user, tn.BEC(0.55), relay_dc=5, rounds=3)
        >>> tn.analysis.threshold(design, "bec") > 0.54
        True
    """
    if not isinstance(channel, Channel) or channel.ebn0 is not None:
        raise ValueError(
            f"channel must be tn.BEC, tn.BSC or tn.AWGN(esn0=...), not {channel!r}; "
            "Eb/N0 depends on the rate, which the design changes"
        )
    noise, bit_shares = Noise.of(channel, 1), checked_ensemble(user, "user").bit_shares
    relay_degrees = range(checked.integer("max_degree", max_degree, 1, 100) + 1)
    rounds = checked.integer("rounds", rounds, 0, 10_000)
    iterations = checked.integer("iterations", iterations, 1, 100_000)
    if max_error is not None:
        max_error = checked.real("max_error", max_error, 1e-12, 0.5)
    pairs = [(i, j) for i in bit_shares for j in relay_degrees]
    costs = np.array([j for _, j in pairs], np.float64)

    def bilayer(shares: Floats) -> Bilayer:
        return Bilayer(dict(zip(pairs, shares, strict=True)), user.rho, relay_dc, noisy=noisy, offset=offset)

    def course_of(shares: Floats) -> _Course | None:
        return _successful_course(
            bilayer(shares)._model(noise, rules.SumProduct(), _GRID), iterations, max_error
        )

    for uniform in relay_degrees:
        shares = np.array([bit_shares[i] * (j == uniform) for i, j in pairs])
        if course := course_of(shares):
            break
    else:
        raise ValueError(
            f"no relay degree up to {max_degree} lets {user} decode on {channel}; "
            "lower relay_dc, or raise max_degree or iterations"
        )
    for margin in np.geomspace(0.1, 0.001, rounds) if uniform else ():
        best = _solve(pairs, bit_shares, course, 1 - margin)
        if best is None or costs @ best >= costs @ shares - 1e-9:
            continue
        for step in _STEPS:
            trial = shares + step * (best - shares)
            if better := course_of(trial):
                shares, course = trial, better
                break
    return bilayer(shares)


def _successful_course(model: Model, iterations: int, max_error: float | None) -> _Course | None:
    states: list[State] = []

    def recorded() -> Iterator[State]:
        for state in evolve(model):
            states.append(state)
            yield state

    if max_error is None:
        succeeds = outcome(doubts(model, recorded()), iterations)
    else:
        succeeds = outcome((bit_error(model, state) for state in recorded()), iterations, max_error)
    return (model, states) if succeeds else None


def _solve(
    pairs: Sequence[tuple[int, int]], bit_shares: dict[int, float], course: _Course, factor: float
) -> Floats | None:
    """The cheapest shares with which each iteration would multiply the errors by at most ``factor``."""
    from scipy.optimize import linprog

    model, states = course
    messages, layers = model.messages, range(2)
    # The whole course goes through at once, stacked along the first axis.
    sums = Combinations(
        messages.at_bit, (np.array([state.from_checks[k] for state in states]) for k in layers)
    )
    before = [
        messages.error(np.array([model.received, *(state.from_bits[k] for state in states[:-1])]))
        for k in layers
    ]

    def surplus(pair: tuple[int, int]) -> Floats:
        total = np.zeros(len(states))
        for k in filter(lambda k: pair[k], layers):
            after = messages.error(sums.join(model.received, sums.of(without(pair, k))))
            total += pair[k] * (after - factor * before[k])
        scaled: Floats = total / (before[0] + before[1])
        return scaled

    solution = linprog(
        [j for _, j in pairs],
        A_ub=np.transpose([surplus(pair) for pair in pairs]),
        b_ub=np.zeros(len(states)),
        A_eq=[[float(i == degree) for i, _ in pairs] for degree in bit_shares],
        b_eq=list(bit_shares.values()),
    )
    return np.maximum(np.asarray(solution.x, np.float64), 0) if solution.success else None
