"""Where to draw the nodes of a small graph."""

import numpy as np

from tannery.analysis._common import Floats, Integers

_GAP = 1.2
_WIDEST = 0.55


def layout(nodes: int, ends: Integers) -> Floats:
    """Places from (0, 0) upwards, about 1 apart along each of the edges, whose two ``ends`` are given.

    The connected parts stand side by side in rows, the tallest first.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components, shortest_path

    places = np.zeros((nodes, 2))
    if nodes < 2:
        return places
    first, second = ends.T.astype(np.int32)
    joined = coo_array((np.ones(len(ends)), (first, second)), (nodes, nodes)).tocsr()
    distances = shortest_path(joined, directed=False, unweighted=True)
    count, labels = connected_components(joined, directed=False)
    parts = [np.flatnonzero(labels == label) for label in range(count)]
    for part in parts:
        places[part] = _connected(distances[np.ix_(part, part)])
    sizes = np.array([places[part].max(axis=0) + _GAP for part in parts])
    width = max(sizes[:, 0].max(), 1.1 * np.sqrt(sizes.prod(axis=1).sum()))
    left = top = bottom = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if left + sizes[index, 0] > width:
            left, top = 0.0, bottom
        places[parts[index]] += left, top - sizes[index, 1]
        left, bottom = left + sizes[index, 0], min(bottom, top - sizes[index, 1])
    places -= places.min(axis=0)
    return places


def node_width(places: Floats) -> float:
    """A width at which few nodes touch, and edges stay in sight."""
    from scipy.spatial import KDTree

    if len(places) < 2:
        return _WIDEST
    gaps = np.asarray(KDTree(places).query(places, 2)[0])[:, 1]
    return float(np.clip(np.quantile(gaps, 0.1), 0.1, _WIDEST))


def _connected(wanted: Floats) -> Floats:
    """Places whose distances come close to the wanted ones, by stress majorisation."""
    from scipy.spatial.distance import cdist

    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    # The constant fixes the centre, which the distances leave open.
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1)

    def relax(places: Floats) -> Floats:
        for _ in range(150):
            pull = weights * wanted / np.maximum(cdist(places, places), 1e-9)
            places = solve @ (pull.sum(axis=1)[:, None] * places - pull @ places)
        return places

    def stress(places: Floats) -> float:
        return float(np.sum(weights * (cdist(places, places) - wanted) ** 2))

    # The method finds a local minimum, so a graph in which that would show gets several starts.
    starts = np.random.default_rng(0).normal(size=(8 if 6 < len(wanted) < 100 else 1, len(wanted), 2))
    best = min(map(relax, starts), key=stress)
    lying: Floats = best @ np.linalg.eigh(best.T @ best)[1][:, ::-1]
    lying -= lying.min(axis=0)
    return lying
