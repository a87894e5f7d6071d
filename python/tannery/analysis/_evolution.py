"""Density evolution on a graph whose check nodes form one layer or several.

An ordinary ensemble has one layer. A variable node's degree is a tuple, with its edges into each layer. A
*doubt* is a measure of how unreliable the messages are, which falls to 0 if decoding succeeds.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from tannery.analysis._messages import Messages

Degree = tuple[int, ...]

# Decoding has succeeded when the doubt is below this.
_SUCCESS = 1e-7
# It is stuck when a run of iterations lowers the doubt by less than this share for each of them.
_STUCK = 1e-5
_RUN = 20


class Layer(NamedTuple):
    """Check nodes with the edge shares ``rho``. ``parity`` is the LLR of each one's own parity bit."""

    rho: Mapping[int, float]
    parity: Any = None


class Model(NamedTuple):
    """A graph and a channel: the share of the variable nodes with each degree, and what they receive."""

    messages: Messages
    received: Any
    shares: Mapping[Degree, float]
    layers: Sequence[Layer]


class State(NamedTuple):
    """The distributions of one iteration, with one for each layer."""

    from_checks: list[Any]
    from_bits: list[Any]


class Combinations:
    """Combines copies of some distributions, by squaring, and keeps the powers that it has made.

    ``None`` stands for the combination of nothing.
    """

    def __init__(self, operation: Callable[[Any, Any], Any], bases: Iterable[Any]) -> None:
        self._operation = operation
        self._powers = [{0: None, 1: base} for base in bases]

    def join(self, first: Any, second: Any) -> Any:
        if first is None or second is None:
            return second if first is None else first
        return self._operation(first, second)

    def of(self, copies: Degree) -> Any:
        combined = None
        for powers, count in zip(self._powers, copies, strict=True):
            combined = self.join(combined, self._power(powers, count))
        return combined

    def mixed(self, start: Any, weights: Mapping[Degree, float]) -> Any:
        """``start`` joined to the mixture of these combinations, whose weights add up to 1."""
        some = [(copies, weight) for copies, weight in weights.items() if any(copies)]
        total = sum(weight for _, weight in some)
        if not some:
            return start
        joined = self.join(start, sum(weight / total * self.of(copies) for copies, weight in some))
        return joined if len(some) == len(weights) else total * joined + (1 - total) * start

    def _power(self, powers: dict[int, Any], count: int) -> Any:
        if count not in powers:
            known = (part for part in powers if part and count - part in powers)
            part = next(known, 1 if count % 2 else count // 2)
            powers[count] = self._operation(self._power(powers, part), self._power(powers, count - part))
        return powers[count]


def without(degree: Degree, layer: int) -> Degree:
    """The other edges of a variable node, seen from one of its edges into this layer."""
    return tuple(count - (place == layer) for place, count in enumerate(degree))


def evolve(model: Model) -> Iterator[State]:
    """The state after each flooding iteration, without end."""
    messages, received, shares, layers = model
    at_bits = []
    for layer in range(len(layers)):
        edges = {without(degree, layer): degree[layer] * share for degree, share in shares.items()}
        total = sum(edges.values())
        at_bits.append({others: weight / total for others, weight in edges.items() if weight > 0})
    at_checks: list[dict[Degree, float]] = [
        {(degree - 1,): share for degree, share in layer.rho.items()} for layer in layers
    ]
    # A check node of degree 1 sends certainty, unless it has a noisy parity bit.
    starts = [
        messages.certain if layer.parity is None and 1 in layer.rho else layer.parity for layer in layers
    ]
    from_bits = [received] * len(layers)
    while True:
        from_checks = [
            messages.corrected(Combinations(messages.at_check, [incoming]).mixed(start, weights))
            for incoming, start, weights in zip(from_bits, starts, at_checks, strict=True)
        ]
        sums = Combinations(messages.at_bit, from_checks)
        from_bits = [sums.mixed(received, weights) for weights in at_bits]
        yield State(from_checks, from_bits)


def bit_error(model: Model, state: State) -> float:
    """The probability that a bit's posterior is wrong."""
    posterior = Combinations(model.messages.at_bit, state.from_checks).mixed(model.received, model.shares)
    return float(model.messages.error(posterior))


def doubts(model: Model, states: Iterable[State]) -> Iterator[float]:
    """For each state, the doubt in the variable-to-check messages of the worst layer."""
    used = [layer for layer, edges in enumerate(zip(*model.shares, strict=True)) if any(edges)]
    return (max(model.messages.doubt(state.from_bits[layer]) for layer in used) for state in states)


def outcome(course: Iterable[float], limit: int, goal: float = _SUCCESS) -> bool | None:
    """Whether these doubts fall below ``goal``; ``None`` if they still fall after ``limit`` iterations."""
    least = before = math.inf
    for iteration, doubt in enumerate(islice(course, limit), 1):
        if doubt < goal:
            return True
        # Min-sum does not improve at every step, so whole runs are compared.
        least = min(least, doubt)
        if iteration % _RUN == 0:
            if least > before * (1 - _RUN * _STUCK):
                return False
            before, least = least, math.inf
    return None
