import itertools

import numpy as np
import pytest
from chains.vectors import clean, drawn, drawn_bits, messages, rows, sha256

import tannery as tn
from tannery.chains import Ccsds

CODE = tn.codes.ar4ja(1024, "1/2")


def received(chain, values, cuts=()):
    receiver = chain.receiver(threads=1)
    return [frame for piece in np.split(values, cuts) for frame in receiver.push(piece)] + receiver.flush()


def however_cut(chain, values):
    frames, random = received(chain, values), np.random.default_rng(1)
    for pieces in 7, len(values) // 40:
        assert received(chain, values, np.sort(random.integers(0, len(values), pieces))) == frames
    return frames


def stream(chain, frames, seed=0, sigma=0.6):
    """The payloads, and a row of noisy values for each."""
    given = messages(chain, frames, seed)
    noise = np.random.default_rng(seed).normal(0, sigma, (frames, chain.n))
    return list(map(bytes, np.packbits(given, axis=1))), 1 - 2.0 * chain.encode(given) + noise


def good(frames):
    return [frame.data for frame in frames if frame.ok]


def test_frames_equal_independent_transmitters(data):
    vectors = rows(data, "vectors/ccsds_frames.tsv")
    for name, group in itertools.groupby(vectors, lambda row: row["code"]):
        code = tn.codes.get(name)
        for row in group:
            chain = Ccsds(code, randomizer=None if row["randomizer"] == "none" else row["randomizer"])
            given = drawn_bits(row["input"], 2 * row["k"]).reshape(2, -1)
            sent = chain.encode(given)
            assert sha256(sent) == row["stream_sha256"], row
            assert np.array_equal(chain.decode(clean(sent)).message, given)


