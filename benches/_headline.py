"""The work that the headline figures are for, shared by asv and by the comparison with ``ldpc``."""

from dataclasses import dataclass, field

import tannery as tn

from ._timing import as_input, noisy_frames

FIXED = {"iterations": 10, "early_stop": False}
STOP = {"iterations": 20}
WIMAX = "wimax:n=2304,rate=1/2"


@dataclass(frozen=True)
class Work:
    options: dict
    frames: int
    code: str = WIMAX
    calls: str = "batch"
    """``batch``, ``single`` for one frame to a call, or ``simulate`` for the whole loop."""
    targets: dict = field(default_factory=dict)
    """The speed to reach, in times that of ``ldpc``, for each instruction set."""

    @property
    def fixed(self):
        return not self.options.get("early_stop", True)

    def prepare(self):
        """Returns the decoder, the LLRs, and a call that turns them all into messages."""
        decoder = tn.Decoder(tn.codes.get(self.code), **self.options)
        # `ldpc` always stops early, so fixed iterations need frames that cannot converge.
        ebn0 = -3.0 if self.fixed else 2.5
        llr = noisy_frames(decoder.code, self.frames, ebn0)[1]
        rows = as_input(decoder, llr)

        def one_by_one():
            return [decoder.decode(row).message for row in rows]

        def all_at_once():
            return decoder.decode(rows, threads=1).message

        def simulate():
            limits = {"errors": None, "frames": self.frames}
            return tn.simulate(decoder, tn.AWGN(ebn0=ebn0), **limits, threads=1, progress=False)

        return decoder, llr, {"batch": all_at_once, "single": one_by_one, "simulate": simulate}[self.calls]


def _targets(avx512, avx2):
    return {"targets": {"avx512": avx512, "avx2": avx2}}


I8 = {"precision": "i8"}
SHORT = "wimax:n=576,rate=1/2"
HEADLINE = {
    "i8, 10 iterations": Work(I8 | FIXED, 1024, **_targets(280, 165)),
    "i8, stop": Work(I8 | STOP, 1024, **_targets(285, 190)),
    "f32 sum-product, 10 iterations": Work(FIXED, 256, **_targets(130, 70)),
    "f32 sum-product, stop": Work(STOP, 256, **_targets(200, 100)),
    "i8, stop, one frame to a call": Work(I8 | STOP, 512, calls="single", **_targets(120, 120)),
    "i8, stop, all of simulate": Work(I8 | STOP, 20_480, calls="simulate", **_targets(160, 110)),
    "VCRBP, 8 iterations": Work({"schedule": "vcrbp", "iterations": 8}, 64, SHORT, **_targets(1.5, 1.5)),
    "RBP, 8 iterations": Work({"schedule": "rbp", "iterations": 8}, 64, SHORT, **_targets(1, 1)),
    "i8, 5G BG2 z = 64": Work(I8 | FIXED, 512, "nr:k=640,n=3200,bg=2,z=64"),
    "i8, 5G BG1 z = 384, one frame to a call": Work(I8 | FIXED, 32, "nr:k=8448,n=25344", "single"),
    "i8, DVB-S2 16200 2/3": Work(I8 | FIXED | {"schedule": "block-layered"}, 128, "dvbs2:n=16200,rate=2/3"),
}
