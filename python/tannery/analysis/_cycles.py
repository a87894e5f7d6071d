"""Girth, short cycles, and how well a cycle is connected to the rest of the graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tannery._base.checks import integer
from tannery._core import analysis as _native
from tannery.analysis._common import Integers, column_set, read_only
from tannery.codes import Code
from tannery.codes._code import checked_code

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def girth(code: Code) -> int:
    """The length of the shortest cycle in the Tanner graph, or 0 if it has none.

    Args:
        code: The `tn.Code` whose graph is searched.

    Example:
        >>> tn.analysis.girth(tn.codes.wimax(576, "1/2"))
        6
    """
    return _native.girth(checked_code(code)._native)


def local_girth(code: Code) -> Integers:
    """For each variable node, the length of the shortest cycle through it, or 0 if there is none.

    Args:
        code: The `tn.Code` whose graph is searched.

    Example:
        >>> tn.analysis.local_girth(tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]])).tolist()
        [4, 4, 0, 0]
    """
    return _native.local_girth(checked_code(code)._native).astype(np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Cycles:
    """What `cycles` returns: counts of the shortest cycles. Without a cycle, the dictionaries are empty.

    Attributes:
        girth: The length of the shortest cycle, or 0.
        total: The number of cycles of each length.
        bits: For each length, the number of cycles through each variable node.
        checks: For each length, the number of cycles through each check node.

    Example:
        >>> counts = tn.analysis.cycles(tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]]))
        >>> counts.girth, counts.bits[4].tolist()
        (4, [1, 1, 0, 0])
    """

    girth: int
    total: dict[int, int]
    bits: dict[int, Integers]
    checks: dict[int, Integers]

    def __repr__(self) -> str:
        return f"Cycles(girth={self.girth}, total={self.total})"


def cycles(code: Code, *, lengths: int = 3) -> Cycles:
    """Count the cycles of length g, g + 2 and g + 4 exactly, in total and through each node.

    Here g is the girth. For lengths below 2g, the time does not depend on the number of cycles. Only the
    8-cycles of a graph of girth 4 are visited one by one, which is slow for a dense matrix; ``lengths=2``
    leaves them out.

    Args:
        code: The `tn.Code` whose graph is searched.
        lengths: How many lengths to count, from the girth up: 1, 2 or 3.

    Example:
        >>> tn.analysis.cycles(tn.codes.wimax(576, "1/2")).total
        {6: 480, 8: 7656, 10: 76200}
    """
    lengths = integer("lengths", lengths, 1, 3)
    shortest = girth(code)
    wanted = range(shortest, shortest + 2 * lengths, 2) if shortest else range(0)
    counts = dict(zip(wanted, map(read_only, _native.count_cycles(code._native, wanted)), strict=True))
    bits = {length: nodes[: code.columns] for length, nodes in counts.items()}
    checks = {length: nodes[code.columns :] for length, nodes in counts.items()}
    total = {length: sum(through.tolist()) // (length // 2) for length, through in checks.items()}
    return Cycles(shortest, total, bits, checks)


@dataclass(frozen=True, eq=False, repr=False)
class CycleList:
    """What `list_cycles` returns. Cycle i runs through ``bits[i, 0]``, ``checks[i, 0]``, ``bits[i, 1]``, ...

    Attributes:
        length: The number of edges in each cycle.
        bits: The variable nodes, as columns of H, in the shape ``(cycles, length / 2)``.
        checks: The check nodes, as rows of H, in the same shape.
        ace: The ACE of each cycle; see `tn.analysis.ace`.
        emd: The EMD of each cycle; see `tn.analysis.emd`.

    Example:
        >>> found = tn.analysis.list_cycles(tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]]))
        >>> found.bits.tolist(), found.checks.tolist()
        ([[0, 1]], [[0, 1]])
    """

    length: int
    bits: Integers
    checks: Integers
    ace: Integers
    emd: Integers

    def __len__(self) -> int:
        return len(self.bits)

    def __repr__(self) -> str:
        weakest = f", least ACE {self.ace.min()}, least EMD {self.emd.min()}" if len(self) else ""
        return f"<CycleList: {len(self)} of length {self.length}{weakest}>"


def list_cycles(code: Code, length: int | None = None, *, limit: int = 1_000_000) -> CycleList:
    """List every cycle of one length, with its ACE and EMD.

    Args:
        code: The `tn.Code` whose graph is searched.
        length: The length of the cycles, an even number from 4 to 256. The default is the girth.
        limit: If there are more cycles than this, an error is raised, so that memory stays bounded.

    Example:
        >>> tn.analysis.list_cycles(tn.codes.wimax(576, "1/2"))
        <CycleList: 480 of length 6, least ACE 5, least EMD 5>
    """
    checked_code(code)
    length = integer("length", (girth(code) or 4) if length is None else length, 4, _native.MAX_LISTED_LENGTH)
    if length % 2:
        raise ValueError(f"length must be even, as every cycle of a Tanner graph is, not {length}")
    nodes = _native.list_cycles(code._native, length, integer("limit", limit))
    paths = read_only(nodes.astype(np.int64).reshape(-1, length))
    bits, checks = paths[:, 0::2], paths[:, 1::2]
    touches = _touches(code, bits)
    return CycleList(length, bits, checks, read_only(_ace(touches, bits)), read_only(_emd(touches)))


def ace(code: Code, bits: ArrayLike | set[int]) -> int:
    """The approximate cycle EMD (ACE): the sum of (degree - 2) over the variable nodes of a cycle.

    It counts the edges that leave the cycle, and so is an upper bound on `emd`. The source is Tian,
    Jones, Villasenor and Wesel, "Construction of irregular LDPC codes with low error floors", 2003.

    Args:
        code: The `tn.Code` whose graph has the cycle.
        bits: The cycle's variable nodes, as a list, a set or a boolean mask of columns.

    Example:
        >>> tn.analysis.ace(tn.Code([[1, 1, 0], [1, 1, 0], [0, 1, 1]]), [0, 1])
        1
    """
    sets = column_set(checked_code(code), bits)[None]
    return int(_ace(_touches(code, sets), sets)[0])


def emd(code: Code, bits: ArrayLike | set[int]) -> int:
    """The extrinsic message degree (EMD): how many check nodes have exactly one edge into a set.

    It is 0 for a stopping set.

    Args:
        code: The `tn.Code` whose graph has the set.
        bits: The set of variable nodes, as a list, a set or a boolean mask of columns.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]])
        >>> tn.analysis.emd(code, [0]), tn.analysis.emd(code, [0, 1])
        (2, 0)
    """
    return int(_emd(_touches(code, column_set(checked_code(code), bits)[None]))[0])


def _touches(code: Code, sets: Integers) -> csr_array[np.int32]:
    """How many edges each check node has into each set, in the shape (sets, checks)."""
    from scipy.sparse import csr_array

    starts = np.arange(len(sets) + 1) * sets.shape[1]
    members = csr_array((np.ones(sets.size, np.int32), sets.ravel(), starts), (len(sets), code.columns))
    return csr_array(members @ code.H.T.astype(np.int32))


def _ace(touches: csr_array[np.int32], sets: Integers) -> Integers:
    return np.asarray(touches.sum(axis=1), np.int64) - 2 * int(sets.shape[1])


def _emd(touches: csr_array[np.int32]) -> Integers:
    singles = np.concatenate([[0], np.cumsum(touches.data == 1)])
    return np.diff(singles[touches.indptr]).astype(np.int64)
