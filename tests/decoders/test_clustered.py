import itertools

import numpy as np
import pytest
from decoders import reference
from scipy.linalg import block_diag
from scipy.special import logsumexp

import tannery as tn


def slow_posteriors(H, llr, clusters, iterations):
    clusters = [list(cluster) for cluster in clusters]
    clusters += [[bit] for bit in range(H.shape[1]) if not any(bit in cluster for cluster in clusters)]
    touches = np.array([[H[check, cluster].any() for cluster in clusters] for check in range(len(H))])
    replies, sent, posteriors = np.zeros(touches.shape), np.zeros(touches.shape), np.zeros(H.shape[1])
    for _ in range(iterations + 1):
        for node, cluster in enumerate(clusters):
            words = np.array(list(itertools.product([0, 1], repeat=len(cluster))))
            parities = words @ H[:, cluster].T % 2
            scores = -words @ llr[cluster] - parities @ replies[:, node]

            def marginal(odd, scores=scores):
                return logsumexp(scores[odd == 0]) - logsumexp(scores[odd == 1])

            posteriors[cluster] = [marginal(column) for column in words.T]
            for check in np.flatnonzero(touches[:, node]):
                sent[check, node] = marginal(parities[:, check]) - replies[check, node]
        for check, nodes in enumerate(touches):
            replies[check, nodes] = reference.sum_product(list(sent[check, nodes]))
    return posteriors


def test_a_cluster_makes_a_graph_with_one_cycle_exact():
    code = tn.Code([[1, 1, 1, 0, 0, 0], [1, 1, 0, 1, 0, 0], [0, 1, 0, 0, 1, 1]])
    llr = np.array([0.8, -0.4, 1.1, 0.3, -0.9, 0.5])
    words = code.encode(list(itertools.product([0, 1], repeat=3))).astype(int)
    exact = [logsumexp(-words[bit == 0] @ llr) - logsumexp(-words[bit == 1] @ llr) for bit in words.T]

    def posteriors(iterations):
        return tn.ClusteredDecoder(code, iterations=iterations, early_stop=False).decode(llr, soft=True).llr

    assert (tn.ClusteredDecoder(code).clusters, tn.ClusteredDecoder(code).four_cycles) == (((0, 1),), 0)
    np.testing.assert_allclose(posteriors(10), exact, atol=2e-6)
    assert posteriors(1)[4] == pytest.approx(-0.996757, abs=2e-6)


def test_messages_follow_the_definition():
    generator = np.random.default_rng(1)
    H, llr = (generator.random((10, 24)) < 0.25).astype(int), generator.normal(1, 2, 24)
    decoder = tn.ClusteredDecoder(tn.Code(H), iterations=3, early_stop=False, precision="f64")
    assert max(map(len, decoder.clusters)) == 4
    found = decoder.decode(llr, soft=True).llr
    np.testing.assert_allclose(found, slow_posteriors(H, llr, decoder.clusters, 3), atol=1e-8)


def test_clusters_of_one_bit_are_flooding(wimax, noisy):
    llr = noisy(wimax, 40, 1.5)[1]
    flooding = tn.Decoder(wimax, schedule="flooding").decode(llr, soft=True)
    alone = tn.ClusteredDecoder(wimax, clusters=[[0], [5]]).decode(llr, soft=True)
    # Flooding holds ratios, which in f32 keep an LLR beyond 60 only within 0.06.
    assert (np.abs(alone.llr - flooding.llr) <= np.where(np.abs(alone.llr) < 60, 1e-3, 0.061)).all()
    assert np.array_equal(alone.iterations, flooding.iterations)


def test_frames_are_independent_and_convergence_is_that_of_h(noisy):
    code = tn.codes.nr(24, 70)
    decoder, llr = tn.ClusteredDecoder(code, iterations=6), noisy(code, 200, 2.0)[1]
    llr[0, :9] *= np.inf
    whole = decoder.decode(llr, soft=True)
    assert decoder.clusters
    assert np.isfinite(whole.posterior).all()
    assert np.array_equal(whole.converged, ~code.syndrome(whole.codeword).any(axis=1))
    assert np.array_equal(decoder.decode(llr[150], soft=True).posterior, whole.posterior[150])


def test_six_cycle_clusters_leave_no_four_cycle(data):
    decoder = tn.ClusteredDecoder(tn.Code.load(data / "matrices/MACKAY_504_1008.alist"), clusters="6-cycles")
    assert (len(decoder.clusters), decoder.four_cycles) == (97, 0)


def test_operations_are_those_of_the_thesis_s_table():
    """Its 38,166 for the check nodes does not follow from its formula, so that is counted row by row."""
    code = tn.construct.random_regular(1008, 3, 6, girth=6)
    plain = tn.ClusteredDecoder(code, clusters=[]).operations
    assert plain == {"check_nodes": 39312, "variable_nodes": 21168, "posteriors": 5040}

    # 98 triples, each a 6-cycle whose three bits have one more check each.
    ring = np.vstack([1 - np.eye(3, dtype=int), np.eye(3, dtype=int)])
    code = tn.Code(block_diag(*[ring] * 98, *[np.ones((3, 6), int)] * 119))
    decoder = tn.ClusteredDecoder(code, clusters=np.arange(294).reshape(-1, 3))
    check_nodes = 98 * 6 * 3 + 119 * 3 * 6 * 13
    assert decoder.operations == {"check_nodes": check_nodes, "variable_nodes": 58674, "posteriors": 4788}


def test_clusters_help_random_codes_with_four_cycles():
    """An independent decoder lost 359 and 240 of 40,000 frames on five such codes."""
    plain = clustered = 0
    for seed in range(5):
        code = tn.construct.random_regular(200, 3, 6, seed=seed)
        llr = tn.AWGN(ebn0=3).transmit(np.zeros((8000, 200), np.uint8), rate=0.5, seed=seed)
        plain += tn.Decoder(code, schedule="flooding", iterations=400).decode(llr).bits.any(axis=1).sum()
        clustered += tn.ClusteredDecoder(code, iterations=400).decode(llr).bits.any(axis=1).sum()
    assert 1.2 < plain / clustered < 2.2


@pytest.mark.parametrize("clusters", [[[0, 1], [1, 2]], [[576]], [range(13)], "8-cycles", [1, 2]])
def test_bad_clusters_are_refused(wimax, clusters):
    with pytest.raises((ValueError, TypeError), match="cluster"):
        tn.ClusteredDecoder(wimax, clusters=clusters)
