"""Users' channels, codes, decoders and subclasses in a simulation."""

import math
import sys
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from links import own
from links.own import Laplace, Repetition, Sums

import tannery as tn
from tannery._base import identity

CODE = tn.codes.ccsds_tc(128)
PAIRS = {
    "our decoder, their channel": (tn.Decoder(CODE, fallback="two-stage"), Laplace(-2.0)),
    "their code, our channel": (Sums(), tn.AWGN(5.0)),
    "all theirs": (Sums(), Laplace(0.0)),
}
pairs = pytest.mark.parametrize(("decoder", "channel"), PAIRS.values(), ids=PAIRS)


def simulate(decoder, channel, **options):
    return tn.simulate(decoder, channel, **{"errors": None, "frames": 700, "progress": False, **options})


@pairs
def test_counts_are_the_same_on_any_threads_and_when_resumed(decoder, channel, tmp_path):
    [point] = expected = simulate(decoder, channel, threads=1)
    assert 10 < point.frame_errors < 600
    assert simulate(decoder, channel, threads=2) == expected
    simulate(decoder, channel, frames=101, store=tmp_path / "s.db")
    assert simulate(decoder, channel, store=tmp_path / "s.db") == expected
    assert tn.Results.load(tmp_path / "s.db")[0].failed.tolist() == point.failed.tolist()
    failures = point.failures()
    assert (decoder.decode(failures.llr).message != failures.messages).any(axis=1).all()


def test_counts_are_the_same_on_dask():
    distributed, cloudpickle = pytest.importorskip("distributed"), pytest.importorskip("cloudpickle")
    cloudpickle.register_pickle_by_value(own)
    try:
        with distributed.Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
            for decoder, channel in PAIRS.values():
                assert simulate(decoder, channel, executor=client) == simulate(decoder, channel)
    finally:
        cloudpickle.unregister_pickle_by_value(own)


def test_a_repetition_code_has_the_error_rate_of_no_code():
    """The tolerance is four deviations."""
    [point] = simulate(Sums(), tn.AWGN(4.0), frames=20_000)
    expected = math.erfc(math.sqrt(10**0.4)) / 2
    assert point.ber == pytest.approx(expected, abs=4 * math.sqrt(expected / 200_000))


def test_a_channel_needs_only_transmit_and_gets_whole_blocks():
    calls = []

    def transmit(words, *, rate, seed):
        calls.append((words.shape, rate, type(seed)))
        return np.where(words, -3, 3)

    [point] = simulate(tn.Decoder(CODE), SimpleNamespace(transmit=transmit, ebn0=1), frames=100)
    assert (point.frames, point.frame_errors) == (100, 0)
    assert set(calls) == {((64, 128), 0.5, np.random.Generator)}


def test_points_of_a_users_channel_make_a_curve_and_err_apart():
    results = simulate(Sums(), [Laplace(0.0), Laplace(0.001)])
    assert "Laplace(esn0=0.001)" in str(results)
    assert len(np.intersect1d(results[0].failed, results[1].failed)) < results[0].frame_errors / 2


def test_an_identity_that_leaves_out_the_snr_is_refused(tmp_path):
    channels = [Laplace(0.0), Laplace(1.0)]
    channels[0].identity = channels[1].identity = "laplace"
    with pytest.raises(ValueError, match="differ in esn0 share the identity"):
        simulate(Sums(), channels, store=tmp_path / "a.db")
    simulate(Sums(), channels[0], store=tmp_path / "b.db")
    with pytest.raises(ValueError, match="differ in esn0 share the identity"):
        simulate(Sums(), channels[1], store=tmp_path / "b.db")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda x: x[:, 1:], "has shape"), (lambda x: x[0], "has shape"), (lambda x: x * np.nan, "(?i)nan")],
)
def test_a_wrong_shape_or_a_nan_names_its_source(spoil, cause):
    class BadChannel(Laplace):
        def transmit(self, words, **options):
            return spoil(super().transmit(words, **options))

    class BadCode(Repetition):
        def encode(self, messages):
            return spoil(super().encode(messages))

    class BadDecoder(Sums):
        def decode(self, llr):
            return SimpleNamespace(message=spoil(super().decode(llr).message))

    on_bad_code = Sums()
    on_bad_code.code = BadCode()
    cases = {"BadChannel": (Sums(), BadChannel(0)), "BadCode": (on_bad_code, Laplace(0))}
    for name, pair in (cases | {"BadDecoder": (BadDecoder(), Laplace(0))}).items():
        with pytest.raises(ValueError, match=cause) as caught:
            simulate(*pair)
        assert name in str(caught.value)


