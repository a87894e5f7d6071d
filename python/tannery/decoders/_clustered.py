"""Clustered sum-product (Kobayashi 2009, chapter 4)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tannery import _core
from tannery._base import checks as checked
from tannery._base import doubts, registry
from tannery._base.cached import cached_property
from tannery._core.decoder import MAX_CLUSTER, clustered_decoder, clusters_on_cycles
from tannery._settings import MAX_ITERATIONS
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.decoders._native import NativeDecoder

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Clusters = tuple[tuple[int, ...], ...]


class ClusteredDecoder(
    NativeDecoder, tag="ClusteredDecoder", omitted={"iterations": 50, "early_stop": True, "precision": "f32"}
):
    """Flooding sum-product that merges a few variable nodes into one, to remove the cycles among them.

    Args:
        code: The `tn.Code` to decode.
        clusters: ``"4-cycles"`` merges variable nodes that share two check nodes. ``"6-cycles"`` merges
            the three variable nodes of 6-cycles that lie apart, and is meant for codes of girth 6. Or
            give lists of columns; a column that is in none stays as it is.
        max_cluster: The most variable nodes that ``"4-cycles"`` merges, up to 12. Each one doubles the
            cluster's cost.
        iterations: The iteration limit of a frame.
        early_stop: Whether a frame ends once its syndrome is zero.
        precision: The number type, ``"f32"`` or ``"f64"``.

    Attributes:
        clusters: The columns of each cluster, whether chosen or given.
        unit: The LLR that one step of integer input stands for.

    Example:
        >>> decoder = tn.ClusteredDecoder(tn.Code([[1, 1, 1, 0], [1, 1, 0, 1]]))
        >>> decoder.clusters, decoder.four_cycles
        (((0, 1),), 0)
        >>> decoder.decode([3.0, -1.0, 2.0, 2.0]).bits.tolist()
        [0, 0, 0, 0]
    """

    clusters: _Clusters
    iterations: int

    def __init__(
        self,
        code: Code,
        *,
        clusters: str | Iterable[Iterable[int]] = "4-cycles",
        max_cluster: int = 4,
        iterations: int = 50,
        early_stop: bool = True,
        precision: str = "f32",
    ) -> None:
        code = checked_code(code)
        chosen = _choose(code, clusters, checked.integer("max_cluster", max_cluster, 1, MAX_CLUSTER))
        if max_cluster != 4 and not (isinstance(clusters, str) and clusters == "4-cycles"):
            doubts.no_effect("unless clusters is '4-cycles'", "max_cluster")
        iterations = checked.integer("iterations", iterations, 0, MAX_ITERATIONS)
        early_stop = checked.flag("early_stop", early_stop)
        double = checked.choice("precision", precision, ("f32", "f64")) == "f64"
        native = clustered_decoder(code._native, chosen, double, iterations, early_stop)
        options = {
            "clusters": chosen,
            "iterations": iterations,
            "early_stop": early_stop,
            "precision": precision,
        }
        super().__init__(code, native, options)
        checked.settle(self, _soft_bits=64 if double else 32)

    @cached_property
    def four_cycles(self) -> int:
        """The number of 4-cycles in the merged graph. Merging nodes can turn 6-cycles into 4-cycles."""
        from scipy import sparse

        joined, _ = self._merged()
        shared = sparse.csr_array(sparse.triu(joined @ joined.T, k=1)).data
        return int(np.sum(shared * (shared - 1) // 2))

    @property
    def operations(self) -> dict[str, int]:
        """The additions and multiplications of one iteration, as Kobayashi (2009) counts them.

        The keys are ``"check_nodes"``, ``"variable_nodes"`` and ``"posteriors"``. The formulas are those
        of the thesis's table 4.2, or of table 4.1 if there is no cluster. They describe its decoder, which
        works on probabilities, and do not predict the time of this one.
        """
        joined, sizes = self._merged()
        of_checks, of_nodes = (np.bincount(side, minlength=len(sizes)) for side in joined.nonzero())
        if sizes.max(initial=0) > 1:
            message, posteriors = 2**sizes * (of_nodes + sizes - 1) + 3, sizes * (2**sizes + 1)
        else:
            message, posteriors = 2 * of_nodes + 1, 5 * sizes
        return {
            "check_nodes": int(of_checks @ (2 * of_checks + 1)),
            "variable_nodes": int(of_nodes @ message),
            "posteriors": int(posteriors.sum()),
        }

    def _merged(self) -> tuple[csr_array[np.int64], NDArray[np.intp]]:
        """H with each cluster in its first column, and the number of bits that each column then holds."""
        from scipy import sparse

        nodes = np.arange(self.code.columns)
        for cluster in self.clusters:
            nodes[list(cluster)] = cluster[:1]
        rows, columns = self.code.H.nonzero()
        joined = sparse.csr_array((np.ones(len(rows)), (rows, nodes[columns])), self.code.H.shape) > 0
        return joined.astype(np.int64), np.bincount(nodes, minlength=len(nodes))

    def __repr__(self) -> str:
        return (
            f"ClusteredDecoder({self.code!r}, <{len(self.clusters)} clusters>, iterations={self.iterations})"
        )


def _choose(code: Code, clusters: object, largest: int) -> _Clusters:
    if isinstance(clusters, str):
        length = int(checked.choice("clusters", clusters, ("4-cycles", "6-cycles"))[0])
        return tuple(map(tuple, clusters_on_cycles(code._native, length, largest)))
    groups: list[Any] = list(clusters) if isinstance(clusters, Iterable) else [clusters]
    if not all(isinstance(group, Iterable) for group in groups):
        raise TypeError(
            "clusters must be '4-cycles', '6-cycles', or lists of columns such as [[0, 1], [4, 7]]"
        )
    return tuple(
        tuple(checked.integer("a column", bit, 0, _core.MAX_NODES) for bit in group) for group in groups
    )


registry.register("decoder", "clustered", ClusteredDecoder)
