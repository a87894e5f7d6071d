"""The chain of DVB-S2 and DVB-S2X (ETSI EN 302 307-1 and -2), from a baseband frame to its symbols."""

import contextlib
import functools
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery import codes
from tannery._base import checks as checked
from tannery._core.chain import Framing, Payload
from tannery.chains._bch import Bch
from tannery.chains._chain import NONE_KNOWN, Chain, Parts
from tannery.chains._inner import options_of
from tannery.chains._result import Contents
from tannery.chains._sequences import sequence
from tannery.channels import _modulation
from tannery.codes._dvbs2 import RATES
from tannery.codes._tables import sections, size, table

_FIELD_BITS = {16200: 14, 64800: 16}
_SLOT_SYMBOLS = 90


class _Modcod(NamedTuple):
    code: str
    t: str
    columns: str
    constellation: str


class DvbS2(Chain, tag="DvbS2", omitted={"n": 64800}):
    """A frame of DVB-S2 or S2X: scrambler, BCH code, LDPC code and bit interleaver.

    The payload is a baseband frame with its header. A frame is ``ok`` if BCH accepts it, whether or not the
    LDPC decoder converged.

    Args:
        modcod: The modulation and the rate, such as ``"qpsk-1/2"``, ``"8psk-3/5"`` or ``"16apsk-1/2-l"``.
            `modcods` lists them.
        n: The length of the LDPC code: 64800 or 16200. With 128APSK, a frame sends 90 bits more.
        options: Options of `tn.Decoder`. The schedule is ``"block-layered"`` by default.

    Attributes:
        bch: The outer code, a `Bch`.

    Example:
        >>> chain = tn.chains.DvbS2("8psk-3/5", 16200)
        >>> chain.k, chain.n, len(chain.points)
        (9552, 16200, 8)
    """

    _KIND = "dvbs2"
    bch: Bch
    _scrambler: NDArray[np.uint8]

    def __init__(self, modcod: str, n: int = 64800, **options: Any) -> None:
        n = size("n", n, _FIELD_BITS, "DVB-S2")
        modcod = _known(modcod, n)
        row, chosen = _modcods(n)[modcod], options_of(options)
        code = (codes.dvbs2 if row.code in RATES[n] else codes.dvbs2x)(n, row.code)
        bch = Bch(code.k, code.k - _FIELD_BITS[n] * int(row.t), int(row.t))
        scrambler = sequence("dvb-baseband", bch.k)

        # Only 128APSK does not fill whole slots. Zeros complete its last symbol, and ones its last slot.
        order = list(map(int, row.columns))
        filled, sent = n + -n % len(order), n + -n % (_SLOT_SYMBOLS * len(order))
        padding = (np.arange(sent) >= filled).view(np.uint8) if sent > n else None
        framing = Framing(sent, 0, order, [(1, n, [(0, n)], NONE_KNOWN)], padding)
        contents = Contents(Payload.with_bch(bch._native, scrambler), bch.k)
        parts = Parts(sent, framing, chosen.build(code, outer_check=True), contents)
        checked.settle(self, _settings={"modcod": modcod, "n": n}, _options=chosen, _parts=parts)
        checked.settle(self, bch=bch, _scrambler=scrambler)

    @staticmethod
    def modcods(n: int = 64800) -> list[str]:
        """The names of the MODCODs, without those for very low SNR.

        Args:
            n: The length of the LDPC code: 64800 or 16200.
        """
        return list(_modcods(size("n", n, _FIELD_BITS, "DVB-S2")))

    @property
    def _modulation(self) -> str | _modulation.Points:
        name = _modcods(self._settings["n"])[self._settings["modcod"]].constellation
        if name in _modulation.MODULATIONS:
            return name
        return _modulation.resolve(np.array(table("apsk", name), float).view(complex).ravel())

    def _wrap(self, payloads: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return self.bch.encode(payloads ^ self._scrambler)


@functools.cache
def _modcods(n: int) -> dict[str, _Modcod]:
    return {name: _Modcod(*rest) for name, *rest in map(str.split, sections("modcods")[str(n)])}


def _known(modcod: object, n: int) -> str:
    if not isinstance(modcod, str):
        raise TypeError(f"modcod must be text such as '8psk-3/5', not {modcod!r}")
    name = "-".join(modcod.lower().replace("_", " ").split())
    if name in _modcods(n):
        return name
    modulation, _, rate = name.removesuffix("-l").partition("-")
    alike = [known for known in _modcods(n) if known.startswith(f"{modulation}-")]
    elsewhere = "".join(f", but n={other} has" for other in _FIELD_BITS if name in _modcods(other))
    if not alike:
        modulations = dict.fromkeys(known.partition("-")[0] for known in _modcods(n))
        advice = f"write one such as '8psk-3/5', with one of: {', '.join(modulations)}"
    else:
        with contextlib.suppress(ValueError, ZeroDivisionError):
            wanted = Fraction(rate[:12].replace("e", "?"))
            alike.sort(key=lambda known: abs(Fraction(known.split("-")[1]) - wanted))
        advice = f"the nearest are {', '.join(alike)}"
    raise ValueError(f"DVB-S2 with n={n} has no MODCOD {modcod!r}{elsewhere}; {advice}")
