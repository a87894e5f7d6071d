"""Second stages and stopping criteria."""

import numpy as np

import tannery as tn

CODE = "wimax:n=576,rate=1/2"
FALLBACKS = [None, "two-stage", "two-stage-thesis", "two-stage:order=posteriors", "backtracking", "erasure"]
FALLBACKS += ["osd", "osd:order=20"]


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
