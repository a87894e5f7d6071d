"""Erasure decoding, below and above the threshold of peeling."""

import numpy as np

import tannery as tn


class Erasures:
    """200 frames of WiMAX 2304, rate 1/2."""

    params = (["peeling", "gpc", "ml"], [0.40, 0.46])
    param_names = ("method", "p")

    def setup(self, method, p):
        code = tn.codes.wimax(2304, "1/2")
        self.decoder = tn.ErasureDecoder(code, method)
        self.llr = tn.BEC(p).transmit(np.zeros((200, code.n), np.uint8), seed=1)

    def time_decode(self, method, p):
        self.decoder.decode(self.llr, threads=1)

    def track_failures(self, method, p):
        return int((~self.decoder.decode(self.llr, threads=1).converged).sum())

    track_failures.unit = "frames"


class LongCode:
    """One frame of DVB-S2 64800, rate 1/2, with 48% of it erased."""

    def setup(self):
        self.code = tn.codes.dvbs2(64800, "1/2")
        self.decoder = tn.ErasureDecoder(self.code, "ml")
        self.llr = tn.BEC(0.48).transmit(np.zeros(self.code.n, np.uint8), seed=1)

    def time_ml(self):
        self.decoder.decode(self.llr)

    def time_transform(self):
        tn.erasure.transform(self.code, choice="triples")
