import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import tannery as tn
from tannery.analysis import Protograph, _gaussian, convergence, density_evolution, exit_chart, threshold
from tannery.schedules import Shuffled

REGULAR = tn.Ensemble.regular(3, 6)
# Richardson, Shokrollahi and Urbanke (2001): the best rate 1/2 ensemble with bit degrees up to 4.
IRREGULAR = tn.Ensemble({2: 0.38354, 3: 0.04237, 4: 0.57409}, {5: 0.24123, 6: 0.75877})
AR4JA = Protograph([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]], punctured=[1])


def ebn0(sigma, rate=0.5):
    return -10 * math.log10(2 * rate * sigma**2)


def test_an_ensemble_describes_the_degrees_of_a_code():
    ensemble = tn.Ensemble.of(tn.codes.wimax(576, "1/2"))
    assert ensemble.lam == pytest.approx({2: 22 / 76, 3: 24 / 76, 6: 30 / 76})
    assert ensemble.check_shares == pytest.approx({6: 8 / 12, 7: 4 / 12})
    assert ensemble.rate == pytest.approx(0.5)
    assert ensemble == pickle.loads(pickle.dumps(ensemble)) == tn.Ensemble(ensemble.lam, ensemble.rho)
    bits, checks = ensemble.degrees(576)
    assert (np.bincount(bits)[[2, 3, 6]].tolist(), np.bincount(checks)[6:].tolist()) == (
        [264, 192, 120],
        [192, 96],
    )


@pytest.mark.parametrize("n", [17, 100, 1001])
def test_rounded_degrees_give_both_sides_the_same_edges(n):
    bits, checks = IRREGULAR.degrees(n)
    assert (len(bits), bits.sum()) == (n, checks.sum())


@pytest.mark.parametrize(
    ("lam", "error", "text"),
    [
        ({3: 0.5}, ValueError, "add up to 1"),
        ({0: 1}, ValueError, "at least 1"),
        ({2: -1, 3: 2}, ValueError, "at least 0"),
        ({3: math.nan}, ValueError, "finite"),
        ([0, 0, 1], TypeError, "map degrees"),
    ],
)
def test_bad_shares_are_refused(lam, error, text):
    with pytest.raises(error, match=text):
        tn.Ensemble(lam, {6: 1})


@pytest.mark.parametrize(
    ("ensemble", "options", "expected", "tolerance"),
    [
        (REGULAR, {}, ebn0(0.8809), 0.003),
        (REGULAR, {"channel": "bsc"}, 0.084, 2e-4),
        (REGULAR, {"channel": "bec"}, 0.4294, 5e-5),
        (REGULAR, {"rule": "min-sum"}, ebn0(0.8223), 0.003),
        (REGULAR, {"method": "gaussian"}, 1.1908, 0.001),
        (REGULAR, {"method": "gaussian", "phi": "chung"}, 1.16219, 0.001),
        (tn.Ensemble.regular(4, 6), {"method": "gaussian"}, 1.7636, 0.001),
        (tn.Ensemble.regular(4, 8), {"channel": "bec"}, 0.3834, 1e-4),
        (IRREGULAR, {}, ebn0(0.9114), 0.005),
        # Cycle codes are limited by stability alone: the Bhattacharyya parameter is 1 / (dc - 1).
        (tn.Ensemble.regular(2, 4), {}, 10 * math.log10(2 * math.log(3)), 0.002),
        (tn.Ensemble.regular(2, 4), {"channel": "bec"}, 1 / 3, 1e-6),
        # Divsalar, Dolinar, Jones and Andrews (2009).
        (AR4JA, {}, 0.628, 0.005),
        (Protograph([[3, 3]]), {}, ebn0(0.8809), 0.01),
        (Protograph([[3, 3]]), {"channel": "bec"}, 0.4294, 1e-4),
    ],
)
def test_thresholds_match_the_literature(ensemble, options, expected, tolerance):
    assert threshold(ensemble, **options) == pytest.approx(expected, abs=tolerance)


@pytest.fixture(scope="module")
def long_code():
    return tn.construct.peg(10_000, 5000, IRREGULAR, girth=6)


