"""Bit flipping."""

import numpy as np

import tannery as tn


class Flipping:
    """500 frames of a (3, 6) code of 1008 bits, at 6 dB."""

    params = (["wbf", "mwbf", "ppbf"],)
    param_names = ("method",)

    def setup(self, method):
        code = tn.construct.peg(1008, 504, 3)
        self.decoder = tn.BitFlipDecoder(code, method)
        self.llr = tn.AWGN(ebn0=6).transmit(np.zeros((500, code.n), np.uint8), rate=0.5, seed=1)

    def time_decode(self, method):
        self.decoder.decode(self.llr, threads=1)

    def track_frame_errors(self, method):
        return int(self.decoder.decode(self.llr, threads=1).bits.any(axis=1).sum())

    track_frame_errors.unit = "frames"
