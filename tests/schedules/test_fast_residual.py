"""The schedules with ``queues``. Their arithmetic is approximate, so they follow the heap only closely."""

import numpy as np
import pytest
from schedules.residual_reference import Reference

import tannery as tn
from tannery.schedules import RBP, VCRBP

WIMAX = tn.codes.wimax(576, "1/2")
ERROR = 0.02
"""Of one message, as an LLR."""
ROUGH_ERROR = 0.14
"""Of a residual in RBP, which is the difference of two rough messages."""

families = pytest.mark.parametrize("family", [RBP, VCRBP])


def random_words(code, frames):
    return code.encode(np.random.default_rng(1).integers(0, 2, (frames, code.k)))


def check_messages(code, inputs, syndrome):
    """Sum-product's message on each edge, from the input on each edge."""
    tanh = np.split(np.tanh(inputs / 2), code.H.indptr[1:-1])
    products = [
        (-1.0) ** odd * np.delete(row, own).prod()
        for row, odd in zip(tanh, syndrome, strict=True)
        for own in range(len(row))
    ]
    return 2 * np.arctanh(products)


def tree(check_degree, bit_degree):
    """One check and one bit of high degree, which are joined. The bit's other checks end in leaves."""
    H = np.zeros((bit_degree, check_degree + bit_degree - 1), int)
    H[0, :check_degree] = H[:, 0] = 1
    H[1:, check_degree:] = np.eye(bit_degree - 1, dtype=int)
    return tn.Code(H)


@families
@pytest.mark.parametrize("queues", [1, 2, 4, 8, 16])
@pytest.mark.parametrize(
    "degrees", [(3, 2), (8, 8), (9, 9), (16, 16), (17, 17), (25, 33), (300, 3), (4, 200)]
)
def test_a_tree_reaches_its_exact_posteriors(family, queues, degrees):
    code, random = tree(*degrees), np.random.default_rng(1)
    llr = random.choice([-1, 1], code.n) * random.uniform(0.1, 0.4, code.n)
    llr[1 : degrees[0]] += np.sign(llr[1 : degrees[0]]) * np.log(4 * degrees[0])
    syndrome = random.integers(0, 2, code.checks)
    exact, fast = (
        tn.Decoder(code, **options, iterations=8, early_stop=False).decode(llr, syndrome=syndrome, soft=True)
        for options in ({"schedule": "flooding", "precision": "f64"}, {"schedule": family(queues=queues)})
    )
    # The errors of a bit's messages add up, though among many they mostly cancel.
    np.testing.assert_allclose(fast.posterior, exact.posterior, atol=ERROR * min(degrees[1], 15))


@families
@pytest.mark.parametrize("selection", ["once", "free"])
def test_one_queue_takes_the_steps_of_the_reference(family, selection):
    H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
    llr, schedule = [3.5, 3, 0.5, 2.5, 2, -1], family(queues=1, selection=selection)
    result = tn.Decoder(tn.Code(H), schedule=schedule).decode(llr, soft=True)
    reference = Reference(H, llr, schedule, tn.rules.SumProduct(), 50)
    np.testing.assert_allclose(result.posterior, reference.posteriors(), atol=2 * ERROR)
    assert result.work == reference.counts["work"]
    assert all(result.counters[name] == reference.counts[name] for name in ("steps", "writes", "refreshes"))


@pytest.mark.parametrize("degree", [5, 20, 33, 100])
def test_rbp_finds_the_largest_residual_anywhere_in_a_check(degree):
    # The weakest bit has the most to learn.
    llr = np.where(np.eye(degree), -0.5, 8.0)
    decoder = tn.Decoder(tn.Code(np.ones((1, degree), int)), schedule="fast-rbp")
    result = decoder.decode(llr)
    assert not result.bits.any()
    assert (result.counters["steps"] == 1).all()


