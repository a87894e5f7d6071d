import json
import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.channels import _rebuild

CHANNELS = [
    tn.AWGN(ebn0=1),
    tn.AWGN(esn0=1),
    tn.AWGN(ebn0=1.5),
    tn.Rayleigh(ebn0=1),
    tn.AWGN(ebn0=1, modulation="16qam"),
    tn.AWGN(ebn0=1, modulation="16qam", demapper="max-log"),
    tn.AWGN(ebn0=1, modulation=[0.3, 1j, -2, 7 - 1j]),
    tn.AWGN(ebn0=1, offsets=[(0, 4, -1)]),
    tn.BSC(0.1),
    tn.BEC(0.1),
]


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
def test_channels_are_values(channel):
    for copy in (pickle.loads(pickle.dumps(channel)), _rebuild(json.loads(json.dumps(channel._describe())))):
        assert (copy, hash(copy), copy.identity) == (channel, hash(channel), channel.identity)
    assert [channel.ebn0, channel.esn0, channel.p].count(None) == 2
    with pytest.raises(AttributeError):
        channel.p = 0.3
    assert channel.transmit(np.zeros((0, 8), int), rate=1).shape == (0, 8)


def test_channels_differ_only_if_their_options_do():
    for view in (lambda channel: channel, repr, lambda channel: channel.identity):
        assert len(set(map(view, CHANNELS))) == len(CHANNELS)
    assert tn.AWGN(np.float32(-0.0), modulation="16-QAM").identity == tn.AWGN(0, modulation="16qam").identity
    assert repr(tn.AWGN(2, modulation="qpsk")) == "AWGN(ebn0=2.0, modulation='qpsk')"
    assert repr(tn.BSC(np.float64(0.25))) == "BSC(p=0.25)"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (tn.AWGN, "exactly one"),
        (lambda: tn.AWGN(ebn0=1, esn0=1), "exactly one"),
        (lambda: tn.AWGN(np.nan), "finite"),
        (lambda: tn.AWGN([1, 2]), "must be a number"),
        (lambda: tn.BSC(1.5), "at most 1"),
        (tn.BEC, "'p'"),
        (lambda: tn.AWGN(1, modulation="qam16"), "16qam"),
        (lambda: tn.AWGN(1, modulation=[1, 2, 3]), "not 3"),
        (lambda: tn.AWGN(1, modulation=[0, 0]), "no two"),
        (lambda: tn.AWGN(1, modulation=[0, np.nan]), "finite"),
        (lambda: tn.AWGN(1, modulation=4), "1-D array"),
        (lambda: tn.AWGN(1, demapper="maxlog"), "max-log"),
        (lambda: tn.AWGN(1, offsets=(0, 4, 1)), "list of"),
        (lambda: tn.AWGN(1, offsets=[(0, 4, 1), (3, 5, 1)]), "overlap"),
        (lambda: tn.AWGN(1, modulation="qpsk", offsets=[(0, 3, 1)]), "splits a symbol"),
        (lambda: tn.AWGN(esn0=1, offsets=[(0, 10**15, 1)]).transmit([0, 1]), "only 2 bits"),
        (lambda: tn.AWGN(1).transmit([0, 1]), "rate=code.rate"),
        (lambda: tn.AWGN(1).llr([0.5]), "rate=code.rate"),
        (lambda: tn.AWGN(1).transmit([0, 1], rate=0), "above 0"),
        (lambda: tn.AWGN(esn0=1, modulation="64qam").transmit(np.zeros(1000, int)), "1000 bits.* 6 bits"),
        (lambda: tn.BSC(0.1).transmit([0, 2]), "only 0 and 1"),
        (lambda: tn.BSC(0.1).transmit([0, 0.5]), "only 0 and 1"),
        (lambda: tn.BSC(0.1).transmit([0, np.nan]), "only 0 and 1"),
        (lambda: tn.BSC(0.1).transmit("01"), "array of numbers"),
        (lambda: tn.BSC(0.1).transmit([[[0]]]), "shape"),
        (lambda: tn.BSC(0.1).transmit([0], seed=-1), "seed"),
        (lambda: tn.BSC(0.1).llr([0, -1]), "only 0 and 1"),
        (lambda: tn.BSC(0.1).llr([0], gains=[1]), "no gains"),
        (lambda: tn.BEC(0.1).llr(np.array([255], np.uint8)), "-1 for an erasure"),
        (lambda: tn.AWGN(esn0=1).llr([1, np.nan]), "frame 0 has a sample"),
        (lambda: tn.AWGN(esn0=1).llr([True]), "tn.BSC"),
        (lambda: tn.Rayleigh(esn0=1).llr([1.0]), "gains="),
        (lambda: tn.Rayleigh(esn0=1).llr([1.0, 2.0], gains=[1, 2, 3]), "do not fit"),
        (lambda: _rebuild({"kind": "rice"}), "unknown channel"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: tn.AWGN(np.arange(1, 2.1, 0.5)), "[tn.AWGN(ebn0=x) for x in [1.0, 1.5, 2.0]]"),
        (lambda: tn.Rayleigh(esn0=range(10**9)), "[tn.Rayleigh(esn0=x) for x in values]"),
        (lambda: tn.BSC([0.1, 0.2]), "[tn.BSC(p=x) for x in [0.1, 0.2]]"),
    ],
)
def test_several_noise_levels_get_the_list_to_write(make, advice):
    with pytest.raises(TypeError) as caught:
        make()
    assert str(caught.value).endswith(advice)
