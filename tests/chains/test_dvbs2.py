import numpy as np
import pytest
from chains.vectors import clean, drawn_bits, has_the_symbols, messages, rows, sha256

import tannery as tn
from tannery.chains import DvbS2


@pytest.fixture(scope="module")
def short():
    return DvbS2("8psk-3/5", 16200)


def test_every_modcod_equals_gnu_radio(data):
    vectors = rows(data, "vectors/dvbs2.tsv")
    known = [(modcod, n) for n in (16200, 64800) for modcod in DvbS2.modcods(n)]
    assert sorted(known) == sorted((row["modcod"], row["n"]) for row in vectors)
    for row in vectors:
        chain = DvbS2(row["modcod"], row["n"], precision="i8")
        message = drawn_bits(row["input"], row["k"])
        sent = chain.encode(message)
        assert sha256(sent) == row["sent_sha256"], chain
        assert has_the_symbols(row, chain, sent), chain
        assert np.array_equal(chain.decode(clean(sent)).message, message), chain


def test_the_public_parts_make_the_frames_of_t2(data):
    for row in rows(data, "vectors/dvb_other.tsv")[-2:]:
        code = tn.codes.dvbt2(row["n"], row["modcod"])
        bch = tn.chains.Bch(code.k, row["k"], (code.k - row["k"]) // row["n"].bit_length())
        scrambled = drawn_bits(row["input"], row["k"]) ^ tn.chains.sequence("dvb-baseband", row["k"])
        assert sha256(code.encode(bch.encode(scrambled))) == row["fecframe_sha256"]


def test_the_chain_is_its_parts_in_turn(short):
    given = messages(short, 2)
    outer = short.bch.encode(given ^ tn.chains.sequence("dvb-baseband", short.k))
    assert np.array_equal(short.encode(given), tn.codes.dvbs2(16200, "3/5", modulation="8psk").encode(outer))


def test_no_frame_is_lost_at_the_standards_esn0():
    chain = DvbS2("16apsk-2/3")
    point = tn.simulate(chain, tn.AWGN(esn0=8.97, modulation=chain.points), frames=4, threads=1)[0]
    assert (point.frame_errors, point.extra["converged"]) == (0, 4)


def test_bch_has_the_last_word(short):
    chain, given = tn.chains.get(short, iterations=0), messages(short, 3)
    llr = clean(chain.encode(given))
    # The last bit of each of the first symbols belongs to the BCH word.
    llr[1, 2 : 3 * 12 : 3] *= -1
    llr[2, 2 : 3 * 13 : 3] *= -1
    result = chain.decode(llr)
    assert result.converged.tolist() == [True, False, False]
    assert (result.ok.tolist(), result.corrected.tolist()) == ([True, True, False], [0, 12, 0])
    assert (result.message != given).sum(axis=1).tolist() == [0, 0, 13]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("8psk-1/2",), "the nearest are 8psk-3/5,"),
        (("qpsk-9/10", 16200), "but n=64800 has; the nearest are qpsk-8/9,"),
        (("16qam-1/2",), "qpsk, 8psk, 16apsk"),
        (("qpsk-1/0",), "the nearest are"),
        (("qpsk-1/2", 64000), "the nearest is 64800"),
    ],
)
def test_an_unknown_modcod_names_the_nearest(arguments, message):
    with pytest.raises(ValueError, match=message):
        DvbS2(*arguments)


def test_a_rate_that_two_codes_have_must_be_spelled_out():
    with pytest.raises(ValueError, match="use 7/9 or 140/180"):
        tn.codes.dvbs2x(64800, 7 / 9)
