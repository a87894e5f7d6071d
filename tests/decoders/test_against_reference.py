import math

import numpy as np
import pytest
from decoders import reference
from decoders.reference import Reference
from scipy.linalg import circulant

import tannery as tn

FLOAT_RULES = {
    "sum-product": (reference.sum_product, False),
    "min-sum": (reference.min_sum(), False),
    "normalized-min-sum": (reference.min_sum(scale=0.75), False),
    "offset-min-sum": (reference.min_sum(offset=0.5), False),
    "min-star": (reference.min_star, False),
    "self-corrected-min-sum": (reference.min_sum(), True),
}


def frame(code, seed=0, mean=1.0, spread=2.0):
    generator = np.random.default_rng(seed)
    return generator.normal(mean, spread, code.n), generator.integers(0, 2, code.checks)


def assert_follows(trace, model, step, H, tolerance, unit=1):
    for messages, posteriors in zip(trace.messages, trace.posteriors, strict=True):
        step()
        np.testing.assert_allclose(messages, unit * model.messages[H == 1], rtol=0, atol=tolerance)
        np.testing.assert_allclose(posteriors, unit * model.posterior, rtol=0, atol=tolerance)


@pytest.mark.parametrize(("precision", "tolerance"), [("f64", 1e-9), ("f32", 1e-4)])
@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("rule", FLOAT_RULES)
def test_float_decoders_follow_the_reference(small_code, rule, schedule, precision, tolerance):
    H, (llr, syndrome) = small_code.H.toarray(), frame(small_code)
    options = {"schedule": schedule, "rule": rule, "precision": precision}
    decoder = tn.Decoder(small_code, **options, iterations=3, early_stop=False)
    update, corrected = FLOAT_RULES[rule]
    model = Reference(H, llr, update, syndrome=syndrome, corrected=corrected)
    trace = decoder.trace(llr, syndrome=syndrome)
    assert trace.iterations == 3
    assert_follows(trace, model, getattr(model, schedule), H, tolerance)
    assert trace.unsatisfied[-1] == np.count_nonzero(H @ (model.posterior < 0) % 2 != syndrome)
    result = decoder.decode(llr, syndrome=syndrome, soft=True)
    np.testing.assert_allclose(result.posterior, model.posterior, rtol=0, atol=tolerance)
    assert np.array_equal(result.codeword, model.posterior < 0)
    assert result.work == 3 * H.sum()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(
    ("widths", "scale", "offset"),
    [
        ((4, 4, 6, 1), 1, 1),
        ((5, 3, 5, 2), 0.75, 0),
        ((8, 8, 8, 4), 27 / 32, 3),
        ((6, 7, 4, 1), 1, 0),
        ((9, 8, 11, 6), 0.875, 5),
        ((16, 16, 16, 12), 31 / 32, 100),
    ],
)
def test_bit_true_models_equal_the_reference(small_code, widths, scale, offset, schedule):
    fixed, H = tn.Fixed(*widths), small_code.H.toarray()
    llr_limit, message_limit, posterior_limit = (2 ** (bits - 1) - 1 for bits in widths[:3])
    llr, syndrome = frame(small_code, mean=2.0, spread=3.0)
    llr[:6] = np.array([0.5, 1.5, 2.5, -0.5, -1.5, np.inf]) * fixed.unit
    rule = tn.rules.MinSum(scale, offset * fixed.unit)
    decoder = tn.Decoder(
        small_code, schedule=schedule, rule=rule, precision=fixed, iterations=4, early_stop=False
    )
    model = Reference(
        H,
        np.clip(np.rint(llr / fixed.unit), -llr_limit, llr_limit),
        reference.min_sum(scale, offset, message_limit, math.floor),
        syndrome=syndrome,
        saturate=lambda value: np.clip(value, -posterior_limit, posterior_limit),
    )
    assert_follows(decoder.trace(llr, syndrome=syndrome), model, getattr(model, schedule), H, 0, fixed.unit)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(("precision", "limit"), [("i8", 62), ("i16", 16382)])
@pytest.mark.parametrize("rule", ["offset-min-sum", "self-corrected-min-sum"])
def test_integer_decoders_are_exact_below_saturation(small_code, rule, precision, limit, schedule):
    H, steps = small_code.H.toarray(), np.rint(frame(small_code, mean=1, spread=6)[0]).astype(np.int8)
    decoder = tn.Decoder(
        small_code, schedule=schedule, rule=rule, precision=precision, iterations=3, early_stop=False
    )
    trace = decoder.trace(steps)
    offset = 0.5 / trace.unit if rule == "offset-min-sum" else 0
    if trace.unit == 0.5:
        steps, limit = np.sign(steps) * np.ceil(np.abs(steps) / 2), 36
    model = Reference(H, steps, reference.min_sum(1, offset, limit), corrected=not offset)
    assert_follows(trace, model, getattr(model, schedule), H, 0, trace.unit)


