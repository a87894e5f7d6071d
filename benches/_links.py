"""The grid of links on which the integer decoders are held to floats. The tests run a slice of it."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

import tannery as tn


def euclidean_geometry(q, polynomial):
    """The cyclic code of the lines of EG(2, q). Its H is square, so most rows are redundant."""
    n, powers = q * q - 1, [1]
    while len(powers) < n:
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled > n else doubled)
    line = np.zeros(n, np.uint8)
    line[[0] + [powers.index(1 ^ powers[(q + 1) * i + 1]) for i in range(q - 1)]] = 1
    return tn.Code([np.roll(line, shift) for shift in range(n)])


def apsk(*rings):
    """Rings of (points, radius). The low bits of a label are a Gray code of the place on its ring."""
    return np.concatenate(
        [
            radius * np.exp(2j * np.pi * (np.argsort(np.arange(count) ^ np.arange(count) >> 1) + 0.5) / count)
            for count, radius in rings
        ]
    )


MODULATIONS = {"16apsk": apsk((8, 1), (8, 2.2)), "32apsk": apsk((16, 1), (16, 2.0))}


@cache
def code_of(name):
    if name == "eg255":
        return euclidean_geometry(16, 0x11D)
    if name == "ccsds128 with sums of rows":
        rows = tn.codes.ccsds_tc(128).H.toarray()
        return tn.Code(np.vstack([rows, rows ^ np.roll(rows, 16, axis=0)]))
    return tn.codes.get(name)


@dataclass(frozen=True)
class Link:
    code: str
    modulation: str = "bpsk"
    channel: str = "awgn"
    """``awgn``, ``rayleigh``, or ``bsc`` for hard decisions on BPSK."""
    known: tuple[float, float] = (0, 0)
    """The share of the message that the receiver knows, and the size of those LLRs."""
    erased: float = 0
    """The share of the bits whose LLR is 0."""
    scale: float = 1
    """The factor by which the LLRs of the integer decoders are wrong."""

    def __str__(self):
        words = [self.code, self.modulation, self.channel]
        words += [f"{self.known[0]:.0%} known at {self.known[1]:g}"] * any(self.known)
        words += [f"{self.erased:.0%} erased"] * bool(self.erased)
        return ", ".join(words + [f"LLRs x {self.scale:g}"] * (self.scale != 1))

    def frames(self, ebn0, count, seed):
        """Random messages and their true LLRs."""
        code, random = code_of(self.code), np.random.default_rng(seed)
        messages = np.unpackbits(random.integers(0, 256, (count, -(-code.k // 8)), np.uint8), 1, code.k)
        words = code.encode(messages)
        if self.channel == "bsc":
            channel = tn.BSC(math.erfc(math.sqrt(code.rate * 10 ** (ebn0 / 10))) / 2)
        else:
            kind = tn.AWGN if self.channel == "awgn" else tn.Rayleigh
            channel = kind(ebn0, modulation=MODULATIONS.get(self.modulation, self.modulation))
        llr = channel.transmit(words, rate=code.rate, seed=seed)
        known = int(self.known[0] * code.k)
        llr[:, :known] = np.where(words[:, :known], -self.known[1], self.known[1])
        llr[:, np.random.default_rng(0).permutation(code.n)[: int(self.erased * code.n)]] = 0
        return messages, llr

    def decoders(self, **options):
        """The integer decoders with their default rule, and floats with the same."""
        code, options = code_of(self.code), {"schedule": "block-layered", **options}
        options["rule"] = tn.Decoder(code, precision="i8", **options).rule
        return {kind: tn.Decoder(code, precision=kind, **options) for kind in ("f32", "i16", "i8")}

    def errors(self, decoders, ebn0, count, seed=1):
        """The frames that each decoder loses, of the same ones."""
        messages, llr = self.frames(ebn0, count, seed)
        given = llr * np.float32(self.scale)
        return {
            kind: int((decoder.decode(llr if kind == "f32" else given).message != messages).any(axis=1).sum())
            for kind, decoder in decoders.items()
        }


TC, EG = "ccsds_tc:n=128", "eg255"
WIFI_SHORT, WIFI_HIGH = "wifi:n=648,rate=1/2", "wifi:n=1944,rate=5/6"
WIMAX, WIMAX_SHORT = "wimax:n=2304,rate=1/2", "wimax:n=576,rate=3/4A"
NR_LOW, NR_THIRD = "nr:k=640,n=3200,qm=8", "nr:k=2816,n=8448,bg=1,qm=6"
NR_HALF, NR_HIGH = "nr:k=1056,n=2112,qm=4", "nr:k=8448,n=9120,qm=8"
DVB_LOW, DVB_MIDDLE, DVB_HIGH = (f"dvbs2:n=16200,rate={rate}" for rate in ("1/4", "2/3", "8/9"))
AR4JA = "ar4ja:k=1024,rate=1/2"
_SPREAD = [TC, WIFI_SHORT, WIMAX, WIFI_HIGH, NR_LOW, NR_THIRD, NR_HALF, NR_HIGH, DVB_LOW, DVB_HIGH]

GRID = {
    "AWGN": [
        *(Link(code) for code in [*_SPREAD, WIMAX_SHORT, AR4JA, DVB_MIDDLE, "ccsds_c2"]),
        *(Link(code, "256qam") for code in (TC, WIFI_SHORT, WIFI_HIGH, NR_LOW, NR_HIGH)),
        *(Link(code, "256qam") for code in ("ccsds_tc:n=256", "nr:k=160,n=200,qm=8")),
        *(Link(code, "64qam") for code in (WIMAX, NR_THIRD)),
        Link(NR_HALF, "16qam"),
        Link(DVB_MIDDLE, "16apsk"),
        Link("dvbs2:n=64800,rate=1/3", "qpsk"),
        Link("dvbs2:n=64800,rate=3/5", "8psk"),
        Link("dvbs2:n=64800,rate=9/10", "32apsk"),
    ],
    "Rayleigh": [
        *(Link(code, channel="rayleigh") for code in _SPREAD),
        *(Link(code, "256qam", "rayleigh") for code in (WIFI_HIGH, NR_LOW, NR_HIGH)),
        Link(WIMAX, "16qam", "rayleigh"),
    ],
    "BSC": [Link(code, channel="bsc") for code in (TC, WIMAX, WIFI_HIGH, NR_LOW, NR_HIGH, EG)],
    "Redundant rows": [Link(EG), Link(EG, channel="rayleigh"), Link("ccsds128 with sums of rows")],
    "Known and erased bits": [
        *(Link(WIFI_SHORT, known=(0.5, size)) for size in (10, 20, 1e6, math.inf)),
        Link(WIFI_SHORT, known=(0.9, 1000)),
        Link(WIFI_HIGH, known=(0.5, 20)),
        Link(DVB_LOW, known=(0.5, 20)),
        Link(WIMAX, erased=0.25),
        Link(WIFI_HIGH, "64qam", erased=0.05),
    ],
    "LLRs 8 or a million times too large": [
        *(Link(code, scale=8) for code in [*_SPREAD, EG]),
        Link(WIMAX, scale=1e6),
        Link(NR_LOW, "256qam", scale=8),
        Link(NR_THIRD, "64qam", scale=8),
        Link(NR_LOW, "256qam", "rayleigh", scale=1e6),
        Link(NR_HIGH, "256qam", scale=1e6),
        Link(WIFI_HIGH, channel="rayleigh", scale=8),
        Link(WIMAX, channel="bsc", scale=8),
        Link(WIFI_SHORT, known=(0.5, 20), scale=8),
        Link(WIMAX, erased=0.25, scale=8),
    ],
    "LLRs 1.5 or 2 times too large": [
        Link(code, scale=scale) for code in (WIMAX, WIFI_HIGH, NR_LOW, NR_THIRD) for scale in (1.5, 2)
    ],
}
