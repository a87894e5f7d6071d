"""Inputs that have tripped up other packages."""

import itertools
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import tannery as tn
from tannery._base.registry import factories

R3 = tn.Code([[1, 1, 0], [0, 1, 1]])
SCHEDULES = list(factories("schedule"))
PRECISIONS = ["f64", "f32", "i16", "i8", tn.Fixed(6, 6, 8, 2)]
pytestmark = pytest.mark.filterwarnings("ignore:.* no effect ")


def every_decoder(code, **options):
    for schedule, rule, precision in itertools.product(SCHEDULES, factories("rule"), PRECISIONS):
        try:
            yield tn.Decoder(code, schedule=schedule, rule=rule, precision=precision, **options)
        except ValueError as refusal:
            assert "use " in str(refusal)  # noqa: PT017


def is_soft(decoder):
    return not isinstance(decoder.rule, tn.rules.Gallager)


@pytest.fixture(scope="module")
def decoders():
    found = list(every_decoder(R3))
    assert len(found) > 400
    return found


def test_huge_llrs_give_finite_output_and_can_be_overturned(decoders):
    llr = np.outer([1, 20, 1e6, 1e30, 1e300], [2, -1, 2])
    for decoder in filter(is_soft, decoders):
        result = decoder.decode(llr, soft=True)
        assert np.isfinite(result.llr).all(), decoder
        # Past the largest input, the three are equally sure and only the majority counts.
        assert not result.bits.any(), decoder
        assert result.converged.all(), decoder


def test_negative_llrs_mean_ones(decoders):
    for decoder in filter(is_soft, decoders):
        result = decoder.decode([-2.0, 1.0, -2.0], soft=True)
        assert result.bits.all(), decoder
        assert (result.llr < 0).all(), decoder


def test_erased_bits_are_undecided_until_a_check_settles_them(decoders):
    for decoder in decoders:
        result = decoder.decode([[0.0, 0, 0], [-0.0, 0, -0.0], [-2, 0, 0], [-np.inf, 0, 0]])
        assert result.bits.tolist() == [[0, 0, 0]] * 2 + [[1, 1, 1]] * 2 or isinstance(
            decoder.precision, tn.Fixed
        ), decoder
        assert result.converged[:2].all() == isinstance(decoder.precision, tn.Fixed), decoder


def test_infinite_llrs_never_make_nan(decoders):
    llr = np.array(list(itertools.product([np.inf, -np.inf, 1.0, 0.0, 1e-44], repeat=3)))
    for decoder in decoders:
        result = decoder.decode(llr, soft=True)
        assert np.isfinite(result.posterior).all(), decoder
        assert not R3.syndrome(result.codeword)[result.converged].any(), decoder


def test_the_lowest_integer_is_a_strong_one(decoders):
    for decoder in filter(is_soft, decoders):
        # A bit-true model saturates its inputs as high as its messages, which makes this a tie.
        is_tie = isinstance(decoder.precision, tn.Fixed)
        assert decoder.decode(np.array([-128, -128, 100], np.int8)).bits[: 2 if is_tie else 3].all(), decoder


def test_other_channels_and_syndromes(decoders):
    priors = tn.BSC(0.1).llr([0, 0, 0])
    for decoder in filter(is_soft, decoders):
        assert not decoder.decode(tn.BSC(0.1).llr([0, 1, 0])).bits.any(), decoder
        filled = decoder.decode(tn.BEC(0.5).llr([0, -1, -1]))
        assert (filled.bits.tolist(), filled.converged) == ([0, 0, 0], True), decoder
        result = decoder.decode(priors, syndrome=[1, 0])
        assert (result.bits.tolist(), result.message) == ([1, 0, 0], None), decoder


def test_messages_survive_a_singular_parity_part():
    code, messages = tn.Code([[1, 0, 1, 1], [0, 1, 1, 1]]), [[0, 0], [0, 1], [1, 0], [1, 1]]
    for decoder in every_decoder(code):
        assert decoder.decode(4 - 8.0 * code.encode(messages)).message.tolist() == messages, decoder


