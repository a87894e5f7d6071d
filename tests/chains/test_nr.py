import numpy as np
import pytest
from chains.vectors import clean, drawn_bits, has_the_symbols, messages, rows, sha256

import tannery as tn
from tannery.chains import NrTransportBlock


def test_every_block_equals_independent_transmitters(data):
    for row in rows(data, "vectors/nr5g_transport.tsv"):
        block = NrTransportBlock(
            row["k"],
            row["n"],
            target_rate=f"{row['rate_x1024']}/1024",
            qm=row["qm"],
            layers=row["layers"],
            tbs_lbrm=None if row["tbs_lbrm"] == "-" else row["tbs_lbrm"],
            precision="i8",
        )
        assert (block.bg, block.blocks, block.z) == (row["bg"], row["blocks"], row["z"])
        message = drawn_bits(row["input"], row["k"])
        assert sha256(block.encode(message, rv=row["rv"])) == row["output_sha256"], row
        sent = block.encode(message, rv=row["rv"], c_init=row["c_init"])
        assert sha256(sent) == row["scrambled_sha256"], row
        assert has_the_symbols(row, block, sent), row
        result = block.decode(clean(sent), rv=row["rv"], c_init=row["c_init"])
        assert result.ok == np.array_equal(result.message, message), row
        assert result.ok or row["rv"], row


@pytest.mark.parametrize("rv", range(4))
def test_the_chain_is_its_parts_in_turn(rv):
    block = NrTransportBlock(8456, 13208, qm=4, layers=2, tbs_lbrm=12000, c_init=77)
    [message] = messages(block, 1)
    runs = np.r_[message, tn.chains.crc(message, "24A")].reshape(2, -1)
    words = [
        tn.codes.nr(4264, e, bg=1, rv=rv, qm=4, buffer=9000).encode(np.r_[run, tn.chains.crc(run, "24B")])
        for run, e in zip(runs, (6600, 6608), strict=True)
    ]
    expected = np.concatenate(words) ^ tn.chains.sequence("nr5g-gold", 13208, 77)
    assert np.array_equal(block.encode(message, rv=rv), expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"precision": "i8"},
        {"precision": tn.Fixed(6, 6, 8, 1)},
        {"rule": "gallager-b"},
        {"fallback": "osd"},
    ],
    ids=str,
)
def test_a_decoder_that_learns_nothing_is_not_believed(options):
    block = NrTransportBlock(400, 448, **options)
    given = messages(block, 4)
    # Only OSD can solve for the message from this version alone.
    llr, solvable = clean(block.encode(given, rv=2)), "fallback" in options
    assert (block.decode(llr, rv=2).ok == solvable).all()
    assert block.harq().decode(llr[0], rv=2).ok == solvable
    assert not block.decode(np.zeros(block.n)).ok
    assert block.decode(clean(block.encode(bytes(50)))).ok


def test_harq_adds_the_llrs_of_each_column():
    block = NrTransportBlock(400, 480, qm=4, c_init=5)
    harq, expected, random = block.harq(), np.zeros(68 * block.z), np.random.default_rng(1)
    for count, (n, rv, qm, c_init) in enumerate([(480, 0, 4, 5), (3000, 3, 6, 9), (100, 2, 1, 0)], 1):
        llr = random.normal(0, 1, n)
        harq.decode(llr, rv=rv, qm=qm, c_init=c_init)
        plain = llr * (1 - 2.0 * tn.chains.sequence("nr5g-gold", n, c_init))
        np.add.at(expected, tn.codes.nr(416, n, bg=1, rv=rv, qm=qm).sent, plain)
        np.testing.assert_allclose(harq.llr, [expected], atol=1e-5)
        assert harq.transmissions == count
    for wrong, message in (np.r_[np.ones(479), np.nan], "NaN"), (-np.ones((2, 480)), "one transport block"):
        with pytest.raises(ValueError, match=message):
            harq.decode(wrong)
    np.testing.assert_allclose(harq.llr, [expected], atol=1e-5)
    harq.reset()
    assert (harq.transmissions, harq.llr.any()) == (0, False)


def test_harq_decodes_only_the_blocks_that_failed():
    block = NrTransportBlock(8456, 13208, precision="i8")
    [message], harq = messages(block, 1), block.harq()
    llr = clean(block.encode(message))
    llr[9000:] = 0
    assert harq.decode(llr).block_ok.tolist() == [True, False]
    llr = clean(block.encode(message, rv=2, n=12000))
    llr[:6000] *= -10
    result = harq.decode(llr, rv=2)
    assert result.ok
    assert result.iterations[0] == 0 < result.iterations[1]
    assert np.array_equal(result.message, message)
    assert harq.decode(llr, rv=2).data == result.data


def test_good_code_blocks_of_different_transport_blocks_are_not_ok():
    block = NrTransportBlock(8456, 13208, precision="i8")
    first, second = clean(block.encode(messages(block, 2)))
    harq = block.harq()
    result = harq.decode(np.r_[first[:6604], second[6604:]])
    assert result.block_ok.all()
    assert not result.ok
    assert harq.decode(4 * first).ok


@pytest.mark.parametrize(
    ("qm", "channel"),
    [(8, tn.AWGN(esn0=17, modulation="256qam")), (4, tn.Rayleigh(esn0=10, modulation="16qam"))],
)
def test_a_shared_decoder_loses_no_more_than_the_codes_own(qm, channel):
    """They get the same frames, and may differ by 4 of 400."""
    block = NrTransportBlock(1000, 1704, target_rate=0.7, qm=qm, precision="i8")
    given = messages(block, 400)
    llr = channel.transmit(block.encode(given), rate=block.rate, seed=1)
    alone = tn.Decoder(tn.codes.nr(1016, 1704, bg=1, qm=qm), precision="i8").decode(llr, threads=1)
    lost = (alone.message[:, :1000] != given).any(axis=1).sum()
    assert 10 < lost < 300
    assert abs((~block.decode(llr, threads=1).ok).sum() - lost) <= 4


def test_sizes_and_versions_share_a_decoder():
    assert NrTransportBlock(8424, 14040).decoder is NrTransportBlock(8424, 14046, qm=6, c_init=1).decoder


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((1001, 2000), {}, "use 1000 or 1008"),
        ((20000, 30000), {}, "use 19992 or 20016"),
        ((1000, 2002), {"qm": 4, "layers": 2}, "use n=2000 or 2008"),
        ((25104, 4), {"target_rate": 0.5}, "use n=6"),
        ((1000, 2000), {"qm": 12}, "the nearest is 10"),
        ((1000, 2000), {"target_rate": 679}, "'679/1024'"),
        ((1000, 2000), {"layers": 5}, "at most 4"),
        ((10**12, 2000), {}, "at most 2097152"),
    ],
)
def test_a_size_that_is_not_allowed_names_the_nearest(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        NrTransportBlock(*arguments, **options)


def test_a_harq_buffer_shows_how_far_it_is():
    block = tn.chains.NrTransportBlock(8456, 12_000)
    harq, llr = block.harq(), 4.0 - 8 * block.encode(b"x" * 1057)
    llr[:6000] = 0
    harq.decode(llr)
    assert repr(harq) == "<HarqBuffer: 1 transmission, 1 of 2 code blocks ok>"
