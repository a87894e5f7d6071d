"""Second stages and stopping criteria."""

import numpy as np

import tannery as tn

from ._timing import best_in_turn, noisy_frames

CODE = "wimax:n=576,rate=1/2"
FALLBACKS = [None, "two-stage", "two-stage-thesis", "two-stage:order=posteriors", "backtracking", "erasure"]
FALLBACKS += ["osd", "osd:order=20", "osd:method=collision,posteriors=mean", "perturbed"]


def _received(code, ebn0, frames):
    return tn.AWGN(ebn0=ebn0).transmit(np.zeros((frames, code.n), np.uint8), rate=code.rate, seed=1)


class _Decoding:
    def time_decode(self, *_):
        self.decoder.decode(self.llr, threads=1)

    def track_frame_errors(self, *_):
        return int(self.decoder.decode(self.llr, threads=1).message.any(axis=1).sum())

    track_frame_errors.unit = "frames"


class Fallbacks(_Decoding):
    """4000 frames of WiMAX 576 at 2 dB, where the first stage fails on about one in a hundred."""

    params = (FALLBACKS,)
    param_names = ("fallback",)

    def setup(self, fallback):
        code = tn.codes.get(CODE)
        self.decoder, self.llr = tn.Decoder(code, fallback=fallback), _received(code, 2.0, 4000)


class Perturbed:
    """Perturbed copies after 50 iterations of ``i8``. There are frames for about 20 errors or more."""

    CASES = {  # noqa: RUF012
        "WiMAX 576 at 2.0 dB": (CODE, 2.0, "perturbed", 20_000),
        "WiMAX 576 at 2.5 dB": (CODE, 2.5, "perturbed", 400_000),
        "CCSDS 128 at 3.5 dB, with OSD": ("ccsds_tc:n=128", 3.5, "perturbed:legs=2,osd=true", 200_000),
    }
    params = (list(CASES),)
    param_names = ("case",)

    def setup(self, case):
        name, self.ebn0, fallback, self.frames = self.CASES[case]
        self.pair = [tn.Decoder(tn.codes.get(name), precision="i8", fallback=one) for one in (fallback, None)]

    def track_times_i8_alone(self, _):
        llr = noisy_frames(self.pair[0].code, 20_000, self.ebn0)[1]
        both, alone = best_in_turn(*(lambda one=one: one.decode(llr, threads=1).message for one in self.pair))
        return both / alone

    def track_fer(self, _):
        limits = {"errors": None, "frames": self.frames}
        return tn.simulate(self.pair[0], tn.AWGN(self.ebn0), **limits, seed=1, progress=False)[0].fer

    track_times_i8_alone.unit, track_fer.unit = "ratio", "FER"


class Stops(_Decoding):
    """1000 frames of WiMAX 576 at 1 dB, where half of them fail."""

    params = ([True, "first-stop", "unchanged-count", "cmm"],)
    param_names = ("early_stop",)

    def setup(self, early_stop):
        code = tn.codes.get(CODE)
        self.decoder, self.llr = tn.Decoder(code, early_stop=early_stop), _received(code, 1.0, 1000)


class Cascade(_Decoding):
    """1000 frames of WiMAX 576 at 2.5 dB, with 8 iterations for each stage."""

    params = (["vcrbp", "layered, then vcrbp"],)
    param_names = ("decoder",)

    def setup(self, decoder):
        code = tn.codes.get(CODE)
        self.decoder, self.llr = tn.Decoder(code, schedule="vcrbp", iterations=8), _received(code, 2.5, 1000)
        if decoder != "vcrbp":
            self.decoder = tn.Decoder(code, iterations=8, fallback=self.decoder)


class PathSearch:
    """Twelve unsatisfied checks of WiMAX 2304."""

    def setup(self):
        self.code = tn.codes.wimax(2304, "1/2")
        self.llr = _received(self.code, 2.0, 1)[0]

    def time_search(self):
        tn.fallbacks.unreliable_paths(self.code, self.llr, range(0, 1152, 96))
