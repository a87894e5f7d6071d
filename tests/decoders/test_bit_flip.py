import csv
import pickle

import numpy as np
import pytest

import tannery as tn

METHODS = ["wbf", "mwbf", "ppbf"]
WIMAX = tn.codes.wimax(576, "1/2")


def weighted(H, llr, alpha, limit):
    word = llr < 0
    weights = np.where(H, np.abs(llr), np.inf).min(axis=1)
    for iteration in range(limit + 1):
        violated = H @ word % 2
        if not violated.any() or iteration == limit:
            return word, iteration
        word[np.argmax((2 * violated - 1) * weights @ H - alpha * np.abs(llr))] ^= True
    raise AssertionError


@pytest.mark.parametrize(("method", "alpha"), [("wbf", None), ("mwbf", 0.25)])
def test_weighted_flipping_equals_a_plain_reference(method, alpha):
    # Multiples of 1/8 add exactly in any order, and give ties.
    llr = np.floor(4 * tn.AWGN(esn0=1.5).transmit(np.zeros((20, 576), np.uint8), seed=1)) / 4 + 0.125
    result = tn.BitFlipDecoder(WIMAX, method, alpha=alpha, iterations=40).decode(llr)
    H = WIMAX.H.toarray().astype(float)
    words, iterations = zip(*(weighted(H, row, alpha or 0, 40) for row in llr), strict=True)
    assert np.array_equal(result.bits, words)
    assert np.array_equal(result.iterations, iterations)
    assert np.array_equal(result.converged, ~WIMAX.syndrome(result.bits).any(axis=1))
    assert 0 < result.converged.mean() < 1


def test_parallel_flipping_with_certain_draws_equals_a_plain_reference():
    received = np.random.default_rng(1).random((30, 576)) < 0.01
    H, words = WIMAX.H.toarray().astype(float), received.copy()
    for _ in range(4):
        violated = words @ H.T % 2
        words ^= (violated @ H + (words != received) >= 3) & violated.any(axis=1, keepdims=True)
    decoder = tn.BitFlipDecoder(WIMAX, "ppbf", probabilities=[0, 0, 0, 1], iterations=4)
    assert np.array_equal(decoder.decode(tn.BSC(0.01).llr(received)).bits, words)


@pytest.mark.parametrize("method", METHODS)
def test_a_result_depends_on_the_noise_alone(method):
    """It is the same for any codeword or syndrome, and any place in the batch."""
    rng, decoder = np.random.default_rng(2), tn.BitFlipDecoder(WIMAX, method)
    llr = tn.AWGN(esn0=3.5).transmit(np.zeros((40, 576), np.uint8), seed=2)
    words = rng.integers(0, 2, (40, 576))
    plain = decoder.decode(llr)
    moved = decoder.decode((llr * (1 - 2 * words))[::-1], syndrome=WIMAX.syndrome(words)[::-1], soft=True)
    assert np.array_equal(moved.bits[::-1], plain.bits ^ words)
    assert np.array_equal(moved.iterations[::-1], plain.iterations)
    assert np.array_equal(moved.llr < 0, moved.bits)
    assert plain.converged.any()


@pytest.mark.parametrize("method", METHODS)
def test_small_cases(method):
    decoder = tn.BitFlipDecoder(tn.Code([[1, 1, 0], [0, 1, 1]]), method)
    llr = [[2.0, -1, 2], [2e30, -1e30, 2e30], [np.inf, -1, np.inf], [-2, 1, -2], [-2, 0, 0], [0, 0, 0]]
    result = decoder.decode(llr, soft=True)
    assert result.bits.tolist() == [[0] * 3] * 3 + [[1] * 3] * 2 + [[0] * 3]
    assert result.converged.tolist() == [True] * 5 + [False]
    assert np.isfinite(result.llr).all()
    unchecked = tn.BitFlipDecoder(tn.Code([[0, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 0]]), method)
    assert unchecked.decode([-0.1, 2, -1, 2]).bits.tolist() == [1, 0, 0, 0]
    assert not unchecked.decode([1.0, 2, 2, 2], syndrome=[0, 0, 1]).converged


@pytest.mark.parametrize("method", METHODS)
def test_punctured_and_shortened_bits(method):
    code = tn.codes.nr(100, 400)
    messages = np.random.default_rng(3).integers(0, 2, (5, code.k))
    result = tn.BitFlipDecoder(code, method).decode(1.0 - 2.0 * code.encode(messages))
    assert result.converged.all()
    assert np.array_equal(result.codeword, code.encode(messages, full=True))


@pytest.mark.parametrize(
    ("curve", "ebn0", "options"),
    [
        ("WBF_i100", "5.25", {"method": "wbf"}),
        ("MWBF02_i100", "5.25", {"method": "mwbf"}),
        ("flooding_PPBF_i50_MacKay", "10.50", {"method": "ppbf", "probabilities": "0/0.1/0.3/1/1"}),
    ],
)
def test_the_published_curves(data, curve, ebn0, options):
    """AFF3CT's frame error rates, within three standard deviations of the two counts."""
    with (data / "curves/curves.csv").open() as file:
        wanted = (f"AWGN_N1008_K504_{curve}", ebn0)
        point = next(row for row in csv.DictReader(file) if (row["curve_id"], row["ebn0_db"]) == wanted)
    code, theirs = tn.Code.load(data / point["matrix_file"]), float(point["fer"])
    llr = tn.AWGN(ebn0=float(ebn0)).transmit(np.zeros((2000, code.n), np.uint8), rate=0.5, seed=1)
    result = tn.BitFlipDecoder(code, iterations=int(point["iterations"]), **options).decode(llr)
    deviation = np.sqrt(theirs * (1 - theirs) * (1 / 2000 + 1 / int(point["frames"])))
    assert abs(result.message.any(axis=1).mean() - theirs) < 3 * deviation


def test_options():
    decoders = [tn.BitFlipDecoder(WIMAX, method) for method in METHODS]
    decoders += [tn.BitFlipDecoder(WIMAX, "ppbf", seed=1), tn.BitFlipDecoder(WIMAX, alpha=np.float32(0.5))]
    assert len({decoder.identity for decoder in decoders}) == 5
    assert all(pickle.loads(pickle.dumps(decoder)).identity == decoder.identity for decoder in decoders)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "wbf", "alpha": 0.2}, "option of method='mwbf'"),
        ({"alpha": -1}, "at least 0"),
        ({"method": "ppbf", "probabilities": []}, "at least one"),
        ({"method": "ppbf", "probabilities": "0/2"}, "at most 1"),
        ({"method": "gdbf"}, "use one of"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tn.BitFlipDecoder(WIMAX, **options)
