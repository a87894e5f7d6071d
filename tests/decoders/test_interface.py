import pickle
import signal
from types import SimpleNamespace

import numpy as np
import pytest

import tannery as tn
from tannery.experiment._campaign import catalogue


def test_results_match_the_shape_of_the_input(wimax, noisy):
    (messages, llr), decoder = noisy(wimax, 5, 3.0), tn.Decoder(wimax)
    untouched = llr.copy()
    many, one, none = decoder.decode(llr, soft=True), decoder.decode(llr[0]), decoder.decode(llr[:0])
    assert np.array_equal(many.message, messages)
    assert np.array_equal(many.bits, many.llr < 0)
    assert (many.message.dtype, many.llr.dtype, many.converged.dtype) == (np.uint8, np.float32, np.bool_)
    assert (one.message.shape, one.converged.shape, one.llr, one.counters["pinned"]) == ((288,), (), None, -1)
    assert (none.message.shape, none.iterations.shape) == ((0, 288), (0,))
    assert np.array_equal(llr, untouched)


def test_a_clean_frame_takes_no_iterations_unless_forced(wimax):
    llr = np.full(wimax.n, 1e-20)
    assert tn.Decoder(wimax).decode(llr).iterations == 0
    forced = tn.Decoder(wimax, iterations=4, early_stop=False).decode(llr + 3)
    assert (forced.iterations, forced.work, forced.converged) == (4, 4 * wimax.H.nnz, True)


def test_one_row_of_priors_serves_many_syndromes(wimax):
    errors = np.random.default_rng(1).random((100, wimax.n)) < 0.02
    result = tn.Decoder(wimax, precision="i8").decode(np.full(wimax.n, 3.9), syndrome=wimax.syndrome(errors))
    assert np.array_equal(result.bits, errors)


def test_decoders_and_results_are_immutable_and_pickle(noisy):
    code = tn.codes.nr(100, 200)
    decoder = tn.Decoder(
        code, schedule="vertical:groups=5", reweight="vfap:rho=0.9", fallback="vcrbp:iterations=3"
    )
    llr = noisy(code, 30, 1.0)[1]
    result, copy = decoder.decode(llr, soft=True), pickle.loads(pickle.dumps(decoder))
    assert (copy.identity, repr(copy)) == (decoder.identity, repr(decoder))
    for other in (copy.decode(llr, soft=True), pickle.loads(pickle.dumps(result))):
        for name in ("codeword", "llr", "work", "fallback_used"):
            assert np.array_equal(getattr(other, name), getattr(result, name))
    for change in (lambda: setattr(decoder, "iterations", 1), lambda: setattr(result, "bits", 0)):
        with pytest.raises(AttributeError):
            change()
    with pytest.raises(ValueError, match="read-only"):
        result.message[0] = 1


def test_the_identity_follows_the_options_and_not_their_spelling(wimax):
    def identity(**options):
        return tn.Decoder(wimax, **options).identity

    spelled = identity(rule=tn.rules.MinSum(offset=np.float32(0.5)), iterations=np.int8(50), precision="i8")
    assert identity(precision="i8") == spelled
    changes = [{}, {"iterations": 5}, {"early_stop": False}, {"schedule": "flooding"}, {"rule": "min-sum"}]
    changes += [{"precision": "f64"}, {"reweight": 0.9}, {"reweight": "vfap:rho=0.9"}, {"fallback": "osd"}]
    assert len({identity(**change) for change in changes}) == len(changes)


def test_a_python_decoder_can_be_a_fallback(wimax, noisy):
    class Own:
        code = wimax

        def decode(self, llr):
            return SimpleNamespace(message=tn.Decoder(wimax).decode(llr).message)

    messages, llr = noisy(wimax, 40, 3.0)
    decoder = tn.Decoder(wimax, iterations=3, precision="i8", fallback=Own())
    result = decoder.decode(np.rint(llr * 4).astype(np.int8))
    assert 0 < result.fallback_used.sum() < 40
    assert np.array_equal(result.message, messages)
    assert decoder.identity is None


