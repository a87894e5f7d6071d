"""Channels that add Gaussian noise to modulated symbols."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base import doubts, registry
from tannery._base.arrays import unmasked
from tannery._core import channel as _native
from tannery.channels import _modulation
from tannery.channels._channel import BuiltIn, bits_of, frames_of, rate_of, refuse_sweep

DEMAPPERS = ("exact", "max-log")
_MAX_DECIBELS = 300

_Offsets = tuple[tuple[int, int, float], ...]


@dataclass(frozen=True, init=False, repr=False)
class _Gaussian(BuiltIn):
    _FADING: ClassVar[bool]
    ebn0: float | None
    esn0: float | None
    modulation: str | _modulation.Points
    demapper: str
    offsets: _Offsets

    def __init__(
        self,
        ebn0: float | None = None,
        *,
        esn0: float | None = None,
        modulation: str | ArrayLike = "bpsk",
        demapper: str = "exact",
        offsets: Iterable[tuple[int, int, float]] = (),
    ) -> None:
        if (ebn0 is None) == (esn0 is None):
            raise ValueError(f"give {type(self).__name__} exactly one of ebn0 and esn0, in dB")
        refuse_sweep(self, "ebn0", ebn0)
        refuse_sweep(self, "esn0", esn0)
        checked.settle(
            self,
            ebn0=None if ebn0 is None else _decibels("ebn0", ebn0),
            esn0=None if esn0 is None else _decibels("esn0", esn0),
            modulation=_modulation.resolve(modulation),
            demapper=checked.choice("demapper", demapper, DEMAPPERS),
        )
        checked.settle(self, offsets=_checked_offsets(offsets, self.bits_per_symbol))
        if self.demapper != "exact" and self.modulation in ("bpsk", "qpsk"):
            doubts.no_effect(f"on {self.modulation}, where it is exact too", f"demapper={self.demapper!r}")

    def __repr__(self) -> str:
        shown = [f"ebn0={self.ebn0}" if self.esn0 is None else f"esn0={self.esn0}"]
        if not isinstance(self.modulation, str):
            shown.append(f"modulation=<{len(self.modulation)} points>")
        elif self.modulation != "bpsk":
            shown.append(f"modulation={self.modulation!r}")
        if self.demapper != "exact":
            shown.append(f"demapper={self.demapper!r}")
        if self.offsets:
            shown.append(f"offsets={list(self.offsets)}")
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def bits_per_symbol(self) -> int:
        """The number of bits that one symbol carries."""
        return len(self._points).bit_length() - 1

    @property
    def points(self) -> NDArray[Any]:
        """The signal points, as real numbers if all are. Point i carries the bits of i."""
        return _modulation.as_array(self.modulation)

    def modulate(self, words: ArrayLike) -> NDArray[Any]:
        """The symbols that carry some bits, without noise: one for each `bits_per_symbol` bits.

        Args:
            words: Bits of shape ``(n,)`` or ``(frames, n)``.
        """
        bits, width = bits_of("words", words), self.bits_per_symbol
        self._check_length(bits.shape[-1])
        groups = bits.reshape(*bits.shape[:-1], bits.shape[-1] // width, width)
        symbols: NDArray[Any] = self.points[groups @ (1 << np.arange(width, dtype=np.uint16))[::-1]]
        return symbols

    def llr(
        self, received: ArrayLike, *, rate: float | None = None, gains: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The LLRs of samples y = h x + noise, where the signal points x have a mean energy of 1.

        Args:
            received: The samples y, real or complex, of shape ``(symbols,)`` or ``(frames, symbols)``.
            rate: The code's k/n. Only a channel that is given by ``ebn0`` needs it.
            gains: The gains h, real or complex, in any shape that broadcasts to that of the samples.
                `Rayleigh` needs them; otherwise they default to 1.
        """
        given = np.asarray(received)
        if given.dtype.kind == "b" or (given.dtype.kind == "u" and given.max(initial=0) == 1):
            raise TypeError("received holds hard bits, not samples; use tn.BSC(p).llr(bits)")
        samples = frames_of("received", received, "iufc")
        if gains is None and self._FADING:
            raise ValueError("Rayleigh needs the gain of each sample; pass gains=, or use tn.AWGN")
        n = samples.shape[-1] * self.bits_per_symbol
        native = self._build(n, rate_of(rate))
        llr = np.empty((*samples.shape[:-1], n), np.float32)
        known = None if gains is None else _parts(_checked_gains(gains, samples.shape))
        native.demap(_parts(samples), known, np.atleast_2d(llr))
        return llr

    @property
    def _symbol_bits(self) -> int:
        return self.bits_per_symbol

    @property
    def _points(self) -> _modulation.Points:
        return _modulation.named(self.modulation) if isinstance(self.modulation, str) else self.modulation

    def _check_length(self, n: int) -> None:
        width = self.bits_per_symbol
        if n % width:
            raise ValueError(
                f"{n} bits do not fill whole symbols of {width} bits; send {n - n % width} or "
                f"{n - n % width + width} (code.puncture and code.select change n), or change the modulation"
            )

    def _esn0(self, rate: float | None) -> float:
        """Es/N0 as a ratio."""
        if self.esn0 is not None:
            return _ratio(self.esn0)
        if self.ebn0 is None or rate is None:
            raise ValueError(
                "a channel given by ebn0 needs the code's rate; pass rate=code.rate, or use esn0"
            )
        return _ratio(self.ebn0) * rate * self.bits_per_symbol

    def _build(self, n: int, rate: float | None) -> _native.Channel:
        self._check_length(n)
        if self.offsets and self.offsets[-1][1] > n:
            raise ValueError(f"offsets reach bit {self.offsets[-1][1] - 1}, but a frame has only {n} bits")
        snr, width = self._esn0(rate), self.bits_per_symbol
        exceptions = [
            (start // width, stop // width, _held(snr * _ratio(offset)))
            for start, stop, offset in self.offsets
        ]
        points = [(point.real, point.imag) for point in self._points]
        return _native.Channel.gaussian(
            points, self.demapper == "exact", _held(snr), exceptions, self._FADING
        )

    def _describe(self) -> dict[str, Any]:
        modulation = self.modulation
        return {
            "kind": self._KIND,
            "ebn0": self.ebn0,
            "esn0": self.esn0,
            "modulation": modulation
            if isinstance(modulation, str)
            else [[x.real, x.imag] for x in modulation],
            "demapper": self.demapper,
            "offsets": [list(offset) for offset in self.offsets],
        }


@dataclass(frozen=True, init=False, repr=False)
class AWGN(_Gaussian):
    """Additive white Gaussian noise, of variance N0 / 2 on each axis.

    Args:
        ebn0: The energy of a message bit over N0, in dB. Give either this or ``esn0``.
        esn0: The energy of a symbol over N0, in dB. Es is Eb times the rate and the bits per symbol.
        modulation: A name from `MODULATIONS`, or an array in which point i carries the bits of i, most
            significant first. It is scaled to a mean energy of 1. A frame must fill whole symbols.
        demapper: How samples become LLRs: ``"exact"``, or ``"max-log"`` for the nearest points alone.
        offsets: Parts of the frame with another SNR. Each is ``(start, stop, dB)``, and adds that many dB
            for the sent bits from ``start`` to ``stop - 1``.

    Example:
        >>> channel = tn.AWGN(ebn0=10, modulation="16qam")
        >>> channel.transmit(np.zeros((5, 576), np.uint8), rate=0.5, seed=1).shape
        (5, 576)
        >>> tn.AWGN(esn0=0).llr([0.5, -1.0]).tolist()
        [2.0, -4.0]
    """

    _KIND = "awgn"
    _FADING = False


@dataclass(frozen=True, init=False, repr=False)
class Rayleigh(_Gaussian):
    """Fast Rayleigh fading, followed by Gaussian noise.

    Each symbol has its own complex Gaussian gain of mean energy 1, which the receiver knows.

    Args:
        ebn0: The mean energy of a message bit over N0, in dB. Give either this or ``esn0``.
        esn0: The mean energy of a symbol over N0, in dB.
        modulation: A name from `MODULATIONS`, or an array of signal points, as in `AWGN`.
        demapper: How samples become LLRs: ``"exact"`` or ``"max-log"``.
        offsets: Parts of the frame with another SNR, each as ``(start, stop, dB)``; see `AWGN`.

    Example:
        >>> tn.Rayleigh(esn0=0).llr([0.5, 0.5], gains=[1.0, 0.25]).tolist()
        [2.0, 0.5]
    """

    _KIND = "rayleigh"
    _FADING = True


registry.register("channel", AWGN._KIND, AWGN)
registry.register("channel", Rayleigh._KIND, Rayleigh)


def _decibels(name: str, value: object) -> float:
    # Adding zero turns -0.0 into 0.0, which is equal to it and must have the same identity.
    return checked.real(name, value, -_MAX_DECIBELS, _MAX_DECIBELS) + 0.0


def _ratio(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def _held(snr: float) -> float:
    """An SNR at which every LLR is finite in float32. No count can tell it from one beyond."""
    return min(max(snr, 1e-28), 1e28)


def _checked_offsets(offsets: Iterable[tuple[int, int, float]], width: int) -> _Offsets:
    try:
        triples = [(start, stop, offset) for start, stop, offset in offsets]
    except (TypeError, ValueError):
        raise TypeError(f"offsets must be a list of (start, stop, dB), not {offsets!r}") from None
    spans = []
    for first, last, offset in triples:
        start = checked.integer("the start of an offset", first)
        stop = checked.integer("the stop of an offset", last, start + 1)
        if start % width or stop % width:
            raise ValueError(f"the offset from {start} to {stop} splits a symbol; use multiples of {width}")
        spans.append((start, stop, _decibels("an offset", offset)))
    spans.sort()
    if any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
        raise ValueError("offsets overlap; give each bit at most one")
    return tuple(spans)


def _checked_gains(gains: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    array = np.asarray(unmasked("gains", gains))
    if array.dtype.kind not in "iufc":
        raise TypeError(f"gains cannot be of type {array.dtype}; give real or complex numbers")
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"gains of shape {array.shape} do not fit samples of shape {shape}") from None


def _parts(values: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64] | None]:
    rows = np.atleast_2d(values)
    imaginary = np.require(rows.imag, np.float64, "A") if rows.dtype.kind == "c" else None
    return np.require(rows.real, np.float64, "A"), imaginary
