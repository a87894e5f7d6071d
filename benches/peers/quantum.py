"""BP with OSD-0 beside the package ``ldpc``, and Relay-BP beside ``relay-bp``, on quantum memories.

Both sides decode the same shots with the same settings on one thread. They take turns, and each keeps
its best CPU time. A shot fails if any observable is predicted wrongly. Run ``python -m
benches.peers.quantum``; arguments choose the rows whose names contain them.
"""

from functools import cache, partial

import click
import numpy as np
from ldpc import BpOsdDecoder
from relay_bp import RelayDecoderF32
from scipy.sparse import csr_matrix
from scipy.special import expit

import tannery as tn
from benches import _memories as memories
from benches._timing import seconds

MEMORIES = {
    "surface 5": cache(partial(memories.surface, 5)),
    "[[72,12,6]]": cache(partial(memories.bicycle, 6, rounds=6)),
    "[[144,12,12]]": cache(partial(memories.bicycle, 12, rounds=12)),
}


def osd(model):
    """The peer, as a function from syndromes to corrections, and our decoder."""
    peer = BpOsdDecoder(
        csr_matrix(model.code.H),
        error_channel=expit(-model.llr).tolist(),
        schedule="parallel",
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        max_iter=30,
        osd_method="OSD_0",
    )
    ours = tn.Decoder(
        model.code, schedule="flooding", rule="min-sum:scale=0.625", iterations=30, fallback=tn.OSD(0)
    )
    return lambda syndromes: np.array([peer.decode(syndrome) for syndrome in syndromes]), ours


def relay(model, solutions):
    ours = tn.RelayBPDecoder(model.code, solutions=solutions)
    peer = RelayDecoderF32(
        csr_matrix(model.code.H),
        expit(-model.llr),
        gamma0=ours.memory,
        pre_iter=ours.iterations,
        num_sets=ours.legs,
        set_max_iter=ours.leg_iterations,
        gamma_dist_interval=ours.spread,
        stop_nconv=solutions,
    )
    return peer.decode_batch, ours


# The decoders, the memory, the shots, and the target for the ratio of the times.
ROWS = {
    "OSD-0, surface 5": (osd, "surface 5", 3000, 15),
    "OSD-0, [[72,12,6]]": (osd, "[[72,12,6]]", 2000, 15),
    "OSD-0, [[144,12,12]]": (osd, "[[144,12,12]]", 500, 15),
    "Relay-BP, 5 solutions, [[72,12,6]]": (partial(relay, solutions=5), "[[72,12,6]]", 1000, 6),
    "Relay-BP, [[144,12,12]]": (partial(relay, solutions=1), "[[144,12,12]]", 1000, 6),
}


def measure(model, decoders, detections, flips, repeats):
    """The failures and the seconds of the peer and of our decoder."""
    (peer, ours), predictions = decoders, [None, None]

    def theirs():
        predictions[0] = (model.observables @ peer(detections).T).T % 2

    def own():
        predictions[1] = model.predict(ours, detections, threads=1)

    times = np.min([[seconds(theirs), seconds(own)] for _ in range(repeats)], axis=0)
    return [(predicted != flips).any(axis=1).sum() for predicted in predictions], times


@click.command(help=__doc__)
@click.argument("wanted", nargs=-1)
@click.option("--shots", type=int, help="For every row, in place of its own number.")
@click.option("--repeats", default=2, show_default=True)
def main(wanted, shots, repeats):
    click.echo(f"{tn.simd_level():36}shots  failures: peer  ours  us a shot: peer    ours   times  target")
    for name, (decoders, memory, usual, target) in ROWS.items():
        if wanted and not any(part in name for part in wanted):
            continue
        dem, count = MEMORIES[memory](), shots or usual
        model, (detections, flips, _) = tn.quantum.ErrorModel(dem), dem.compile_sampler(seed=1).sample(count)
        failures, times = measure(model, decoders(model), detections.astype(np.uint8), flips, repeats)
        peer, ours = 1e6 * times / count
        counts = f"{count:5}{failures[0]:16}{failures[1]:6}"
        click.echo(f"{name:36}{counts}{peer:17.0f}{ours:8.0f}{peer / ours:8.1f}{target:8}")


if __name__ == "__main__":
    main()
