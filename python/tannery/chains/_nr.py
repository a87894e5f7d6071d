"""The transport blocks of 5G NR (3GPP TS 38.212 and 38.211), with HARQ.

A cell changes sizes and redundancy versions from slot to slot, and a decoder takes hundreds of times longer
to prepare than to run. So decoders are cached, and shared among the transmissions that use the same rows of
a base graph.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._core.chain import CRC_WIDTHS, Payload, RateMatcher, decode_rows
from tannery.chains._chain import Chain, Messages, Parts, nearest, receive
from tannery.chains._crc import crc
from tannery.chains._inner import Inner, Options, options_of
from tannery.chains._result import ChainResult, Contents
from tannery.chains._sequences import MAX_C_INIT, sequence
from tannery.channels import _modulation
from tannery.codes import Code
from tannery.codes._nr import BITS_PER_SYMBOL, GRAPHS, buffer_spans, choose_lifting, nr
from tannery.codes._tables import size
from tannery.decoders._inputs import as_samples, as_scaled

MAX_K = 2**21
MAX_N = 2**24
_LONGEST_WITH_CRC16 = 3824
_LARGEST_BLOCK = {1: 8448, 2: 3840}
_BLOCK_CRC = "24B"
# The parity columns that these rows of a base graph add have a degree above 1, so the rows are always needed.
_CORE_ROWS = 4
_DIAGONAL_BPSK = _modulation.resolve([1 + 1j, -1 - 1j])


@dataclass(frozen=True, eq=False)
class _Segmentation:
    """What a retransmission keeps."""

    crc: str
    bg: int
    blocks: int
    block_bits: int
    z: int
    matcher: RateMatcher
    contents: Contents
    options: Options


class NrTransportBlock(
    Chain,
    tag="NrTransportBlock",
    omitted={"target_rate": None, "qm": 2, "layers": 1, "tbs_lbrm": None, "c_init": None},
):
    """A transport block of 5G NR: CRCs, segmentation, LDPC code, rate matching and scrambling.

    A block is ``ok`` if all its CRCs hold. Zeros pass every CRC, so a code block of zeros must also have
    converged. Making a chain is cheap once its graph has been seen.

    Args:
        k: The size of the transport block, A in the standard. It is a multiple of 8 that splits evenly into
            code blocks.
        n: The number of bits sent, G. It is a multiple of ``qm * layers``.
        target_rate: The target code rate R of the MCS, such as ``"679/1024"``, which helps to choose the
            base graph. By default it is ``k / n``.
        qm: The number of bits in a symbol: 1, 2, 4, 6, 8 or 10.
        layers: The number of layers, 1 to 4.
        tbs_lbrm: TBS_LBRM, which limits the circular buffer. By default the buffer is whole.
        c_init: The seed of the scrambler. By default nothing is scrambled.
        options: Options of `tn.Decoder`. The schedule is ``"block-layered"`` by default.

    Example:
        >>> block = tn.chains.NrTransportBlock(25104, 45378, qm=6, layers=3)
        >>> block.bg, block.blocks, block.z
        (1, 3, 384)
    """

    _KIND = "nr"
    _segmentation: _Segmentation

    def __init__(
        self,
        k: int,
        n: int,
        *,
        target_rate: float | str | None = None,
        qm: int = 2,
        layers: int = 1,
        tbs_lbrm: int | None = None,
        c_init: int | None = None,
        **options: Any,
    ) -> None:
        k, n = _whole("k", k, 1, MAX_K), _whole("n", n, 1, MAX_N)
        rate = None if target_rate is None else _rate(target_rate)
        tbs_lbrm = None if tbs_lbrm is None else _whole("tbs_lbrm", tbs_lbrm, 1, 2**32)
        qm, layers, c_init = _mapping(qm, layers, c_init)
        chosen = options_of(options)
        segmentation = _segment(k, _graph(k, rate or k / n), tbs_lbrm, chosen)
        if segmentation is None:
            raise _no_such_size(k, n, rate)
        settings = {"k": k, "n": n, "target_rate": rate, "qm": qm, "layers": layers}
        settings["tbs_lbrm"], settings["c_init"] = tbs_lbrm, c_init
        parts = _transmission(segmentation, n, 0, qm, layers, c_init)[0]
        self.__dict__.update(_settings=settings, _options=chosen, _segmentation=segmentation, _parts=parts)

    @property
    def bg(self) -> int:
        """The base graph, 1 or 2."""
        return self._segmentation.bg

    @property
    def blocks(self) -> int:
        """The number of code blocks, C."""
        return self._segmentation.blocks

    @property
    def z(self) -> int:
        """The lifting size."""
        return self._segmentation.z

    def encode(
        self,
        messages: Messages,
        *,
        rv: int = 0,
        n: int | None = None,
        qm: int | None = None,
        layers: int | None = None,
        c_init: int | None = None,
    ) -> NDArray[np.uint8]:
        """The sent bits of one transport block or many. Graph, code blocks and buffer never change.

        Args:
            messages: Bits of shape ``(k,)`` or ``(frames, k)``, or the ``bytes`` of whole blocks.
            rv: The redundancy version, 0 to 3.
            n: The number of bits to send, if not the chain's.
            qm: The number of bits in a symbol, if not the chain's.
            layers: The number of layers, if not the chain's.
            c_init: The seed of the scrambler, if not the chain's.
        """
        return self._send(self._variant(self.n if n is None else n, rv, qm, layers, c_init)[0], messages)

    def decode(
        self,
        llr: ArrayLike,
        *,
        rv: int = 0,
        n: int | None = None,
        qm: int | None = None,
        layers: int | None = None,
        c_init: int | None = None,
        scale: float | None = None,
        threads: int | None = None,
    ) -> ChainResult:
        """Decode one transmission alone, of one block or a batch, and return a `ChainResult`.

        Args:
            llr: The LLR of each sent bit, of shape ``(n,)`` or ``(frames, n)``.
            rv: The redundancy version, 0 to 3.
            n: The number of bits sent. By default it is the length of a row of ``llr``.
            qm: The number of bits in a symbol, if not the chain's.
            layers: The number of layers, if not the chain's.
            c_init: The seed of the scrambler, if not the chain's.
            scale: The LLR is the input times this, as in `Chain.decode`.
            threads: The most threads to use.
        """
        parts, n = self._parts, self._length(llr) if n is None else n
        if not (n == parts.n and rv == 0 and qm is layers is c_init is None):
            parts = self._variant(n, rv, qm, layers, c_init)[0]
        return receive(parts, llr, scale, threads)

    def harq(self) -> HarqBuffer:
        """An empty `HarqBuffer`, which combines the transmissions of one block."""
        return HarqBuffer(self)

    def _length(self, llr: ArrayLike) -> int:
        shape = llr.shape if isinstance(llr, np.ndarray) else np.shape(llr)
        return shape[-1] if shape else self.n

    def _variant(
        self, n: int, rv: int, qm: int | None, layers: int | None, c_init: int | None
    ) -> tuple[Parts, int]:
        own = self._settings
        mapping = _mapping(
            own["qm"] if qm is None else qm,
            own["layers"] if layers is None else layers,
            own["c_init"] if c_init is None else c_init,
        )
        n, rv = _whole("n", n, 1, MAX_N), _whole("rv", rv, 0, 3)
        return _transmission(self._segmentation, n, rv, *mapping)

    @property
    def _modulation(self) -> str | _modulation.Points:
        qm = self._settings["qm"]
        return _DIAGONAL_BPSK if qm == 1 else "qpsk" if qm == 2 else f"{2**qm}qam"

    def _wrap(self, payloads: NDArray[np.uint8]) -> NDArray[np.uint8]:
        whole = np.hstack([payloads, crc(payloads, self._segmentation.crc)])
        if self.blocks == 1:
            return whole
        runs = whole.reshape(-1, whole.shape[1] // self.blocks)
        return np.hstack([runs, crc(runs, _BLOCK_CRC)])


class HarqBuffer:
    """The soft buffer of one HARQ process, which `NrTransportBlock.harq` makes.

    It adds up the LLRs of each transmission, and does not decode a good code block again.

    Args:
        block: The chain of the first transmission.

    Example:
        >>> block = tn.chains.NrTransportBlock(800, 900)
        >>> channel, harq = tn.AWGN(esn0=3, modulation=block.points), block.harq()
        >>> for rv in (0, 2):
        ...     llr = channel.transmit(block.encode(b"0123456789" * 10, rv=rv), seed=rv)
        ...     print(harq.decode(llr, rv=rv).ok)
        False
        True
    """

    def __init__(self, block: NrTransportBlock) -> None:
        if not isinstance(block, NrTransportBlock):
            raise TypeError(f"block must be a tn.chains.NrTransportBlock, not {block!r}")
        self._block = block
        self.reset()

    @property
    def llr(self) -> NDArray[np.float32]:
        """A copy of the sums, with a row for each code block and an entry for each column of its H."""
        return self._sums.copy()

    @property
    def transmissions(self) -> int:
        """The number of transmissions that the buffer holds."""
        return self._transmissions

    def reset(self) -> None:
        """Empty the buffer, for a new transport block."""
        blocks, code = self._block.blocks, self._block.decoder.code
        self._sums = np.zeros((blocks, code.columns), np.float32)
        self._messages = np.zeros((blocks, (code.k + 63) // 64), np.uint64)
        self._converged = np.zeros(blocks, bool)
        self._pending = list(range(blocks))
        self._transmissions = self._rows = 0

    def decode(
        self,
        llr: ArrayLike,
        *,
        rv: int = 0,
        qm: int | None = None,
        layers: int | None = None,
        c_init: int | None = None,
        scale: float | None = None,
        threads: int | None = None,
    ) -> ChainResult:
        """Add a transmission, decode the sums, and return a `ChainResult`.

        A code block that was good already takes 0 iterations. An error leaves the buffer as it was.

        Args:
            llr: The LLRs of one transmission, whose length may differ from the first one's.
            rv: The redundancy version, 0 to 3.
            qm: The number of bits in a symbol, if not the chain's.
            layers: The number of layers, if not the chain's.
            c_init: The seed of the scrambler, if not the chain's.
            scale: The LLR is the input times this, as in `Chain.decode`.
            threads: The most threads to use.
        """
        block, sizes = self._block, self._block._segmentation
        parts, rows = block._variant(block._length(llr), rv, qm, layers, c_init)
        inner = _inner(sizes.bg, sizes.block_bits, self._rows | rows, block._options)
        unit, threads = inner.decoder.unit, inner.threads(threads)
        samples, scale = as_scaled(as_samples(llr, parts.n), scale, unit)
        if samples.size != parts.n:
            raise ValueError(
                f"a HARQ buffer holds one transport block, and these LLRs are of {len(samples)}; "
                "make a buffer for each"
            )
        parts.framing.accumulate(inner.native, samples, scale, unit, self._sums)
        self._rows |= rows
        self._transmissions += 1

        blocks = decode_rows(inner.native, self._sums, self._pending, threads)
        if len(self._pending) < sizes.blocks:
            merged = self._messages.copy(), self._converged.copy(), np.zeros(sizes.blocks, np.int64)
            for old, new in zip(merged, blocks, strict=True):
                old[self._pending] = new
            blocks = merged
        self._messages, self._converged, _ = blocks
        _, ok, block_ok, *_ = fields = parts.contents.payload.unwrap(*blocks)
        self._pending = [index for index, good in enumerate(block_ok.tolist()) if not good]
        if not (self._pending or ok[0]):
            # A wrong code block has passed its own CRC, and nothing tells which.
            self._pending = list(range(sizes.blocks))
        return ChainResult(parts.contents, fields, samples.ndim == 1)

    def __repr__(self) -> str:
        count, blocks = self._transmissions, self._block.blocks
        good = f"{blocks - len(self._pending)} of {blocks} code blocks ok"
        return f"<HarqBuffer: {count} transmission{'' if count == 1 else 's'}, {good}>"


def _whole(name: str, value: int, low: int, high: int) -> int:
    """`checked.integer`, which would take a tenth of a short block's time, where it has anything to do."""
    return value if type(value) is int and low <= value <= high else checked.integer(name, value, low, high)


