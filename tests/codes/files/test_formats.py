"""Each format against files written out by hand, and against the library whose format it is."""

import io
import os

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import tannery as tn
from tannery.codes import _files as files
from tannery.codes._files.stored import PIECE

H = [[1, 1, 0, 1], [0, 1, 1, 0]]
WRITTEN = {
    "alist": b"4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n",
    "alist-rows-first": b"2 4\n3 2\n3 2\n1 2 1 1\n1 2 4\n2 3 0\n1 0\n1 2\n2 0\n1 0\n",
    "qc": b"4 2 1\n\n0 0 -1 0\n-1 0 0 -1\n",
    "csv": b"1,1,0,1\n0,1,1,0\n",
    "txt": b"1 1 0 1\n0 1 1 0\n",
    "mtx": b"%%MatrixMarket matrix coordinate integer general\n2 4 5\n1 1 1\n1 2 1\n1 4 1\n2 2 1\n2 3 1\n",
    "pchk": np.array([0x5080, 2, 4, -1, 1, 2, 4, -2, 2, 3, 0], "<i4").tobytes(),
}


def dense(code):
    return code.H.toarray().tolist()


@pytest.mark.parametrize("format", WRITTEN)
def test_the_bytes_of_each_format(tmp_path, format):
    tn.Code(H).save(tmp_path / "h", format=format)
    assert (tmp_path / "h").read_bytes() == WRITTEN[format]
    assert dense(tn.Code.load(tmp_path / "h")) == H


@pytest.mark.parametrize("format", files.FORMATS)
@given(matrix=arrays(np.uint8, st.tuples(st.integers(1, 6), st.integers(2, 6)), elements=st.integers(0, 1)))
def test_any_matrix_comes_back_by_content_alone(format, matrix):
    content = files.to_bytes(files.StoredCode(scipy.sparse.csr_array(matrix)), "h", format)
    assert np.array_equal(files.read_from(io.BytesIO(content), "h").H.toarray(), matrix)


