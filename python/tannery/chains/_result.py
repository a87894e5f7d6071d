"""What a chain's decoding returns."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._core import chain as native

_DATA, _OK, _BLOCK_OK, _CORRECTED, _CONVERGED, _ITERATIONS = range(6)


class Contents(NamedTuple):
    """How the messages of a frame's codewords make its payload."""

    payload: native.Payload
    k: int
    codewords: int | None = None
    """None where a standard always has one, so that results have no axis for them."""
    bit_order: Literal["big", "little"] = "big"


class ChainResult:
    """What `Chain.decode` returns.

    For a batch, every field has one row or entry for each frame. For one frame, that axis is absent. In 5G
    and Wi-Fi, the fields that describe codewords have a last axis for those.

    Example:
        >>> chain = tn.chains.WifiPpdu(5, "1/2", 52)
        >>> result = chain.decode(4.0 - 8.0 * chain.encode(b"helloworld"))
        >>> result.data, result.ok.tolist(), result.converged.shape
        ([b'hello', b'world'], [True, True], (2, 1))
    """

    __slots__ = ("_bit_order", "_codewords", "_fields", "_k", "_message", "_single")

    def __init__(self, contents: Contents, fields: tuple[NDArray[Any], ...], single: bool) -> None:
        _, self._k, self._codewords, self._bit_order = contents
        self._fields, self._single = fields, single
        self._message: NDArray[np.uint8] | None = None

    @property
    def message(self) -> NDArray[np.uint8]:
        """The k payload bits. Those of a frame that is not `ok` are the decoder's best guess."""
        if self._message is None:
            packed = self._fields[_DATA] if self._single else self._bytes
            self._message = np.unpackbits(packed, -1, self._k, self._bit_order)
        return self._message

    @property
    def data(self) -> Any:
        """The payload as ``bytes``, or a list of them for a batch. Zeros fill up a last byte."""
        return self._fields[_DATA].tobytes() if self._single else list(map(bytes, self._bytes))

    @property
    def ok(self) -> Any:
        """Whether the frame passed its standard's check, which is BCH, the CRCs, or else convergence."""
        return self._frames(self._fields[_OK])

    @property
    def block_ok(self) -> Any:
        """Whether each codeword passed its own check."""
        return self._by_codeword(self._fields[_BLOCK_OK])

    @property
    def corrected(self) -> Any:
        """The number of bits that BCH corrected. It is 0 if the frame is not `ok`, or has no BCH code."""
        return self._frames(self._fields[_CORRECTED])

    @property
    def converged(self) -> Any:
        """Whether the LDPC decoder found each codeword."""
        return self._by_codeword(self._fields[_CONVERGED])

    @property
    def iterations(self) -> Any:
        """The iterations that each codeword took."""
        return self._by_codeword(self._fields[_ITERATIONS])

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        return self._fields[_DATA].reshape(-1, (self._k + 7) // 8)

    def _frames(self, values: NDArray[Any]) -> Any:
        return values[0] if self._single else values

    def _by_codeword(self, values: NDArray[Any]) -> Any:
        return self._frames(values.reshape(-1, self._codewords) if self._codewords else values)

    def _summable(self) -> dict[str, NDArray[np.int64]]:
        """A simulation's counters, with an entry for each frame. A wrong frame that is ok is undetected."""
        _, ok, block_ok, corrected, _, iterations = self._fields
        return {
            "converged": ok.astype(np.int64),
            "iterations": iterations.reshape(len(ok), -1).sum(axis=1),
            "failed_blocks": (~block_ok).reshape(len(ok), -1).sum(axis=1),
            "corrected": corrected,
        }

    def __repr__(self) -> str:
        ok = self._fields[_OK]
        return f"<ChainResult: {ok.sum()} of {len(ok)} frames ok>"
