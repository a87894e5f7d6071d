import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from schedules.residual_reference import Reference

import tannery as tn
from tannery.schedules import RBP, VCRBP

NAMES = ["rbp", "node-rbp", "vcrbp", "node-vcrbp", "fc-rbp", "fc-vcrbp", "s-rbp", "s-vcrbp"]
FAST = ["fast-rbp", "fast-vcrbp"]
RULES = ["sum-product", "min-star", "min-sum", "normalized-min-sum", "offset-min-sum"]
VARIANTS = [
    family(**options)
    for family, skip in [(RBP, "skip_waste"), (VCRBP, "flag")]
    for options in [
        {},
        {"selection": "free"},
        {"node": True},
        {"node": True, "selection": "free"},
        {"node": True, skip: True},
        {"node": True, "selection": "free", skip: True},
        {"threshold": 0.5},
        {"fraction": 1 / 3},
        {"node": True, "threshold": 0.25, "fraction": 0.5},
        {"threshold": (2, 0.25), "fraction": (0.25, 1)},
        {"threshold": (100, 0)},
        {"threshold": 0.7, "relative": True},
        {"node": True, "threshold": (1.3, 0.3), "relative": True, "fraction": (0.5, 0.25)},
        {"sign": True},
        {"sign": True, "node": True},
    ]
]
R3 = tn.Code([[1, 1, 0], [0, 1, 1]])
WIMAX = tn.codes.wimax(576, "1/2")
FRAMES = 2000


def noisy(code, ebn0, frames):
    words = code.encode(np.random.default_rng(1).integers(0, 2, (frames, code.k)))
    return words, tn.AWGN(ebn0=ebn0).transmit(words, rate=code.rate, seed=1)


def irregular_matrix(random, thin):
    """Its first check and its first bit each need two vectors."""
    H = np.zeros((11, 22), int)
    for row in H:
        row[random.choice(22, random.integers(3, 6), replace=False)] = 1
    H[0, :11] = H[:, 0] = 1
    return np.vstack([H, np.eye(22, dtype=int)[7], np.zeros(22, int)]) if thin else H


def assert_same(result, reference):
    for name in ("steps", "stalled"):
        assert result.counters[name] == reference.counts[name]
    # Next to a fixed point, rounding decides whether a message has changed and is written.
    slack = 0 if isinstance(reference.rule, tn.rules.MinSum) else 0.02
    for name in ("writes", "refreshes"):
        assert result.counters[name] == pytest.approx(reference.counts[name], rel=slack)
    assert (result.work, result.iterations) == (reference.counts["work"], len(reference.history))
    assert result.converged == reference.solved()
    np.testing.assert_allclose(result.posterior, reference.posteriors(), atol=1e-6)


@pytest.mark.parametrize(
    ("schedule", "edges", "posteriors", "work", "refreshes"),
    [
        (RBP(), "03 01 00 12 25", [5.53, 5.1892, 2.4604, 5.0274, 2, 1.4153], 15, 3),
        (RBP(selection="free"), "03 01 00 12 25", [5.53, 5.1892, 2.4604, 5.0274, 2, 1.4153], 15, 3),
        (VCRBP(), "00 20 01 03 11 14 22", [4.7078, 4.8622, 1.5282, 5.0274, 1.5728, 1.4153], 14, 6),
        (VCRBP(selection="free"), "00 20 01 03 11 20", [5.53, 5.1892, 1.4696, 5.0274, 1.5728, 1.4153], 12, 5),
    ],
)
def test_worked_example(schedule, edges, posteriors, work, refreshes):
    H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
    llr = [3.5, 3, 0.5, 2.5, 2, -1]
    result = tn.Decoder(tn.Code(H), schedule=schedule, precision="f64").decode(llr, soft=True)
    np.testing.assert_allclose(result.posterior, posteriors, atol=1e-4)
    assert (result.iterations, result.work, result.counters["refreshes"]) == (1, work, refreshes)
    reference = Reference(H, llr, schedule, tn.rules.SumProduct(), 50)
    assert [f"{check}{bit}" for check, bit in reference.selected] == edges.split()
    assert_same(result, reference)


