"""Building codes."""

import numpy as np

import tannery as tn

WIMAX_DEGREES = np.repeat([2, 3, 6], [264, 192, 120])


class Methods:
    params = (list(tn.construct.METHODS),)
    param_names = ("method",)

    def time_regular_1008(self, method):
        tn.construct.peg(1008, 504, 3, method=method)

    def time_wimax_degrees(self, method):
        tn.construct.peg(576, 288, WIMAX_DEGREES, method=method)

    def track_cycles_left_to_chance(self, method):
        return tn.construct.peg(576, 288, WIMAX_DEGREES, method=method).settled_in_cycles["random"]

    track_cycles_left_to_chance.unit = "edges"


class Long:
    def time_peg_10000(self):
        tn.construct.peg(10_000, 5000, 3)

    def time_peg_10000_to_girth_10(self):
        tn.construct.peg(10_000, 5000, 3, girth=10)

    def time_random_64800(self):
        tn.construct.random_regular(64_800, 3, 6, girth=8)

    def time_lift_to_girth_12(self):
        tn.construct.lift(np.ones((3, 6), int), 700, girth=12)

    def peakmem_random_64800(self):
        tn.construct.random_regular(64_800, 3, 6, girth=8)
