import numpy as np
import pytest
from chains.vectors import clean, drawn, has_the_symbols, messages, rows, sha256

import tannery as tn
from tannery.chains import WifiPpdu


def test_every_frame_equals_an_independent_transmitter(data):
    for row in rows(data, "vectors/wifi_ppdu.tsv"):
        sizes, options = (
            (row["length"], row["rate"], row["cbps"]),
            {"format": row["format"], "stbc": row["stbc"]},
        )
        chain = WifiPpdu(*sizes, **options, seed=row["seed"], qm=row["bits_per_symbol"])
        psdu = drawn(row["input"], row["length"])
        sent = chain.encode(psdu)
        assert (chain.n, sha256(sent)) == (row["n"], row["output_sha256"]), row
        assert has_the_symbols(row, chain, sent), row
        result = WifiPpdu(*sizes, **options).decode(clean(sent))
        assert (result.data, result.ok, len(result.converged)) == (psdu, True, row["codewords"]), row


def test_the_example_of_the_standard(data):
    [row] = rows(data, "vectors/wifi_annex.tsv")
    sent = WifiPpdu(100, "3/4", 208).encode(bytes.fromhex(row["psdu"]))
    assert np.packbits(sent).tobytes().hex() == row["output"]


def test_a_short_frame_is_shortened_and_repeated():
    sent = WifiPpdu(1, "1/2", 432, seed=70).encode(b"\x03")
    scrambled = np.array(16 * [0] + [1, 1] + 6 * [0]) ^ tn.chains.sequence("ieee802.11", 24, 70)
    word = tn.codes.wifi(648, "1/2").shorten(range(24, 324)).encode(scrambled)
    assert np.array_equal(sent, np.resize(word, 432))


def test_the_receiver_finds_every_seed():
    given = np.random.default_rng(1).bytes(500)
    sent = [WifiPpdu(500, "5/6", 312, format="vht", seed=seed).encode(given) for seed in range(1, 128)]
    assert WifiPpdu(500, "5/6", 312, format="vht").decode(clean(np.array(sent))).data == 127 * [given]


def test_one_lost_codeword_spoils_the_frame():
    chain = WifiPpdu(500, "1/2", 104)
    llr = clean(chain.encode(messages(chain, 2)))
    llr[1, -1500:] = 0
    result = chain.decode(llr)
    assert result.converged.tolist() == [5 * [True], 4 * [True] + [False]]
    assert result.ok.tolist() == [True, False]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((65536, "1/2", 52), {}, "at most 65535"),
        ((100, "1/2", 200), {}, "use 192 or 208"),
        ((100, "5/6", 416), {"format": "vht", "qm": 8}, "use 384 or 768"),
        ((100, "1/2", 52), {"qm": 6}, "use 288"),
        ((100, "7/8", 52), {}, "1/2, 2/3, 3/4, 5/6"),
        ((100, "1/2", 52), {"seed": 128}, "at most 127"),
        ((100, "1/2", 52), {"fallback": "osd"}, "even in noise"),
    ],
)
def test_a_size_that_is_not_allowed_names_the_nearest(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        WifiPpdu(*arguments, **options)