@pytest.mark.parametrize("schedule", VARIANTS, ids=repr)
@pytest.mark.parametrize(
    "rule",
    [tn.rules.SumProduct(), tn.rules.MinStar(), tn.rules.MinSum(), tn.rules.MinSum(0.5, 0.125)],
    ids=repr,
)
def test_agrees_with_the_reference(schedule, rule):
    random, exact = np.random.default_rng(2), isinstance(rule, tn.rules.MinSum)
    for frame in range(3):
        H = irregular_matrix(random, thin=frame == 2 and not exact)
        word = random.integers(0, 2, 22) if frame else np.zeros(22, int)
        llr = (1 - 2 * word) * random.normal(2, 2, 22)
        if exact:
            # Sums of eighths are exact, and ties and zeros are common.
            llr = np.round(llr * 8) / 8
        syndrome = H @ word % 2 if frame else None
        decoder = tn.Decoder(tn.Code(H), schedule=schedule, rule=rule, precision="f64", iterations=2)
        reference = Reference(H, llr, schedule, rule, 2, syndrome)
        assert_same(decoder.decode(llr, syndrome=syndrome, soft=True), reference)
        trace, shape = decoder.trace(llr, syndrome=syndrome), (-1, H.sum())
        np.testing.assert_allclose(trace.messages, np.reshape(reference.history, shape), atol=1e-6)
        if schedule.sign:
            assert trace.residuals is None
        else:
            np.testing.assert_allclose(
                trace.residuals, np.reshape(reference.first_residuals, shape), atol=1e-6
            )


@pytest.mark.parametrize("schedule", [RBP(), VCRBP()], ids=repr)
def test_equal_magnitudes_tie_whatever_their_signs(schedule):
    words = noisy(WIMAX, 0, 3)[0]
    llr = tn.BSC(0.05).transmit(np.zeros(576, np.uint8), seed=1)
    result = tn.Decoder(WIMAX, schedule=schedule, iterations=1).decode(llr * (1.0 - 2 * words))
    assert len(set(result.counters["steps"])) == 1
    assert len(np.unique(result.bits ^ words, axis=0)) == 1


# From an independent implementation: WiMAX 576 at 2 dB, within 3.5 standard deviations for 5,000
# frames. They are the frames in error after 8 iterations, and the mean wrong bits after one.
ACCEPTANCE = {
    "rbp": ((85, 182), (16.0, 17.8)),
    "rbp:selection=free": ((31, 100), (6.6, 7.9)),
    "node-rbp": ((88, 187), (17.7, 19.3)),
    "vcrbp": ((28, 95), (3.3, 4.6)),
    "node-vcrbp": ((38, 112), (3.6, 4.9)),
    "s-vcrbp": ((35, 107), (5.7, 7.1)),
}


@pytest.mark.parametrize("schedule", ACCEPTANCE)
def test_error_rates(schedule):
    words, llr = noisy(WIMAX, 2.0, FRAMES)
    after = {count: tn.Decoder(WIMAX, schedule=schedule, iterations=count).decode(llr) for count in (8, 1)}
    errors = (after[8].bits != words).any(axis=1).mean() * 5000
    wrong_bits = (after[1].bits != words).sum(axis=1).mean()
    for found, (low, high) in zip((errors, wrong_bits), ACCEPTANCE[schedule], strict=True):
        assert found == pytest.approx((low + high) / 2, abs=(high - low) / 2 * np.sqrt(5000 / FRAMES))


