"""The formats that are only read, and the options that say what a file does not."""

import itertools
import json
import sys

import numpy as np
import pytest
import scipy.sparse
from codes.files import samples
from codes.files.samples import AS_ROWS, AS_TRIPLETS, BASE, LIFT, H, lifted, lines, mat, written
from codes.files.test_dialects import CHANGES

import tannery as tn
from tannery.codes._files.textual import dem


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "h").write_bytes(content.encode() if isinstance(content, str) else content)
        return tn.Code.load(tmp_path / "h", **options)

    return load


@pytest.mark.parametrize("case", samples.TEXTS)
def test_a_table_however_it_is_saved(load, case):
    text, options = samples.TEXTS[case]
    comment, _, text = text.rpartition("factor 5\n")
    for name in CHANGES.keys() - {"comments across pieces"}:
        changed = (comment and f"{comment}factor 5\n") + CHANGES[name](text)
        assert load(changed, **options) == tn.Code(H), name


@pytest.mark.parametrize("case", samples.LAID_OUT)
def test_other_text(load, case):
    text, options = samples.LAID_OUT[case]
    windows = "\ufeff\r\n" + text.replace("\n", " \t\r\n")
    for content in (text, text.rstrip(), "# mine\n" + text, windows, windows.encode("utf-16-le")):
        assert load(content, **options) == tn.Code(H)


@pytest.mark.parametrize("case", samples.BINARIES)
def test_arrays_and_sheets(load, case):
    make, options = samples.BINARIES[case]
    assert load(make(), **options) == tn.Code(H)


def test_columns_adds_those_that_no_check_names(load):
    assert load("1 2\n2 3\n", format="rows", columns=4) == tn.Code([[1, 1, 0, 0], [0, 1, 1, 0]])
    assert load("0 1\n1 0\n", format="triplets", columns=3) == tn.Code([[0, 1, 0], [1, 0, 0]])


def test_a_header_punctures_and_shortens(load):
    text = samples.PAIRS.replace("puncture [0]:", "puncture [2]: 0 7").replace(
        "shorten [0]:", "shorten [1]: 3"
    )
    assert load(text) == tn.Code(H, sent=sorted({*range(30)} - {0, 3, 7}), shortened=[3])


def test_an_address_table(load):
    table, expected = [[0, 311, 702], [5, 210]], np.zeros((720, 1440), int)
    for (line, addresses), step in itertools.product(enumerate(table), range(360)):
        expected[[(address + 2 * step) % 720 for address in addresses], 360 * line + step] = 1
    expected[:, 720:] = np.eye(720) + np.eye(720, k=-1)
    assert load(lines(table, ","), format="dvb", columns=1440) == tn.Code(expected)


SUMS = [[3, -1, 0, (1, 5)], [(0, 2, 6), 4, 0, 3]]


def test_sums_of_circulants(load, tmp_path):
    code, text = tn.Code(lifted(SUMS, 7)), "3 -1 0 1&5\n0&2&6 4 0 3\n"
    assert tn.Code.from_base(SUMS, 7) == load(text, z=7) == load("4 2 7\n" + text) == code
    assert load(text.replace(" ", ",").replace("&", " & "), z=7) == code
    assert load(mat(B=np.array([line.split() for line in text.splitlines()], object)), z=7) == code
    assert (code.z, code.base.tolist()) == (7, SUMS)
    code.save(tmp_path / "h.qc")
    assert (tmp_path / "h.qc").read_text() == "4 2 7\n\n" + text
    assert tn.Code.from_base([[(1, 8), (2, 3)]], 7) == tn.Code.from_base([[-1, (3, 2)]], 7)


def test_a_first_row_is_no_header_by_chance(load):
    base = [[3, 2, 5], [1, 0, 1], [4, 2, 1]]
    assert load(lines(base), z=7) == tn.Code(lifted(base, 7))
    assert load(lines(base), z=5) == tn.Code(lifted(base[1:], 5))


def test_ampersands_may_just_separate(load):
    assert load("6 3 5\n" + lines(BASE, "&")) == load(lines(BASE, "&"), z=5) == tn.Code(H)


