"""Perturbed copies of a failed frame."""

from dataclasses import dataclass

from tannery._base import checks as checked
from tannery._base import notation, registry
from tannery._core import fallback as _native
from tannery._core.decoder import Decoder
from tannery._settings import MAX_ITERATIONS, Settings
from tannery.fallbacks._fallback import Fallback

_MOST_ITERATIONS = 10_000
_USUAL = {"legs": 8, "iterations": 16, "noise": 0.24, "memory": (-0.2, 0.4), "votes": 2, "osd": False}


@dataclass(frozen=True, kw_only=True)
class Perturbed(Fallback, tag="Perturbed", omitted={**_USUAL, "seed": 0}):
    """Sixteen copies of a failed frame, each with other noise, decoded side by side in SIMD lanes.

    The copies run layered min-sum in *legs*. A leg adds fresh noise to each LLR, and draws a memory
    strength for each variable node, which pulls its prior toward its posterior or pushes it away. That
    takes the copies out of trapping sets. The likeliest word that any copy finds is the result.

    It follows any `tn.Decoder`. ``counters["trials"]`` counts its legs. A frame in which every bit is erased
    or certain is left as it is. Its name is ``"perturbed"``. The memory term is from Müller and others,
    "Improved belief propagation is sufficient for real-time decoding of quantum memory", 2025.

    Args:
        legs: The most legs for a frame. More give fewer errors, and make the slowest frames slower.
        iterations: The iterations of a leg, up to 10,000.
        noise: The largest change of an LLR, as a share of the mean ``|LLR|``; from 0 to 2. An ``|LLR|``
            counts for at most 10 in that mean.
        memory: The range of the memory strengths, within -1 and 1. As text it is ``-0.2;0.4``.
        votes: How often the likeliest word so far must be found to end a frame early.
        osd: Whether `OSD` with the collision search follows each leg, on the mean posteriors of the
            copies. It pays on codes of up to about 128 checks. Every frame then ends in a codeword, so all
            errors are undetected.
        seed: Chooses the noise and the strengths. Every frame gets the same draws.

    Example:
        >>> code = tn.codes.wimax(576, "1/2")
        >>> llr = tn.AWGN(ebn0=1.75).transmit(np.zeros((200, code.n), np.uint8), rate=code.rate, seed=1)
        >>> result = tn.Decoder(code, precision="i8", fallback=tn.Perturbed()).decode(llr)
        >>> print(result.fallback_used.sum() > 2 * result.bits.any(axis=1).sum())
        True
    """

    legs: int = 8
    iterations: int = 16
    noise: float = 0.24
    memory: tuple[float, float] = (-0.2, 0.4)
    votes: int = 2
    osd: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        checked.settle(
            self,
            legs=checked.integer("legs", self.legs, 1, MAX_ITERATIONS),
            iterations=checked.integer("iterations", self.iterations, 1, _MOST_ITERATIONS),
            noise=checked.real("noise", self.noise, 0, 2),
            memory=notation.interval("memory", self.memory, -1, 1),
            votes=checked.integer("votes", self.votes, 1, MAX_ITERATIONS),
            osd=checked.flag("osd", self.osd),
            seed=checked.seed(self.seed),
        )

    def _attach(self, first: Decoder, settings: Settings) -> Decoder:
        limits = (self.legs, self.iterations, self.votes)
        return _native.perturbed(first, limits, self.noise, self.memory, self.osd, self.seed)


registry.register("fallback", "perturbed", Perturbed)
