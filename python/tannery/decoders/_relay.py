"""Relay-BP."""

from __future__ import annotations

from tannery._base import checks as checked
from tannery._base import doubts, notation, registry
from tannery._core.decoder import relay_decoder
from tannery._settings import MAX_ITERATIONS
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.decoders._native import NativeDecoder

_SPREAD = (-0.24, 0.66)


class RelayBPDecoder(NativeDecoder, tag="RelayBPDecoder"):
    """Flooding min-sum with a memory term, run in legs. It is made for the syndromes of quantum codes.

    In each iteration, the prior of a variable node is ``(1 - g) * LLR + g * posterior``, where g is its
    memory strength. A *leg* ends at its limit, or when it meets the syndrome. The next keeps the
    posteriors, clears the messages, and draws a new strength for each variable node. The result is the
    solution that departs from the input at the least sum of ``|LLR|``, or with none the first leg's word.

    ``counters["legs"]`` counts the legs. Its name is ``"relay-bp"``. The source is Müller and others,
    "Improved belief propagation is sufficient for real-time decoding of quantum memory", 2025.

    Args:
        code: The `tn.Code` to decode.
        iterations: The iteration limit of the first leg.
        memory: The strength of every variable node in the first leg, within -1 and 1.
        legs: The most legs after the first.
        leg_iterations: The iteration limit of each of those.
        spread: The range from which their strengths are drawn, within -1 and 1. As text it is
            ``-0.24;0.66``.
        solutions: How many words that meet the syndrome end a frame.
        seed: Chooses the strengths. They depend only on it, the leg and the column.

    Attributes:
        unit: The LLR that one step of integer input stands for.

    Example:
        >>> code = tn.construct.peg(96, 48, 3)
        >>> errors = np.isin(np.arange(96), [3, 40, 77])
        >>> result = tn.RelayBPDecoder(code).decode(np.full(96, 3.0), syndrome=code.syndrome(errors))
        >>> np.flatnonzero(result.bits).tolist()
        [3, 40, 77]
    """

    iterations: int
    memory: float
    legs: int
    leg_iterations: int
    spread: tuple[float, float]
    solutions: int
    seed: int

    def __init__(
        self,
        code: Code,
        *,
        iterations: int = 80,
        memory: float = 0.1,
        legs: int = 60,
        leg_iterations: int = 60,
        spread: tuple[float, float] | str = _SPREAD,
        solutions: int = 1,
        seed: int = 0,
    ) -> None:
        code = checked_code(code)
        first = checked.integer("iterations", iterations, 1, MAX_ITERATIONS)
        memory = checked.real("memory", memory, -1, 1)
        legs = checked.integer("legs", legs, 0, MAX_ITERATIONS)
        later = checked.integer("leg_iterations", leg_iterations, 1, MAX_ITERATIONS)
        spread = notation.interval("spread", spread, -1, 1)
        solutions, seed = checked.integer("solutions", solutions, 1, MAX_ITERATIONS), checked.seed(seed)
        if not legs:
            usual = {"leg_iterations": later == 60, "spread": spread == _SPREAD, "solutions": solutions == 1}
            usual["seed"] = not seed
            doubts.no_effect("with legs=0", *(name for name in usual if not usual[name]))
        options = {"iterations": first, "memory": memory, "legs": legs, "leg_iterations": later}
        options |= {"solutions": solutions, "seed": seed}
        native = relay_decoder(code._native, (first, memory), legs, later, spread, solutions, seed)
        super().__init__(code, native, {**options, "spread": spread})


registry.register("decoder", "relay-bp", RelayBPDecoder)
