"""EXIT charts (ten Brink, Kramer and Ashikhmin, "Design of low-density parity-check codes for
modulation and detection", 2004)."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from tannery.analysis import _gaussian
from tannery.analysis._common import Floats, read_only
from tannery.analysis._drawing import drawing
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._messages import Noise
from tannery.channels import Channel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 1001
_DRAWN_ITERATIONS = 300


@dataclass(frozen=True, eq=False, repr=False)
class ExitChart:
    """The mutual information that the bits and the checks put out, for each that they take in.

    Attributes:
        prior: The information in the incoming messages, from 0 to 1.
        bits: That in the messages from the bits.
        checks: That in the messages from the checks.
        title: The channel.
    """

    prior: Floats
    bits: Floats
    checks: Floats
    title: str

    @property
    def open(self) -> bool:
        """Whether every iteration gains information, so that decoding gets through the tunnel."""
        return bool(np.all(np.interp(self.bits, self.prior, self.checks)[:-1] > self.prior[:-1]))

    def __repr__(self) -> str:
        return f"<ExitChart at {self.title}: the tunnel is {'open' if self.open else 'closed'}>"

    def plot(self, path: str | PathLike[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw both curves, and the staircase that decoding climbs between them.

        The drawing goes on ``ax`` or on new axes, which are returned, and to ``path`` if one is given.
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
        ensemble: The degrees.
        channel: ``tn.AWGN`` or ``tn.BEC``, or a number for Eb/N0 in dB.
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
    """The information that a message lacks as a function of a mean that adds up at a bit, and the
    channel's mean. By duality, the means of the information that messages hold add up at a check."""
    if noise.kind == "bsc":
        raise ValueError("EXIT analysis covers AWGN and the BEC; on the BSC, use density evolution")
    if noise.kind == "awgn":
        return _gaussian.equivocation(), noise.level
    return _gaussian.Erasure(), float(_gaussian.Erasure().inverse(noise.level))
