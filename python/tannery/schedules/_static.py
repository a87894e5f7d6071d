"""Static schedules, whose order of updates is set beforehand. They all run across SIMD lanes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Literal, get_args

from tannery import _core
from tannery._base import checks as checked
from tannery._base import doubts, identity, registry
from tannery._core import decoder as _core_decoder
from tannery._core.decoder import Order
from tannery._settings import Settings
from tannery.codes import Code
from tannery.schedules._schedule import Schedule

_Kind = Literal["horizontal", "vertical", "hybrid", "non-disjoint", "hybrid-non-disjoint"]


class _Static(Schedule):
    _has_integers = True

    @abstractmethod
    def _order(self, settings: Settings) -> Order: ...

    def _build(self, settings: Settings) -> _core_decoder.Decoder:
        return _core_decoder.batched_decoder(settings.native(), self._order(settings))


@dataclass(frozen=True)
class Flooding(_Static, tag="Flooding"):
    """Update every check node at once, and then every variable node. Its name is ``"flooding"``.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> print(tn.Decoder(code, schedule=tn.schedules.Flooding()).decode([4.0, 1.0, -2.0]).iterations)
        2
    """

    def _order(self, settings: Settings) -> Order:
        return Order.flooding()


@dataclass(frozen=True)
class Layered(_Static, tag="Layered"):
    """Update one check node after another, in the order of the rows. Its name is ``"layered"``.

    It needs about half as many iterations as `Flooding`.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> print(tn.Decoder(code, schedule=tn.schedules.Layered()).decode([4.0, 1.0, -2.0]).iterations)
        1
    """

    def _order(self, settings: Settings) -> Order:
        return Order.layered(False)


@dataclass(frozen=True)
class BlockLayered(_Static, tag="BlockLayered"):
    """`Layered`, with the rows regrouped into layers that share no variable node and so run in parallel.

    For most codes that leaves the order of the rows as it is. The order changes on DVB-S2, and wherever a
    circulant has two diagonals less than 12 apart. Its name is ``"block-layered"``.

    Example:
        >>> code = tn.codes.dvbs2(16200, "1/2")
        >>> llr = tn.AWGN(esn0=0).transmit(np.zeros(code.n, np.uint8), seed=1)
        >>> print(tn.Decoder(code, schedule=tn.schedules.BlockLayered()).decode(llr).converged)
        True
    """

    def _order(self, settings: Settings) -> Order:
        return Order.layered(True)


@dataclass(frozen=True)
class ColumnLayered(_Static, tag="ColumnLayered"):
    """Update one variable node after another, each with new messages from all its check nodes.

    Its name is ``"column-layered"``.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> decoder = tn.Decoder(code, schedule=tn.schedules.ColumnLayered())
        >>> print(decoder.decode([4.0, 1.0, -2.0]).iterations)
        1
    """

    def _order(self, settings: Settings) -> Order:
        return Order.shuffled("vertical", settings.code.columns, None, 0, False, 0)


_USUAL = {"groups": 12, "overlap": 0.2, "regroup": False, "seed": 0, "bit_groups": None}


@dataclass(frozen=True, repr=False)
class Shuffled(_Static, tag="Shuffled", omitted=_USUAL):
    """Update groups of nodes in turn, and the nodes of a group in parallel (Hsu 2012).

    With one group it is `Flooding`. Each kind is also a name, as in ``"horizontal:groups=4"``.

    Args:
        kind: ``"horizontal"`` splits the check nodes, and ``"vertical"`` the variable nodes, into equal
            groups in their order. ``"hybrid"`` alternates the two. ``"non-disjoint"`` draws new groups of
            check nodes in each iteration, and each group repeats part of the one before.
            ``"hybrid-non-disjoint"`` alternates that with ``"vertical"``.
        groups: The number of groups, which is at most the number of nodes to split. If the schedule is
            given by name without this option, a code that is too small for 12 groups gets fewer.
        overlap: For the non-disjoint kinds, the fraction of a group that the next one repeats.
        regroup: Whether each iteration splits a new random permutation of the nodes.
        seed: Chooses the permutations, which depend only on it and on the number of the iteration.
        bit_groups: The number of groups of variable nodes, if it is not ``groups``.

    Example:
        >>> code = tn.codes.wimax(576, "1/2")
        >>> llr = tn.AWGN(esn0=1).transmit(np.zeros(code.n, np.uint8), seed=1)
        >>> schedule = tn.schedules.Shuffled("horizontal", groups=4, regroup=True)
        >>> print(tn.Decoder(code, schedule=schedule).decode(llr).converged)
        True
    """

    kind: _Kind
    _: KW_ONLY
    groups: int = 12
    overlap: float = 0.2
    regroup: bool = False
    seed: int = 0
    bit_groups: int | None = None

    def __post_init__(self) -> None:
        checked.settle(
            self,
            kind=checked.choice("kind", self.kind, get_args(_Kind)),
            groups=checked.integer("groups", self.groups, 1),
            overlap=abs(checked.real("overlap", self.overlap, 0, 1)),
            regroup=checked.flag("regroup", self.regroup),
            seed=checked.seed(self.seed),
            bit_groups=None if self.bit_groups is None else checked.integer("bit_groups", self.bit_groups, 1),
        )
        if self.overlap == 1:
            raise ValueError("overlap must be below 1, or no group would bring a new check")
        self._doubt_options()

    def __repr__(self) -> str:
        return identity.shown(self, "bit_groups")

    def _doubt_options(self) -> None:
        def idle(reason: str, *names: str) -> None:
            doubts.no_effect(reason, *doubts.changed(self, *names))

        splits_bits = self.kind not in ("horizontal", "non-disjoint")
        if not splits_bits:
            idle(f"on {self.kind!r}, which has no groups of variable nodes", "bit_groups")
        elif self.kind == "vertical" and self.bit_groups is not None:
            idle("on 'vertical' beside bit_groups", "groups")
        check_groups = 1 if self.kind == "vertical" else self.groups
        bit_groups = (self.bit_groups or self.groups) if splits_bits else 1
        draws_checks = self.kind.endswith("non-disjoint") and check_groups > 1
        if check_groups == bit_groups == 1:
            idle("with one group", "overlap", "regroup", "seed")
        elif not draws_checks:
            idle("without groups of 'non-disjoint' or 'hybrid-non-disjoint'", "overlap")
            if not self.regroup:
                idle("without regroup=True", "seed")
        elif bit_groups == 1:
            idle("on non-disjoint groups, which are always drawn anew", "regroup")

    def _fitted(self, code: Code) -> Shuffled:
        """This schedule, with no more groups than the code can fill."""
        # The first non-disjoint group has two check nodes, and each other group brings a new one.
        most = code.checks - self.kind.endswith("non-disjoint")
        if self.bit_groups is None and self.kind not in ("horizontal", "non-disjoint"):
            most = code.columns if self.kind == "vertical" else min(most, code.columns)
        elif self.kind == "vertical":
            return self
        with doubts.silenced():
            return replace(self, groups=min(self.groups, max(most, 1)))

    def _order(self, settings: Settings) -> Order:
        if not settings.code.checks:
            return Order.flooding()
        return Order.shuffled(self.kind, self.groups, self.bit_groups, self.overlap, self.regroup, self.seed)


@dataclass(frozen=True, init=False, repr=False)
class Groups(_Static, tag="Groups"):
    """Update your own groups of nodes in turn, and the nodes of a group in parallel.

    Args:
        groups: The rows or columns of H in each group. Every node must be in a group, and may be in
            several.
        of: ``"checks"`` for groups of check nodes, or ``"bits"`` for groups of variable nodes.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> backwards = tn.schedules.Groups([[1], [0]])
        >>> print(tn.Decoder(code, schedule=backwards).decode([-2.0, 1.0, 4.0]).iterations)
        1
    """

    groups: tuple[tuple[int, ...], ...]
    of: Literal["checks", "bits"]

    def __init__(self, groups: Iterable[Iterable[int]], *, of: Literal["checks", "bits"] = "checks") -> None:
        def members(group: Iterable[int]) -> tuple[int, ...]:
            if not isinstance(group, Iterable):
                raise TypeError(f"each group must be a list of indices, not {group!r}")
            return tuple(checked.integer("an index in a group", node, 0, _core.MAX_NODES) for node in group)

        if not isinstance(groups, Iterable):
            raise TypeError(
                f"groups must be lists of indices, not {groups!r}; for a number of equal groups use Shuffled"
            )
        of_what = checked.choice("of", of, ("checks", "bits"))
        checked.settle(self, groups=tuple(map(members, groups)), of=of_what)

    def _order(self, settings: Settings) -> Order:
        return Order.grouped(self.groups, self.of == "bits")

    def __repr__(self) -> str:
        return f"Groups(<{len(self.groups)} groups>, of={self.of!r})"


registry.register("schedule", "flooding", Flooding)
registry.register("schedule", "layered", Layered)
registry.register("schedule", "block-layered", BlockLayered)
registry.register("schedule", "column-layered", ColumnLayered)
for _split in get_args(_Kind):
    registry.register("schedule", _split, partial(Shuffled, _split))
