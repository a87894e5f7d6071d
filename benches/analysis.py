"""Graph analysis of the largest standard codes, and thresholds."""

import tannery as tn

CODES = [
    "wimax:n=2304,rate=1/2",
    "nr:k=8448,n=25344",
    "dvbs2:n=64800,rate=9/10",
    "ar4ja:k=16384,rate=1/2",
    "ccsds_c2",
]
# Rate 1/2. The irregular ones, named by their largest bit degree, are close to capacity and so slow.
ENSEMBLES = {
    "regular": tn.Ensemble.regular(3, 6),
    "degree 4": tn.Ensemble({2: 0.38354, 3: 0.04237, 4: 0.57409}, {5: 0.24123, 6: 0.75877}),
    "degree 20": tn.Ensemble(
        {2: 0.23403, 3: 0.21242, 6: 0.14690, 7: 0.10284, 20: 0.30381}, {8: 0.71875, 9: 0.28125}
    ),
}


class Graph:
    params = (CODES,)
    param_names = ("code",)

    def setup(self, text):
        self.code = tn.codes.get(text)

    def time_girth(self, text):
        tn.analysis.girth(self.code)

    def time_local_girth(self, text):
        tn.analysis.local_girth(self.code)

    def time_cycles(self, text):
        tn.analysis.cycles(self.code)

    def time_protograph_threshold(self, text):
        tn.analysis.threshold(self.code)


class Growth:
    """Ten times the bits should take at most 20 times as long."""

    params = ([10_000, 100_000],)
    param_names = ("n",)

    def setup(self, n):
        self.code = tn.construct.random_regular(n, 3, 6)

    def time_cycles(self, n):
        tn.analysis.cycles(self.code)

    def time_random_regular(self, n):
        tn.construct.random_regular(n, 3, 6, girth=6)


class Threshold:
    params = (list(ENSEMBLES),)
    param_names = ("ensemble",)

    def time_density_evolution(self, name):
        tn.analysis.threshold(ENSEMBLES[name])

    def time_gaussian(self, name):
        tn.analysis.threshold(ENSEMBLES[name], method="gaussian")


class RelayDesign:
    def time_erasures(self):
        tn.analysis.design_relay(tn.Ensemble.regular(3, 9), tn.BEC(0.45), 6)


class Searches:
    def setup(self):
        self.tanner = tn.Code.from_base([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)
        self.wimax = tn.codes.wimax(576, "1/2")

    def time_trapping_sets(self):
        tn.analysis.trapping_sets(self.tanner, a=10, b=4)

    def time_exact_distance(self):
        tn.analysis.minimum_distance(self.wimax, trials=0)

    def time_distance_trials(self):
        tn.analysis.minimum_distance(self.wimax, seconds=0)
