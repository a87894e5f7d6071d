"""Broken files get an error with their name and line, and huge ones get it before memory is taken."""

import contextlib
import gzip
import io
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import tannery as tn
from tannery.codes import _files as files

H = np.array([[1, 1, 0, 1], [0, 1, 1, 0]], np.uint8)
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n"
MTX = "%%MatrixMarket matrix coordinate integer general\n"


def refusal(content):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"^bad\.file") as caught:
            files.read_from(io.BytesIO(content), "bad.file")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "no matrix"),
        ("# nothing\nbut words", 2, "'but'"),
        (ALIST[:-6], 9, "cut short"),
        (ALIST[:14], 3, "ends within the degrees"),
        (ALIST.replace("1 2 4", "1 2 5"), 9, "row 1 lists column 5, which is out of range"),
        (ALIST.replace("1 2 4", "1 2 -4"), 9, "out of range"),
        (ALIST.replace("1 2 4", "1 2 3"), 9, "disagree"),
        (ALIST.replace("1 2 4", "1 2 2"), 9, "twice"),
        (ALIST.replace("1 2 4", "1 2"), 9, "row 1 has degree 3 but lists 2"),
        (ALIST.replace("1 2 4", "1 two 4"), 9, "'two' is not a number"),
        (ALIST.replace("1 2 4", "1 2.5 4"), 9, "not a whole number"),
        (ALIST.replace("3 2", "3 3"), 3, "add up"),
        (ALIST + "\n1 2\n", 12, "after the last list"),
        ("# c\r\n\r\n" + ALIST.replace("4 2", "1000000000000 2", 1), 3, "limit is 16777216"),
        (ALIST.replace("4 2", "9" * 30 + " 2", 1), 1, "limit"),
        (ALIST.replace("4 2", "16000000 8000000", 1), 10, "ends within the degrees"),
        ("3 1 4\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n", 1, "non-binary"),
        ("3 2 4\n0 1 2\n", 2, "cut short"),
        ("3 2 4\n0 1 2\n0 1\n", 3, "expected 3 numbers"),
        ("3 2 4\n0 1 2\n0 -2 1\n", 3, "at least -1"),
        ("3 2 4\n0 1 2\n0 1 1\n1 2 1\n", 4, "punctured"),
        ("4 2 1000000000\n0 0 0 0\n0 0 0 0\n", 1, "limit"),
        ("4 4 4194304\n" + "0 0 0 0\n" * 4 + "2 2 2 2", 6, "punctured"),
        ("8 8 2000000\n" + "0 0 0 0 0 0 0 0\n" * 8, 1, "ones; the limit"),
        ("1,0,1\n0,2,1\n", 2, "found 2"),
        ("Title\n1,0,1\n2,1,1\n", 3, "found 2"),
        ("1,0,1\n0,1\n", 2, "expected 3 numbers"),
        ("1,0,1\n0,nan,1\n", 2, "nan"),
        ("1,O,1\n0,1,1\n", 1, "'O'"),
        ("1O1\n011\n", 1, "'O'"),
        ("1,,1\n1,1,\n", 1, "empty"),
        ("1,1,\n,1,1\n", 2, "empty"),
        (",1,0,1\n1,1,0,1\n0,1,1,0\n", 1, "empty"),
        (",1,1\n1,1,1\n", 1, "empty"),
        ("Title\n;1;0;1\n;1;0;1\n0;1;1;0\n", 2, "empty"),
        ("1\t\t0\t1\n1\t1\t0\t1\n", 1, "empty"),
        ("n/a,#REF!,1\n0,1,1\n", 1, "'n/a'"),
        ("[[1,0;\n;0,2\n", 2, "empty"),
        ("[[1, 0],\n [2,\n  1\n]]", 2, "found 2"),
        ("#N/A,0,1\n0,1,1\n", 1, "#N/A"),
        ("0 5 -1 3\n-1 0 2 0\n", 1, "base matrix"),
        (MTX + "2 2 2\n1 1 1\n", 3, "2 entries"),
        (MTX + "2 2 2\n1 1 1\n3 1 1\n", 4, "out of range"),
        (MTX + "2 2 2\n1 1 1\n1 1 1\n", 4, "twice"),
        (MTX + "2 2 1\n%\n1 1 2\n", 4, "found 2"),
        (MTX + "2 2 1000000000000\n", 2, "limit"),
        (MTX.replace("coordinate", "array") + "1000000 1000000\n", 2, "limit"),
        (MTX.replace("integer", "complex") + "1 1 0\n", 1, "complex"),
    ],
)
def test_text(text, line, cause):
    message = refusal(text.encode())
    assert message.startswith(f"bad.file, line {line}: ")
    assert cause in message


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def pchk(*words):
    return np.array([0x5080, *words], "<i4").tobytes()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


