"""BCJR, turbo decoding and the link with feedback."""

import numpy as np

import tannery as tn

FRAMES = 64


class Decoding:
    params = ([300, 6144], ["exact", "max-log"])
    param_names = ("k", "method")

    def setup(self, k, method):
        single, self.code = tn.turbo.RSC(k), tn.turbo.TurboCode(k)
        self.messages = np.random.default_rng(1).integers(0, 2, (FRAMES, k), dtype=np.uint8)
        self.bcjr = tn.turbo.BCJR(single, method=method)
        self.turbo = tn.turbo.TurboDecoder(self.code, method=method)
        self.single_llr, self.llr = (
            tn.AWGN(1.0).transmit(code.encode(self.messages), rate=code.rate, seed=1)
            for code in (single, self.code)
        )

    def time_bcjr(self, k, method):
        self.bcjr.decode(self.single_llr, threads=1)

    def time_turbo(self, k, method):
        self.turbo.decode(self.llr, threads=1)

    def peakmem_turbo(self, k, method):
        self.turbo.decode(self.llr, threads=1)


class Feedback:
    params = ("spread", "repeat")
    param_names = ("scheme",)

    def setup(self, scheme):
        self.link = tn.turbo.FeedbackLink(scheme=scheme)

    def time_code_a(self, scheme):
        self.link.run(tn.AWGN(3.0), 1, 0, FRAMES)
