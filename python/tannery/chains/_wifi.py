"""The data field of a Wi-Fi frame with LDPC coding (IEEE 802.11, sections 19.3.11.7 and 21.3.10.5)."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._core.chain import Framing, Payload
from tannery.chains._chain import Chain, Parts
from tannery.chains._inner import Inner, Options, options_of
from tannery.chains._result import Contents
from tannery.chains._sequences import WIFI_SEED, sequence
from tannery.channels import _modulation
from tannery.codes._ieee import WIFI_RATES, wifi
from tannery.codes._tables import rate_name, size

_SERVICE_BITS = 16
_MAX_LENGTH = {"ht": 65_535, "vht": 4_692_480}
# The data subcarriers of each bandwidth are a multiple of one of these.
_SUBCARRIERS = (48, 52, 108, 234)
# 160 MHz, with 256-QAM on eight streams.
_MAX_CBPS = 468 * 8 * 8
_BITS_PER_SYMBOL = (1, 2, 4, 6, 8)


class _Sizes(NamedTuple):
    n: int
    payload: int
    codewords: int
    length: int
    shortened: int
    punctured: int
    repeated: int


class WifiPpdu(Chain, tag="WifiPpdu", omitted={"format": "ht", "stbc": False, "seed": WIFI_SEED, "qm": 1}):
    """The data field of 802.11n or 802.11ac: scrambler, shortening, LDPC code, puncturing and repetition.

    The payload is the PSDU, with the least significant bit of each byte first. A frame is ``ok`` if all its
    codewords converged; the MAC's own checksum is not read. Stream parsing and tone mapping are left to you.

    Args:
        length: The number of bytes in the PSDU.
        rate: ``"1/2"``, ``"2/3"``, ``"3/4"`` or ``"5/6"``.
        cbps: The coded bits of an OFDM symbol, over all streams.
        format: ``"ht"`` or ``"vht"``.
        stbc: Whether space-time block coding is used, so that OFDM symbols come in pairs.
        seed: The state of the sender's scrambler, 1 to 127. The receiver finds it by itself.
        qm: The number of bits on a subcarrier, which chooses ``points``: 1, 2, 4, 6 or 8.
        options: Options of `tn.Decoder`. The schedule is ``"block-layered"`` by default.

    Example:
        >>> chain = tn.chains.WifiPpdu(100, "3/4", 208, qm=4)
        >>> chain.k, chain.n
        (800, 1248)
    """

    _KIND = "wifi"
    _sizes: _Sizes

    def __init__(
        self,
        length: int,
        rate: str | float,
        cbps: int,
        *,
        format: str = "ht",
        stbc: bool = False,
        seed: int = WIFI_SEED,
        qm: int = 1,
        **options: Any,
    ) -> None:
        format = checked.choice("format", format.lower() if isinstance(format, str) else format, _MAX_LENGTH)
        length = checked.integer(f"the length of a {format.upper()} PSDU", length, 1, _MAX_LENGTH[format])
        rate, qm = rate_name(rate, WIFI_RATES, "802.11n"), size("qm", qm, _BITS_PER_SYMBOL, "Wi-Fi")
        cbps = _checked_cbps(cbps, qm, rate, format)
        stbc, seed = checked.flag("stbc", stbc), checked.integer("seed", seed, 1, 127)
        sizes, chosen = _sizes(length, Fraction(rate), cbps * (2 if stbc else 1), format), options_of(options)

        inner = _inner(sizes.length, rate, sizes.shortened // sizes.codewords, chosen)
        framing = Framing(sizes.n, 0, [0], _layouts(sizes, Fraction(rate)), None)
        payload = Payload.with_scrambler(8 * length, sizes.payload, sizes.codewords)
        parts = Parts(sizes.n, framing, inner, Contents(payload, 8 * length, sizes.codewords, "little"))
        settings = {"length": length, "rate": rate, "cbps": cbps, "format": format}
        checked.settle(self, _settings={**settings, "stbc": stbc, "seed": seed, "qm": qm})
        checked.settle(self, _options=chosen, _parts=parts, _sizes=sizes)

    @property
    def _modulation(self) -> _modulation.Points:
        """The first half of a symbol's bits is the Gray label of the real part, from the lowest level up."""
        qm = self._settings["qm"]
        ranks = np.arange(2 ** max(1, qm // 2))
        levels = np.empty(len(ranks))
        levels[ranks ^ ranks >> 1] = 2 * ranks - ranks[-1]
        points = levels if qm == 1 else np.add.outer(levels, 1j * levels).ravel()
        return _modulation._normalised(tuple(map(complex, points)))

    def _wrap(self, payloads: NDArray[np.uint8]) -> NDArray[np.uint8]:
        sizes, width = self._sizes, self.decoder.code.k
        padded = np.pad(payloads, ((0, 0), (_SERVICE_BITS, sizes.payload - self.k - _SERVICE_BITS)))
        padded ^= sequence("ieee802.11", sizes.payload, self._settings["seed"])
        # The first codewords are shortened by one bit more than the code is.
        shorter = sizes.shortened % sizes.codewords
        messages = np.zeros((len(payloads), sizes.codewords, width), np.uint8)
        first, rest = np.hsplit(padded, [shorter * (width - 1)])
        messages[:, :shorter, :-1] = first.reshape(len(payloads), shorter, width - 1)
        messages[:, shorter:] = rest.reshape(len(payloads), sizes.codewords - shorter, width)
        return messages.reshape(-1, width)


def _checked_cbps(given: object, qm: int, rate: str, format: str) -> int:
    cbps = checked.integer("cbps", given, 1, _MAX_CBPS)
    # VHT pads the payload up to a symbol's data bits, which must therefore be whole.
    whole = Fraction(rate).denominator if format == "vht" else 1
    steps = [math.lcm(count * qm, whole) for count in _SUBCARRIERS]
    if all(cbps % step for step in steps):
        below, above = max(cbps - cbps % step for step in steps), min(cbps + -cbps % step for step in steps)
        raise ValueError(
            f"{format.upper()} with qm={qm} and rate {rate} has no OFDM symbol of cbps={cbps} bits; "
            f"use {f'{below} or ' if below else ''}{above}"
        )
    return cbps


def _sizes(length: int, rate: Fraction, step: int, format: str) -> _Sizes:
    """The standard's procedure. A frame grows by ``step`` bits at a time."""
    payload = 8 * length + _SERVICE_BITS
    n = step * math.ceil(payload / (step * rate))
    if format == "vht":
        payload = int(n * rate)

    spare = (n - payload) / (1 - rate)
    if n <= 648:
        codewords, bits = 1, 1296 if spare >= 912 else 648
    elif n <= 1296:
        codewords, bits = 1, 1944 if spare >= 1464 else 1296
    elif n <= 1944:
        codewords, bits = 1, 1944
    elif n <= 2592:
        codewords, bits = 2, 1944 if spare >= 2916 else 1296
    else:
        codewords, bits = math.ceil(payload / (1944 * rate)), 1944

    parity = int(codewords * bits * (1 - rate))
    shortened = codewords * bits - parity - payload
    punctured = parity + payload - n
    little_shortening = 10 * shortened < 12 * punctured * rate / (1 - rate)
    if 10 * punctured > 3 * parity or (10 * punctured > parity and little_shortening):
        n, punctured = n + step, punctured - step
    return _Sizes(n, payload, codewords, bits, shortened, max(0, punctured), max(0, -punctured))


def _layouts(sizes: _Sizes, rate: Fraction) -> list[tuple[int, int, list[tuple[int, int]], tuple[int, int]]]:
    """Each total is shared evenly, and the first codewords take what is left over."""
    k = int(sizes.length * rate)
    shares = [divmod(total, sizes.codewords) for total in (sizes.shortened, sizes.punctured, sizes.repeated)]
    layouts = []
    for first, stop in pairwise(sorted({0, sizes.codewords, *(extra for _, extra in shares)})):
        shortened, punctured, repeated = (share + (first < extra) for share, extra in shares)
        spans = [(0, k - shortened), (k, sizes.length - punctured)]
        sent = sizes.length - shortened - punctured + repeated
        layouts.append((stop - first, sent, spans, (k - shortened, k - shares[0][0])))
    return layouts


@lru_cache(maxsize=256)
def _inner(length: int, rate: str, shortened: int, options: Options) -> Inner:
    code = wifi(length, rate)
    if shortened:
        code = code.shorten(slice(code.k - shortened, None))
    return options.build(code, outer_check=False)
