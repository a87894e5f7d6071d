import csv

import numpy as np
import pytest

import tannery as tn


def vectors(data, name):
    with (data / "vectors" / name).open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def bits(text):
    return [int(bit) for bit in text]


def shape(code):
    """The base graph and the lifting size."""
    return (1, code.columns // 68) if code.checks * 68 == code.columns * 46 else (2, code.columns // 52)


def columns_by_the_book(k, n, bg, z, rv, qm, buffer):
    """Sections 5.4.2.1 and 5.4.2.2 of TS 38.212, one bit at a time."""
    blocks, systematic, starts = {1: (66, 22, [0, 17, 33, 56]), 2: (50, 10, [0, 13, 25, 43])}[bg]
    ring = [None if k <= column < systematic * z else column for column in range(2 * z, (blocks + 2) * z)]
    ring = ring[:buffer]
    place = starts[rv] * len(ring) // (blocks * z) * z
    selected = []
    while len(selected) < n:
        if ring[place % len(ring)] is not None:
            selected.append(ring[place % len(ring)])
        place += 1
    return [selected[bit * (n // qm) + symbol] for symbol in range(n // qm) for bit in range(qm)]


def test_published_codewords(data):
    lines = vectors(data, "nr5g_encode.tsv")
    assert lines
    for line in lines:
        code = tn.codes.nr(int(line["k"]), len(line["encoded"]), bg=int(line["bg"]), z=int(line["z"]))
        assert code.encode(bits(line["message"])).tolist() == bits(line["encoded"])


def test_published_rate_matched_blocks(data):
    lines = vectors(data, "nr5g_rate_match.tsv")
    assert lines
    for line in lines:
        k, n, bg, z, rv, qm = (int(line[key]) for key in ("k", "e", "bg", "z", "rv", "qm"))
        code = tn.codes.nr(k, n, bg=bg, rv=rv, qm=qm)
        assert shape(code) == (bg, z)
        assert code.encode(bits(line["message"])).tolist() == bits(line["output"])


@pytest.mark.parametrize("seed", range(40))
def test_rate_matching_follows_the_standard(seed):
    random = np.random.default_rng(seed)
    bg, z, qm = random.choice([1, 2]), random.choice([2, 7, 15, 36]), random.choice([1, 2, 4, 6, 8, 10])
    k, n = random.integers(1, [22, 10][bg - 1] * z + 1), qm * random.integers(1, 30 * z)
    buffer = random.integers(21 * z, 70 * z) if seed % 3 else None
    code = tn.codes.nr(k, n, bg=bg, z=z, rv=seed % 4, qm=qm, buffer=buffer)
    assert code.sent.tolist() == columns_by_the_book(k, n, bg, z, seed % 4, qm, buffer)
    assert code.message_columns.tolist() == list(range(k))
    messages = random.integers(0, 2, (3, k))
    words = code.encode(messages, full=True)
    assert not (code.H @ words.T % 2).any()
    assert not words[:, code.shortened].any()
    assert np.array_equal(code.encode(messages), words[:, code.sent])


@pytest.mark.parametrize(
    ("k", "n", "bg", "z"),
    [
        (1, 10, 2, 2),
        (100, 2000, 2, 18),
        (192, 400, 2, 32),
        (193, 400, 2, 26),
        (308, 320, 2, 40),
        (309, 320, 1, 15),
        (560, 1200, 2, 72),
        (561, 1200, 2, 64),
        (640, 1300, 2, 72),
        (670, 1000, 2, 72),
        (671, 1000, 1, 32),
        (3840, 8000, 2, 384),
        (3841, 20000, 1, 176),
        (8448, 9000, 1, 384),
    ],
)
def test_the_graph_and_the_size_follow_from_k_and_n(k, n, bg, z):
    code = tn.codes.nr(k, n)
    assert (shape(code), code.k, code.n) == ((bg, z), k, n)


def test_transmissions_are_sent_end_to_end_on_the_graph_of_the_first():
    lengths, versions, orders = [600, 2400, 800, 600], [0, 0, 2, 1], [2, 4, 8, 6]
    code = tn.codes.nr(500, np.array(lengths), rv=versions, qm=tuple(orders))
    assert shape(code) == (1, 24)
    parts = [
        columns_by_the_book(500, n, 1, 24, rv, qm, None)
        for n, rv, qm in zip(lengths, versions, orders, strict=True)
    ]
    assert code.sent.tolist() == np.concatenate(parts).tolist()
    assert tn.codes.get("nr:k=500,n=600,rv=0+2+1") == tn.codes.nr(500, [600] * 3, rv=[0, 2, 1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 0}, "k must be at least 1"),
        ({"k": 8449}, "several code blocks"),
        ({"k": 3841, "bg": 2}, "bg=1"),
        ({"bg": 3}, "1, 2"),
        ({"z": 17}, "no z=17"),
        ({"z": 8}, "holds 80"),
        ({"rv": 4}, "at most 3"),
        ({"rv": []}, "every transmission"),
        ({"rv": [0, 1], "n": [200] * 3}, "3, 2 and 1"),
        ({"qm": 3}, "no qm=3"),
        ({"n": 1000, "qm": 6}, "n=1000.*qm=6"),
        ({"n": 10**12}, "at most"),
        ({"n": [2**24] * 2}, "the limit"),
        ({"z": 64, "buffer": 100}, "only filler"),
    ],
)
def test_impossible_blocks_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tn.codes.nr(**{"k": 100, "n": 200} | options)
