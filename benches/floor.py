"""Error floors."""

import tannery as tn

ALONE = {"threads": 1, "progress": False}
POINTS = {"wimax:n=576,rate=1/2": 6.0, "wimax:n=2304,rate=5/6": 5.0}


class Floor:
    """The 8-bit decoder, deep in its floor."""

    params = (list(POINTS),)
    param_names = ("code",)
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 180

    def setup(self, text):
        self.point = tn.Decoder(tn.codes.get(text), precision="i8"), tn.AWGN(ebn0=POINTS[text])

    def time_search(self, text):
        tn.floor.search(*self.point, **ALONE)

    def time_to_ten_percent(self, text):
        tn.floor.estimate(*self.point, **ALONE)

    def peakmem_six_rounds(self, text):
        tn.floor.estimate(*self.point, rounds=6, **ALONE)

    def track_error_of_six_rounds(self, text):
        return tn.floor.estimate(*self.point, rounds=6, **ALONE)[0].error

    track_error_of_six_rounds.unit = "relative standard error"
