import io

import numpy as np
import pytest

from tannery._streams import text_source
from tannery._streams.ends import Input
from tannery.codes._files.stored import ContentError

VALUES = [1.5, -2.25, 0.0, 30.0]


def read(content, decimal=None, bits=False):
    source = text_source.Text(Input(io.BufferedReader(io.BytesIO(content)), "x"), 4, decimal, bits=bits)
    values = []
    while len(part := source.read(1000)):
        values += part.tolist()
    return values


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2.25 0 30",
        "1.5\r-2.25\r0\r3e1\r",
        "\ufeffCapture 7\nllr\n\n+1.5,\u22122.25,0,30 # first\n",
        "1,5;-2,25;0;30\n",
        '"1,5"\t"-2,25"\n0\t30\n',
        "[[1.5, -2.25], [0, 30]]",
        "[1.5,-2.25,;0,30,]",
        ',,,\n1.5,-2.25,,\n,,,\n\n0,30, ,""\n,,,',
        "1,5;-2,25;;\n;;;\n,0;30;\n",
        ",,a,b\n,,1.5,-2.25\n,,,\n,,0,30\n",
        "1.5\t\t-2.25\n\t0\t30\n",
        "Gain: n/a\n---\n1.5\n-2.25\n0\n30\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_dialects(text, encoding):
    assert read(text.encode(encoding)) == VALUES


def test_a_row_of_column_numbers_is_not_a_frame():
    assert read(b"0,1,2,3,4,5,6,7\n" + b"1.5,-2.25,0,30," * 2 + b"\n") == VALUES * 2


def test_a_doubtful_comma_must_be_explained():
    with pytest.raises(ContentError, match="--decimal"):
        read(b"1,5\n-2,25\n")
    assert read(b"1,5\n-2,25\n", ",") == [1.5, -2.25]
    assert read(b"1,5\n-2,25\n", ".") == [1, 5, -2, 25]
    assert read(b"1,5\n2,-25\n") == [1, 5, 2, -25]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1 2\n\n3 x\n", 3, "'x'"),
        ("1 2\n3 NaN\n", 2, "NaN"),
        ("1.5 2,5x 3 4 5\n1 2 3 4\n", 1, "'5x'"),
        ("#N/A,2,3,4,5,6\n1,2,3,4\n", 1, "#N/A"),
        ("1,2,3,4\n1,,3,4\n", 2, "empty"),
        ("1,2,3,4\n\n,2,3,4\n", 3, "empty"),
        ("title\n,2,3,4\n1,2,3,4\n", 2, "empty"),
        (",2,3,4,5", 1, "empty"),
        (",1,2,3\n,,2,3\n", 2, "empty"),
        ('1.5, "" ,-3,4\n', 1, "empty"),
        ("1,5;2;3;4\n1;;3;4\n", 2, "empty"),
        ("1;2;3;4\n;2;3;4\n", 2, "empty"),
        *[(f"{word}\n1\n2\n", 1, repr(word)) for word in ("n/a", "NA", "null", "-", "#DIV/0!", "#SPILL!")],
        ("llr\nErr:502\n1\n", 2, "missing value"),
        ("n/a,2\n3.5,4\n", 1, "missing value"),
        ("1\n(2)\n", 2, "'(2)'"),
        ("words\nalone\n", 1, "no line"),
        ("9 1 2 3 4\n9 1 2 3 4\n", 1, "5 values"),
        ("".join(f"{row},0.5\n" for row in range(8)), 1, "first column"),
        ("1\n" + "2" * 5000, 2, "too long"),
    ],
)
def test_faults_have_their_line(text, line, cause):
    with pytest.raises(ContentError) as caught:
        read(text.encode())
    assert (caught.value.line, cause in str(caught.value)) == (line, True)


@pytest.mark.parametrize("piece", range(24, 40))
def test_pieces_may_end_anywhere(monkeypatch, piece):
    monkeypatch.setattr(text_source, "_PIECE", piece)
    text = "title\r\n" + ("1.5, \u22122.25,0,30," * 9 + "# 1 µ 2 " * 9 + "// 3\r\n") * 3
    for encoding in ("utf-8", "utf-16"):
        assert read(text.encode(encoding)) == VALUES * 27
        with pytest.raises(ContentError) as caught:
            read((text + "x").encode(encoding))
        assert caught.value.line == 5


@pytest.mark.parametrize("piece", range(24, 40))
def test_gaps_are_found_wherever_a_piece_ends(monkeypatch, piece):
    monkeypatch.setattr(text_source, "_PIECE", piece)
    row = "1.5,-2.25,0,30," * 4
    for margin in ("", ",,"):
        start = f"{margin}{row}{',' * 50}\n" * 2 + margin
        assert read((start + row).encode()) == VALUES * 12
        for rest in (f",{row}", f"{row},1", f"{row}#DIV/0!,1"):
            with pytest.raises(ContentError) as caught:
                read((start + rest).encode())
            assert caught.value.line == 3


@pytest.mark.parametrize("piece", [24, 29, 1000])
@pytest.mark.parametrize(
    ("widths", "expected"),
    [([12] * 4, True), ([2, 2, 0, 2, 2], True), ([1] * 4, False), ([2] * 6, False), ([2, 2, 2, 6], False)],
)
def test_a_table_with_a_line_for_each_value_may_be_transposed(monkeypatch, piece, widths, expected):
    monkeypatch.setattr(text_source, "_PIECE", piece)
    content = "\n".join(["title", *(",".join(["-2.5"] * width) for width in widths)]).encode()
    source = text_source.Text(Input(io.BufferedReader(io.BytesIO(content)), "x"), 4, None, bits=False)
    while len(source.read(1000)):
        pass
    assert source.may_be_transposed == expected


def test_bits_need_no_separator(monkeypatch):
    monkeypatch.setattr(text_source, "_PIECE", 5000)
    bits = np.random.default_rng(1).integers(0, 2, 20000).tolist()
    assert read("".join(map(str, bits)).encode(), bits=True) == bits