@pytest.mark.parametrize(
    "make",
    [
        *(partial(tn.Decoder, schedule=name, iterations=5) for name in SCHEDULES),
        *(partial(tn.Decoder, fallback=name, iterations=2) for name in factories("fallback")),
        *(
            partial(tn.Decoder, precision=each, rule="self-corrected-min-sum:offset=0.25")
            for each in PRECISIONS
        ),
        partial(tn.Decoder, early_stop="cmm"),
        partial(tn.BitFlipDecoder, method="ppbf"),
        tn.BitFlipDecoder,
        tn.ClusteredDecoder,
        tn.ErasureDecoder,
    ],
)
def test_a_hopeless_and_a_clean_frame_leave_no_trace(wimax, noisy, make):
    def fields(result):
        names = ("codeword", "posterior", "converged", "fallback_used", "iterations", "work")
        return {name: getattr(result, name) for name in names} | result.counters

    frame, hopeless, clean = (noisy(wimax, 1, ebn0)[1][0] for ebn0 in (2.0, -10.0, 20.0))
    decoder = make(wimax)
    first, _, _, again = (decoder.decode(llr, soft=True) for llr in (frame, hopeless, clean, frame))
    fresh = fields(make(wimax).decode(frame, soft=True))
    np.testing.assert_equal([fields(first), fields(again)], [fresh, fresh])