@pytest.mark.parametrize(
    ("name", "z"),
    [("wifi:n=648,rate=1/2", 27), ("nr:k=100,n=300", 18), ("ccsds_tc:n=128", 16), ("ccsds_c2", 511)],
)
def test_the_base_of_a_standard_code(name, z):
    code = tn.codes.get(name)
    assert code.z == z
    assert tn.Code.from_base(code.base, z) == tn.Code(code.H)


def test_the_base_has_single_circulants_if_it_can():
    for base, z in ((BASE.tolist(), 5), ([[0, 0], [0, 0]], 4), ([[0, 0, -1], [0, -1, -1]], 1)):
        code = tn.Code.from_base(base, z)
        assert (code.base.tolist(), code.z, code.base.dtype) == (base, z, np.int64)


def test_a_generator_gives_the_words_that_its_rows_span():
    random, messages = np.random.default_rng(1), np.array([*itertools.product((0, 1), repeat=5)])
    for n in (5, 6, 9, 70):
        generator = random.integers(0, 2, (5, n))
        generator[4], generator[:, 1] = generator[0] ^ generator[1], generator[:, 0]
        code, spanned = tn.Code.from_generator(generator), np.unique(messages @ generator % 2, axis=0)
        assert len(spanned) == 2**code.k
        assert not code.syndrome(spanned).any()
        generator[:, :5] = np.eye(5)
        code = tn.Code.from_generator(scipy.sparse.csr_array(generator))
        assert np.array_equal(code.encode(messages), messages @ generator % 2)
    with pytest.raises(ValueError, match="transposed"):
        tn.Code.from_generator(generator.T)
    with pytest.raises(ValueError, match=r"G\[0, 1\] is 2"):
        tn.Code.from_generator([[1, 2]])


@pytest.mark.parametrize("positions", ["# message\n2\n0 1\n", "0 1\n", "2\n1\n2\n"])
def test_a_generator_in_a_file(load, positions):
    generator = [[1, 0, 1, 1], [0, 1, 1, 0]]
    for content in (
        "4 2\n2 3\n1 1 2 1\n3 2\n1 0\n2 0\n1 2\n1 0\n1 3 4\n2 3 0\n" + positions,
        mat(G=generator, k=2),
        mat(code={"G_sys": generator}),
        written(np.savez, generator=generator),
    ):
        with pytest.raises(ValueError, match="generator=True"):
            load(content)
        assert load(content, generator=True).encode(np.eye(2)).tolist() == generator
    assert load(mat(H=H, G=generator), generator=True).n == 4


MODEL = """
error(0.02) D0 L1  # {
repeat 3 {
    error[a{](0.01) D1 D3 ^ D3 D2 L0 ^ L0
    repeat 2 {
        error(0.5) D0 D0 D0
        shift_detectors(0, 1) 1
    }
}
repeat 1000000000000 {
    detector(1, 0) D5
}
error(0.001) L0
error(0.001) L0
"""


