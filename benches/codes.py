"""Building codes with their encoders, and encoding."""

import numpy as np
from scipy import sparse

import tannery as tn

from ._timing import best

# The largest code of each family.
STANDARDS = [
    "wimax:n=2304,rate=1/2",
    "wifi:n=1944,rate=1/2",
    "nr:k=8448,n=25344",
    "dvbs2:n=64800,rate=3/5",
    "ar4ja:k=16384,rate=1/2",
    "ccsds_c2",
    "ccsds_tc:n=512",
]


def _random(checks, columns, weight):
    rows = np.random.default_rng(1).permutation(columns * weight) % checks
    ones = (np.ones(len(rows), bool), (rows, np.repeat(np.arange(columns), weight)))
    return sparse.csr_array(ones, shape=(checks, columns))


def _staircase(checks):
    return sparse.eye(checks) + sparse.eye(checks, k=-1)


MATRICES = {
    "staircase 64800": lambda: sparse.hstack([_random(32400, 32400, 4), _staircase(32400)]),
    "staircase 64800, parity first": lambda: sparse.hstack([_staircase(32400), _random(32400, 32400, 4)]),
    "random 20000, weight 3": lambda: _random(10000, 20000, 3),
    "random 20000, weight 8": lambda: _random(10000, 20000, 8),
}


def _encode_once(code):
    code.encode(np.zeros(code.k, np.uint8))


class Standard:
    params = (STANDARDS,)
    param_names = ("code",)

    def time_build_with_encoder(self, text):
        _encode_once(tn.codes.get(text))


class OwnMatrix:
    params = (list(MATRICES),)
    param_names = ("matrix",)

    def setup(self, name):
        self.H = MATRICES[name]()

    def time_build_with_encoder(self, name):
        _encode_once(tn.Code(self.H))

    def peakmem_build_with_encoder(self, name):
        _encode_once(tn.Code(self.H))


class Encode:
    params = (STANDARDS,)
    param_names = ("code",)

    def setup(self, text):
        self.code = tn.codes.get(text)
        self.messages = np.random.default_rng(1).integers(0, 2, (512, self.code.k), dtype=np.uint8)
        _encode_once(self.code)

    def time_one_frame(self, text):
        self.code.encode(self.messages[0])

    def track_batch(self, text):
        return 1e6 * best(lambda: self.code.encode(self.messages), 10) / len(self.messages)

    track_batch.unit = "microseconds a frame"