@pytest.mark.parametrize("rule", ["sum-product", "min-sum", "offset-min-sum", "normalized-min-sum"])
@pytest.mark.parametrize("channel", [tn.AWGN(ebn0=1.5), tn.BSC(0.06)])
def test_density_evolution_predicts_a_long_code(long_code, rule, channel):
    llr = channel.transmit(np.zeros((32, long_code.n), np.uint8), rate=0.5, seed=1)
    posterior = (
        tn.Decoder(long_code, schedule="flooding", rule=rule, iterations=3).decode(llr, soft=True).posterior
    )
    wrong = np.mean(posterior < -1e-4) + np.mean(np.abs(posterior) <= 1e-4) / 2
    assert density_evolution(IRREGULAR, channel, rule=rule)[2] == pytest.approx(wrong, rel=0.06)


def test_plain_min_sum_on_the_bsc_fails_where_the_decoder_does():
    code = tn.construct.random_regular(5000, 3, 6, girth=6)
    decoder = tn.Decoder(code, schedule="flooding", rule="min-sum", iterations=100)
    edge = threshold(REGULAR, "bsc", rule="min-sum")
    signs = [
        np.sign(tn.BSC(p).transmit(np.zeros(5000, np.uint8), seed=1)) for p in (edge - 0.01, edge + 0.01)
    ]
    assert decoder.decode(signs).converged.tolist() == [True, False]


def test_erasures_follow_the_textbook_recursion():
    erased, expected = 0.4, []
    for _ in range(10):
        unknown = 1 - (1 - erased) ** 5
        erased = 0.4 * unknown**2
        expected.append(0.4 * unknown**3)
    course = density_evolution(REGULAR, tn.BEC(0.4))
    assert np.asarray(course)[:10] == pytest.approx(expected)
    assert course[-1] < 1e-10 < course[-2]
    assert density_evolution(REGULAR, tn.BEC(0.44)).iterations is None


def test_bits_of_degree_two_leave_no_floor():
    assert density_evolution(IRREGULAR, 1.0).converged


@pytest.mark.parametrize("mean", [1e-4, 0.1, 1, 5, 20, 80])
def test_the_gaussian_tables_match_quadrature(mean):
    def expectation(function):
        def weighted(x):
            return function(x) * math.exp(-((x - mean) ** 2) / (4 * mean)) / math.sqrt(4 * math.pi * mean)

        reach = 20 * math.sqrt(mean)
        return quad(weighted, mean - reach, mean + reach, points=[0, mean], epsabs=0)[0]

    for curve, function in [
        (_gaussian.phi("exact"), lambda x: 2 / (1 + math.exp(x))),
        (_gaussian.equivocation(), lambda x: math.log1p(math.exp(-x)) / math.log(2)),
    ]:
        assert curve(mean) == pytest.approx(expectation(function), rel=1e-5, abs=0)
        assert curve.inverse(curve(mean)) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("dv", "snr", "schedule", "unbiased", "expected"),
    [
        (3, 1.163, "flooding", False, 424),
        (4, 1.730, "flooding", False, 633),
        (3, 1.163, "horizontal:groups=4,regroup=true", False, 294),
        (3, 1.163, Shuffled("horizontal", regroup=True), False, 263),
        (4, 1.730, "horizontal:groups=4,regroup=true", False, 439),
        (3, 1.163, "horizontal:groups=4", False, 265),
        (3, 1.163, "vertical:groups=4", False, 265),
        (3, 1.163, "hybrid:groups=4", False, 294),
        (3, 1.163, "non-disjoint", False, 239),
        (3, 1.163, "non-disjoint:overlap=0.5", False, 189),
        (3, 1.163, "non-disjoint:overlap=0.6", False, 183),
        (3, 1.163, "non-disjoint:overlap=0.8", False, 160),
        (4, 1.730, "non-disjoint:groups=4", False, 407),
        (3, 1.163, "non-disjoint:groups=4", True, 280),
    ],
)
def test_iteration_counts_match_an_independent_program(dv, snr, schedule, unbiased, expected):
    course = convergence(tn.Ensemble.regular(dv, 6), snr, schedule=schedule, phi="chung", unbiased=unbiased)
    assert abs(course.iterations - expected) <= 1