def sparse_npz(**changes):
    arrays = {"format": "csr", "shape": (2, 2), "data": [1, 1], "indices": [0, 1], "indptr": [0, 1, 2]}
    return written(np.savez, **arrays | changes)


def npy_claiming(shape):
    return written(
        np.lib.format.write_array_header_1_0, {"descr": "|u1", "fortran_order": False, "shape": shape}
    )


MAT = written(scipy.io.savemat, {"H": H})
MAT_BOMB = zlib.compress(struct.pack("<2I", 14, 2**31) + MAT[136:])
BINARY = {
    "pchk cut": (lambda: pchk(2, 2, -1, 1), "cut short"),
    "pchk range": (lambda: pchk(2, 2, -1, 3, 0), "column 3 at byte 16"),
    "pchk no row": (lambda: pchk(2, 2, 1, 0), "before any row"),
    "pchk twice": (lambda: pchk(2, 2, -1, 1, 1, 0), "twice"),
    "pchk huge": (lambda: pchk(2**31 - 1, 2, 0), "limit"),
    "npz cut": (lambda: sparse_npz()[:-30], "not a sound npz"),
    "npz index": (lambda: sparse_npz(indices=[0, 9]), "not a sound npz"),
    "npz pointers": (lambda: sparse_npz(indptr=[0, 10**6, 0]), "pointers"),
    "npz value": (lambda: sparse_npz(data=[1, 256]), "found 256"),
    "npz shape": (lambda: sparse_npz(shape=(10**12, 2)), "limit"),
    "npz sent": (lambda: sparse_npz(sent_columns=[2]), "sent_columns"),
    "npz none sent": (lambda: sparse_npz(sent_columns=[]), "sent_columns is empty"),
    "npz all shortened": (lambda: sparse_npz(shortened_columns=[1, 0]), "no bit to send"),
    "npz claim": (lambda: zipped("H.npy", npy_claiming((10**4, 10**4))), "cut short"),
    "npz several": (lambda: written(np.savez, a=H, b=H), "'a', 'b'"),
    "npy claim": (lambda: npy_claiming((10**6, 10**6)), "limit"),
    "spreadsheet": (lambda: zipped("xl/workbook.xml", "<a/>"), "CSV"),
    "mat cut": (lambda: MAT[:-4], "cut short"),
    "mat value": (lambda: written(scipy.io.savemat, {"H": H / 2}), "found 0.5"),
    "mat type": (lambda: MAT[:-16] + b"\x00" + MAT[-15:], "damaged"),
    "mat shape": (lambda: MAT[:160] + struct.pack("<2i", 10**6, 10**6) + MAT[168:], "limit"),
    "mat bomb": (lambda: MAT[:128] + struct.pack("<2I", 15, len(MAT_BOMB)) + MAT_BOMB, "claims to unpack"),
    "mat 7.3": (lambda: MAT[:124] + b"\0\2IM", "-v7"),
    "gzip": (lambda: gzip.compress(ALIST.encode()), "unpack it"),
    "image": (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
}


@pytest.mark.parametrize("case", BINARY)
def test_binary(case):
    make, cause = BINARY[case]
    assert cause in refusal(make())


@pytest.mark.parametrize("write", [np.save, np.savez])
def test_nothing_is_unpickled(tmp_path, write):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    assert "pickled" in refusal(written(write, np.array([[Trap()]])))
    assert not (tmp_path / "sprung").exists()


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(files.formats, "MAX_BYTES", 10)
    (tmp_path / "h").write_text(ALIST)
    with pytest.raises(ValueError, match="the limit is 10"):
        tn.Code.load(tmp_path / "h")


def test_a_dense_file_past_the_limit_is_not_written(tmp_path):
    with pytest.raises(ValueError, match="sparse format"):
        tn.Code(scipy.sparse.eye_array(20000)).save(tmp_path / "h.csv")


@pytest.mark.parametrize("format", ["alist", "qc", "pchk", "mtx", "npz", "mat"])
def test_no_cut_gives_another_matrix(format):
    content = files.to_bytes(files.StoredCode(scipy.sparse.csr_array(H)), "h", format)
    for length in range(len(content)):
        with contextlib.suppress(ValueError):
            assert np.array_equal(files.read_from(io.BytesIO(content[:length]), "h").H.toarray(), H)
