"""The LDPC code blocks of 5G NR, with their rate matching (3GPP TS 38.212)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._base.checks import integer
from tannery._core import MAX_NODES
from tannery.codes import _matrix
from tannery.codes._code import Code
from tannery.codes._tables import size, table


class _BaseGraph(NamedTuple):
    rows: int
    columns: int
    message_columns: int
    # Where each redundancy version starts in the full buffer, in blocks (table 5.4.2.1-2).
    starts: tuple[int, int, int, int]


class _Transmission(NamedTuple):
    n: int
    rv: int
    qm: int


GRAPHS = {1: _BaseGraph(46, 68, 22, (0, 17, 33, 56)), 2: _BaseGraph(42, 52, 10, (0, 13, 25, 43))}
BITS_PER_SYMBOL = (1, 2, 4, 6, 8, 10)


def nr(
    k: int,
    n: int | Sequence[int],
    *,
    bg: int | None = None,
    z: int | None = None,
    rv: int | Sequence[int] = 0,
    qm: int | Sequence[int] = 1,
    buffer: int | None = None,
) -> Code:
    """One rate-matched code block of 5G NR (3GPP TS 38.212).

    H is the whole lifted base graph, and the filler bits are its shortened columns. Sequences for ``n``,
    ``rv`` and ``qm`` describe HARQ transmissions, which are sent end to end. A single number applies to
    every transmission.

    Args:
        k: The number of message bits, with any CRC and without filler: up to 8448.
        n: The number of bits in a transmission, E in the standard. Past its end, the circular buffer
            repeats.
        bg: The base graph, 1 or 2. By default it follows from ``k`` and the first ``n`` by the rule of
            section 7.2.2, with the block taken as a transport block and its CRC.
        z: The lifting size. By default it is the smallest that section 5.2.2 allows.
        rv: The redundancy version, 0 to 3.
        qm: The number of bits in a symbol, for the bit interleaver: 1 (none), 2, 4, 6, 8 or 10.
        buffer: The length of a limited circular buffer, N_ref in the standard, with filler bits counted.

    Example:
        >>> tn.codes.nr(k=1000, n=2000).rate
        0.5
        >>> tn.codes.nr(k=1000, n=1200, rv=[0, 2]).n  # two transmissions
        2400
    """
    k = integer("k", k, 1)
    transmissions = _transmissions(n, rv, qm)
    usual_bg = _choose_graph(k, transmissions[0].n)
    bg = usual_bg if bg is None else size("bg", bg, GRAPHS, "5G NR")
    graph = GRAPHS[bg]
    usual_z = choose_lifting(k, bg)
    z = usual_z if z is None else size("z", z, _matrix.NR_LIFTINGS, "5G NR")
    if k > graph.message_columns * z:
        raise ValueError(
            f"base graph {bg} with z={z} holds {graph.message_columns * z} message bits, not k={k}; "
            f"use z={usual_z} or more{', or bg=1' if bg == 2 else ''}"
        )

    whole = (graph.columns - 2) * z
    length = whole if buffer is None else min(whole, integer("buffer", buffer, 1))
    rings = [buffer_spans(k, bg, z, length, one.rv) for one in transmissions]
    if not rings[0]:
        raise ValueError(
            f"buffer={buffer} holds only filler bits; use more than {(graph.message_columns - 2) * z}"
        )
    sent = [_rate_match(ring, one) for ring, one in zip(rings, transmissions, strict=True)]
    filler = np.arange(k, graph.message_columns * z)

    entries = _entries(bg)
    matrix = _matrix.from_circulants(
        (graph.rows, graph.columns), z, entries[0], entries[1], entries[2 + _matrix.NR_LIFTINGS[z]]
    )
    lengths, versions, orders = zip(*transmissions, strict=True)
    options = [
        f"k={k},n={'+'.join(map(str, lengths))}",
        f"bg={bg}" if bg != usual_bg else "",
        f"z={z}" if z != usual_z else "",
        f"rv={'+'.join(map(str, versions))}" if any(versions) else "",
        f"qm={'+'.join(map(str, orders))}" if max(orders) > 1 else "",
        f"buffer={length}" if length < whole else "",
    ]
    return Code(
        matrix, sent=np.concatenate(sent), shortened=filler, name=f"nr:{','.join(filter(None, options))}"
    )


@functools.cache
def _entries(bg: int) -> NDArray[np.int_]:
    """The rows and the columns of a base graph's circulants, and then each set of their shifts."""
    return np.array(table("nr", f"base graph {bg}")).T


def _transmissions(n: object, rv: object, qm: object) -> list[_Transmission]:
    lengths = [integer("n", one, 1, MAX_NODES) for one in _listed(n)]
    versions = [integer("rv", one, 0, 3) for one in _listed(rv)]
    orders = [size("qm", one, BITS_PER_SYMBOL, "5G NR") for one in _listed(qm)]
    counts = len(lengths), len(versions), len(orders)
    if 0 in counts or len(set(counts) - {1}) > 1:
        raise ValueError(
            f"n, rv and qm have {counts[0]}, {counts[1]} and {counts[2]} entries; "
            "give each either one, or one for every transmission"
        )
    repeated = (values * (max(counts) // len(values)) for values in (lengths, versions, orders))
    transmissions = [_Transmission(*one) for one in zip(*repeated, strict=True)]
    for one in transmissions:
        if one.n % one.qm:
            raise ValueError(
                f"n={one.n} does not fill whole symbols of qm={one.qm} bits; use a multiple of {one.qm}"
            )
    if (total := sum(one.n for one in transmissions)) > MAX_NODES:
        raise ValueError(f"the transmissions have {total} bits in all; the limit is {MAX_NODES}")
    return transmissions


def _listed(value: object) -> Sequence[object]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return value if isinstance(value, Sequence) and not isinstance(value, str | bytes) else [value]


def _choose_graph(k: int, n: int) -> int:
    """Section 7.2.2. Its bounds of 292 and 3824 bits are on the payload, without a CRC of 16 bits."""
    small = k <= 292 + 16 or 100 * k <= 67 * n
    return 2 if small and k <= 3824 + 16 else 1


def choose_lifting(k: int, bg: int) -> int:
    """Section 5.2.2."""
    blocks = 22 if bg == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    for z in _matrix.NR_LIFTINGS:
        if blocks * z >= k:
            return z
    cure = "use bg=1" if k <= 22 * 384 else "split the message into several code blocks"
    raise ValueError(f"a code block on base graph {bg} holds at most {blocks * 384} bits, not k={k}; {cure}")


def buffer_spans(k: int, bg: int, z: int, length: int, rv: int) -> list[tuple[int, int]]:
    """One round of a circular buffer from where a redundancy version starts, as ranges of columns."""
    graph = GRAPHS[bg]
    # The first two block columns never enter the buffer, and filler bits are passed over.
    first, last, parity = 2 * z, 2 * z + length, graph.message_columns * z
    start = first + graph.starts[rv] * length // ((graph.columns - 2) * z) * z
    spans = []
    for low, high in (start, last), (first, start):
        spans += [(low, min(high, k)), (max(low, parity), high)]
    return [(low, high) for low, high in spans if low < high]


def _rate_match(ring: list[tuple[int, int]], one: _Transmission) -> NDArray[np.int_]:
    """Select bits round the buffer (section 5.4.2.1), and interleave them (5.4.2.2)."""
    usable = np.concatenate([np.arange(*span) for span in ring])
    return np.resize(usable, one.n).reshape(one.qm, -1).T.ravel()
