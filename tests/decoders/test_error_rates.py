"""Error rates against measurements made with other programs. Seeds are fixed."""

import numpy as np
import pytest

import tannery as tn


def lost_words(code, llr, **options):
    """The frames with any wrong bit, when the zero word was sent."""
    return np.count_nonzero(tn.Decoder(code, **options).decode(llr).codeword.any(axis=1))


def zero_word(code, frames, ebn0):
    return tn.AWGN(ebn0=ebn0).transmit(np.zeros((frames, code.n), np.uint8), rate=0.5, seed=1)


def test_reweighting_by_the_papers_weights_loses_frames(data):
    """An independent decoder lost 697, 4656 and 50713 of 100,000; the bounds are 3.5 deviations."""
    code = tn.Code.load(data / "matrices/PEGReg252x504")
    llr, options = zero_word(code, 20_000, 2.5), {"schedule": "flooding", "iterations": 60}
    assert np.count_nonzero(tn.VFAP().weights(code) < 1) == 133
    assert 85 <= lost_words(code, llr, **options) <= 195
    assert 800 <= lost_words(code, llr, **options, reweight="vfap") <= 1065
    assert 9830 <= lost_words(code, llr, **options, reweight="urw") <= 10460


def test_weights_of_one_are_plain_bp(wimax, noisy):
    llr = noisy(wimax, 20, 1.5)[1]
    plain, weighted = (tn.Decoder(wimax, reweight=weight).decode(llr, soft=True) for weight in (None, 1))
    assert np.array_equal(plain.posterior, weighted.posterior)
    assert (tn.VFAP(0.5).weights(tn.Code([[1, 1, 0], [0, 1, 1]])) == 1).all()


@pytest.mark.parametrize(
    ("schedule", "limit", "checks", "expected"),
    [
        ("flooding", 10, 252, 5822),
        ("horizontal:groups=4", 10, 252, 2773),
        ("horizontal", 10, 252, 2336),
        ("layered", 10, 252, 2152),
        ("vertical", 10, 252, 2365),
        ("horizontal:regroup=true", 10, 252, 2642),
        ("hybrid", 10, 252, 2758),
        ("non-disjoint", 8, 307, 3501),
        ("non-disjoint:overlap=0.4", 6, 406, 5325),
        ("non-disjoint:overlap=0.6", 4, 560, 9765),
    ],
)
def test_shuffled_schedules_lose_as_many_frames_as_an_independent_decoder(
    data, schedule, limit, checks, expected
):
    """That one ran 20,000 frames at 2 dB. The tolerance is four deviations of the difference."""
    code = tn.Code.load(data / "matrices/MN_504.alist")
    llr, rate = zero_word(code, 5000, 2.0), expected / 20_000
    tolerance = 4 * np.sqrt(rate * (1 - rate) * (1 / 5000 + 1 / 20_000))
    assert lost_words(code, llr, schedule=schedule, iterations=limit) / 5000 == pytest.approx(
        rate, abs=tolerance
    )
    assert tn.Decoder(code, schedule=schedule, iterations=1).decode(llr[0]).work == 6 * checks


@pytest.mark.parametrize(
    ("name", "ebn0", "frames"),
    [
        ("wimax:n=2304,rate=1/2", 1.5, 3000),
        ("wifi:n=1944,rate=5/6", 3.4, 3000),
        ("nr:k=640,n=3200,bg=2", 0.6, 2000),
        ("nr:k=1408,n=4224,bg=1", 0.7, 1000),
    ],
)
def test_eight_bits_lose_under_a_tenth_of_a_decibel_at_any_scale(noisy, name, ebn0, frames):
    code = tn.codes.get(name)

    def lost(ebn0, precision, change=lambda llr, words: llr):
        messages, llr = noisy(code, frames, ebn0)
        decoder = tn.Decoder(code, rule="offset-min-sum", precision=precision, iterations=20)
        return np.count_nonzero(
            (decoder.decode(change(llr, code.encode(messages))).message != messages).any(axis=1)
        )

    def with_known_bits(llr, words):
        return np.where(np.arange(code.n) % 5 == 0, 1e6 - 2e6 * words, llr)

    allowed = lost(ebn0 - 0.1, "f32")
    assert 20 < allowed < frames / 2
    assert lost(ebn0, "i8") < allowed
    assert lost(ebn0, "i16") < allowed
    assert lost(ebn0, "i8", lambda llr, _: 8 * llr) < allowed
    assert lost(ebn0, "i8", lambda llr, _: 1e20 * llr) < allowed
    assert lost(ebn0, "i8", with_known_bits) < allowed / 10


@pytest.mark.parametrize("precision", ["f32", "i8", "i16"])
@pytest.mark.parametrize("rule", [None, "min-sum"])
def test_decoded_frames_stay_decoded(noisy, precision, rule):
    code = tn.codes.nr(640, 3200, bg=2)
    messages, llr = noisy(code, 64, 3.0)
    result = tn.Decoder(code, precision=precision, rule=rule, iterations=300, early_stop=False).decode(llr)
    assert np.array_equal(result.message, messages)
    assert result.converged.all()


def test_eight_bits_do_not_freeze_their_way_into_a_floor():
    """Floats lose 2 or 3 of these frames on average, and 8 bits in steps of a quarter about 21."""
    decoder = tn.Decoder(tn.codes.wimax(2304, "2/3B"), precision="i8")
    [point] = tn.simulate(decoder, tn.AWGN(ebn0=3.0), errors=None, frames=1_500_000)
    assert point.frame_errors <= 10


def test_the_step_of_eight_bits_doubles_only_inside_and_where_the_range_is_needed(wimax):
    def step(code, **options):
        decoder = tn.Decoder(code, precision="i8", **options)
        assert decoder.unit == 0.25
        return decoder.trace(np.full(code.n, 4, np.int8)).unit

    assert step(wimax) == step(wimax, fallback="osd") == 0.5
    assert step(wimax, schedule="flooding") == step(wimax, rule=tn.rules.MinSum(offset=0.25)) == 0.25
    assert step(tn.codes.nr(640, 3200)) == 0.25