def test_text_makes_every_kind_of_decoder(wimax):
    fixed = "fixed:llr_bits=5,message_bits=5,posterior_bits=7,fraction_bits=1"
    decoder = catalogue.make(wimax, precision=fixed, iterations="8", early_stop="false", fallback="none")
    assert (decoder.precision, decoder.iterations, decoder.early_stop) == (tn.Fixed(5, 5, 7, 1), 8, False)
    assert catalogue.make(wimax, "erasure:method=ml").method == "ml"
    assert (
        catalogue.make(wimax, fallback="rbp:selection=free,iterations=3").fallback.schedule.selection
        == "free"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"schedule": "layred"}, "did you mean 'layered'"),
        ({"schedule": "horizontal:group=3"}, "did you mean 'groups'"),
        ({"schedule": "horizontal:groups=289"}, "from 1 to 288"),
        ({"schedule": "non-disjoint:groups=200,overlap=0.9999"}, "too few"),
        ({"schedule": "hybrid:bit_groups=100000"}, "bit_groups must be from 1"),
        ({"schedule": tn.schedules.Groups([[0, 1]])}, "check 2 is in no group"),
        ({"schedule": tn.schedules.Groups([[576]], of="bits")}, "H has 576 bits"),
        ({"schedule": tn.schedules.RBP}, "an object"),
        ({"precision": "i8", "rule": "sum-product"}, "only the min-sum rules"),
        ({"precision": "f16"}, "f64, f32, i16, i8"),
        ({"precision": tn.Fixed(4, 4, 6, 0)}, "whole number of units"),
        ({"precision": tn.Fixed(4, 4, 6, 1), "rule": "min-sum:scale=0.8"}, "1/32"),
        ({"precision": "i8", "reweight": 0.9}, "f32 or f64"),
        ({"reweight": [0.5] * 3}, "288 checks"),
        ({"reweight": np.nan}, "above 0"),
        ({"reweight": 1.5}, "at most 1"),
        ({"reweight": tn.VFAP}, r"as in VFAP\("),
        ({"reweight": "true"}, "urw, vfap"),
        ({"fallback": tn.Backtracking}, r"as in Backtracking\("),
        ({"iterations": -1}, "at least 0"),
        ({"iterations": 2.5}, "whole number"),
        ({"early_stop": "sometimes"}, "stopping criterion"),
        ({"fallback": tn.Decoder(tn.Code([[1, 1]]))}, "the fallback decodes"),
    ],
)
def test_bad_options_name_their_cause(wimax, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        tn.Decoder(wimax, **options)


@pytest.mark.parametrize(
    ("llr", "options", "words"),
    [
        (np.ones(575), {}, "sends 576 bits"),
        (np.ones((576, 2)), {}, r"\(frames, 576\)"),
        (2.0, {}, "shape"),
        (np.ones(576, complex), {}, "channel.llr"),
        (["1"] * 576, {}, "floats or signed"),
        (np.ones(576), {"scale": 0}, "scale"),
        (np.ones(576), {"threads": 0}, "threads"),
        (np.ones(576), {"syndrome": np.zeros(287)}, "288 checks"),
        (np.ones(576), {"syndrome": np.full(288, 2)}, "modulo 2"),
        (np.ones((2, 576)), {"syndrome": np.zeros((3, 288))}, "2 rows of LLRs for 3 syndromes"),
    ],
)
def test_bad_input_names_its_cause(wimax, llr, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        tn.Decoder(wimax).decode(llr, **options)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize(("schedule", "threads"), [("layered", 1), ("layered", 2), ("column-layered", 1)])
def test_a_signal_ends_a_decode_that_would_take_hours(schedule, threads):
    generator = np.random.default_rng(1)
    code, noise = tn.Code(generator.random((100, 200)) < 0.5), generator.normal(size=(200, 200))
    easy = np.tile(np.where(np.arange(200) == 7, -1.0, 15.0), (64, 1))
    decoder = tn.Decoder(code, schedule=schedule, iterations=10**9)
    expected = decoder.decode(easy, soft=True).posterior
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            decoder.decode(noise, threads=threads)
    finally:
        signal.signal(signal.SIGALRM, previous)
    # The decoder goes on with the memory that it was interrupted in.
    assert np.array_equal(decoder.decode(easy, soft=True).posterior, expected)


def test_a_trace_is_saved_as_npz_and_as_hex(wimax, noisy, tmp_path):
    llr = noisy(wimax, 1, 2.0)[1][0]
    decoder = tn.Decoder(wimax, precision=tn.Fixed(5, 4, 7, 1))
    trace = decoder.trace(llr)
    assert (trace.iterations, trace.unsatisfied[-1]) == (decoder.decode(llr).iterations, 0)
    trace.save(tmp_path / "trace.npz")
    assert np.array_equal(np.load(tmp_path / "trace.npz")["messages"], trace.messages)
    trace.save_hex(tmp_path)
    for name, bits in (("input", 5), ("messages", 4), ("posteriors", 7)):
        words = np.array([int(line, 16) for line in (tmp_path / f"{name}.hex").read_text().split()])
        signed = np.where(words >> (bits - 1), words - 2**bits, words)
        assert np.array_equal(signed, 2 * getattr(trace, name).ravel())
    with pytest.raises(ValueError, match="integer decoder"):
        tn.Decoder(wimax).trace(llr).save_hex(tmp_path)


def test_hex_vectors_hold_all_that_a_test_bench_needs(tmp_path):
    code = tn.codes.nr(200, 400)
    word = code.encode(np.random.default_rng(1).integers(0, 2, code.k))
    llr = tn.AWGN(0.0).transmit(word, rate=code.rate, seed=1)
    decoder = tn.Decoder(code, precision=tn.Fixed(5, 4, 7, 0), rule="min-sum", iterations=3)
    trace = decoder.trace(llr)
    files = {
        path.stem: np.loadtxt(path, int, converters=lambda word: int(word, 16))
        for path in trace.save_hex(tmp_path)
    }
    checks, columns, live = files["edge_checks"], files["edge_columns"], files["live"] == 1
    assert np.array_equal([checks, columns], code.H.nonzero())
    assert (live.sum(), live.size, files["widths"].tolist()) == (1462, 5122, [5, 4, 7])
    assert not trace.messages[:, ~live].any()
    decisions = files["decisions"].reshape(3, -1)
    assert np.array_equal(decisions[-1], decoder.decode(llr).codeword)
    odd = [np.count_nonzero(np.bincount(checks[live], bits[columns[live]]) % 2) for bits in decisions]
    assert odd == files["unsatisfied"].tolist()


@pytest.mark.parametrize("option", ["rule", "schedule"])
def test_a_bare_function_is_told_its_wrapper(option):
    with pytest.raises(TypeError, match=rf"tn\.{option}s\.Custom\(min\)"):
        tn.Decoder(tn.Code([[1, 1]]), **{option: min})
