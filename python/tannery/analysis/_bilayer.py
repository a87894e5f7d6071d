"""Degree distributions of a user's code with a relay's check nodes on top (Kim 2008, section 3.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from tannery import rules
from tannery._base import checks as checked
from tannery._core import MAX_NODES
from tannery.analysis._ensemble import edge_shares, nodes_per_edge, normalised, rounded
from tannery.analysis._evolution import Degree, Layer, Model
from tannery.analysis._messages import Grid, Noise


@dataclass(frozen=True, init=False, repr=False)
class Bilayer:
    """An ensemble in which the users' variable nodes join two layers of check nodes: theirs and a relay's.

    Args:
        shares: For each pair (i, j), the fraction of the variable nodes that have i edges to the users'
            check nodes and j edges to the relay's.
        dc: The degree of the users' check nodes, or their edge fractions as in `Ensemble.rho`.
        relay_dc: The number of the users' variable nodes at each of the relay's check nodes.
        noisy: Whether the relay's parity bits cross the channel too. If not, the destination knows them.
        offset: On AWGN, how many dB the relay's link is better than the users'. It needs ``noisy``.

    Example:
        >>> design = tn.analysis.Bilayer({(3, 1): 1}, dc=6, relay_dc=4)
        >>> design.relay_checks, design.rate
        (0.25, 0.25)
    """

    _shares: tuple[tuple[tuple[int, int], float], ...]
    _rho: tuple[tuple[int, float], ...]
    relay_dc: int
    noisy: bool
    offset: float

    def __init__(
        self,
        shares: Mapping[tuple[int, int], float],
        dc: int | Mapping[int, float],
        relay_dc: int,
        *,
        noisy: bool = False,
        offset: float = 0.0,
    ) -> None:
        if not isinstance(shares, Mapping) or any(not isinstance(k, tuple) or len(k) != 2 for k in shares):
            raise TypeError(
                f"shares must map pairs of degrees to shares, as {{(3, 1): 1}} does, not {shares!r}"
            )
        pairs = {
            (_degree("a user degree", i, 1), _degree("a relay degree", j, 0)): share
            for (i, j), share in shares.items()
        }
        checked.settle(
            self,
            _shares=normalised("shares", pairs),
            _rho=edge_shares("dc", dc if isinstance(dc, Mapping) else {_degree("dc", dc, 1): 1}),
            relay_dc=_degree("relay_dc", relay_dc, 1),
            noisy=checked.flag("noisy", noisy),
            offset=checked.real("offset", offset, -100, 100),
        )
        if self.offset and not self.noisy:
            raise ValueError("offset is the SNR of a noisy relay link; pass noisy=True with it")

    @property
    def shares(self) -> dict[tuple[int, int], float]:
        """The fraction of the users' variable nodes with each pair of degrees."""
        return dict(self._shares)

    @property
    def rho(self) -> dict[int, float]:
        """The fraction of the users' edges that end at check nodes of each degree."""
        return dict(self._rho)

    @property
    def relay_checks(self) -> float:
        """The number of the relay's check nodes, and so of its parity bits, for each user bit."""
        return sum(j * share for (_, j), share in self._shares) / self.relay_dc

    @property
    def rate(self) -> float:
        """The design rate of the matrix that the destination decodes, which Eb/N0 refers to.

        With c `relay_checks` and a user code of rate R, it is R / (1 + c) if the relay's parity is
        noisy, and R - c if the destination knows it.
        """
        user = 1 - sum(i * share for (i, _), share in self._shares) * nodes_per_edge(self.rho)
        return user / (1 + self.relay_checks) if self.noisy else user - self.relay_checks

    def __repr__(self) -> str:
        dc = self._rho[0][0] if len(self._rho) == 1 else rounded(self.rho)
        link = (", noisy=True" if self.noisy else "") + (f", offset={self.offset}" if self.offset else "")
        return f"Bilayer({rounded(self.shares)}, dc={dc}, relay_dc={self.relay_dc}{link})"

    def _model(self, noise: Noise, rule: rules.Rule, grid: Grid) -> Model:
        if self.offset and noise.kind != "awgn":
            raise ValueError(f"offset is in dB, which {noise.kind.upper()} does not have; leave it at 0")
        messages = grid.messages(noise, rule)
        relayed = noise._replace(level=noise.level * 10 ** (self.offset / 10))
        layers = [
            Layer(self.rho),
            Layer({self.relay_dc: 1}, messages.received(relayed) if self.noisy else None),
        ]
        shares: dict[Degree, float] = dict(self._shares)
        return Model(messages, messages.received(noise), shares, layers)


def _degree(name: str, value: object, low: int) -> int:
    return checked.integer(name, value, low, MAX_NODES)
