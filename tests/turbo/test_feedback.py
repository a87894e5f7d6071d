import hashlib
import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.turbo import FeedbackLink
from tannery.turbo._decoders import TurboDecoder
from tannery.turbo._feedback import SCHEMES

CODE_B = {"k": 400, "feedforward": 0o21, "feedback": 0o37, "period": 4}


def test_the_sizes_of_codes_a_and_b():
    a, b = FeedbackLink(), FeedbackLink(**CODE_B)
    assert (a.n, a.feedback_bits, b.n, b.feedback_bits) == (506, 272, 608, 321)
    assert FeedbackLink(scheme="none").feedback_bits == 0


@pytest.mark.parametrize(
    ("options", "ebn0", "failed", "frames"),
    [
        ({"scheme": "none"}, 2, 908, 3000),
        ({"scheme": "repeat"}, 2, 2236, 3000),
        ({"scheme": "random"}, 2, 376, 3000),
        ({"scheme": "spread"}, 2, 302, 3000),
        ({"scheme": "spread"}, 3, 108, 20000),
        ({"scheme": "none", **CODE_B}, 3, 325, 12000),
        ({"scheme": "spread", **CODE_B}, 3, 42, 12000),
    ],
)
def test_frame_errors_match_an_independent_prototype(options, ebn0, failed, frames):
    """Within 3.5 standard errors of the difference."""
    count, rate = 3000, failed / frames
    errors = FeedbackLink(**options).run(tn.AWGN(ebn0), 1, 0, count)["bit_errors"]
    assert abs(np.mean(errors > 0) - rate) < 3.5 * np.sqrt(rate * (1 - rate) * (1 / count + 1 / frames))


def in_rounds(scheme, frames, k, extra, rounds, ebn0):
    """The wrong bits of each frame, from the zero word, NumPy's noise and plain BCJR decoders."""
    rng, first = np.random.default_rng(1), tn.turbo.RSC(k, 0o11, 0o17, period=3)
    later = tn.turbo.BCJR(tn.turbo.RSC(k, 0o11, 0o17, terminate=False))
    mean, rows = 4 * k / (first.n + rounds * extra) * 10 ** (ebn0 / 10), np.arange(frames)[:, None]
    received, repeated = rng.normal(mean, np.sqrt(2 * mean), (frames, first.n)), np.zeros((frames, k))
    posterior, encoders = tn.turbo.BCJR(first).decode(received, threads=1).posterior, []
    for _ in range(rounds):
        weak, order = np.argsort(np.abs(posterior))[:, :extra], rng.random((frames, k)).argsort()
        more, word = np.zeros((frames, k)), np.zeros((frames, 2 * k))
        more[rows, weak] = rng.normal(mean, np.sqrt(2 * mean), weak.shape)
        if scheme == "repeat":
            repeated += more
        else:
            word[:, 1::2] = more[rows, order]
            encoders.append((later, word, order))
        parts = [(tn.turbo.BCJR(first), received, np.arange(k)), *encoders]
        posterior, extrinsics = repeated.copy(), np.zeros((len(parts), frames, k))
        for (decoder, llr, places), extrinsic in list(zip(parts, extrinsics, strict=True)) * 4:
            prior = posterior - extrinsic
            posterior[rows, places] = decoder.decode(llr, prior=prior[rows, places], threads=1).posterior
            extrinsic[:] = posterior - prior
    return (posterior < 0).sum(axis=1)


@pytest.mark.parametrize("scheme", ["random", "repeat"])
@pytest.mark.filterwarnings("ignore:.* no effect ")
def test_several_rounds_match_a_plain_reference(scheme):
    """Within 3.5 standard errors of the difference, which one round of as many bits is not."""
    expected = in_rounds(scheme, 3000, 60, 8, 3, 2.0)

    def distance(**options):
        found = FeedbackLink(60, scheme=scheme, iterations=4, **options).run(tn.AWGN(2.0), 1, 0, 3000)
        errors = found["bit_errors"]
        return abs(errors.mean() - expected.mean()) / np.sqrt((errors.var() + expected.var()) / 3000)

    assert distance(extra=8, rounds=3) < 3.5 < distance(extra=24)


def test_each_round_is_paid_for():
    link = FeedbackLink(rounds=3)
    assert (link.n, link.feedback_bits) == (706, 3 * 272)
    assert "rounds=3" in repr(link)


def test_the_least_reliable_bits_hold_nearly_all_errors():
    counts = FeedbackLink(scheme="repeat").run(tn.AWGN(3), 1, 0, 4000)
    assert counts["first_errors"].mean() / 300 == pytest.approx(2.93e-2, rel=0.05)
    assert counts["first_errors_named"].sum() / counts["first_errors"].sum() == pytest.approx(
        0.984, abs=0.006
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("channel", [tn.AWGN(0), tn.Rayleigh(3, modulation="qpsk"), tn.BEC(0.45)], ids=repr)
@pytest.mark.parametrize(("extra", "rounds"), [(14, 1), (4, 3)])
@pytest.mark.filterwarnings("ignore:.* no effect ")
def test_a_frame_depends_only_on_its_number(scheme, channel, extra, rounds):
    link = FeedbackLink(60, extra=extra, scheme=scheme, spacing=4, rounds=rounds)
    whole, part = link.run(channel, 1, 0, 80), pickle.loads(pickle.dumps(link)).run(channel, 1, 45, 30)
    assert whole["bit_errors"].any()
    np.testing.assert_equal(part, {name: values[45:75] for name, values in whole.items()})


def test_golden_counts():
    """If this fails, stored counts no longer match: raise TurboDecoder._revision along with the digest."""
    errors = [FeedbackLink(scheme=scheme).run(tn.AWGN(1), 1, 0, 48)["bit_errors"] for scheme in SCHEMES]
    assert (TurboDecoder._revision, hashlib.sha256(np.array(errors).tobytes()).hexdigest()[:16]) == (
        1,
        "ae314a11787aac58",
    )


def test_it_is_simulated_and_stored_like_a_decoder(tmp_path):
    links = {scheme: FeedbackLink(scheme=scheme) for scheme in ("spread", "none")}
    spread, plain = tn.simulate(links, tn.AWGN(2), errors=20, store=tmp_path / "run.db")
    assert spread.fer < plain.fer
    assert spread.extra["feedback_bits"] == 272 * spread.frames
    assert [point.frames for point in tn.Results.load(tmp_path / "run.db")] == [spread.frames, plain.frames]


def test_identity_follows_what_counts():
    options = [
        {},
        {"scheme": "random"},
        {"extra": 90},
        {"iterations": 4},
        {"spacing": 2},
        {"rounds": 2},
        {"feedforward": 0o15},
    ]
    assert len({FeedbackLink(**option).identity for option in options}) == len(options)
    assert FeedbackLink(np.int64(300), spacing=3).identity == FeedbackLink().identity
    assert "feedforward=0o11, feedback=0o17" in repr(FeedbackLink())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FeedbackLink(scheme="shea"), "repeat"),
        (lambda: FeedbackLink(rounds=17), "at most 16"),
        (lambda: FeedbackLink(extra=101), "at least 303"),
        (lambda: FeedbackLink(extra=301, scheme="random"), "at most 300"),
        (lambda: FeedbackLink(feedforward=0o21), "more bits"),
        (lambda: FeedbackLink(k=301, extra=99).check(tn.AWGN(1, modulation="qpsk")), "whole symbols"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