@pytest.mark.parametrize(("schedule", "rule"), [*product(NAMES, RULES), *product(FAST, ["sum-product"])])
class TestAwkwardInput:
    def test_size_and_sign(self, schedule, rule):
        llr = np.outer([1, 20, 1e6, 1e30, 1e300], [2, -1, 2])
        decoder = tn.Decoder(R3, schedule=schedule, rule=rule)
        for sign in (1, -1):
            result = decoder.decode(sign * llr, soft=True)
            assert result.converged.all()
            assert (np.isfinite(result.llr) & (sign * result.llr > 0)).all()

    def test_zeros(self, schedule, rule):
        result = tn.Decoder(R3, schedule=schedule, rule=rule).decode([[0.0, 0, 0], [-2, 0, 0]], soft=True)
        assert result.converged.tolist() == [False, True]
        assert result.bits.tolist() == [[0, 0, 0], [1, 1, 1]]
        assert not result.llr[0].any()

    def test_certain_bits_are_never_overturned(self, schedule, rule):
        llr = np.array([[np.inf, -np.inf, np.inf], [-np.inf, 0, 0], [-np.inf, 5, 0]])
        result = tn.Decoder(R3, schedule=schedule, rule=rule).decode(llr, soft=True)
        assert result.converged.tolist() == [False, True, True]
        assert result.bits.tolist() == [[0, 1, 0], [1, 1, 1], [1, 1, 1]]
        assert np.isfinite(result.llr).all()

    def test_thin_rows_and_columns(self, schedule, rule):
        code = tn.Code([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
        decoder = tn.Decoder(code, schedule=schedule, rule=rule)
        assert decoder.decode([-2.0, -1, -2, -1]).bits.tolist() == [0, 0, 0, 1]
        result = decoder.decode([2.0, 1, 2, 1], syndrome=[[0, 0, 1, 0], [0, 0, 0, 1]])
        assert result.converged.tolist() == [True, False]
        assert result.bits[0].tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp"])
def test_a_column_of_any_degree_does_not_overflow(schedule):
    code = tn.Code(np.hstack([np.ones((200, 1), int), np.eye(200, dtype=int)]))
    decoder = tn.Decoder(code, schedule=schedule, precision="f64", iterations=3)
    for zeros in (1, 99, 100, 199):
        llr = np.concatenate([[1.0], np.full(zeros, np.inf), np.full(200 - zeros, -np.inf)])
        assert decoder.decode(llr, soft=True).posterior[0] == pytest.approx(1 + 30 * (2 * zeros - 200))


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp"])
def test_min_sum_has_no_scale(schedule):
    llr = noisy(WIMAX, 2.0, 5)[1].astype(float)
    decoder = tn.Decoder(WIMAX, schedule=schedule, rule="normalized-min-sum", precision="f64", iterations=3)
    plain = decoder.decode(llr, soft=True)
    for factor in (2.0**-60, 2.0**60):
        np.testing.assert_array_equal(decoder.decode(llr * factor, soft=True).llr, plain.llr * factor)


@pytest.mark.parametrize("schedule", NAMES + FAST)
def test_punctured_and_shortened_codes(schedule):
    code = tn.codes.nr(100, 300)
    words, llr = noisy(code, 4.5, 30)
    result = tn.Decoder(code, schedule=schedule).decode(llr)
    assert result.converged.all()
    np.testing.assert_array_equal(result.bits, words)
    assert not code.syndrome(result.codeword).any()


@pytest.mark.parametrize("schedule", [*NAMES, *FAST, "node-rbp:skip_waste=true", "node-vcrbp:flag=true"])
def test_a_frame_does_not_depend_on_the_batch(schedule):
    words, llr = noisy(WIMAX, 2.0, 2)
    batch = np.stack([llr[0], llr[1][::-1], 4 - 8.0 * words[1], llr[0]])
    decoder = tn.Decoder(WIMAX, schedule=schedule, iterations=3)
    together, alone = decoder.decode(batch, soft=True, threads=1), decoder.decode(batch[0], soft=True)
    for frame in (0, 3):
        np.testing.assert_array_equal(together.llr[frame], alone.llr)
        assert together.work[frame] == alone.work
    assert together.converged[1:3].tolist() == [False, True]
    assert (together.iterations[2], together.work[2]) == (0, 0)


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp", *FAST])
@pytest.mark.parametrize(
    ("threshold", "stalled", "iterations"),
    [("10", True, 1), ("10;10;20", True, 1), ("20;10", True, 2), ("10;20;10;0", False, 4)],
)
def test_a_frame_stalls_unless_a_later_threshold_is_lower(schedule, threshold, stalled, iterations):
    result = tn.Decoder(R3, schedule=f"{schedule}:threshold={threshold}").decode([2.0, -1, 2])
    assert (result.counters["stalled"], result.iterations) == (stalled, iterations)
    assert result.converged != stalled


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp", *FAST])
@pytest.mark.filterwarnings("ignore:fraction has no effect")
def test_each_iteration_takes_its_own_share_of_steps(schedule):
    llr, edges = noisy(WIMAX, 0, 1)[1][0], WIMAX.H.nnz
    decoders = (
        tn.Decoder(WIMAX, schedule=f"{schedule}:fraction=0.01;0.25;0.1", iterations=n) for n in range(5)
    )
    steps = [decoder.decode(llr).counters["steps"] for decoder in decoders]
    np.testing.assert_array_equal(np.diff(steps), np.ceil(np.array([0.01, 0.25, 0.1, 0.1]) * edges))


@pytest.mark.parametrize("schedule", ["rbp", "vcrbp", *FAST])
def test_a_relative_threshold_is_a_multiple_of_the_mean_finite_residual(schedule):
    llr = tn.AWGN(ebn0=0).transmit(np.zeros(576, np.uint8), rate=0.5, seed=1)
    llr[:5] = np.inf
    relative = tn.Decoder(WIMAX, schedule=f"{schedule}:threshold=0.75,relative=true", iterations=3)
    trace = relative.trace(llr)
    thresholds = [0.75 * row[row < 1e30].mean() for row in trace.residuals]
    absolute = replace(relative.schedule, threshold=thresholds, relative=False)
    np.testing.assert_array_equal(
        tn.Decoder(WIMAX, schedule=absolute, iterations=3).trace(llr).messages, trace.messages
    )
    assert 0 < relative.decode(llr).counters["steps"] < 2 * WIMAX.H.nnz


def test_a_saved_trace_has_residuals_if_the_schedule_has(tmp_path):
    for schedule in ("layered", "vcrbp"):
        tn.Decoder(R3, schedule=schedule).trace([2.0, -1, 3]).save(tmp_path / f"{schedule}.npz")
    assert "residuals" not in np.load(tmp_path / "layered.npz")
    np.testing.assert_allclose(np.load(tmp_path / "vcrbp.npz")["residuals"], [[2, 1, 1, 3]])


def test_sequences_are_the_same_however_they_are_written():
    given = [(2, 0.5, 0), [2.0, 0.5, -0.0], np.array([2, 0.5, 0]), "2; 0.5; 0"]
    schedules = [VCRBP(threshold=entries) for entries in given] + ["vcrbp:threshold=2;0.5;0"]
    assert len({tn.Decoder(R3, schedule=schedule).identity for schedule in schedules}) == 1
    assert VCRBP(threshold=[0.5], fraction=[1]) == VCRBP(threshold=0.5)


@pytest.mark.parametrize("schedule", NAMES + FAST)
def test_without_early_stop_every_iteration_runs(schedule):
    decoder = tn.Decoder(R3, schedule=schedule, iterations=6, early_stop=False)
    result = decoder.decode([2.0, 1, 3], soft=True)
    assert (result.converged, result.iterations, decoder.trace([2.0, 1, 3]).iterations) == (True, 6, 6)
    np.testing.assert_allclose(result.llr, 6, rtol=5e-3 if schedule in FAST else 1e-6)


def test_precision_is_a_minimum():
    llr = noisy(WIMAX, 2.0, 2)[1]
    decoders = [tn.Decoder(WIMAX, schedule="vcrbp", rule="min-sum", precision=kind) for kind in ("f64", "i8")]
    np.testing.assert_array_equal(*(decoder.decode(llr).work for decoder in decoders))


def test_decoders_pickle_and_have_their_own_identities():
    schedules = [*VARIANTS, *FAST, "rbp:queues=1", "rbp:threshold=0.7"]
    decoders = [tn.Decoder(R3, schedule=schedule) for schedule in schedules]
    assert len({decoder.identity for decoder in decoders}) == len(set(map(repr, decoders))) == len(schedules)
    assert all(pickle.loads(pickle.dumps(decoder)).identity == decoder.identity for decoder in decoders)
    assert tn.Decoder(R3, schedule="fc-vcrbp").schedule == VCRBP(threshold=np.float32(0.5))


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"schedule": "rbp:skip_waste=true"}, "node=True"),
        ({"schedule": "vcrbp:flag=true"}, "node=True"),
        ({"schedule": "s-rbp:selection=free"}, "sign=False"),
        ({"schedule": "s-vcrbp:threshold=1"}, "sign=False"),
        ({"schedule": "s-vcrbp:fraction=0.5"}, "sign=False"),
        ({"schedule": "rbp:fraction=0"}, "above 0"),
        ({"schedule": "rbp:threshold=-1"}, "at least 0"),
        ({"schedule": "rbp:threshold=1;-1"}, "at least 0"),
        ({"schedule": "rbp:fraction=0.5;2"}, "at most 1"),
        ({"schedule": "s-rbp:relative=true"}, "sign=False"),
        ({"schedule": "rbp:queues=3"}, "1, 2, 4, 8 or 16"),
        ({"schedule": "fast-rbp:node=true"}, "without queues"),
        ({"schedule": "fast-vcrbp:sign=true"}, "without queues"),
        ({"schedule": "fast-vcrbp", "rule": "min-sum"}, "without queues"),
        ({"schedule": "fast-vcrbp", "precision": "f64"}, "without queues"),
        ({"schedule": "rbp:selection=twice"}, "once, free"),
        ({"schedule": "rbp", "rule": "self-corrected-min-sum"}, "sum-product"),
        ({"schedule": "rbp", "rule": "gallager-b"}, "flooding"),
        ({"schedule": "rbp", "reweight": 0.8}, "layered"),
        ({"schedule": "rbp", "rule": "min-sum", "precision": tn.Fixed(6, 6, 8, 1)}, "layered"),
    ],
)
def test_refusals_name_what_would_work(options, cure):
    with pytest.raises(ValueError, match=cure):
        tn.Decoder(R3, **options)