@families
@pytest.mark.parametrize("name", ["wimax:n=576,rate=1/2", "wimax:n=576,rate=5/6", "nr:k=200,n=800"])
def test_a_trace_is_consistent(family, name):
    code = tn.Code(tn.codes.get(name).H)
    random = np.random.default_rng(1)
    llr, syndrome = random.normal(0, 2, code.n), random.integers(0, 2, code.checks)
    decoder = tn.Decoder(code, schedule=family(queues=8, fraction=0.5), iterations=3)
    trace, bits = decoder.trace(llr, syndrome=syndrome), code.H.indices
    assert trace.residuals.shape == (3, code.H.nnz)
    for messages, posteriors in zip(trace.messages, trace.posteriors, strict=True):
        np.testing.assert_allclose(posteriors, llr + np.bincount(bits, messages), atol=1e-3)
    if family is VCRBP:
        np.testing.assert_allclose(trace.residuals[0], abs(llr[bits]), rtol=0.01, atol=1e-3)
        return
    for row in range(2):
        candidates = check_messages(code, trace.posteriors[row, bits] - trace.messages[row], syndrome)
        np.testing.assert_allclose(
            trace.residuals[row + 1], abs(candidates - trace.messages[row]), atol=ROUGH_ERROR
        )


LINKS = {
    "AWGN": ("wimax:n=576,rate=1/2", tn.AWGN(ebn0=1.4), 150),
    "wide checks": ("wimax:n=576,rate=5/6", tn.AWGN(ebn0=3.2), 150),
    "QAM": ("wimax:n=576,rate=1/2", tn.AWGN(ebn0=6.2, modulation="64qam"), 150),
    "fading": ("wimax:n=576,rate=1/2", tn.Rayleigh(ebn0=3.3), 150),
    "hard decisions": ("wimax:n=576,rate=1/2", tn.BSC(0.075), 150),
    "punctured bits of high degree": ("nr:k=100,n=400", tn.AWGN(ebn0=0.4), 150),
}


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp"])
@pytest.mark.parametrize("link", LINKS)
def test_errors_are_close_to_the_heaps(schedule, link):
    name, channel, frames = LINKS[link]
    code = tn.codes.get(name)
    words = random_words(code, frames)
    llr = channel.transmit(words, rate=code.rate, seed=1)
    heap, fast = (
        (tn.Decoder(code, schedule=prefix + schedule, iterations=8).decode(llr).bits != words)
        .any(axis=1)
        .sum()
        for prefix in ("", "fast-")
    )
    assert 20 <= heap <= frames / 2
    assert fast <= 1.2 * heap


@families
@pytest.mark.parametrize("selection", ["once", "free"])
def test_a_long_code_is_decoded_in_all_its_parts(family, selection):
    code = tn.codes.get("dvbs2:n=16200,rate=2/3")
    words = random_words(code, 2)
    llr = tn.AWGN(ebn0=2.6).transmit(words, rate=code.rate, seed=1)
    # The second frame lacks only a chain of parity bits, so that most of its queues run dry.
    llr[1] = np.inf * (0.5 - words[1])
    llr[1, -3000:] = 0
    result = tn.Decoder(code, schedule=family(queues=8, selection=selection), iterations=10).decode(llr)
    assert result.converged.all()
    np.testing.assert_array_equal(result.bits, words)


@families
def test_erasures_leave_what_peeling_leaves(family):
    words = random_words(WIMAX, 60)
    llr = tn.BEC(0.43).transmit(words, seed=1)
    fast, peeled = (tn.Decoder(WIMAX, schedule=name).decode(llr) for name in (family(queues=8), "layered"))
    assert 0 < peeled.converged.sum() < 60
    np.testing.assert_array_equal(fast.converged, peeled.converged)
    np.testing.assert_array_equal(fast.bits[fast.converged], words[fast.converged])


@families
def test_the_word_that_is_sent_makes_no_difference(family):
    noise = tn.AWGN(ebn0=1.5).transmit(np.zeros(576, np.uint8), rate=0.5, seed=1)
    words = np.random.default_rng(1).integers(0, 2, (4, 576))
    decoder = tn.Decoder(WIMAX, schedule=family(queues=8), iterations=3)
    result = decoder.decode(noise * (1 - 2 * words), syndrome=WIMAX.syndrome(words), soft=True)
    assert len(np.unique(result.posterior * (1 - 2 * words), axis=0)) == 1


@families
def test_it_serves_as_a_second_stage(family):
    words = random_words(WIMAX, 200)
    llr = tn.AWGN(ebn0=2.0).transmit(words, rate=0.5, seed=1)
    second = tn.Decoder(WIMAX, schedule=family(queues=8))
    first = {"precision": "i8", "iterations": 4}
    failed = ~tn.Decoder(WIMAX, **first).decode(llr).converged
    both = tn.Decoder(WIMAX, **first, fallback=second).decode(llr)
    assert failed.sum() > 50 > 10 * (~both.converged).sum()
    np.testing.assert_array_equal(both.bits[both.converged], words[both.converged])
