"""A schedule written in Python: your function chooses, and the core updates and counts."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._core import decoder as _core_decoder
from tannery._core import residual as _core_residual
from tannery._settings import Settings
from tannery.codes import Code
from tannery.schedules._schedule import Schedule


class _Edges:
    """The edges of a code's graph, by check node and by variable node."""

    def __init__(self, code: Code) -> None:
        self.checks, self.bits, self.by_bit = _core_residual.edges(code._native)
        self.by_check = np.arange(len(self.checks))
        self.check_starts = np.searchsorted(self.checks, np.arange(code.checks + 1))
        self.bit_starts = np.searchsorted(self.bits[self.by_bit], np.arange(code.columns + 1))
        for array in (self.checks, self.bits, self.by_check, self.by_bit):
            array.setflags(write=False)


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """One frame between two steps, as the function of a `Custom` schedule sees it.

    Values are LLRs. Variable nodes are the columns of H, and are called bits in the names below. Edges
    are numbered row by row, and within a row by ascending column. A shortened column has no edges, and
    nor does a check node that is joined to an unsent variable node of degree 1. The arrays of values are
    copies, which you may keep or change.

    Attributes:
        iteration: The number of iterations that are complete.
        step: The number of steps taken on this frame.
        messages: ``(edges,)``, the last check-to-variable message sent, at first 0.
        candidates: ``(edges,)``, the message that the check node would send now.
        residuals: ``(edges,)``, ``|candidate - message|``, rounded as `RBP` rounds it to find ties.
        sent: ``(edges,)``, whether the edge has sent a message in this iteration.
        posteriors: ``(columns,)``, the channel LLR plus the variable node's incoming messages.
        unsatisfied: ``(checks,)``, whether the signs of the posteriors violate the check.
        memory: A dictionary for your own use from step to step. Each frame starts with an empty one.

    Example:
        >>> def layered(state):
        ...     print(state.posteriors.tolist())
        ...     return state.check_edges(state.step % 2)
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> decoder = tn.Decoder(code, schedule=tn.schedules.Custom(layered), rule="min-sum")
        >>> result = decoder.decode([4.0, 1.0, -2.0])
        [4.0, 1.0, -2.0]
        [5.0, 5.0, -2.0]
    """

    _edges: _Edges
    memory: dict[Any, Any]
    iteration: int
    step: int
    messages: NDArray[np.float64]
    candidates: NDArray[np.float64]
    residuals: NDArray[np.float64]
    sent: NDArray[np.bool_]
    posteriors: NDArray[np.float64]
    unsatisfied: NDArray[np.bool_]

    @property
    def edge_checks(self) -> NDArray[np.intp]:
        """``(edges,)``, the check node of each edge."""
        return self._edges.checks

    @property
    def edge_bits(self) -> NDArray[np.intp]:
        """``(edges,)``, the variable node of each edge."""
        return self._edges.bits

    @property
    def bit_messages(self) -> NDArray[np.float64]:
        """``(edges,)``, the variable-to-check message: the posterior minus the incoming message."""
        return self.posteriors[self.edge_bits] - self.messages

    def check_edges(self, check: int) -> NDArray[np.intp]:
        """The numbers of a check node's edges.

        Args:
            check: Its row of H.
        """
        check = checked.integer("check", check, 0, len(self.unsatisfied) - 1)
        return self._edges.by_check[self._edges.check_starts[check] : self._edges.check_starts[check + 1]]

    def bit_edges(self, bit: int) -> NDArray[np.intp]:
        """The numbers of a variable node's edges.

        Args:
            bit: Its column of H.
        """
        bit = checked.integer("bit", bit, 0, len(self.posteriors) - 1)
        return self._edges.by_bit[self._edges.bit_starts[bit] : self._edges.bit_starts[bit + 1]]

    def __repr__(self) -> str:
        unsatisfied = np.count_nonzero(self.unsatisfied)
        return f"<State: iteration {self.iteration}, step {self.step}, {unsatisfied} unsatisfied checks>"


@dataclass(frozen=True)
class Custom(Schedule, tag="Custom"):
    """A schedule in which your function chooses the messages to send.

    An iteration ends when as many messages have been sent as there are edges, or when the function
    returns None or no edge. If it does so at the start of an iteration, decoding ends and the frame is
    flagged as ``stalled``. The syndrome is tested after every step.

    ``work`` counts every candidate that the core computes, as it does for `RBP`, and the counter
    ``writes`` counts those that were sent. An exception from the function reaches the caller of
    ``decode``. The decoder has no identity, so its results cannot be stored.

    Args:
        step: A function that takes a `State` and returns an edge's number, several numbers, or a boolean
            mask over the edges. Those edges all send their candidates at once, as one step.

    Example:
        >>> def flooding(state):
        ...     return ~state.sent
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> decoder = tn.Decoder(code, schedule=tn.schedules.Custom(flooding))
        >>> decoder.decode([4.0, 1.0, -2.0]).bits.tolist()
        [0, 0, 0]
    """

    step: Callable[[State], ArrayLike | None]

    _is_users = True

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise TypeError(f"Custom takes a function from a state to the edges to send, not {self.step!r}")

    def _build(self, settings: Settings) -> _core_decoder.Decoder:
        edges = _Edges(settings.code)
        return _core_residual.custom(settings.native(), lambda: partial(self._ask, edges, {}))

    def _ask(self, edges: _Edges, memory: dict[Any, Any], *snapshot: Any) -> list[int]:
        return _chosen_edges(self.step(State(edges, memory, *snapshot)), len(edges.checks))


def _chosen_edges(answer: object, count: int) -> list[int]:
    """The edges that a step function's return value names."""
    if answer is None:
        return []
    if isinstance(answer, np.ndarray | np.generic):
        answer = answer.tolist()
    items: list[Any] = list(answer) if isinstance(answer, Iterable) else [answer]
    if len(items) == count and all(isinstance(item, bool | np.bool_) for item in items):
        return [edge for edge, chosen in enumerate(items) if chosen]
    if all(isinstance(item, int | np.integer) and not isinstance(item, bool) for item in items):
        if all(0 <= item < count for item in items):
            return items
        raise ValueError(
            f"the step function returned {reprlib.repr(answer)}; edges run from 0 to {count - 1}"
        )
    raise TypeError(
        f"the step function returned {reprlib.repr(answer)}; return an edge's number, "
        f"a list of them, a mask of shape ({count},), or None"
    )
