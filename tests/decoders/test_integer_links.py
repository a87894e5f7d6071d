"""The integer decoders on links other than BPSK with Gaussian noise. Seeds are fixed."""

import csv
import itertools

import numpy as np
import pytest

import tannery as tn
from benches import _links as links
from benches._links import Link

# Eb/N0 at which floats lose a few frames in a hundred.
SLICE = {
    Link(links.TC): 3.1,
    Link(links.TC, "256qam"): 13.0,
    Link("nr:k=160,n=200,qm=8", "256qam"): 15.5,
    Link(links.NR_LOW): 0.45,
    Link(links.NR_LOW, "256qam"): 3.85,
    Link(links.NR_LOW, "256qam", scale=8): 3.85,
    Link(links.NR_HIGH, "256qam"): 16.2,
    Link(links.WIMAX, "64qam"): 6.5,
    Link(links.DVB_MIDDLE, "16apsk"): 4.45,
    Link(links.WIFI_HIGH, channel="rayleigh"): 8.7,
    Link(links.WIFI_HIGH, "256qam", "rayleigh"): 18.8,
    Link(links.WIMAX, channel="bsc"): 3.1,
    Link(links.EG): 2.6,
    Link(links.WIFI_SHORT, known=(0.5, 10)): 0.0,
    Link(links.WIFI_SHORT, known=(0.5, 1e6)): 0.0,
    Link(links.WIFI_SHORT, known=(0.5, 20), scale=8): 0.0,
    Link(links.WIMAX, erased=0.25, scale=8): 3.85,
    Link(links.WIMAX, scale=2): 1.45,
    Link(links.WIMAX, scale=1e6): 1.45,
    Link(links.DVB_LOW, scale=8): 0.2,
    Link(links.WIFI_HIGH, channel="rayleigh", scale=8): 8.7,
    Link(links.WIMAX, channel="bsc", scale=8): 3.1,
}


@pytest.mark.parametrize(("link", "ebn0"), SLICE.items(), ids=str)
def test_integers_lose_fewer_frames_than_floats_at_a_little_less_power(link, ebn0):
    """The allowance is 0.1 dB, and 0.15 dB with fading."""
    assert any(link in group for group in links.GRID.values())
    decoders, frames = link.decoders(), 2_000_000 // links.code_of(link.code).n
    floats = {"f32": decoders.pop("f32")}
    allowed = link.errors(floats, ebn0 - (0.15 if link.channel == "rayleigh" else 0.1), frames)["f32"]
    assert 10 < allowed < 0.9 * frames
    assert max(link.errors(decoders, ebn0, frames).values()) < allowed


@pytest.mark.parametrize("more", [3, 10, 25])
@pytest.mark.parametrize(
    "link", [link for link in SLICE if link.scale == 1 and links.code_of(link.code).n > 200], ids=str
)
def test_a_better_link_loses_no_frame(link, more):
    assert not any(link.errors(link.decoders(), SLICE[link] + more, 32).values())


@pytest.mark.parametrize("name", [links.WIFI_SHORT, links.NR_HALF, links.NR_LOW])
@pytest.mark.parametrize("precision", ["i8", "i16"])
def test_a_weak_stretch_in_a_strong_frame_is_not_scaled_away(name, precision):
    code = links.code_of(name)
    decoder, messages = (
        tn.Decoder(code, precision=precision),
        np.random.default_rng(1).integers(0, 2, (20, code.k)),
    )
    for share, weak, strong in itertools.product((0.1, 0.25, 0.4), (-4, 0, 4), (6, 10, 15, 25)):
        channel = tn.AWGN(esn0=strong, offsets=[(0, int(share * code.n), weak - strong)])
        decoded = decoder.decode(channel.transmit(code.encode(messages), seed=1)).message
        assert np.array_equal(decoded, messages), (share, weak, strong)


@pytest.mark.parametrize("precision", ["i8", "i16"])
def test_true_llrs_keep_their_scale_and_large_ones_return_to_it(precision):
    for link in (Link(links.NR_LOW), Link(links.EG), Link(links.WIFI_HIGH, channel="rayleigh")):
        llr, decoder = link.frames(SLICE[link], 1, seed=1)[1][0], link.decoders()[precision]
        unit = decoder.trace(llr).unit
        assert unit in (decoder.unit, 2 * decoder.unit)
        for scale in (4, 1e3, 1e25):
            assert decoder.trace(scale * llr).unit == pytest.approx(scale * unit, rel=0.4)


@pytest.mark.parametrize("precision", ["i8", "i16"])
def test_samples_at_full_scale_decode_as_true_llrs_do(precision):
    messages, llr = Link(links.WIMAX).frames(2.2, 200, seed=1)
    decoder = tn.Decoder(links.code_of(links.WIMAX), rule="normalized-min-sum", precision=precision)
    for samples in (np.rint(llr * 12).clip(-127, 127).astype("i1"), np.rint(llr * 2000).astype("i2")):
        assert np.array_equal(decoder.decode(samples).message, messages)


@pytest.mark.parametrize(
    ("name", "offset"),
    [(links.DVB_LOW, 0.25), (links.NR_LOW, 0.5), (links.WIMAX, 0.5), (links.WIFI_HIGH, 0.5), (links.EG, 1)],
)
def test_the_default_offset_suits_the_code_and_a_named_rule_stays(name, offset):
    code = links.code_of(name)
    for precision in ("i8", "i16"):
        assert tn.Decoder(code, precision=precision).rule == tn.rules.MinSum(offset=offset)
        assert tn.Decoder(code, precision=precision, rule="offset-min-sum").rule.offset == 0.5
    assert tn.Decoder(code, precision=tn.Fixed(6, 6, 8, 2)).rule.offset == 0.5


def test_the_commands_default_meets_every_modcod_of_dvbs2(data, run, tmp_path):
    """At 0.1 dB above the standard's Es/N0, BCH must be able to correct what is left of 16 frames."""

    def table(name):
        lines = (data / "chains/dvb" / name).read_text().splitlines()
        return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))

    modcods, points = [row for row in table("modcods.tsv") if row["esn0"] != "-"], table("constellations.tsv")
    assert len(modcods) == 28
    for row in modcods:
        name = f"dvbs2:n=64800,rate={row['code']}"
        code, order = tn.codes.get(name), np.arange(64800)
        if row["columns"] != "-":
            order = order.reshape(int(row["bits"]), -1)[list(map(int, row["columns"]))].T.ravel()
        own = [
            complex(float(x["i"]), float(x["q"]))
            for x in points
            if x["constellation"] == row["constellation"]
        ]
        messages = np.random.default_rng(1).integers(0, 2, (16, code.k), np.uint8)
        channel = tn.AWGN(esn0=float(row["esn0"]) + 0.1, modulation=own)
        np.save(
            tmp_path / "in.npy", channel.transmit(code.encode(messages)[:, order], seed=1)[:, order.argsort()]
        )
        assert run("decode", name, tmp_path / "in.npy", tmp_path / "out.npy").status == 0
        assert (np.load(tmp_path / "out.npy") != messages).sum(axis=1).max() <= int(row["t"]), row["modcod"]