class Negated(tn.AWGN):
    def transmit(self, words, **options):
        return -super().transmit(words, **options)


def test_an_overridden_transmit_is_called_and_has_no_identity(tmp_path):
    assert simulate(tn.Decoder(CODE), Negated(8.0))[0].fer == 1
    assert (Negated(8.0).identity, Negated(8.0).thread_safe) == (None, False)
    with pytest.raises(ValueError, match="has no identity"):
        simulate(tn.Decoder(CODE), Negated(8.0), store=tmp_path / "s.db")
    with pytest.raises(TypeError, match="and no Negated"):
        simulate(tn.turbo.FeedbackLink(), Negated(8.0))

    class Named(Negated):
        identity = "negated"

    simulate(tn.Decoder(CODE), [Named(8.0), tn.AWGN(8.0)], store=tmp_path / "s.db")
    assert sorted(point.fer for point in tn.Results.load(tmp_path / "s.db")) == [0, 1]


def test_an_override_that_would_not_be_called_is_refused():
    class Demapper(tn.AWGN):
        def llr(self, received, **options):
            return 0 * received

    with pytest.raises(TypeError, match="override transmit too"):
        simulate(tn.Decoder(CODE), Demapper(3.0))


def test_an_overridden_decode_is_called_in_a_fallback():
    seen = []

    class Watched(tn.Decoder):
        def decode(self, llr, **options):
            seen.append(len(llr))
            return super().decode(llr, **options)

    decoder = tn.Decoder(CODE, iterations=1, fallback=Watched(CODE))
    [point] = simulate(decoder, tn.AWGN(3.0))
    [plain] = simulate(tn.Decoder(CODE, iterations=1, fallback=tn.Decoder(CODE)), tn.AWGN(3.0))
    assert sum(seen) == point.extra["fallback_used"] > 0
    assert point.failed.tolist() == plain.failed.tolist()
    assert (decoder.identity, decoder.thread_safe) == (None, False)


def test_overridden_weights_are_used_checked_and_have_no_identity():
    class Even(tn.VFAP):
        def weights(self, code):
            return np.full(code.checks, self.rho or np.nan)

    class Named(Even):
        identity = "even"

    decoder = tn.Decoder(CODE, reweight=Even(0.7))
    assert simulate({"": decoder}, tn.AWGN(3.0))[0].extra == (
        simulate({"": tn.Decoder(CODE, reweight=0.7)}, tn.AWGN(3.0))[0].extra
    )
    assert decoder.identity is None
    assert tn.Decoder(CODE, reweight=Named(0.7)).identity is not None
    with pytest.raises(ValueError, match="Even"):
        tn.Decoder(CODE, reweight=Even())


def test_an_overridden_encode_is_called():
    class Zeros(tn.Code):
        def encode(self, messages, **options):
            return 0 * super().encode(messages, **options)

    code = Zeros(CODE.H)
    assert (code.identity, simulate(tn.Decoder(code), tn.AWGN(9.0))[0].fer) == (None, 1)


def test_a_changed_default_changes_the_identity():
    def decoder(limit):
        class Mine(tn.Decoder):
            def __init__(self, code, iterations=limit):
                super().__init__(code, iterations=iterations)

        return Mine(CODE)

    def rule(factor):
        @dataclass(frozen=True)
        class Mine(tn.rules.MinSum):
            scale: float = factor

        return Mine()

    assert decoder(2).identity == decoder(2).identity != decoder(50).identity
    assert identity.digest(rule(0.5)) == identity.digest(rule(0.5)) != identity.digest(rule(1.0))


def test_counters_do_not_wrap(tmp_path):
    class Huge:
        k, identity = 1, "huge"

        def run(self, channel, seed, start, count):
            counters = {"signed": np.full(count, 2**62), "unsigned": np.full(count, 2**64 - 1, np.uint64)}
            return tn.links.Outcome(np.arange(start, start + count) % 2, counters)

    simulate(Huge(), tn.AWGN(1), errors=128, store=tmp_path / "s.db")
    assert tn.Results.load(tmp_path / "s.db")[0].extra == {"signed": 2**70, "unsigned": 256 * (2**64 - 1)}


def test_an_outcome_needs_no_counters():
    link = SimpleNamespace(k=1, run=lambda channel, seed, start, count: tn.links.Outcome([1] * count))
    assert simulate(link, 0.5, frames=2)[0].bit_errors == 2


def test_old_module_names_import_nothing_until_they_are_used():
    assert not hasattr(sys.modules["tannery.turbo.codes"], "__file__")
    assert sys.modules["tannery.turbo.codes"].RSC is tn.turbo.RSC
