"""Girth, short cycles, and how well a cycle is connected to the rest of the graph."""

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
    """The length of the shortest cycle in the Tanner graph of ``code.H``, or 0 if it has none."""
    return _native.girth(checked_code(code)._native)


def local_girth(code: Code) -> Integers:
    """For each column of H, the length of the shortest cycle through it, or 0 if there is none."""
    return _native.local_girth(checked_code(code)._native).astype(np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Cycles:
    """Counts of the cycles of length g, g + 2 and g + 4. Without a cycle, the mappings are empty.

    Attributes:
        girth: g, or 0.
        total: The number of cycles of each length.
        bits: For each length, the cycles through each column of H.
        checks: For each length, the cycles through each row of H.
    """

    girth: int
    total: dict[int, int]
    bits: dict[int, Integers]
    checks: dict[int, Integers]

    def __repr__(self) -> str:
        return f"Cycles(girth={self.girth}, total={self.total})"


def cycles(code: Code, *, lengths: int = 3) -> Cycles:
    """Count the cycles of length g, g + 2 and g + 4 exactly, in total and through each node.

    Lengths below 2g cost the same however many cycles there are. Only the 8-cycles of a graph of
    girth 4 are visited one by one, which is slow for a dense matrix; ``lengths=2`` leaves them out.

    Args:
        code: The code whose H is searched.
        lengths: How many lengths to count, from the girth up: 1, 2 or 3.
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
    """The cycles of one length. Cycle i runs ``bits[i, 0]``, ``checks[i, 0]``, ``bits[i, 1]``, ...

    Attributes:
        length: The edges in each cycle.
        bits: Columns of H, of shape (cycles, length / 2).
        checks: Rows of H, of the same shape.
        ace: The `ace` of each cycle.
        emd: The `emd` of each cycle.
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
        code: The code whose H is searched.
        length: An even number from 4 to 256. The default is the girth.
        limit: More cycles than this are refused, to bound the memory.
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
    """The approximate cycle EMD of the bits of a cycle: the sum of their degrees less 2.

    It counts the edges that leave the cycle, and so bounds `emd` from above (Tian, Jones,
    Villasenor and Wesel, "Construction of irregular LDPC codes with low error floors", 2003).
    """
    sets = column_set(checked_code(code), bits)[None]
    return int(_ace(_touches(code, sets), sets)[0])


def emd(code: Code, bits: ArrayLike | set[int]) -> int:
    """The extrinsic message degree of a set of columns: the checks that hold exactly one of them.

    It is 0 for a stopping set.
    """
    return int(_emd(_touches(code, column_set(checked_code(code), bits)[None]))[0])


def _touches(code: Code, sets: Integers) -> "csr_array[np.int32]":
    """How many bits of each set each check holds, in the shape (sets, checks)."""
    from scipy.sparse import csr_array

    starts = np.arange(len(sets) + 1) * sets.shape[1]
    members = csr_array((np.ones(sets.size, np.int32), sets.ravel(), starts), (len(sets), code.columns))
    return csr_array(members @ code.H.T.astype(np.int32))


def _ace(touches: "csr_array[np.int32]", sets: Integers) -> Integers:
    return np.asarray(touches.sum(axis=1), np.int64) - 2 * int(sets.shape[1])


def _emd(touches: "csr_array[np.int32]") -> Integers:
    singles = np.concatenate([[0], np.cumsum(touches.data == 1)])
    return np.diff(singles[touches.indptr]).astype(np.int64)
