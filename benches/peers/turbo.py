"""Time the turbo decoder beside scikit-commpy's: ``python -m benches.peers.turbo``.

Both decode the same frames of one code with exact BCJR, on one thread, taking turns. Times are the
calling thread's CPU time, the best of several rounds. The code is unterminated and unpunctured,
since that is what scikit-commpy decodes.
"""

import sys
from functools import partial

import numpy as np
from commpy.channelcoding import RandInterlv, Trellis, map_decode, turbo_decode

import tannery as tn
from benches._timing import best_in_turn

K, ITERATIONS, EBN0 = 300, 8, 2.0
FEEDFORWARD, FEEDBACK, MEMORY = 0o15, 0o13, 3
ROUNDS, BATCH, TARGET = 3, 256, 100


def peer_trellis():
    """scikit-commpy taps the input before the feedback is added, so the parity's taps include it."""
    systematic = 1 << MEMORY
    taps = np.array([[systematic, FEEDFORWARD ^ FEEDBACK ^ systematic]])
    return Trellis(np.array([MEMORY]), taps, np.array([[FEEDBACK]]), "rsc", "Matlab")


def main():
    interleaver, trellis = RandInterlv(K, 1), peer_trellis()
    code = tn.turbo.TurboCode(K, FEEDFORWARD, FEEDBACK, terminate=False, interleaver=interleaver.p_array)
    decoder = tn.turbo.TurboDecoder(code, iterations=ITERATIONS)
    messages = np.random.default_rng(1).integers(0, 2, (BATCH, K))
    llr = tn.AWGN(ebn0=EBN0).transmit(code.encode(messages), rate=code.rate, seed=1)
    # It takes samples, as three streams, and sends a 1 as +1.
    variance = 1 / (2 * code.rate * 10 ** (EBN0 / 10))
    streams = (-llr.astype(float) * variance / 2).reshape(BATCH, K, 3).transpose(0, 2, 1)

    first = tn.turbo.BCJR(tn.turbo.RSC(K, FEEDFORWARD, FEEDBACK, terminate=False))
    ours = first.decode(llr[0].reshape(K, 3)[:, :2].ravel()).posterior
    theirs = -map_decode(*streams[0, :2], trellis, variance, np.zeros(K))[0]
    np.testing.assert_allclose(ours, theirs, atol=1e-4, err_msg="the two do not decode the same code")

    def theirs_on(frame):
        return turbo_decode(*streams[frame], trellis, variance, ITERATIONS, interleaver)

    decode = partial(decoder.decode, threads=1)
    found = [theirs_on(frame) for frame in range(ROUNDS)], decode(llr[:ROUNDS]).message
    errors = [np.count_nonzero(bits != messages[:ROUNDS]) for bits in found]
    calls = partial(theirs_on, 0), partial(decode, llr), partial(decode, llr[0])
    peer, batch, single = best_in_turn(*calls, repeat=ROUNDS) / (1, BATCH, 1)

    print(f"{code}, {ITERATIONS} iterations, {tn.simd_level()}")
    print(f"The posteriors of one BCJR pass differ by at most {np.abs(ours - theirs).max():.1e}.")
    print(f"Wrong bits in {ROUNDS} frames: scikit-commpy {errors[0]}, Tannery {errors[1]}.")
    rows = {"scikit-commpy": peer, f"Tannery, {BATCH} frames": batch, "Tannery, one frame": single}
    for name, seconds in rows.items():
        print(f"{name:22}{seconds * 1e6:12,.0f} us a frame{peer / seconds:10,.0f} x")
    return 0 if peer / single >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
