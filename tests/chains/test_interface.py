"""What every chain does alike."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from chains.vectors import clean, messages

import tannery as tn

# Each with an Es/N0 at which some frames fail.
NAMES = {
    "dvbs2:modcod=16apsk-7/15,n=16200": 5.6,
    "nr:k=400,n=804,qm=6,c_init=3": 10.9,
    "wifi:length=300,rate=3/4,cbps=208,format=vht,qm=4": 10.0,
    "ccsds:family=ar4ja,k=1024,rate=2/3,randomizer=ccsds-long,modulation=qpsk": 3.3,
}


@pytest.fixture(scope="module", params=NAMES)
def chain(request):
    return tn.chains.get(request.param, precision="i8")


def noisy(chain):
    return tn.AWGN(esn0=NAMES[chain.name], modulation=chain.points)


def test_bytes_and_bits_of_one_frame_or_many(chain):
    data, size = np.random.default_rng(1).bytes(3 * chain.k // 8), chain.k // 8
    order = "little" if chain.name.startswith("wifi") else "big"
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order).reshape(3, -1)
    sent = chain.encode(data)
    assert np.array_equal(sent, chain.encode(bits))
    assert np.array_equal(sent[0], chain.encode(data[:size]))
    many, one = chain.decode(clean(sent)), chain.decode(clean(sent[0]))
    assert (b"".join(many.data), one.data, one.ok) == (data, data[:size], True)
    assert np.array_equal(pickle.loads(pickle.dumps(many)).message, bits)
    assert np.array_equal(one.message, bits[0])
    none = chain.decode(clean(chain.encode(b"")))
    assert (none.message.shape, none.data, len(none.converged)) == ((0, chain.k), [], 0)
    with pytest.raises(ValueError, match=f"give {size} or {2 * size}"):
        chain.encode(data[: size + 1])


def test_the_type_of_the_llrs_and_the_threads_change_nothing(chain):
    llr = noisy(chain).transmit(chain.encode(messages(chain, 6)), seed=1)
    steps = np.round(llr / chain.decoder.unit).clip(-127, 127).astype(np.int8)
    expected = chain.decode(steps * chain.decoder.unit, threads=1)
    for result in (
        chain.decode(steps, threads=2),
        chain.decode(np.asfortranarray(steps, np.int64)),
        chain.decode(np.float32(2) * steps, scale=chain.decoder.unit / 2),
    ):
        assert result.data == expected.data
        assert np.array_equal(result.iterations, expected.iterations)


def test_certain_bits_silence_and_mistakes(chain):
    sent = chain.encode(messages(chain, 1))
    assert chain.decode(clean(sent) * np.inf).ok.all()
    assert not chain.decode(np.zeros(chain.n)).ok
    for wrong, message in (sent, "hard bits"), (1.0 * sent, "hard bits"), (np.nan * sent, "NaN"):
        with pytest.raises((ValueError, TypeError), match=message):
            chain.decode(wrong)
    with pytest.raises(ValueError, match="bits"):
        chain.decode(np.ones(chain.n + 1))
    with pytest.raises(TypeError, match="iteration is no option"):
        tn.chains.get(chain, iteration=3)


def test_a_name_and_a_pickle_give_the_same_chain(chain):
    for other in pickle.loads(pickle.dumps(chain)), tn.chains.get(f"{chain.name},precision=i8"):
        assert (repr(other), other.identity) == (repr(chain), chain.identity)
    slower = tn.chains.get(chain, iterations=51)
    assert slower.identity != chain.identity
    assert slower.code.identity == chain.code.identity


def test_every_setting_that_changes_the_frames_changes_the_identity():
    nr = ["", ",qm=4", ",layers=2", ",c_init=0", ",tbs_lbrm=500", ",target_rate=0.9"]
    wifi, ccsds = ["", ",format=vht", ",stbc=true", ",seed=1"], ["", ",randomizer=none", ",marker=1acffc1d"]
    texts = [f"nr:k=400,n=800{more}" for more in nr] + [
        f"wifi:length=9,rate=1/2,cbps=52{more}" for more in wifi
    ]
    texts += [f"ccsds:family=tc,n=128{more}" for more in ccsds]
    assert len({tn.chains.get(text).identity for text in texts}) == len(texts)


def test_a_simulation_counts_what_decode_finds_and_resumes_from_a_store(chain, tmp_path):
    point = tn.simulate(chain, noisy(chain), frames=24, threads=1)[0]
    assert 0 < point.frame_errors < 24
    failures = point.failures()
    result = chain.decode(failures.llr)
    assert (result.message != failures.messages).sum() == point.bit_errors
    assert point.undetected == result.ok.sum() == 0
    assert point.extra["failed_blocks"] >= point.frame_errors

    tn.simulate(chain, noisy(chain), frames=10, store=tmp_path / "runs.db")
    with ThreadPoolExecutor(2) as pool:
        again = pickle.loads(pickle.dumps(chain))
        resumed = tn.simulate(again, noisy(chain), frames=24, store=tmp_path / "runs.db", executor=pool)[0]
    assert (resumed.failed.tolist(), resumed.extra) == (point.failed.tolist(), point.extra)
    assert tn.Results.load(tmp_path / "runs.db")[0].channel == noisy(chain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dvb:modcod=qpsk-1/2", "did you mean 'dvbs2'"),
        ("dvbs2", "needs modcod"),
        ("nr:k=400,n=800,layer=2", "did you mean 'layers'"),
        ("ccsds:k=1024", "needs its code"),
        ("ccsds:family=ar4ja,k=1000,rate=1/2", "the nearest is 1024"),
    ],
)
def test_a_wrong_name_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        tn.chains.get(text)
