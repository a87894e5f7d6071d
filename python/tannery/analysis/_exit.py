"""EXIT charts (ten Brink, Kramer and Ashikhmin, "Design of low-density parity-check codes for
modulation and detection", 2004)."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from tannery._base.figures import drawing
from tannery.analysis import _gaussian
from tannery.analysis._common import Floats, read_only
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._messages import Noise
from tannery.channels import Channel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 1001
_DRAWN_ITERATIONS = 300


@dataclass(frozen=True, eq=False, repr=False)
class ExitChart:
    """What `exit_chart` returns: the mutual information that nodes put out, against what they take in.

    Attributes:
        prior: The information in the incoming messages, from 0 to 1.
        bits: The information in the variable-to-check messages, for each value of ``prior``.
        checks: The information in the check-to-variable messages, for each value of ``prior``.
        title: The channel, as text.

    Example:
        >>> chart = tn.analysis.exit_chart(tn.Ensemble.regular(3, 6), 1.5)
        >>> chart.plot("exit.png").get_title()
        'Eb/N0 = 1.5 dB'
    """

    prior: Floats
    bits: Floats
    checks: Floats
    title: str

    @property
    def open(self) -> bool:
        """Whether the tunnel between the curves is open, so that every iteration gains information."""
        return bool(np.all(np.interp(self.bits, self.prior, self.checks)[:-1] > self.prior[:-1]))

    def __repr__(self) -> str:
        return f"<ExitChart at {self.title}: the tunnel is {'open' if self.open else 'closed'}>"

    def plot(self, path: str | PathLike[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw both curves and the staircase of the iterations, and return the Matplotlib axes.

        Args:
            path: A file to save the figure to. Its extension chooses the format.
            ax: The axes to draw on. With neither this nor ``path``, the figure is a new one of pyplot's.
        """
        corners, known = [], 0.0
        for _ in range(_DRAWN_ITERATIONS):
            sent = float(np.interp(known, self.prior, self.bits))
            corners.append((known, sent))
            known = float(np.interp(sent, self.prior, self.checks))
            corners.append((known, sent))
        with drawing(path, ax, (5.5, 5.5)) as axes:
            axes.plot(self.prior, self.bits, label="bits")
            axes.plot(self.checks, self.prior, label="checks, axes swapped")
            axes.plot(*np.transpose([(0, 0), *corners]), color="0.35", linewidth=0.6, label="decoding")
            axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title=self.title)
            axes.set(xlabel="information from checks to bits", ylabel="information from bits to checks")
            axes.grid(alpha=0.3)
            axes.legend(loc="lower right")
        return axes


def exit_chart(ensemble: Ensemble, channel: Channel | float) -> ExitChart:
    """The EXIT chart of sum-product decoding: exact on the BEC, and with Gaussian messages on AWGN.

    Args:
        ensemble: The degree distribution, as an `Ensemble`.
        channel: A `tn.AWGN` or `tn.BEC`, or a number for Eb/N0 in dB.

    Example:
        >>> ensemble = tn.Ensemble.regular(3, 6)
        >>> [tn.analysis.exit_chart(ensemble, ebn0).open for ebn0 in (0.8, 1.5)]
        [False, True]
    """
    loss, mean = curve_and_mean(Noise.of(channel, checked_ensemble(ensemble).rate))
    # The points crowd towards both ends, where the curves of high degrees are steep.
    prior = (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2
    bits = 1 - sum(
        share * loss(mean + (d - 1) * loss.inverse(1 - prior)) for d, share in ensemble.lam.items()
    )
    checks = sum(share * loss((d - 1) * loss.inverse(prior)) for d, share in ensemble.rho.items())
    title = repr(channel) if isinstance(channel, Channel) else f"Eb/N0 = {channel:g} dB"
    return ExitChart(read_only(prior), read_only(np.asarray(bits)), read_only(np.asarray(checks)), title)


def curve_and_mean(noise: Noise) -> tuple[_gaussian.Curve, float]:
    """The curve from a message's mean to the information that it lacks, and the channel's mean.

    Means add up at a variable node. By duality, so do those of the complements at a check node.
    """
    if noise.kind == "bsc":
        raise ValueError("EXIT analysis covers AWGN and the BEC; on the BSC, use density evolution")
    if noise.kind == "awgn":
        return _gaussian.equivocation(), noise.level
    return _gaussian.Erasure(), float(_gaussian.Erasure().inverse(noise.level))
