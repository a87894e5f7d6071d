"""The telemetry frames of CCSDS 131.0-B: a marker, and a randomised codeword."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery import codes
from tannery._base import checks as checked
from tannery._core.chain import Framing, Payload
from tannery.chains._chain import NONE_KNOWN, Chain, Parts
from tannery.chains._inner import options_of
from tannery.chains._receiver import StreamReceiver
from tannery.chains._result import Contents
from tannery.chains._sequences import RANDOMIZERS, sequence

MARKERS = {"ar4ja": "034776c7272895b0", "ccsds_c2": "1acffc1d", "ccsds_tc": "034776c7272895b0"}
_MAX_DIGITS = 256


class Ccsds(Chain, tag="Ccsds", omitted={"randomizer": "ccsds", "marker": None, "modulation": "bpsk"}):
    """A telemetry frame of CCSDS: the sync marker, and then the codeword plus the randomiser.

    ``n`` includes the marker. A frame is ``ok`` if it converged. `decode` takes frames that are aligned, and
    `receiver` finds them in a raw stream.

    Args:
        code: The LDPC code, such as ``tn.codes.ar4ja(1024, "1/2")`` or ``"ccsds_c2:n=8160"``.
        randomizer: ``"ccsds"``, ``"ccsds-long"``, ``"ccsds-tc"`` or None. It starts afresh in each frame.
        marker: The marker in hexadecimal. By default it is the standard's for the code.
        modulation: ``"bpsk"`` or ``"qpsk"``.
        options: Options of `tn.Decoder`. The schedule is ``"block-layered"`` by default.

    Example:
        >>> chain = tn.chains.Ccsds(tn.codes.ar4ja(1024, "1/2"))
        >>> np.packbits(chain.encode(bytes(128)))[:13].tobytes().hex(" ", -8)
        '034776c7272895b0 ff480ec09a'
    """

    _KIND = "ccsds"
    _marker: NDArray[np.uint8]

    def __init__(
        self,
        code: codes.Code | str,
        *,
        randomizer: str | None = "ccsds",
        marker: str | None = None,
        modulation: str = "bpsk",
        **options: Any,
    ) -> None:
        code, chosen = codes.get(code), options_of(options)
        if not code.k:
            raise ValueError(f"{code!r} has no message bits")
        if randomizer is not None:
            randomizer = checked.choice("randomizer", randomizer, RANDOMIZERS)
        modulation = checked.choice("modulation", str(modulation).lower(), ("bpsk", "qpsk"))
        usual = MARKERS.get(code.name.partition(":")[0].partition(" ")[0])
        digits = usual if marker is None else _checked_marker(marker)
        if digits is None:
            raise ValueError(f"CCSDS has no marker for {code.name}; give one, such as marker='1acffc1d'")
        if modulation == "qpsk" and code.n % 2:
            raise ValueError(f"{code.n} bits do not fill QPSK symbols; send {code.n - 1} or {code.n + 1}")

        head = np.array([int(bit) for digit in digits for bit in f"{int(digit, 16):04b}"], np.uint8)
        flips = np.concatenate(
            [head, sequence(randomizer, code.n) if randomizer else np.zeros(code.n, np.uint8)]
        )
        runs = np.split(code.sent, np.flatnonzero(np.diff(code.sent) != 1) + 1)
        spans = [(int(run[0]), int(run[-1]) + 1) for run in runs]
        framing = Framing(len(flips), len(head), [0], [(1, code.n, spans, NONE_KNOWN)], flips)
        contents = Contents(Payload.plain(code.k), code.k)
        parts = Parts(len(flips), framing, chosen.build(code, outer_check=False), contents)
        settings = {"code": code, "randomizer": randomizer, "marker": None if digits == usual else digits}
        checked.settle(self, _settings={**settings, "modulation": modulation}, _options=chosen)
        checked.settle(self, _parts=parts, _marker=head)

    @property
    def name(self) -> str:
        """What tables and plots call the chain. `get` reads it, if the code is a built-in one."""
        _, *others = self._chosen(self._settings).items()
        words = [f"family={self.decoder.code.name.replace(':', ',')}"]
        return "ccsds:" + ",".join(words + [f"{key}={str(value).lower()}" for key, value in others])

    def receiver(self, *, threads: int | None = None) -> StreamReceiver:
        """A new `StreamReceiver`, which finds this chain's frames in a raw stream.

        Args:
            threads: The most threads to use. By default, every core is used where there is enough to do.
        """
        randomised, quadrature = self._settings["randomizer"] is not None, self._modulation == "qpsk"
        return StreamReceiver(self._parts, self._marker, randomised, quadrature, threads)

    @property
    def _modulation(self) -> str:
        return str(self._settings["modulation"])

    def _wrap(self, payloads: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return payloads

    def _hashed(self) -> object:
        settings = {**self._chosen(self._settings), "code": self.decoder.code._digest}
        return [self._tag, self._revision, {**settings, "marker": self._marker.tolist()}]


def _checked_marker(marker: object) -> str:
    if not isinstance(marker, str):
        raise TypeError(f"marker must be hexadecimal text, such as '1acffc1d', not {marker!r}")
    digits = "".join(marker.lower().split()).removeprefix("0x")
    if not re.fullmatch(f"[0-9a-f]{{0,{_MAX_DIGITS}}}", digits):
        raise ValueError(f"marker must be up to {_MAX_DIGITS} hexadecimal digits, not {marker[:80]!r}")
    return digits
