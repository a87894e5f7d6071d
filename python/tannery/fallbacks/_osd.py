"""Ordered-statistics decoding."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from tannery._base import checks as checked
from tannery._base import doubts, identity, registry
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery._settings import Settings
from tannery.fallbacks._fallback import Fallback

_AUTOMATIC_SUBSETS = 8


@dataclass(frozen=True)
class OSD(Fallback, tag="OSD", omitted={"order": 0, "method": "auto", "posteriors": "last"}):
    """Ordered-statistics decoding, for codewords and for syndromes.

    It ranks the bits by how likely the first stage finds it that the channel got them wrong. It solves
    for the most suspect bits whose columns are independent, so that every check is satisfied. The other
    bits, called *free*, keep the channel's values. Above order 0, a search also flips some free bits, and
    returns the word with the smallest sum of ``|LLR|`` over the bits that differ from the channel's.

    It fails only if no word has the syndrome, or if erasures leave more than one. Its word is often not
    the one that was sent, and such errors are undetected. H may have up to 32,768 rows. Its name is
    ``"osd"``.

    Args:
        order: How many of the most suspect free bits the search combines. An order above their number
            means all of them.
        method: ``"exhaustive"`` tries all ``2**order`` subsets of those bits, up to order 24.
            ``"sweep"``, the combination sweep, tries every pair of them, and each free bit alone.
            ``"auto"`` is the sweep together with all subsets of at most the first 8.
            ``"collision"`` adds to that a search among a few million sets of up to about six flips, of
            which it scores only those that leave 13 reliable pivots right. It needs no ``order``.
        posteriors: ``"last"`` ranks the bits by the first stage's output. ``"mean"`` ranks them by the
            mean of the input and the first ten iterations, which is far more reliable in a failed frame.
            With this or the collision search, the free bits start with the signs of those posteriors.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> llr = tn.AWGN(esn0=-1).transmit(np.zeros((100, code.n), np.uint8), seed=1)
        >>> result = tn.Decoder(code, fallback=tn.OSD(order=4)).decode(llr)
        >>> print(result.fallback_used.any(), result.converged.all())
        True True
    """

    order: int = 0
    _: KW_ONLY
    method: Literal["auto", "sweep", "exhaustive", "collision"] = "auto"
    posteriors: Literal["last", "mean"] = "last"

    def __post_init__(self) -> None:
        checked.settle(
            self,
            order=checked.integer("order", self.order),
            method=checked.choice("method", self.method, ("auto", "sweep", "exhaustive", "collision")),
            posteriors=checked.choice("posteriors", self.posteriors, ("last", "mean")),
        )
        if not self.order and self.method != "collision":
            doubts.no_effect("at order 0, which does not search", *doubts.changed(self, "method"))

    def __repr__(self) -> str:
        return identity.shown(self, "posteriors")

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        subsets = {"sweep": 0, "exhaustive": self.order}.get(self.method, min(self.order, _AUTOMATIC_SUBSETS))
        search = (subsets, 0 if self.method == "exhaustive" else self.order, self.method == "collision")
        decoder = _native.osd(first, search, self.posteriors == "mean")
        if min(subsets, settings.code.k) > _native.MOST_EXHAUSTIVE:
            raise ValueError(
                f"exhaustive OSD of order {self.order} would try 2^{min(self.order, settings.code.k)} words "
                f"for a frame; use an order of at most {_native.MOST_EXHAUSTIVE}, or method='sweep'"
            )
        return decoder


registry.register("fallback", "osd", OSD)