@pytest.mark.parametrize(("format", "read"), [("npz", scipy.sparse.load_npz), ("mat", scipy.io.loadmat)])
@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_scipy_opens_a_file_that_was_compressed_in_many_pieces(tmp_path, format, read):
    code, path = tn.Code.from_base([[0, 1, 2], [3, 5, 8]], PIECE // 10), tmp_path / f"h.{format}"
    code.save(path)
    saved = read(path)
    assert ((saved["H"] if format == "mat" else saved) != code.H).nnz == 0
    assert path.stat().st_size < 4 * code.H.nnz
    assert tn.Code.load(path) == code


def test_an_alist_has_more_columns_unless_the_format_says_otherwise(tmp_path):
    (tmp_path / "h").write_bytes(WRITTEN["alist"])
    assert dense(tn.Code.load(tmp_path / "h", format="alist-rows-first")) == np.transpose(H).tolist()
    (tmp_path / "h").write_bytes(WRITTEN["alist-rows-first"])
    assert dense(tn.Code.load(tmp_path / "h", format="alist")) == np.transpose(H).tolist()


def test_qc_finds_the_circulants_and_keeps_punctured_blocks(tmp_path):
    code = tn.Code.from_base([[0, 2, -1], [1, -1, 3]], 4).puncture(range(4))
    code.save(tmp_path / "h.qc")
    assert (tmp_path / "h.qc").read_text() == "3 2 4\n\n0 2 -1\n1 -1 3\n\n0 1 1\n"
    assert tn.Code.load(tmp_path / "h.qc") == code


def test_qc_takes_smaller_blocks_to_keep_other_puncturing(tmp_path):
    code = tn.Code.from_base([[0, 2, -1], [1, -1, 3]], 4).puncture([1])
    code.save(tmp_path / "h.qc")
    assert tn.Code.load(tmp_path / "h.qc") == code


CODES = {
    "punctured": lambda: tn.Code(H, sent=[0, 1, 3]),
    "reordered": lambda: tn.Code(H, sent=[3, 2, 1, 0]),
    "shortened": lambda: tn.Code(H, shortened=[0]),
    "fill bit": lambda: tn.Code(H, sent=range(4), shortened=[0]),
    "5G": lambda: tn.codes.nr(100, 900, qm=2),
}


@pytest.mark.parametrize("kind", CODES)
@pytest.mark.parametrize("format", files.FORMATS)
def test_sent_and_shortened_are_kept_or_the_save_is_refused(tmp_path, format, kind):
    code, path = CODES[kind](), tmp_path / "h"
    path.write_text("old")
    if format in ("npz", "mat", "mtx") or (format, kind) == ("qc", "punctured"):
        code.save(path, format=format)
        assert tn.Code.load(path) == code
    else:
        with pytest.raises(ValueError, match=r"cannot hold.*npz"):
            code.save(path, format=format)
        assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_scipy_opens_what_we_save_and_the_lists_keep_their_names(tmp_path):
    for format in ("npz", "mat", "mtx"):
        tn.Code(H, sent=[3, 1, 1], shortened=[0]).save(tmp_path / f"h.{format}")
    assert scipy.sparse.load_npz(tmp_path / "h.npz").toarray().tolist() == H
    assert scipy.io.mmread(tmp_path / "h.mtx").toarray().tolist() == H
    assert "% sent_columns: 4 2 2\n% shortened_columns: 1\n" in (tmp_path / "h.mtx").read_text()
    with np.load(tmp_path / "h.npz") as saved:
        assert (saved["sent_columns"].tolist(), saved["shortened_columns"].tolist()) == ([3, 1, 1], [0])
    saved = scipy.io.loadmat(tmp_path / "h.mat")
    assert saved["H"].toarray().tolist() == H
    assert (saved["sent_columns"].tolist(), saved["shortened_columns"].tolist()) == ([[4, 2, 2]], [[1]])


SPARSE = scipy.sparse.csr_array(np.array(H, float))
OTHER_WRITERS = {
    **{
        kind: lambda file, kind=kind: scipy.sparse.save_npz(file, SPARSE.asformat(kind))
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
    "npy": lambda file: np.save(file, np.array(H, bool).T.copy().T),
    "dense npz": lambda file: np.savez(file, G=np.eye(3), H=H, k=2),
    "unnamed npz": lambda file: np.savez_compressed(file, H),
    "dense mat": lambda file: scipy.io.savemat(file, {"note": "a", "s": {"x": 1}, "G": np.eye(3), "H": H}),
    "logical mat": lambda file: scipy.io.savemat(file, {"A": SPARSE.astype(bool)}, do_compression=True),
    "mat 4": lambda file: scipy.io.savemat(file, {"n": 4, "A": np.array(H, float)}, format="4"),
    "sparse mat 4": lambda file: scipy.io.savemat(file, {"H": SPARSE}, format="4"),
    "real mtx": lambda file: scipy.io.mmwrite(file, SPARSE),
    "pattern mtx": lambda file: scipy.io.mmwrite(file, SPARSE, field="pattern"),
    "array mtx": lambda file: scipy.io.mmwrite(file, np.array(H)),
    "savetxt": lambda file: np.savetxt(file, H, header="a matrix"),
}


@pytest.mark.parametrize("writer", OTHER_WRITERS)
def test_what_numpy_and_scipy_write(tmp_path, writer):
    with (tmp_path / "h").open("wb") as file:
        OTHER_WRITERS[writer](file)
    assert dense(tn.Code.load(tmp_path / "h")) == H


def test_a_symmetric_mtx_is_filled_in(tmp_path):
    (tmp_path / "h").write_text("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n")
    assert dense(tn.Code.load(tmp_path / "h")) == [[1, 1], [1, 0]]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "h.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*h\.csv"):
        tn.Code(H).save(tmp_path / "h.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_saving_keeps_a_link_and_the_mode(tmp_path):
    (tmp_path / "real").touch(0o640)
    (tmp_path / "link.csv").symlink_to(tmp_path / "real")
    tn.Code(H).save(tmp_path / "link.csv")
    assert (tmp_path / "real").read_bytes() == WRITTEN["csv"]
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"\.alist"):
        tn.Code(H).save(tmp_path / "h.dat")
    with pytest.raises(ValueError, match="did you mean 'alist'"):
        tn.Code.load(__file__, format="alst")


def test_the_smallest_qc_file_is_not_taken_for_a_dense_matrix(tmp_path):
    tn.Code([[1]]).save(tmp_path / "one.qc")
    assert tn.Code.load(tmp_path / "one.qc") == tn.Code([[1]])
