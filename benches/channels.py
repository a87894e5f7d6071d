"""Noise, demapping, and the loop around a decoder."""

import numpy as np

import tannery as tn

from ._timing import best

CHANNELS = {
    "awgn": lambda: tn.AWGN(2.5),
    "rayleigh": lambda: tn.Rayleigh(2.5),
    "bsc": lambda: tn.BSC(0.05),
    "8psk": lambda: tn.AWGN(5, modulation="8psk"),
    "16qam": lambda: tn.AWGN(5, modulation="16qam"),
    "256qam": lambda: tn.AWGN(12, modulation="256qam"),
    "256qam max-log": lambda: tn.AWGN(12, modulation="256qam", demapper="max-log"),
}


class Transmit:
    params = tuple(CHANNELS)
    param_names = ("channel",)
    unit = "ns a bit"

    def setup(self, name):
        self.channel = CHANNELS[name]()
        self.words = np.random.default_rng(1).integers(0, 2, (64, 2304), dtype=np.uint8)

    def track_transmit(self, name):
        seconds = best(lambda: self.channel.transmit(self.words, rate=0.5, seed=1), 200)
        return seconds / self.words.size * 1e9


class Demap:
    params = ("awgn", "8psk", "256qam")
    param_names = ("channel",)

    def setup(self, name):
        self.channel = CHANNELS[name]()
        self.symbols = self.channel.modulate(np.random.default_rng(1).integers(0, 2, (64, 2304)))

    def time_llr(self, name):
        self.channel.llr(self.symbols, rate=0.5)


class Loop:
    """Message, encode, noise, decode and count, on WiMAX 2304 rate 1/2 with the 8-bit decoder."""

    def setup(self):
        # Imported here, so that `make compare` can run the rest on a release that keeps it elsewhere.
        from tannery.links._decoding import as_link

        self.link = as_link(tn.Decoder(tn.codes.wimax(2304, "1/2"), precision="i8", iterations=20))
        self.channel = tn.AWGN(2.5)

    def track_frame(self):
        return best(lambda: self.link.run(self.channel, 1, 0, 2048), 20) / 2048 * 1e6

    track_frame.unit = "us"

    def peakmem_long_run(self):
        self.link.run(self.channel, 1, 0, 65536)
