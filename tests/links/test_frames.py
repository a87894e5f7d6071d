import hashlib
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import tannery as tn
from tannery.channels._channel import _STREAM
from tannery.links._decoding import as_link

WIMAX = tn.codes.wimax(576, "1/2")
CODES = {
    "plain": WIMAX,
    "shortened and shuffled": WIMAX.shorten(range(12)).select(np.random.default_rng(1).permutation(564)),
    "punctured and repeated": tn.codes.nr(100, 1200),
    "parity first": tn.Code([[1, 0, 1, 1, 0, 0], [0, 1, 1, 1, 0, 0]]),
    "a message bit that is filled in": tn.Code([[1, 1, 1, 0], [0, 0, 1, 1]], sent=[1, 2, 3, 1, 2, 3]),
}
CHANNEL = tn.AWGN(1.0)


class Signs:
    """A user's decoder, which does not decode."""

    def __init__(self, code, **extra):
        self.code, self.extra = code, extra

    def decode(self, llr):
        return SimpleNamespace(**{"message": self.code.message(llr < 0), **self.extra})


@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
@pytest.mark.parametrize("channel", [CHANNEL, tn.Rayleigh(3, modulation="8psk"), tn.BEC(0.45)], ids=repr)
def test_the_native_loop_counts_what_decoding_its_frames_gives(code, channel):
    decoder = tn.Decoder(code, iterations=5)
    link = as_link(decoder)
    assert link._native
    messages, llr = link.frames(channel, 3, range(50, 250))
    result = decoder.decode(llr)
    expected = {"bit_errors": (result.message != messages).sum(axis=1)}
    expected |= {name: getattr(result, name) for name in ("converged", "iterations", "work")}
    assert expected["bit_errors"].any() or code is CODES["punctured and repeated"]
    np.testing.assert_equal(link.run(channel, 3, 50, 200), expected)
    np.testing.assert_equal(link._run_in_python(channel, 3, 50, 250), expected)


@pytest.mark.parametrize("decoder", [tn.Decoder(WIMAX, precision="i8"), Signs(WIMAX)], ids=["ours", "theirs"])
def test_counts_do_not_depend_on_how_frames_are_split(decoder):
    link, edges = as_link(decoder), [0, 0, 1, 63, 64, 130, 1100]
    whole = link.run(CHANNEL, 1, 0, 1100)
    parts = [link.run(CHANNEL, 1, start, size) for start, size in zip(edges, np.diff(edges), strict=False)]
    for name, values in whole.items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), values)


def test_frames_are_random_codewords_in_any_order():
    link = as_link(Signs(WIMAX))
    messages, llr = link.frames(tn.BSC(0), 1, range(1000))
    np.testing.assert_array_equal(llr < 0, WIMAX.encode(messages))
    assert len(np.unique(messages, axis=0)) == 1000
    assert np.abs(messages.mean(axis=0) - 0.5).max() < 4.5 * 0.5 / np.sqrt(1000)
    numbers = [700, 3, 700, 64]
    np.testing.assert_equal(link.frames(tn.BSC(0), 1, numbers), (messages[numbers], llr[numbers]))
    assert link.frames(CHANNEL, 1, [])[1].shape == (0, 576)


@pytest.mark.filterwarnings("ignore:.* no effect ")
def test_seeds_and_channels_are_independent_but_demappers_share_frames():
    def noise(seed, **options):
        messages, llr = as_link(Signs(WIMAX)).frames(tn.AWGN(**options), seed, range(100))
        return (llr - (1 - 2.0 * WIMAX.encode(messages)) * 2 * 10 ** (options["ebn0"] / 10)).ravel()

    base = noise(1, ebn0=1)
    np.testing.assert_array_equal(noise(1, ebn0=1, demapper="max-log"), base)
    for other in (noise(2, ebn0=1), noise(1, ebn0=1.01)):
        assert abs(np.corrcoef(base, other)[0, 1]) < 4 / np.sqrt(base.size)