def _mapping(qm: int, layers: int, c_init: int | None) -> tuple[int, int, int | None]:
    return (
        qm if type(qm) is int and qm in BITS_PER_SYMBOL else size("qm", qm, BITS_PER_SYMBOL, "5G NR"),
        _whole("layers", layers, 1, 4),
        None if c_init is None else _whole("c_init", c_init, 0, MAX_C_INIT),
    )


def _rate(given: float | str) -> float:
    if isinstance(given, str):
        if not (match := re.fullmatch(r"(\d*\.?\d+)(?:/([1-9]\d*))?", given.replace(" ", ""))):
            raise ValueError(f"target_rate must be a number, or a fraction such as '679/1024', not {given!r}")
        given = float(match[1]) / float(match[2] or 1)
    if type(given) is float and 0 < given <= 1:
        return given
    rate = checked.real("target_rate", given, 0, above=True)
    if rate > 1:
        raise ValueError(f"target_rate must be at most 1; for an entry of an MCS table, give '{rate:g}/1024'")
    return rate


def _graph(k: int, rate: float) -> int:
    """Section 7.2.2."""
    return 2 if k <= 292 or (k <= _LONGEST_WITH_CRC16 and rate <= 0.67) or rate <= 0.25 else 1


def _split(k: int, bg: int) -> tuple[str, int, int] | None:
    """The CRC, the code blocks and their bits (sections 7.2.1 and 5.2.2), if k splits evenly."""
    name = "24A" if k > _LONGEST_WITH_CRC16 else "16"
    bits, largest, extra = k + CRC_WIDTHS[name], _LARGEST_BLOCK[bg], CRC_WIDTHS[_BLOCK_CRC]
    blocks = 1 if bits <= largest else math.ceil(bits / (largest - extra))
    if k % 8 or bits % blocks:
        return None
    return name, blocks, bits // blocks + (extra if blocks > 1 else 0)