def test_the_combined_schedule_lies_between_its_parts():
    def iterations(schedule):
        return convergence(REGULAR, 1.163, schedule=schedule, phi="chung").iterations

    assert iterations("hybrid-non-disjoint:groups=4,overlap=0") == pytest.approx(294, abs=3)
    # An iteration of each kind makes 1 / 269 and 1 / 294 of the way, and one with a single group 1 / 424.
    assert iterations("hybrid-non-disjoint:groups=4") == pytest.approx(2 / (1 / 269 + 1 / 294), abs=2)
    assert iterations("hybrid:groups=4,bit_groups=1") == pytest.approx(2 / (1 / 294 + 1 / 424), abs=2)


def test_the_exact_phi_is_the_default():
    schedules = ["flooding", "horizontal:regroup=true", "horizontal"]
    assert [convergence(REGULAR, 1.5, schedule=name).iterations for name in schedules] == [21, 13, 12]
    assert convergence(REGULAR, 1.163).iterations is None


@pytest.mark.parametrize("schedule", ["flooding", "vertical:groups=3", "non-disjoint:groups=3"])
def test_no_schedule_moves_the_threshold_of_an_irregular_ensemble(schedule):
    edge = threshold(IRREGULAR, method="gaussian")
    assert convergence(IRREGULAR, edge + 0.05, schedule=schedule).converged
    assert not convergence(IRREGULAR, edge - 0.05, schedule=schedule).converged


def test_the_exit_tunnel_opens_at_the_threshold(tmp_path):
    channels = [1.09, 1.12, tn.BEC(0.43), tn.BEC(0.429)]
    assert [exit_chart(REGULAR, channel).open for channel in channels] == [False, True, False, True]
    chart = exit_chart(REGULAR, tn.BEC(0.4))
    assert chart.bits == pytest.approx(1 - 0.4 * (1 - chart.prior) ** 2)
    assert chart.checks == pytest.approx(chart.prior**5)
    staircase = chart.plot(tmp_path / "exit.png").lines[2].get_xydata()
    assert staircase[-1] == pytest.approx([1, 1])
    assert (tmp_path / "exit.png").stat().st_size > 0


def test_a_code_stands_for_its_protograph():
    code = tn.codes.ar4ja(1024, "1/2")
    assert threshold(code) == pytest.approx(threshold(AR4JA), abs=0.002)
    assert Protograph.of(code).punctured.tolist() == [16, 17, 18, 19]
    assert Protograph.of(tn.codes.dvbs2(16200, "2/3")).base.shape == (15, 45)


def test_partly_sent_blocks_count_in_proportion():
    code = tn.construct.lift(np.ones((3, 6), int), 40)
    tenth, edge = np.arange(0, code.n, 10), threshold(REGULAR, "bec")
    assert threshold(code.puncture(tenth), "bec") == pytest.approx((edge - 0.1) / 0.9, abs=1e-4)
    assert threshold(tn.Code(code.H, shortened=tenth), "bec") == pytest.approx(edge / 0.9, abs=1e-4)
    twice = code.select(np.tile(np.arange(code.n), 2))
    assert threshold(twice, "bec") == pytest.approx(math.sqrt(edge), abs=1e-4)
    assert threshold(twice) == pytest.approx(threshold(code), abs=0.002)


def test_a_block_that_cannot_be_decoded_alone_has_no_threshold():
    assert threshold(tn.codes.nr(1000, 1500, rv=2)) == math.inf
    assert 0.4 < threshold(tn.codes.nr(1000, 2000), "bec") < 0.5


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: threshold(REGULAR, "bsc", "gaussian"), "use 'density'"),
        (lambda: threshold(REGULAR, rule="self-corrected-min-sum"), "does not cover"),
        (lambda: threshold(tn.Ensemble.regular(6, 3)), "rate above 0"),
        (lambda: threshold(tn.Ensemble.of(tn.codes.nr(100, 300))), "pass the code itself"),
        (lambda: threshold(AR4JA, method="density"), "protograph"),
        (lambda: threshold(tn.construct.peg(96, 48, 3)), r"Ensemble\.of"),
        (lambda: convergence(REGULAR, 2, schedule="rbp"), "use one of: flooding"),
        (lambda: density_evolution(REGULAR, tn.Rayleigh(ebn0=3)), "cannot analyse"),
        (lambda: Protograph([[0, -1, 5]]), "no shifts"),
    ],
)
def test_what_is_not_covered_is_refused(call, text):
    with pytest.raises(ValueError, match=text):
        call()