def test_golden_frames():
    """If this fails, stored counts no longer match: raise _STREAM along with the digest."""
    messages, llr = as_link(Signs(WIMAX)).frames(CHANNEL, 2**64 - 1, [0, 1, 64, 10**12])
    assert (_STREAM, hashlib.sha256(messages.tobytes() + llr.tobytes()).hexdigest()[:16]) == (
        1,
        "1b67301daf2ffcba",
    )


def test_the_noise_level_counts_the_true_rate():
    errors = as_link(Signs(WIMAX)).run(tn.AWGN(10 * np.log10(4)), 1, 0, 2000)["bit_errors"]
    # Q(2), within 4 standard errors.
    assert errors.mean() / WIMAX.k == pytest.approx(0.02275, rel=0.035)


def test_errors_are_counted_for_groups_of_message_bits():
    class Grouped(tn.Code):
        @property
        def _message_groups(self):
            return {"even": np.arange(0, 288, 2), "last": np.array([287])}

    code = Grouped(WIMAX.H)
    decoder = tn.Decoder(code, iterations=1)
    messages, llr = as_link(decoder).frames(CHANNEL, 1, range(200))
    wrong = decoder.decode(llr).message != messages
    for run in (as_link(decoder).run, as_link(decoder)._run_in_python):
        counts = run(CHANNEL, 1, 0, 200)
        np.testing.assert_equal([counts["even"], counts["last"]], [wrong[:, ::2].sum(1), wrong[:, -1]])


def test_a_decoder_reports_the_counters_that_it_uses():
    decoder = tn.Decoder(WIMAX, schedule="rbp", iterations=2)
    link = as_link(decoder)
    counts = link.run(CHANNEL, 1, 0, 5)
    steps = decoder.decode(link.frames(CHANNEL, 1, range(5))[1]).counters["steps"]
    np.testing.assert_array_equal(counts["steps"], steps)
    assert not {"trials", "pinned"} & set(counts)


def test_only_what_has_an_identity_gets_one():
    class Inverted(tn.Decoder):
        def decode(self, llr):
            return super().decode(-llr)

    class Named(Signs):
        identity = "signs 1"

    link = as_link(tn.Decoder(WIMAX))
    assert pickle.loads(pickle.dumps(link)).identity == link.identity
    assert link.identity != as_link(tn.Decoder(WIMAX, iterations=3)).identity
    assert as_link(Named(WIMAX)).identity != as_link(Named(WIMAX.puncture([0]))).identity
    assert as_link(link) is link
    for decoder in (Signs(WIMAX), Inverted(WIMAX)):
        assert (as_link(decoder).identity, as_link(decoder).thread_safe) == (None, False)
    assert as_link(Inverted(WIMAX)).run(tn.AWGN(6), 1, 0, 3)["bit_errors"].all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: as_link(WIMAX), "cannot simulate this Code"),
        (lambda: as_link(Signs), "is a class"),
        (lambda: as_link(Signs(np.eye(2))), "tn.Code"),
        (lambda: as_link(Signs(tn.Code(np.eye(2)))), "k = 0"),
        (lambda: as_link(Signs(WIMAX)).check(2.0), "tn.AWGN"),
        (lambda: as_link(Signs(WIMAX.puncture([0]))).check(tn.AWGN(1, modulation="qpsk")), "575 bits.* 2"),
        (lambda: as_link(Signs(WIMAX)).run(CHANNEL, 1, -1, 2), "start"),
        (lambda: as_link(Signs(WIMAX)).run(CHANNEL, 1, 0, 10**12), "count"),
        (lambda: as_link(Signs(WIMAX)).frames(CHANNEL, 1, [-1]), "numbered from 0"),
        (lambda: as_link(Signs(WIMAX, message=None)).run(CHANNEL, 1, 0, 2), "no message"),
        (lambda: as_link(Signs(WIMAX, message=np.zeros(288))).run(CHANNEL, 1, 0, 2), r"\(2, 288\)"),
        (lambda: as_link(Signs(WIMAX, message=-np.ones((2, 288)))).run(CHANNEL, 1, 0, 2), "only 0 and 1"),
        (lambda: as_link(Signs(WIMAX, iterations=[1, 2, 3])).run(CHANNEL, 1, 0, 2), "iterations"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