@pytest.mark.parametrize("precision", ["f32", "i8"])
def test_captures_give_every_undamaged_frame_and_no_wrong_one(data, precision):
    for row in rows(data, "vectors/ccsds_streams.tsv"):
        chain = Ccsds(
            row["code"], randomizer=row["randomizer"], modulation=row["modulation"], precision=precision
        )
        payloads = np.frombuffer(
            drawn(row["input"], row["frames"] * chain.k // 8), f"V{chain.k // 8}"
        ).tolist()
        frames = however_cut(chain, np.fromfile(data / "chains/vectors" / row["file"], np.int8))
        found = {payloads.index(frame.data): frame.position for frame in frames if frame.ok}
        assert list(found) == sorted(found)
        for index, position in enumerate(row["positions"].split()):
            assert str(index) in row["damaged"].split() or found[index] == int(position), (row["file"], index)


@pytest.mark.parametrize("phase", range(8))
@pytest.mark.parametrize(("before", "after"), [(0, 0), (0, 5), (5, 0), (1, 1)])
def test_every_phase_of_qpsk_at_any_scale_and_position(phase, before, after):
    """The frames start some values into the stream, before and after I is swapped with Q."""
    chain = Ccsds(CODE, modulation="qpsk", precision="i8")
    payloads, values = stream(chain, 3, phase)
    signed = values.reshape(-1, 2) * [1, -1 if phase & 2 else 1] * (-1 if phase & 1 else 1)
    pairs = np.pad(signed.ravel(), before).reshape(-1, 2)
    values = np.r_[np.zeros(after), pairs[:, :: -1 if phase & 4 else 1].ravel()] * 10.0 ** (6 * phase - 24)
    frames = received(chain, values)
    assert frames == received(chain, values, before + after + chain.n * np.arange(1, 4))
    assert good(frames) == payloads
    assert [(frame.position, frame.phase) for frame in frames] == [
        (before + after + i * chain.n, phase) for i in range(3)
    ]


@pytest.mark.parametrize("randomizer", ["ccsds", None])
@pytest.mark.parametrize("precision", ["f32", "i8", tn.Fixed(6, 6, 8, 1)], ids=str)
def test_it_recovers_from_every_kind_of_fault(randomizer, precision):
    chain = Ccsds(CODE, randomizer=randomizer, precision=precision)
    payloads, values = stream(chain, 20, sigma=0.5)
    rows, noise = list(values), np.random.default_rng(2).normal(0, 1, 5000)
    rows[1] = np.delete(rows[1], 1000)
    rows[3] = np.r_[rows[3], 0.5]
    rows[5] = rows[5][:-100]
    rows[7] = np.r_[noise[:64], rows[7][64:]]
    rows[8] = np.r_[rows[8], noise]
    rows[10] = np.r_[rows[10], np.zeros(3 * chain.n)]
    rows[11] = np.r_[rows[11], np.ones(3 * chain.n)]
    rows[13] = np.r_[rows[13][:64], np.zeros(CODE.n)]
    rows[15:] = [-row for row in rows[15:]]
    # Without a randomiser, this converges on a wrong word behind a marker that is in its place.
    rows[17] = np.delete(rows[17], 70)
    frames = however_cut(chain, np.concatenate([noise[:777], *rows, values[0, :999]]))
    found = [payloads.index(payload) for payload in good(frames)]
    assert [index for index in found if index != 17] == [i for i in range(20) if i not in (1, 13, 17)]


@pytest.mark.parametrize(("early", "slip"), [(0, 70), (2, 1950)])
def test_without_a_randomiser_a_damaged_last_frame_is_not_taken_some_places_off(early, slip):
    chain = Ccsds(CODE, randomizer=None, precision="i8")
    for seed in range(12):
        payloads, (first, last) = stream(chain, 2, seed)
        values = np.r_[first, np.zeros(early), np.delete(last, slip), np.zeros(9)]
        assert good(received(chain, values)) in (payloads, payloads[:1])


def test_failed_frames_are_reported_while_their_markers_come_in_step():
    chain = Ccsds(CODE, precision="i8")
    _, values = stream(chain, 8)
    values[1:4, 64:] = np.random.default_rng(1).normal(0, 1, (3, CODE.n))
    values[5:] = np.random.default_rng(2).normal(0, 1, (3, chain.n))
    frames = however_cut(chain, values.ravel())
    assert [frame.ok for frame in frames] == [True, False, False, False, True, False]
    assert [frame.position for frame in frames] == [index * chain.n for index in range(6)]


def test_an_inverted_word_of_c2_is_not_taken_for_the_frame():
    """Its complement is a codeword too."""
    chain = Ccsds("ccsds_c2", precision="i8")
    payloads, values = stream(chain, 4, sigma=0.3)
    values[2:] *= -1
    assert good(received(chain, values.ravel())) == payloads


@pytest.mark.parametrize("precision", ["f32", "i8"])
@pytest.mark.parametrize(("code", "p"), [(CODE, 0.06), ("ccsds_c2:n=8160", 0.005)], ids=["ar4ja", "c2"])
def test_hard_decisions_decode_though_their_moments_show_no_noise(code, p, precision):
    chain = Ccsds(code, precision=precision)
    payloads, values = stream(chain, 10, sigma=0)
    values[np.random.default_rng(1).random(values.shape) < p] *= -1
    assert good(received(chain, values.ravel())) == payloads


def test_noise_gives_no_frame():
    receiver, random = Ccsds(CODE, modulation="qpsk", precision="i8").receiver(), np.random.default_rng(3)
    for _ in range(8):
        assert receiver.push(random.integers(-128, 128, 250_000, np.int8)) == []
    assert repr(receiver) == "<StreamReceiver: searching after 2,000,000 values>"
    assert receiver.flush() == []


def test_bad_values_are_refused_and_nothing_is_lost():
    chain = Ccsds(CODE)
    (payloads, values), receiver = stream(chain, 2), chain.receiver()
    frames = receiver.push(values.ravel()[:3000])
    with pytest.raises(ValueError, match="value 3001 of the stream is nan"):
        receiver.push([0, np.nan])
    with pytest.raises(TypeError, match="hard bits"):
        receiver.push(chain.encode(payloads[0]))
    assert good(frames + receiver.push(values.ravel()[3000:]) + receiver.flush()) == payloads
    assert receiver.push(values.ravel())[0].position == values.size


def test_a_marker_of_ones_own():
    chain = tn.chains.get("ccsds:family=wimax,n=576,rate=1/2,marker=00112358,randomizer=none")
    assert np.packbits(chain.encode(bytes(36))).tobytes() == bytes.fromhex("00112358") + bytes(72)
    with pytest.raises(ValueError, match="no marker for wimax"):
        Ccsds("wimax:n=576,rate=1/2")
    with pytest.raises(ValueError, match="16 bits or more"):
        Ccsds(CODE, marker="").receiver()
