"""Static schedules, whose order of updates is set beforehand. They all run across SIMD lanes."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Literal, get_args

from tannery import _core
from tannery._base import checks as checked
from tannery._base import registry
from tannery._core import decoder as _core_decoder
from tannery._core.decoder import Order
from tannery._settings import Settings
from tannery.codes import Code
from tannery.schedules._schedule import Schedule

_Kind = Literal["horizontal", "vertical", "hybrid", "non-disjoint"]


class _Static(Schedule):
    @abstractmethod
    def _order(self, settings: Settings) -> Order: ...

    def _build(self, settings: Settings) -> _core_decoder.Decoder:
        return _core_decoder.batched_decoder(settings.native(), self._order(settings))


@dataclass(frozen=True)
class Flooding(_Static, tag="Flooding"):
    """Every check at once, and then every bit."""

    def _order(self, settings: Settings) -> Order:
        return Order.flooding()


@dataclass(frozen=True)
class Layered(_Static, tag="Layered"):
    """One check after another, in the order of the rows. It needs about half of flooding's iterations."""

    def _order(self, settings: Settings) -> Order:
        return Order.layered(False)


@dataclass(frozen=True)
class BlockLayered(_Static, tag="BlockLayered"):
    """Layered, with the rows regrouped into sets that share no bit and so can run side by side.

    That is the order of the rows for most codes. It is another on DVB-S2, and wherever a block has
    two diagonals less than 12 apart.
    """

    def _order(self, settings: Settings) -> Order:
        return Order.layered(True)


@dataclass(frozen=True)
class ColumnLayered(_Static, tag="ColumnLayered"):
    """One bit after another: each gets new messages from all its checks."""

    def _order(self, settings: Settings) -> Order:
        return Order.shuffled("vertical", settings.code.columns, 0, False, 0)


@dataclass(frozen=True)
class Shuffled(_Static, tag="Shuffled", omitted={"groups": 12, "overlap": 0.2, "regroup": False, "seed": 0}):
    """Groups in turn, each updated in parallel (Hsu 2012). One group is flooding.

    Args:
        kind: ``"horizontal"`` splits the checks, and ``"vertical"`` the bits, into equal parts in
            their order. ``"hybrid"`` alternates the two. ``"non-disjoint"`` draws new groups of
            checks in each iteration, each of which repeats part of the group before.
        groups: At most the number of checks or bits to split. A schedule that is given by
            name, without this option, takes fewer than 12 if the code is too small for them.
        overlap: The share of a non-disjoint group that the next one repeats.
        regroup: Split a new random permutation in each iteration.
        seed: The permutations depend on this and on the number of the iteration alone.
    """

    kind: _Kind
    _: KW_ONLY
    groups: int = 12
    overlap: float = 0.2
    regroup: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        checked.settle(
            self,
            kind=checked.choice("kind", self.kind, get_args(_Kind)),
            groups=checked.integer("groups", self.groups, 1),
            overlap=abs(checked.real("overlap", self.overlap, 0, 1)),
            regroup=checked.flag("regroup", self.regroup),
            seed=checked.seed(self.seed),
        )
        if self.overlap == 1:
            raise ValueError("overlap must be below 1, or no group would bring a new check")

    def _fitted(self, code: Code) -> "Shuffled":
        """This schedule, with no more groups than the code can fill."""
        most = {
            "horizontal": code.checks,
            "vertical": code.columns,
            "hybrid": min(code.checks, code.columns),
            # The first group has two checks, and each other one brings a new check.
            "non-disjoint": code.checks - 1,
        }[self.kind]
        return replace(self, groups=min(self.groups, max(most, 1)))

    def _order(self, settings: Settings) -> Order:
        if not settings.code.checks:
            return Order.flooding()
        return Order.shuffled(self.kind, self.groups, self.overlap, self.regroup, self.seed)


@dataclass(frozen=True, init=False, repr=False)
class Groups(_Static, tag="Groups"):
    """Your own groups of checks or of bits, taken in turn and each updated in parallel.

    Every check or bit must be in a group, and may be in several.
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
