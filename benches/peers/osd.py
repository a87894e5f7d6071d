"""BP with OSD beside ``BpOsdDecoder`` of the package ``ldpc``, on the same syndromes and one thread.

The code is a [[400, 16]] hypergraph product of a (3, 4)-regular code. A shot fails if the correction
and the error differ by more than a stabiliser. Run ``python -m benches.peers.osd``.
"""

import click
import numpy as np
from ldpc import BpOsdDecoder

import tannery as tn
from benches._timing import best_in_turn

ITERATIONS = 30
SCALE = 0.625
SEARCHES = [
    ("OSD_0", "sweep", 0),
    ("OSD_E", "exhaustive", 7),
    ("OSD_CS", "sweep", 7),
    ("OSD_CS", "sweep", 40),
]


def seed_matrix():
    """A 12 x 16 matrix with three ones in a column and four in a row, of full rank and distance 6."""
    messages = (np.arange(1, 16)[:, None] >> np.arange(4)) & 1
    rng = np.random.default_rng(1)
    while True:
        H = np.zeros((12, 16), np.uint8)
        for column in range(16):
            overlaps = H.astype(int) @ H.T
            rows = []
            # The emptiest rows first, and none that would close a cycle of four edges.
            for row in np.argsort(H.sum(axis=1) + 1.5 * rng.random(12)):
                if len(rows) < 3 and not overlaps[row, rows].any():
                    rows.append(row)
            H[rows, column] = 1
        if (H.sum(axis=0) == 3).all() and (H.sum(axis=1) == 4).all():
            code = tn.Code(H)
            if code.k == 4 and code.encode(messages).sum(axis=1).min() >= 6:
                return H


def hypergraph_product(H):
    """The X checks and the Z checks."""
    rows, columns = (np.eye(size, dtype=np.uint8) for size in H.shape)
    return np.hstack([np.kron(H, columns), np.kron(rows, H.T)]), np.hstack(
        [np.kron(columns, H), np.kron(H.T, rows)]
    )


def ours(hx, p, syndromes, method, order):
    decoder = tn.Decoder(
        tn.Code(hx),
        schedule="flooding",
        rule=tn.rules.MinSum(scale=SCALE),
        iterations=ITERATIONS,
        fallback=tn.OSD(order, method=method),
    )
    priors = np.full(hx.shape[1], np.log((1 - p) / p))
    return lambda: decoder.decode(priors, syndrome=syndromes, threads=1).bits


def theirs(hx, p, syndromes, method, order):
    decoder = BpOsdDecoder(
        hx,
        error_rate=p,
        schedule="parallel",
        bp_method="minimum_sum",
        ms_scaling_factor=SCALE,
        max_iter=ITERATIONS,
        osd_method=method,
        osd_order=order,
    )
    return lambda: np.array([decoder.decode(syndrome) for syndrome in syndromes])


@click.command(help=__doc__)
@click.option("--shots", default=2000, show_default=True)
@click.option("--repeats", default=2, show_default=True)
def main(shots, repeats):
    hx, hz = hypergraph_product(seed_matrix())
    # A word is a sum of Z checks exactly if it is orthogonal to every word that they accept.
    dual = tn.Code(hz)
    witnesses = tn.Code(dual.encode(np.eye(dual.k, dtype=np.uint8)))
    click.echo("   p  search       failures: ldpc  Tannery   us a shot: ldpc  Tannery   ratio")
    for p in (0.01, 0.03, 0.05):
        errors = (np.random.default_rng(1).random((shots, hx.shape[1])) < p).astype(np.uint8)
        syndromes = tn.Code(hx).syndrome(errors)
        for name, method, order in SEARCHES:
            runs = theirs(hx, p, syndromes, name, order), ours(hx, p, syndromes, method, order)
            failures = [witnesses.syndrome(run() ^ errors).any(axis=1).sum() for run in runs]
            peer, own = 1e6 * best_in_turn(*runs, repeat=repeats) / shots
            counts = f"{failures[0]:13} {failures[1]:8}"
            click.echo(f"{p:4}  {method:10} {order:2} {counts} {peer:17.1f} {own:8.1f} {peer / own:7.1f}")


if __name__ == "__main__":
    main()