def split(count, groups):
    return [range(group * count // groups, (group + 1) * count // groups) for group in range(groups)]


@pytest.mark.parametrize(
    "kind", ["horizontal", "vertical", "hybrid", "column-layered", "own checks", "own bits"]
)
def test_grouped_schedules_follow_the_reference(kind):
    code = tn.Code.from_base([[1, 4, -1, 0, 2, -1], [3, -1, 2, 0, 0, 0], [0, 2, 1, 4, -1, 0]], 5)
    H, (llr, syndrome) = code.H.toarray(), frame(code)
    checks, bits = split(code.checks, 4), split(code.columns, code.columns if kind == "column-layered" else 4)
    schedule = kind if kind == "column-layered" else f"{kind}:groups=4"
    if kind == "own checks":
        checks = [[3, 1, 14], range(15), [], [7]]
        schedule = tn.schedules.Groups(checks)
    if kind == "own bits":
        bits = [[29, 2, 8], range(30), [], [2]]
        schedule = tn.schedules.Groups(bits, of="bits")
    model, done = Reference(H, llr, reference.sum_product, syndrome=syndrome), []

    def step():
        vertical = len(done) % 2 if kind == "hybrid" else kind in ("vertical", "column-layered", "own bits")
        for group in bits if vertical else checks:
            model.parallel(receivers=list(group)) if vertical else model.parallel(checks=group)
        done.append(
            sum(
                H[:, list(group)].sum() if vertical else H[list(group)].sum()
                for group in (bits if vertical else checks)
            )
        )

    decoder = tn.Decoder(code, schedule=schedule, precision="f64", iterations=3, early_stop=False)
    assert_follows(decoder.trace(llr, syndrome=syndrome), model, step, H, 1e-9)
    assert decoder.decode(llr).work == sum(done)


@pytest.mark.parametrize("schedule", ["flooding", "horizontal:groups=5", "non-disjoint:groups=3", "hybrid"])
def test_saturated_posteriors_in_f32_stay_near_those_in_f64(schedule):
    code = tn.construct.random_regular(96, 4, 8, seed=1)
    llr = np.random.default_rng(1).normal(8, 4, (40, code.n)) * np.resize([1, 1, 3], (40, 1))
    narrow, wide = (
        tn.Decoder(code, schedule=schedule, precision=precision, iterations=6, early_stop=False)
        .decode(llr, soft=True)
        .posterior
        for precision in ("f32", "f64")
    )
    assert wide.max() > 130
    np.testing.assert_allclose(narrow, wide, rtol=0, atol=0.07)


@pytest.mark.parametrize("first", ["horizontal", "non-disjoint"])
def test_a_hybrid_schedule_goes_on_from_its_groups_of_checks_with_groups_of_bits(first):
    code = tn.Code.from_base([[1, 4, -1, 0, 2, -1], [3, -1, 2, 0, 0, 0], [0, 2, 1, 4, -1, 0]], 5)
    H, (llr, _) = code.H.toarray(), frame(code)
    hybrid = "hybrid" if first == "horizontal" else f"hybrid-{first}"
    alone, both = (
        tn.Decoder(code, schedule=name, precision="f64", iterations=2, early_stop=False).trace(llr)
        for name in (f"{first}:groups=3", f"{hybrid}:groups=3,bit_groups=7")
    )
    assert np.array_equal(both.messages[0], alone.messages[0])
    model = Reference(H, llr, reference.sum_product)
    model.messages[H == 1], model.posterior = alone.messages[0], alone.posteriors[0].copy()
    for group in split(code.columns, 7):
        model.parallel(receivers=list(group))
    np.testing.assert_allclose(both.posteriors[1], model.posterior, rtol=0, atol=1e-9)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_reweighted_decoders_follow_the_reference(small_code, rule, schedule):
    H, (llr, _) = small_code.H.toarray(), frame(small_code)
    weights = np.random.default_rng(3).uniform(0.5, 1, small_code.checks)
    options = {"schedule": schedule, "rule": rule, "reweight": weights, "precision": "f64"}
    decoder = tn.Decoder(small_code, **options, iterations=3, early_stop=False)
    model = Reference(H, llr, FLOAT_RULES[rule][0], weights=weights)
    assert_follows(decoder.trace(llr), model, getattr(model, schedule), H, 1e-9)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_equal_weights_give_what_nearly_equal_ones_do(schedule):
    """Only equal weights let the rows of a circulant share a vector."""
    for code in (tn.codes.nr(100, 300), tn.codes.wimax(576, "1/2"), tn.codes.dvbs2(16200, "8/9")):
        llr, weights = frame(code, mean=9)[0], np.full(code.checks, 0.9)
        weights[0] -= 1e-15
        options = {"schedule": schedule, "precision": "f64", "iterations": 6, "early_stop": False}
        equal, unequal = (
            tn.Decoder(code, reweight=given, **options).decode(llr, soft=True).llr for given in (0.9, weights)
        )
        np.testing.assert_allclose(equal, unequal, rtol=0, atol=1e-9)


@pytest.mark.parametrize("variant", "abe")
def test_gallager_decoders_vote_as_the_textbook_does(small_code, variant):
    H, bits = small_code.H.toarray(), np.random.default_rng(4).random(small_code.n) < 0.1
    decoder = tn.Decoder(small_code, rule=f"gallager-{variant}", iterations=3, early_stop=False)
    trace = decoder.trace(np.where(bits, -0.3, 7.0))
    assert np.array_equal(trace.messages[-1], reference.gallager(H, bits, variant, 3)[H == 1])


def block_order(code):
    """DVB-S2's rows by blocks of 360, in two sweeps where rows less than 12 apart share a bit."""
    for rows in np.arange(code.checks).reshape(360, -1).T:
        shared = code.H[rows].astype(int) @ code.H[rows].T
        distance = min(np.flatnonzero(shared[[0]].toarray()[0, 1:12]) + 1, default=360)
        yield from rows[np.argsort(np.arange(360) // distance % 2, kind="stable")]


@pytest.mark.parametrize("precision", ["i8", "i16"])
@pytest.mark.parametrize(("n", "rate"), [(16200, "2/3"), (16200, "3/5"), (16200, "5/6"), (64800, "9/10")])
def test_block_layered_is_layered_in_another_order(n, rate, precision):
    code = tn.codes.dvbs2(n, rate)
    llr = np.random.default_rng(0).normal(4.5, 2.6, (16, n))
    options = {"precision": precision, "iterations": 3, "early_stop": False}
    expected = tn.Decoder(tn.Code(code.H[list(block_order(code))]), **options).decode(llr, soft=True)
    decoder = tn.Decoder(code, schedule="block-layered", **options)
    for frames in (1, 2, 4, 16):
        assert np.array_equal(decoder.decode(llr[:frames], soft=True).posterior, expected.posterior[:frames])


@pytest.mark.parametrize("seed", range(30))
def test_circulants_whose_rows_share_bits_change_no_result(seed):
    generator = np.random.default_rng(seed)
    size = int(generator.integers(2, 200))
    first_rows = generator.random((3, 6, size)) < 1.2 / size
    first_rows[:, :2, 0] = True
    H = np.block([[circulant(first).T for first in row] for row in first_rows])
    # Shuffled columns hide the circulants, so that decoder takes one row at a time.
    shuffle, known = generator.permutation(6 * size), generator.choice(6 * size, seed % 3, replace=False)
    sent = np.setdiff1d(np.arange(6 * size), known)
    places = np.argsort(shuffle)
    codes = (
        tn.Code(H, sent=sent, shortened=known),
        tn.Code(H[:, shuffle], sent=places[sent], shortened=places[known]),
    )
    blocks, rows = (tn.Decoder(code, precision="i8", iterations=4) for code in codes)
    llr, syndromes = generator.normal(1, 2, (40, len(sent))), generator.integers(0, 2, (40, 3 * size))
    expected = rows.decode(llr, syndrome=syndromes, soft=True).llr
    for frames in (1, 2, 3, 8, 40):
        found = blocks.decode(llr[:frames], syndrome=syndromes[:frames], soft=True)
        assert np.array_equal(found.llr, expected[:frames])


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("precision", ["f64", tn.Fixed(5, 5, 6, 1)])
def test_shortened_unsent_and_repeated_bits_are_reduced_away(schedule, precision):
    for code in (tn.codes.nr(45, 131), tn.codes.nr(45, 500)):
        H, llr = code.H.toarray(), np.rint(frame(code)[0] * 2) / 2
        columns = np.bincount(code.sent, np.clip(llr, -7.5, 7.5), code.columns)
        unsent = ~np.isin(np.arange(code.columns), code.sent)
        H[H[:, unsent & (H.sum(axis=0) == 1)].any(axis=1)] = 0
        H[:, code.shortened] = 0
        limit = math.inf if precision == "f64" else 15.5
        rule = reference.min_sum(1, 0.5, limit=math.inf if precision == "f64" else 7.5)
        model = Reference(H, columns, rule, saturate=lambda value, limit=limit: np.clip(value, -limit, limit))
        for _ in range(3):
            getattr(model, schedule)()
        options = {"schedule": schedule, "rule": "offset-min-sum", "precision": precision}
        result = tn.Decoder(code, **options, iterations=3, early_stop=False).decode(
            np.clip(llr, -7.5, 7.5), soft=True
        )
        assert np.array_equal(result.posterior[H.any(axis=0)], model.posterior[H.any(axis=0)])
        assert result.work == 3 * H.sum()
        assert not result.codeword[code.shortened].any()
        assert not code.syndrome(result.codeword)[~H.any(axis=1)].any()