def test_thin_rows_and_columns_decode():
    code = tn.Code([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
    for decoder in filter(is_soft, every_decoder(code)):
        result = decoder.decode([-1.0, 1.0, -1.0, -3.0], soft=True)
        assert (result.bits.tolist(), result.converged) == ([0, 0, 0, 1], True), decoder
        assert np.isfinite(result.llr).all(), decoder
        assert not decoder.decode([1.0, 1, 1, 1], syndrome=[0, 0, 0, 1]).converged, decoder


@pytest.mark.parametrize("count", [31, 32, 33, 64, 65])
@pytest.mark.parametrize("precision", PRECISIONS)
def test_a_failure_in_the_last_lane_is_seen(count, precision):
    code = tn.Code.from_base([[0, 0]], count)
    llr = np.full((count, code.n), 3.0)
    llr[-1, -1] = -3
    decoder = tn.Decoder(code, precision=precision, iterations=0)
    assert decoder.decode(llr).converged.tolist() == [True] * (count - 1) + [False]
    assert not decoder.decode(llr[-1]).converged


@pytest.mark.parametrize("channel", [tn.BSC(0.5), tn.BEC(0.8)])
@pytest.mark.parametrize("precision", ["f32", "i8"])
def test_a_useless_channel_loses_every_frame(wimax, channel, precision):
    (point,) = tn.simulate(tn.Decoder(wimax, precision=precision, iterations=10), channel, frames=64)
    assert (point.fer, point.undetected) == (1, 0)


def test_repeated_bits_are_summed_exactly_in_fixed_point():
    code, options = tn.Code([[1, 1]], sent=[0, 0, 1]), {"rule": "min-sum", "schedule": "flooding"}
    decoder = tn.Decoder(code, **options, precision=tn.Fixed(8, 8, 8, 0), iterations=1)
    assert decoder.decode([127, 127, -127], soft=True).posterior.tolist() == [127, 0]


def test_one_check_in_fixed_point():
    precision, rule = tn.Fixed(4, 4, 6, 0), tn.rules.MinSum(offset=1)
    trace = tn.Decoder(tn.Code([[1, 1, 1]]), precision=precision, rule=rule, iterations=1).trace([7, -3, 5])
    assert trace.messages.tolist() == [[-2, 4, -2]]


@pytest.mark.parametrize("bits", [np.ones(3, bool), np.ones(3, np.uint8), [1, 0, 1], np.int8([0, 1, 0])])
def test_hard_bits_are_refused(bits):
    with pytest.raises((TypeError, ValueError), match=r"tn\.BSC\(p\)\.llr\(bits\)"):
        tn.Decoder(R3).decode(bits)


def test_nan_is_refused(decoders):
    for decoder, dtype in itertools.product(decoders, [np.float32, np.float64]):
        with pytest.raises(ValueError, match="NaN"):
            decoder.decode(np.array([[1, 1, 1], [1, 1, np.nan]], dtype))


def test_short_5g_blocks_decode_at_every_lifting_size(noisy):
    sizes = sorted(
        base << power for base in (2, 3, 5, 7, 9, 11, 13, 15) for power in range(8) if base << power <= 384
    )
    assert len(sizes) == 51
    for code in [tn.codes.nr(100, 2000), *(tn.codes.nr(8 * z - 1, 31 * z, bg=2, z=z) for z in sizes)]:
        messages, llr = noisy(code, 3, 7.0)
        result = tn.Decoder(code, precision="i8").decode(llr)
        assert np.array_equal(result.message, messages), code
        assert np.array_equal(result.codeword, code.encode(messages, full=True)), code


def test_harq_transmissions_add_up_in_their_places(noisy):
    code = tn.codes.nr(500, 600, rv=[0, 0, 2, 1])
    messages, llr = noisy(code, 20, 3.0)
    combined = tn.Decoder(code, precision="f64", iterations=0).decode(llr[0], soft=True).posterior
    np.testing.assert_allclose(combined[code.sent], np.bincount(code.sent, llr[0])[code.sent], atol=1e-5)
    assert np.array_equal(tn.Decoder(code).decode(llr).message, messages)
    assert not tn.Decoder(tn.codes.nr(500, 600)).decode(llr[:, :600]).converged.any()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory in use from /proc")
def test_dropped_decoders_leave_nothing_behind():
    """It counts the pages of a new process, since tracemalloc does not see what the core takes."""
    script = """
import os, pathlib, tannery as tn
code = tn.Code([[1, 1, 0], [0, 1, 1]])
for count in (1000, 100_000):
    for _ in range(count):
        tn.Decoder(code).decode([1.0, -0.5, 1.0]).bits
    print(int(pathlib.Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
"""
    before, after = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert after - before < 100_000 * 8


@pytest.mark.parametrize("dtype", [np.float16, np.float32, float])
def test_hard_bits_as_floats_are_refused_unless_they_can_be_meant(dtype):
    code, bits = tn.Code([[1, 1, 0], [0, 1, 1]]), np.array([[1, 1, 1], [1, 0, 1]], dtype)
    for decoder in (tn.Decoder(code), tn.BitFlipDecoder(code), tn.ClusteredDecoder(code)):
        with pytest.raises(ValueError, match=r"hard bits.*tn\.BSC"):
            decoder.decode(bits)
    decoder = tn.Decoder(code)
    with pytest.raises(ValueError, match="hard bits"):
        decoder.trace(bits[1])
    meant = [decoder.decode(bits, scale=1), decoder.decode(bits, syndrome=np.zeros((2, 2), int))]
    meant += [decoder.decode(bits[0]), tn.ErasureDecoder(code).decode(bits)]
    assert all(result.converged.all() for result in meant)


@pytest.mark.parametrize("schedule", ["flooding", "column-layered", "horizontal"])
@pytest.mark.parametrize("precision", ["f32", "f64"])
def test_a_posterior_is_the_sum_of_its_messages_beyond_the_range_of_a_likelihood_ratio(schedule, precision):
    code = tn.construct.random_regular(300, 30, 60, girth=4, seed=1)
    word = code.encode(np.random.default_rng(1).integers(0, 2, code.k))
    llr = np.where(word, -9.0, 9.0)
    llr[:8] *= np.inf
    decoder = tn.Decoder(code, schedule=schedule, precision=precision, iterations=3, early_stop=False)
    trace = decoder.trace(llr)
    expected = llr + np.bincount(code.H.indices, trace.messages[-1])
    assert np.abs(expected[8:]).min() > 700
    np.testing.assert_allclose(trace.posteriors[-1, 8:], expected[8:], rtol=0, atol=0.07)
    assert (trace.posteriors[-1, :8] * np.sign(llr[:8]) > 1e38).all()