def _no_such_size(k: int, n: int, rate: float | None) -> ValueError:
    sides = range(k - 1, 0, -1), range(k + 1, MAX_K + 1)
    allowed = (next((str(a) for a in side if _split(a, _graph(a, rate or a / n))), "") for side in sides)
    return ValueError(
        f"5G NR has no transport block of k={k} bits, since k must be a multiple of 8 that splits evenly "
        f"into code blocks; use {' or '.join(filter(None, allowed))}"
    )


@lru_cache(maxsize=4096)
def _segment(k: int, bg: int, tbs_lbrm: int | None, options: Options) -> _Segmentation | None:
    if not (split := _split(k, bg)):
        return None
    name, blocks, block_bits = split
    z = choose_lifting(block_bits, bg)
    buffer = (GRAPHS[bg].columns - 2) * z
    if tbs_lbrm is not None:
        buffer = min(buffer, 3 * tbs_lbrm // (2 * blocks))
    rounds = [buffer_spans(block_bits, bg, z, buffer, rv) for rv in range(4)]
    if not rounds[0]:
        raise ValueError(f"tbs_lbrm={tbs_lbrm} leaves no bits to send; it is usually at least k={k}")
    contents = Contents(Payload.with_crc(name, k, blocks), k, blocks)
    return _Segmentation(name, bg, blocks, block_bits, z, RateMatcher(blocks, z, rounds), contents, options)


def _transmission(
    sizes: _Segmentation, n: int, rv: int, qm: int, layers: int, c_init: int | None
) -> tuple[Parts, int]:
    """Its parts, and a bit for each row after the core whose parity bits it sends."""
    blocks, unit = sizes.blocks, qm * layers
    if n % unit or n < unit * blocks:
        raise ValueError(
            f"{n} bits do not give each of {blocks} code blocks whole symbols of qm={qm} bits on "
            f"layers={layers}; use n={nearest(n, unit) if n > unit * blocks else unit * blocks}"
        )
    flips = None if c_init is None else _scrambler(n, c_init)
    first = GRAPHS[sizes.bg].message_columns + _CORE_ROWS
    framing, rows = sizes.matcher.transmission(n, rv, qm, layers, flips, first)
    return Parts(n, framing, _inner(sizes.bg, sizes.block_bits, rows, sizes.options), sizes.contents), rows


@lru_cache(maxsize=16)
def _scrambler(n: int, c_init: int) -> NDArray[np.uint8]:
    return sequence("nr5g-gold", n, c_init)


@lru_cache(maxsize=256)
def _inner(bg: int, block_bits: int, rows: int, options: Options) -> Inner:
    """Bit i of ``rows`` says whether row i after the core is in use. Decoders skip the others."""
    whole, graph = _whole_code(bg, block_bits), GRAPHS[bg]
    z, extension = whole.columns // graph.columns, range(graph.rows - _CORE_ROWS)
    used = np.array([True] * (graph.message_columns + _CORE_ROWS) + [bool(rows >> i & 1) for i in extension])
    return options.build(whole.select(used[whole.sent // z]), outer_check=True)


@lru_cache(maxsize=32)
def _whole_code(bg: int, block_bits: int) -> Code:
    """The code that sends its whole buffer once."""
    z = choose_lifting(block_bits, bg)
    spans = buffer_spans(block_bits, bg, z, (GRAPHS[bg].columns - 2) * z, 0)
    return nr(block_bits, sum(stop - start for start, stop in spans), bg=bg)
