"""Min-sum weights by iteration and edge, damping, and rules written in NumPy."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from decoders import reference
from decoders.reference import Reference

import tannery as tn
from tannery.rules import Custom, MinSum

FIELDS = ("posterior", "codeword", "converged", "iterations", "work")
STATIC = ["flooding", "layered", "block-layered", "column-layered", "horizontal", "hybrid", "non-disjoint"]


def min_sum(q, iteration):
    sizes, signs = np.abs(q), np.where(q < 0, -1.0, 1.0)
    least, second = np.split(np.sort(sizes, axis=1)[:, :2], 2, axis=1)
    return signs.prod(axis=1, keepdims=True) * signs * np.where(sizes == least, second, least)


def assert_same(first, second, tolerance=0):
    np.testing.assert_allclose(first.posterior, second.posterior, rtol=tolerance, atol=tolerance)
    for field in FIELDS[1:]:
        assert np.array_equal(getattr(first, field), getattr(second, field)), field


class Weighted(Reference):
    """`scales` and `offsets` have the shape of H, and are set before each iteration."""

    scales, offsets, damping = None, None, 0

    def check(self, check):
        (inputs, new), bits = super().check(check), self.rows[check]
        if self.scales is not None:
            new = np.sign(new) * np.maximum(
                self.scales[check, bits] * abs(new) - self.offsets[check, bits], 0
            )
        return inputs, (1 - self.damping) * new + self.damping * self.messages[check, bits]


def random_frame(code):
    random = np.random.default_rng(0)
    return random.normal(1, 2, code.n), random.integers(0, 2, code.checks)


@pytest.mark.parametrize(("precision", "tolerance"), [("f64", 1e-9), ("f32", 1e-3)])
@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("by_edge", [True, False])
def test_weights_follow_the_reference(small_code, by_edge, schedule, precision, tolerance):
    H, (llr, syndrome), random = small_code.H.toarray(), random_frame(small_code), np.random.default_rng(1)
    width = H.sum() if by_edge else 1
    scales, offsets = random.uniform(-0.1, 1.4, (3, width)), random.uniform(-0.4, 0.4, (2, width))
    options = {"schedule": schedule, "precision": precision, "iterations": 4, "early_stop": False}
    decoder = tn.Decoder(small_code, rule=MinSum(scales, offsets), damping=0.2 * by_edge, **options)
    model = Weighted(H, llr, reference.min_sum(), syndrome=syndrome)
    model.scales, model.offsets, model.damping = np.zeros(H.shape), np.zeros(H.shape), 0.2 * by_edge
    for iteration in range(4):
        model.scales[H == 1], model.offsets[H == 1] = scales[min(iteration, 2)], offsets[min(iteration, 1)]
        getattr(model, schedule)()
    # Each size of batch has its own layout of the weights.
    for frames in (1, 2, 4, 40):
        result = decoder.decode(llr, syndrome=np.tile(syndrome, (frames, 1)), soft=True)
        np.testing.assert_allclose(result.posterior[-1], model.posterior, rtol=0, atol=tolerance)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("rule", ["sum-product", "min-sum", "min-star", "self-corrected-min-sum"])
def test_damping_follows_the_reference(small_code, rule, schedule):
    H, (llr, syndrome) = small_code.H.toarray(), random_frame(small_code)
    update = {"sum-product": reference.sum_product, "min-star": reference.min_star}.get(
        rule, reference.min_sum()
    )
    model = Weighted(H, llr, update, syndrome=syndrome, corrected=rule.startswith("self"))
    model.damping = 0.3
    for _ in range(2):
        getattr(model, schedule)()
    decoder = tn.Decoder(
        small_code, schedule=schedule, rule=rule, damping=0.3, iterations=2, early_stop=False
    )
    result = decoder.decode(llr, syndrome=syndrome, soft=True)
    np.testing.assert_allclose(result.posterior, model.posterior, rtol=0, atol=1e-4)


@pytest.mark.parametrize("precision", ["f32", "f64", "i16", "i8", tn.Fixed(5, 5, 8, 1)], ids=str)
@pytest.mark.parametrize("schedule", ["layered", "flooding", "hybrid"])
@pytest.mark.parametrize("scale", [1, 0.75])
def test_constant_arrays_equal_the_numbers_bit_for_bit(wimax, noisy, scale, schedule, precision):
    llr = noisy(wimax, 40, 2.0)[1]
    llr[:, :40] *= np.inf
    shapes = [(3,), (2, wimax.H.nnz)] if precision in ("f32", "f64") else [(3,)]
    rules = [MinSum(scale, 0.5), *(MinSum(np.full(shape, scale), np.full(shape, 0.5)) for shape in shapes)]
    options = {"schedule": schedule, "precision": precision, "iterations": 8}
    plain, *weighted = (tn.Decoder(wimax, rule=rule, **options).decode(llr, soft=True) for rule in rules)
    for result in weighted:
        assert_same(result, plain)


def test_a_chip_changes_its_offset_with_the_iteration(small_code):
    H, (llr, _) = small_code.H.toarray(), random_frame(small_code)
    rule, chip = MinSum([0.5, 1], [0, 2, 1]), tn.Fixed(12, 12, 14, 0)
    trace = tn.Decoder(small_code, rule=rule, precision=chip, iterations=4, early_stop=False).trace(8 * llr)
    model = Reference(H, np.rint(8 * llr), None)
    for scale, offset in [(0.5, 0), (1, 2), (1, 1), (1, 1)]:
        model.rule = reference.min_sum(scale, offset, rounding=int)
        model.layered()
    assert np.array_equal(trace.posteriors[-1], model.posterior)


@pytest.mark.parametrize("rule", [MinSum([0.5, 0.7, 0.9]), MinSum([0.5, 1.1, 0.9])], ids=repr)
def test_a_frame_counts_its_own_iterations_whatever_its_neighbours_do(noisy, rule):
    code = tn.construct.peg(96, 48, 3)
    decoder, llr = tn.Decoder(code, rule=rule, iterations=10), noisy(code, 100, 2.5)[1]
    alone = [decoder.decode(frame, soft=True).posterior for frame in llr]
    assert np.array_equal(decoder.decode(llr, soft=True).posterior, alone)


def test_weights_keep_the_order_of_h_where_bits_are_shortened_or_not_sent():
    code = tn.codes.nr(k=100, n=200)
    scales, llr = np.random.default_rng(1).uniform(0.5, 1.5, (1, code.H.nnz)), random_frame(code)[0]
    decoders = (tn.Decoder(code, schedule="flooding", rule=rule) for rule in (MinSum(scales), MinSum()))
    weighted, plain = (decoder.trace(llr).messages[0] for decoder in decoders)
    assert plain.any()
    np.testing.assert_allclose(weighted, plain * scales[0], rtol=1e-5)


def test_no_weight_makes_a_nan_or_a_message_of_nothing():
    code = tn.Code([[1, 1, 1, 0], [0, 1, 1, 1]])
    assert not tn.Decoder(code, rule=MinSum(offset=[-1])).decode(np.zeros(4), soft=True).posterior.any()
    for scale, offset in [(0, 0), (1e300, 1e300), (-1e300, -1e300)]:
        decoder = tn.Decoder(code, rule=MinSum([scale], [offset]), early_stop=False)
        assert np.isfinite(decoder.decode([np.inf, -np.inf, 1, 0], soft=True).posterior).all()


def test_error_counts_match_those_of_other_decoders(wimax):
    """The package ldpc gives 159 and 7.79 with these scales, and a NumPy form 146 and 31 with damping."""
    llr = tn.AWGN(ebn0=2.25).transmit(np.zeros((4000, 576)), rate=0.5, seed=2)
    rising = tn.Decoder(wimax, schedule="flooding", rule=MinSum(1 - 0.5 ** np.arange(1, 21)), iterations=20)
    result = rising.decode(llr, threads=1)
    assert result.bits.any(axis=1).sum() == 159
    assert result.iterations.mean() == pytest.approx(7.79, abs=0.005)
    for damping, errors in [(0, 144), (0.25, 31)]:
        result = tn.Decoder(wimax, rule="min-sum", damping=damping, iterations=20).decode(llr, threads=1)
        assert result.bits.any(axis=1).sum() == pytest.approx(errors, abs=4)


def test_every_instruction_set_gives_the_same_bits():
    script = """
