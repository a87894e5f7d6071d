"""Time Tannery beside the PyPI package ``ldpc``: ``python -m benches.peers.belief_propagation``.

Both decode the same frames on one thread, taking turns, and each keeps its best CPU time. ``ldpc``
runs its fastest schedule, the parallel one, with min-sum against our integers and sum-product
otherwise. Only its ``decode`` call is timed, not the loading of each frame's priors; our time
includes reading the messages. Arguments choose the rows whose names contain them.
"""

import sys

import ldpc
import numpy as np
from scipy import sparse

import tannery as tn
from benches._headline import HEADLINE
from benches._timing import best, seconds

PEER_FRAMES, ROUNDS = 64, 40


def peer_timer(work, decoder, llr):
    """Returns a call that gives the peer's seconds for each frame."""
    code = decoder.code
    peer = ldpc.BpDecoder(
        sparse.csr_matrix(code.H),
        error_rate=0.1,
        max_iter=10 if work.fixed else 20,
        bp_method="minimum_sum" if decoder.precision == "i8" else "product_sum",
        ms_scaling_factor=0.75,
        schedule="parallel",
        input_vector_type="syndrome",
    )
    llr = llr[:PEER_FRAMES].astype(float)
    frames = list(zip(1 / (1 + np.exp(np.abs(llr))), code.syndrome(llr < 0), strict=True))

    def time_frames():
        total = 0.0
        for priors, syndrome in frames:
            peer.update_channel_probs(priors)
            total += seconds(lambda syndrome=syndrome: peer.decode(syndrome))
            if work.fixed and peer.iter != 10:
                raise RuntimeError("the peer stopped early, so the work is not equal")
        return total / len(frames)

    return time_frames


def main(wanted):
    level = tn.simd_level()
    print(f"{level:34}{'us a frame':>11}{'Mb/s':>8}{'ldpc, us':>10}{'times':>8}{'target':>8}")
    for name, work in HEADLINE.items():
        if not work.targets or (wanted and not any(part in name for part in wanted)):
            continue
        decoder, llr, call = work.prepare()
        peer = peer_timer(work, decoder, llr)
        ours, theirs = np.min([(best(call, 2) / work.frames, peer()) for _ in range(ROUNDS)], axis=0)
        print(
            f"{name:34}{ours * 1e6:11.2f}{decoder.code.k / ours / 1e6:8.1f}{theirs * 1e6:10.0f}"
            f"{theirs / ours:8.1f}{work.targets.get(level, '-'):>8}"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
