"""The same matrix, as people and their programs save it."""

import io

import numpy as np
import pytest

import tannery as tn
from tannery.codes import _files as files
from tannery.codes._files.stored import PIECE

H = [[1, 1, 0, 1], [0, 1, 1, 0]]
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n"
TEXTS = {
    "alist": ALIST,
    "qc": "4 2 1\n0 0 -1 0\n-1 0 0 -1\n",
    "dense": "1 1 0 1\n0 1 1 0\n",
    "mtx": "%%MatrixMarket matrix coordinate pattern general\n2 4 5\n1 1\n1 2\n1 4\n2 2\n2 3\n",
}


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def each_number(change, separator=" "):
    return each_line(lambda line: line if "%" in line else separator.join(map(change, line.split())))


CHANGES = {
    **{f"between {gap!r}": each_number(str, gap) for gap in ("\t", ",", ", ", ";", " | ", "   ", "\xa0")},
    **{f"ends {end!r}": lambda text, end=end: text.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "blank lines": lambda text: "\n\n" + text.replace("\n", "\n \n"),
    "no last line end": str.rstrip,
    "comments": each_line(lambda line: f"# 1 2 3\n{line} // 4 µ\n% 5"),
    "comments across pieces": each_line(lambda line: f"{line} #{' 1' * (PIECE // 3)}\n% 5"),
    "title": lambda text: "802.16e code, rate 1/2\nSize: 4 2\n\n" + text,
    "spreadsheet": lambda text: "sep=;\n;;;\n" + each_number(str, ";")(text).replace("\n", ";;\n"),
    "quoted": each_number('"{}"'.format, ","),
    "floats": each_number(lambda word: f"{int(word):.7e}"),
    "decimal commas": each_number("{},00".format, ";"),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
    "end-of-file mark": lambda text: text + "\x1a",
}


def load(content):
    return files.read_from(io.BytesIO(content), "h").H.toarray().tolist()


@pytest.mark.parametrize("change", CHANGES)
def test_changes_to_any_text(change):
    for text in TEXTS.values():
        assert load(CHANGES[change](text).encode()) == H


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings(encoding, mark):
    for text in TEXTS.values():
        assert load((mark + text).encode(encoding)) == H


def test_a_title_in_a_legacy_encoding():
    assert load(("Prüfmatrix\n" + ALIST).encode("cp1252")) == H


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(ALIST.replace(" 0", ""), id="not padded"),
        pytest.param(ALIST.replace("\n", " "), id="one line"),
        pytest.param(ALIST.replace(" ", "\n"), id="one column"),
        pytest.param(ALIST.replace("2 3\n", "", 1), id="no largest degrees"),
        pytest.param(ALIST.replace("1 2 4", "4 1 2"), id="unsorted"),
        pytest.param(ALIST.replace("4 2", "4 2 2", 1), id="over GF(2)"),
        pytest.param("4 2\n2 3\n1 2 1 1\n3 2\n0\n0 1\n1\n0\n0 1 3\n1 2\n", id="from 0"),
        pytest.param("4 2\n2 3\n1 2 1 1\n3 2\n0 -1\n0 1\n1 -1\n0 -1\n0 1 3\n1 2 -1\n", id="from 0, padded"),
        pytest.param("2 4 1\n0 0 -1 0\n-1 0 0 -1\n", id="qc, rows first"),
        "1101\n0110\n",
        "2 4\n1 1 0 1\n0 1 1 0\n",
        "H = [1 1 0 1; 0 1 1 0];",
        "[[1, 1, 0, 1], [0, 1, 1, 0]]",
        "[\n  [1, 1, 0, 1],\n  [0, 1, 1, 0]\n]",
        "[\n[\n1,\n1,\n0,\n1\n],\n[\n0,\n1,\n1,\n0\n]\n]",
        "[[1 1\n  0 1]\n [0 1\n  1 0]]",
        "H = [1 1 0 1\n     0 1 1 0]",
        "c0,c1,c2,c3\n1,1,0,1\n0,1,1,0\n",
        ",a,b,c,d\n0,1,1,0,1\n1,0,1,1,0\n",
        "1 1 0 1; 0 1 1 0",
        "0,1,2,3\n1,1,0,1\n0,1,1,0\n",
        ",0,1,2,3\n0,1,1,0,1\n1,0,1,1,0\n",
        '"","V1","V2","V3","V4"\n"1",1,1,0,1\n"2",0,1,1,0\n',
    ],
)
def test_dialects(text):
    assert load(text.encode()) == H


def test_a_file_of_many_pieces_keeps_its_rows_and_lines(tmp_path):
    matrix = (np.random.default_rng(1).random((700, 2001)) < 0.01).astype(np.uint8)
    tn.Code(matrix).save(tmp_path / "h.csv")
    content = (tmp_path / "h.csv").read_bytes()
    assert load(content) == matrix.tolist()
    with pytest.raises(ValueError, match="line 700: 'x'"):
        load(content[:-2] + b"x")


def test_an_npy_from_python_2_gives_no_warning(recwarn):
    file = io.BytesIO()
    np.save(file, H)
    content = file.getvalue().replace(b"(2, 4), }  ", b"(2L, 4L), }")
    assert b"2L" in content
    assert load(content) == H
    assert not recwarn