def test_the_errors_of_a_model(load):
    import stim

    found = dem.errors(stim.DetectorErrorModel(MODEL))
    turns = ([[1 + shift, 2 + shift], [shift], [shift + 1]] for shift in (0, 2, 4))
    detectors = [[0], *itertools.chain(*turns), [], []]
    assert [np.flatnonzero(column).tolist() for column in found.detectors.toarray().T] == detectors
    assert found.detectors.shape == (12, 12)
    assert found.observables.toarray().tolist() == [[0] * 10 + [1, 1], [1] + [0] * 11]
    assert found.probabilities.tolist() == [0.02, *[0.01, 0.5, 0.5] * 3, 0.001, 0.001]
    assert load(MODEL) == tn.Code(found.detectors)


ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n"
DVB = {"format": "dvb", "columns": 1080}
FAR_APART = [[1] + [None] * 2000, *[[]] * 9000, [None] * 2000 + [1]]
REFUSALS = [
    (lines(samples.ROWS), {}, 'format="rows"'),
    (lines(samples.ONES), {}, 'format="triplets"'),
    ("3 4 5\n1 2\n2 5 6\n", {}, 'format="rows"'),
    (lines(samples.DASHES), {}, " z="),
    ("0 0 - 1\n0 1 0 0\n", {}, " z="),
    ("1 2 O\n4 5 6\n", AS_ROWS, "line 1: 'O' is not a number"),
    ("1 2\n3 3\n", AS_ROWS, "line 2: row 2, column 3 is listed twice"),
    ("1 2\n3 5\n", AS_ROWS | {"columns": 4}, "line 2: .* out of range"),
    ("1 -2 3\n", AS_ROWS, "out of range"),
    ("1 99999999999\n", AS_ROWS, "limit"),
    ("1 2\n", AS_ROWS | LIFT, "no use for the option z"),
    ("1 2 1\n2 2 3\n", AS_TRIPLETS, "line 2: found 3.* z="),
    ("1 2 1\n2 2\n", AS_TRIPLETS, "line 2: expected 3"),
    ("1 2 3\n1 2 8\n", AS_TRIPLETS | LIFT, "twice"),
    ("1 2\n", {"format": "dvb"}, "columns="),
    ("1 2\n", DVB | {"columns": 1000}, "multiple of 360"),
    ("1 2\n3 360\n", DVB, "line 2: the address 360 is out of range"),
    (",2,3\n4,5\n", DVB, "line 1: a cell is empty"),
    ("1,2\n3,,5\n", AS_ROWS, "line 2: a cell is empty"),
    (samples.PAIRS + "1 2\n", {}, "header gives 65 ones"),
    ("1 " * 200000, DVB, "limit"),
    (samples.PAIRS[:-6], {}, "header gives 65 ones"),
    (samples.PAIRS.replace("[0]:", "[2]: 1", 1), {}, "line 4: expected 2"),
    (samples.PAIRS.replace("[0]:", "[1]: 30", 1), {}, "from 0 to 29"),
    (samples.octave("H", H)[:-10], {}, "header calls for"),
    ("1,,2\n,3,4\n", LIFT, "write -1"),
    ("1 2 x\n3 4 5\n", LIFT, "'x'"),
    ("[[1 2]\n ...\n [3 4]]", LIFT, r"line 2: '\.\.\.'"),
    (b"\xd0\xcf\x11\xe0" + bytes(600), {}, "xls .*save the sheet"),
    (lambda: written(np.savez, H=np.array(scipy.sparse.eye(2)), A=H), {}, "pickled"),
    (lines(BASE), {"z": 2**23}, "limit"),
    (samples.eight_sets(False), {"z": 17}, "power of 2"),
    (ALIST, LIFT, "alist has no use for the option z"),
    (ALIST, {"variable": "H"}, "no use for the option variable"),
    (ALIST, {"columns": 5}, "4 columns, not the 5"),
    (samples.csc_json(samples.FROM_1), {}, " z="),
    (samples.csc_json(H, n_rows=10**12), {}, "limit"),
    (samples.csc_json(H, n_rows=14), {}, "out of range"),
    (samples.csc_json(H)[:-9], {}, "not a sound JSON"),
    (json.dumps({"colptr": [0, 2, 1], "rowval": [0]}), {}, "must rise"),
    ("# n_stored_entries\n2 2 2\n0 1 2\n0\n", {}, "need 2 rows, not 1"),
    ("repeat 99999999999 {\nerror(0.1) D0\n}", {}, "limit"),
    ("shift_detectors 99999999999\nerror(0.1) D0", {}, "limit"),
    ("error(0.1) D0\n" + "repeat 1 {\n" * 10**5, {}, "nested"),
    ("error(0.1) D0\nerr", {}, "not a sound detector"),
    ("detector D0", {}, "no error"),
    (lambda: mat(P=samples.STACK), {}, r"'P' \(3 x 6 x 2\).*variable=.* z="),
    (lambda: mat(P=samples.STACK), {"variable": "P[:,:,2]"}, "count from 0"),
    (lambda: mat(code=samples.STRUCT), {"variable": "H"}, r"no 'H' among .*'code\.H'"),
    (lambda: mat(H=H, P=BASE), LIFT, "variable="),
    (lambda: mat(B=samples.CELLS), {}, " z="),
    (lambda: mat(B=scipy.sparse.csc_array(samples.FROM_1)), LIFT, "shift 0 or a zero block"),
    (lambda: mat(B=BASE / 2), LIFT, "1.5 is not a whole number"),
    (lambda: written(np.savez, Hx=H, Hz=H), {}, r"'Hx', 'Hz' \(15 x 30, 15 x 30\)"),
    (lambda: samples.xlsx(A=[[1]], B=[[1, 0]]), {}, r"'A', 'B' \(1 x 1, 1 x 2\).*variable="),
    (lambda: samples.xlsx((4, 1), A=[[1, 0, 1], [1, None, 1]]), {}, "line 6: a cell is empty"),
    (lambda: samples.xlsx(A=[[1, None, 2], [None, -1, 3]]), LIFT, "a cell is empty"),
    (lambda: samples.xlsx(A=FAR_APART), {}, "limit"),
]


