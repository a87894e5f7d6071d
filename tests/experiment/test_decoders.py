"""``simulate`` on real codes and decoders."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from experiment.toys import counts

import tannery as tn

CHANNEL = tn.AWGN(ebn0=2.0)


@pytest.fixture(scope="module")
def decoder():
    return tn.Decoder(tn.codes.wimax(576, "1/2"), iterations=6)


class Wrapped:
    def __init__(self, decoder):
        self.code, self.inner = decoder.code, decoder

    def decode(self, llr):
        return SimpleNamespace(message=self.inner.decode(llr).message)


def test_counts_are_the_same_on_any_threads_and_after_a_resume(decoder, tmp_path):
    [whole] = tn.simulate(decoder, CHANNEL, errors=60, threads=1)
    tn.simulate(decoder, CHANNEL, errors=7, threads=2, store=tmp_path / "s")
    assert tn.simulate(decoder, CHANNEL, errors=60, threads=3, store=tmp_path / "s")[0] == whole


def test_a_users_decoder_sees_the_same_frames(decoder):
    results = tn.simulate({"ours": decoder, "theirs": Wrapped(decoder)}, CHANNEL, errors=20)
    assert counts(results[0])[:3] == counts(results[1])[:3]
    [pair] = results.compare("ours", "theirs")
    assert (pair.only_first, pair.only_second, pair.both, pair.p_value) == (0, 0, 20, 1)


def test_failed_frames_come_back_and_fail_again(decoder, tmp_path):
    first, second = (tn.simulate(decoder, CHANNEL, errors=9, seed=s, store=tmp_path / "s")[0] for s in (0, 5))
    [point] = tn.Results.load(tmp_path / "s")
    failures = point.failures(tn.Decoder(decoder.code, precision="i8"))
    wrong = decoder.decode(failures.llr).message != failures.messages
    assert wrong.any(axis=1).all()
    assert (len(wrong), wrong.sum()) == (18, first.bit_errors + second.bit_errors)
    assert failures.seeds.tolist() == [0] * 9 + [5] * 9
    assert np.array_equal(first.failures(limit=2).llr, failures.llr[:2])


def test_failed_frames_need_the_right_code(decoder):
    [point] = pickle.loads(pickle.dumps(tn.simulate(decoder, tn.AWGN(ebn0=9), frames=3)))
    assert point.failures(decoder).llr.shape == (0, 576)
    with pytest.raises(ValueError, match="pass any decoder"):
        point.failures()
    with pytest.raises(ValueError, match="another code"):
        point.failures(tn.Decoder(decoder.code.puncture([0])))


def test_decoders_of_different_codes_share_no_frames(decoder):
    results = tn.simulate({"a": decoder, "b": tn.Decoder(decoder.code.puncture([0]))}, CHANNEL, frames=3)
    with pytest.raises(ValueError, match="different codes"):
        results.compare("a", "b")


@pytest.mark.parametrize("channel", [tn.BSC(0.5), tn.BEC(0.8)])
def test_a_useless_channel_fails_every_frame(decoder, channel):
    assert tn.simulate(decoder, channel, errors=30)[0].fer == 1


def test_a_channel_that_does_not_fit_is_refused_before_any_run(decoder, tmp_path):
    odd = tn.Decoder(decoder.code.puncture([0]))
    with pytest.raises(ValueError, match="575 bits"):
        tn.simulate(odd, [CHANNEL, tn.AWGN(ebn0=2, modulation="qpsk")], store=tmp_path / "s")
    assert not (tmp_path / "s").exists()


def test_default_labels_say_what_each_decoder_is(decoder):
    other = tn.Decoder(tn.codes.wifi(648, "1/2"), schedule="vcrbp", rule="min-sum", fallback="osd")
    assert tn.simulate(decoder, CHANNEL, frames=1).labels == ["layered sum-product f32 iterations=6"]
    assert tn.simulate([other, Wrapped(decoder)], CHANNEL, frames=1).labels == [
        "wifi:n=648,rate=1/2, vcrbp min-sum f32 iterations=50 then osd",
        "wimax:n=576,rate=1/2, Wrapped",
    ]


def test_default_labels_keep_their_wording_and_leave_out_the_code(decoder):
    decoders = [tn.Decoder(decoder.code, reweight=weights, early_stop="cmm") for weights in ("vfap", 0.9)]
    decoders += [tn.ErasureDecoder(decoder.code), tn.turbo.BCJR(tn.turbo.RSC(40))]
    assert tn.simulate(decoders, CHANNEL, frames=1).labels == [
        "layered sum-product f32 iterations=50 early_stop=CMM(tolerance=0.03, patience=3) reweighted",
        "layered sum-product f32 iterations=50 early_stop=CMM(tolerance=0.03, patience=3) reweighted (2)",
        "ErasureDecoder(method='peeling', triples=False)",
        "BCJR(method='exact')",
    ]