import hashlib, numpy as np, tannery as tn
code, random = tn.codes.wifi(648, "1/2"), np.random.default_rng(1)
rule = tn.rules.MinSum(random.uniform(0.6, 1.1, (3, code.H.nnz)), [0.2, -0.1])
llr = random.normal(3, 2.4, (19, 648))
for schedule in ("layered", "flooding", "horizontal"):
    result = tn.Decoder(code, schedule=schedule, rule=rule, damping=0.1, iterations=9).decode(llr, soft=True)
    print(hashlib.sha256(result.posterior).hexdigest())
"""
    command, settings = (
        [sys.executable, "-c", script],
        ({"TANNERY_SIMD": level} for level in tn.simd_levels()),
    )
    assert len({subprocess.check_output(command, env=os.environ | setting) for setting in settings}) == 1


@pytest.mark.parametrize("schedule", STATIC)
def test_min_sum_in_numpy_is_the_built_in_rule(small_code, schedule):
    random = np.random.default_rng(1)
    errors = random.random((9, small_code.n)) < 0.03
    llr, syndromes = random.normal(3, 1.5, errors.shape), small_code.syndrome(errors)
    options = {"schedule": schedule, "precision": "f64", "iterations": 4, "damping": 0.1}
    rules = Custom(lambda q, t: min_sum(q, t) * [0.5, 0.9][t > 0]), MinSum([0.5, 0.9])
    decoders = (tn.Decoder(small_code, rule=rule, **options) for rule in rules)
    assert_same(*(one.decode(llr, syndrome=syndromes, soft=True) for one in decoders), tolerance=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"reweight": 0.8},
        {"reweight": 0.8, "schedule": "flooding"},
        {"early_stop": "unchanged-count"},
        {"early_stop": False},
        {"fallback": "two-stage"},
        {"fallback": "osd"},
        {"iterations": 0},
    ],
    ids=str,
)
def test_a_custom_rule_works_with_the_other_options(noisy, options):
    code = tn.codes.nr(k=60, n=150)
    llr, options = noisy(code, 12, 1.0)[1], {"precision": "f64", "iterations": 10, **options}
    decoders = [tn.Decoder(code, rule=rule, **options) for rule in (Custom(min_sum), "min-sum")]
    assert_same(*(decoder.decode(llr, soft=True) for decoder in decoders), tolerance=1e-9)
    np.testing.assert_allclose(*(decoder.trace(llr[0]).messages for decoder in decoders), atol=1e-9)


def test_a_custom_rule_sees_each_degree_once_and_only_running_frames(wimax, noisy):
    calls = []

    def watched(q, iteration):
        calls.append((iteration, *q.shape))
        return min_sum(q, iteration)

    result = tn.Decoder(wimax, schedule="flooding", rule=Custom(watched)).decode(noisy(wimax, 20, 3.0)[1])
    running = [np.count_nonzero(result.iterations > t) for t in range(result.iterations.max())]
    assert calls == [(t, *shape, frames) for t, frames in enumerate(running) for shape in [(192, 6), (96, 7)]]


def test_a_custom_rule_gets_neither_infinities_nor_lone_edges():
    decoder = tn.Decoder(tn.Code([[1, 0, 0], [1, 1, 1]]), rule=Custom(lambda q, t: min_sum(q, t) + 0 * q))
    assert decoder.decode([-3, -np.inf, 1]).bits.tolist() == [0, 1, 1]


def test_identities_pickles_and_labels(wimax, run):
    scales = np.linspace(0.5, 1, 20)
    rules = [
        MinSum(scales),
        MinSum(scales[::-1]),
        MinSum(offset=scales),
        tn.rules.SelfCorrectedMinSum(scales),
    ]
    rules += [MinSum(), Custom(min_sum, identity="mine 1"), Custom(min_sum, identity="mine 2")]
    decoders = [tn.Decoder(wimax, rule=rule, damping=damping) for rule in rules for damping in (0, 0.25)]
    assert len({decoder.identity for decoder in decoders} - {None}) == len(decoders)
    for decoder in decoders:
        copy = pickle.loads(pickle.dumps(decoder))
        assert (copy.identity, copy.rule, copy.damping) == (decoder.identity, decoder.rule, decoder.damping)
    assert tn.Decoder(wimax, rule=Custom(min_sum)).identity is None
    scales[0] = 9
    assert (rules[0].scale[0], rules[0].scale.flags.writeable) == (0.5, False)
    labels = tn.simulate([decoders[1], decoders[-2]], tn.AWGN(3), frames=1).labels
    assert labels[0] == "layered MinSum(scale=<20 weights>, offset=0.0) f32 iterations=50 damping=0.25"
    assert labels[1] == "layered Custom(mine 2) f32 iterations=50"
    arguments = "simulate ccsds-tc:n=128 --ebn0 2 --frames 1 --rule min-sum:scale=0.5;0.8 --damping 0,0.25"
    assert "damping=0.25" in run(*arguments.split()).out


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (lambda: {"rule": MinSum(np.ones((5, 4)))}, r"scale has shape \(5, 4\), but H has 5 edges"),
        (lambda: {"rule": MinSum(offset=np.ones(5)), "iterations": 3}, r"give shape \(1, 5\)"),
        (lambda: {"rule": MinSum(np.ones((2, 2, 5)))}, r"not \(2, 2, 5\)"),
        (lambda: {"rule": MinSum([])}, r"not \(0,\)"),
        (lambda: {"rule": MinSum([[1], [1, 1]])}, "same length"),
        (lambda: {"rule": MinSum([1, np.nan])}, r"scale\[1\] is nan"),
        (lambda: {"rule": MinSum([1.5]), "precision": "i8"}, "precision f32"),
        (lambda: {"rule": MinSum(np.ones((1, 5))), "precision": "i16"}, "one weight for each iteration"),
        (lambda: {"rule": MinSum([1, 0.7]), "precision": tn.Fixed(5, 5, 8, 1)}, "not 0.7"),
        (lambda: {"rule": MinSum([1, 0.7]), "schedule": "rbp"}, "static schedule"),
        (lambda: {"damping": 1}, "below 1"),
        (lambda: {"damping": 0.1, "precision": "i8"}, "damping needs soft messages in floats"),
        (lambda: {"damping": 0.1, "rule": "gallager-b"}, "no Gallager rule"),
        (lambda: {"damping": 0.1, "schedule": "vcrbp"}, "cannot be damped"),
        (lambda: {"rule": Custom(min_sum), "precision": "i8"}, "precision f32"),
        (lambda: {"rule": Custom(min_sum), "schedule": "rbp"}, "static schedule"),
        (lambda: {"rule": Custom(lambda q, t: q * np.nan)}, "returned a NaN in iteration 0"),
        (lambda: {"rule": Custom(lambda q, t: q[:, 0])}, r"returned shape \(1, 1\)"),
        (lambda: {"rule": Custom(lambda q, t: None)}, "not a NoneType"),
        (lambda: {"rule": Custom(lambda q, t: int("mine"))}, "'mine'"),
        (lambda: {"rule": Custom("min-sum")}, "takes a function"),
    ],
)
def test_mistakes_are_named(options, text):
    with pytest.raises((TypeError, ValueError), match=text):
        tn.Decoder(tn.Code([[1, 1, 1], [0, 1, 1]]), **options()).decode([1.0, 2.0, -3.0])


def test_density_evolution_refuses_arrays():
    with pytest.raises(ValueError, match="not arrays"):
        tn.analysis.density_evolution(tn.Ensemble.regular(3, 6), 2.0, rule=MinSum([0.5, 0.8]))