@pytest.mark.parametrize(("content", "options", "cause"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals(load, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        load(content() if callable(content) else content, **options)


@pytest.mark.parametrize(
    ("module", "make", "cure"),
    [
        ("stim", lambda: MODEL, r"tannery\[quantum\]"),
        ("h5py", lambda: samples.mat73(H=H), r"tannery\[hdf5\].*-v7"),
        ("python_calamine", lambda: samples.xlsx(A=[[1]]), r"tannery\[xlsx\].*CSV"),
    ],
)
def test_a_missing_library_is_named(load, monkeypatch, module, make, cure):
    content = make()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=cure):
        load(content)


def test_options_in_text_flags_and_campaigns(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "codes").write_bytes(content := mat(P=samples.STACK))
    text = "codes:variable=P[:,:,1],z=5"
    assert tn.codes.get(text) == tn.Code(H)
    assert tn.codes.get(text).name == text
    assert run("convert", "codes", "h.csv", "--variable", "P[:,:,1]", "--z", 5).status == 0
    assert tn.Code.load("h.csv") == tn.Code(H)
    assert json.loads(run("info", text, "--json").out)["edges"] == H.sum()
    assert "--variable, --z" in run("info", "codes").err
    assert "codes:variable=" in run("simulate", "codes", "--ebn0", 1).err
    assert "twice" in run("info", text, "--z", 5).err
    assert "built-in" in run("info", "ccsds_tc:n=128", "--z", 5).err
    assert "overwrite" in run("convert", text, "codes", "--format", "csv").err
    assert (tmp_path / "codes").read_bytes() == content

    (tmp_path / "sub").mkdir()
    monkeypatch.chdir(tmp_path / "sub")
    listed = f'["{text}", {{name = "codes", variable = "P[:,:,1]", z = 7}}]'
    (tmp_path / "c.toml").write_text(f"code = {listed}\nchannel.ebn0 = 1\n")
    points = json.loads(run("run", "../c.toml", "--dry-run", "--json").out)
    assert [point["label"].partition(", ")[0] for point in points] == [text, text.replace("=5", "=7")]


def test_info_says_when_it_took_rows_first(tmp_path, run):
    path = tmp_path / "tall"
    path.write_text("2 3\n2 2\n2 2\n1 2 1\n1 2\n2 3\n1 0\n1 2\n2 0\n")
    assert "--format alist" in run("info", path).err
    outcome = run("info", path, "--format", "alist", "--json")
    assert (json.loads(outcome.out)["checks"], outcome.err) == (3, "")


@pytest.mark.parametrize("size", ["4 6\n", "6\n4\n", "4\n6\n"])
def test_rows_below_their_size(load, size):
    rows = "1 2 3\n3 4 5\n1 5 6\n2 4 6\n"
    assert load(size + rows, format="rows") == load(rows, format="rows")


def test_checks_of_one_bit_are_not_a_size(load):
    assert load("5\n4\n1 2 3\n3 4 5\n1 5 6\n2 4 6\n", format="rows").H.shape == (6, 6)


@pytest.mark.filterwarnings("error")
def test_tables_that_are_unlikely_to_hold_shifts_are_doubted(load):
    with pytest.warns(UserWarning, match="only 0 and 1"):
        load("1 1 0 1\n0 1 1 1\n", z=7)
    with pytest.warns(UserWarning, match="numbers the columns"):
        load("0,1,2,3\n3,-1,0,5\n2,4,-1,3\n", z=7)
    load("0 0 0 0\n0 1 2 3\n", z=7)
    load("1 -1 0 1\n0 1 1 -1\n", z=7)
