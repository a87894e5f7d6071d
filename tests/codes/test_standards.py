import hashlib
import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tannery as tn

LINES = Path(__file__).with_name("fingerprints.txt").read_text().splitlines()
FINGERPRINTS = [line.split() for line in LINES if not line.startswith("#")]


def fingerprint(H):
    columns, starts = list(map(str, H.indices.tolist())), H.indptr.tolist()
    text = "".join(" ".join(columns[start:stop]) + "\n" for start, stop in itertools.pairwise(starts))
    return hashlib.sha256(text.encode()).hexdigest()


def random_messages(code, frames=3):
    return np.random.default_rng(1).integers(0, 2, (frames, code.k), dtype=np.uint8)


def test_every_family_is_fingerprinted():
    assert len(FINGERPRINTS) == 114 + 5 + 12 + 102 + 21 + 9 + 1 + 3 + 34 + 2
    families = {text.partition(":")[0] for text, _, _ in FINGERPRINTS}
    assert families == {family.name for family in tn.codes.catalogue()}


@pytest.mark.parametrize(("text", "rank", "sha256"), FINGERPRINTS, ids=[line[0] for line in FINGERPRINTS])
def test_the_matrix_is_the_standards_and_the_message_comes_first(text, rank, sha256):
    code = tn.codes.get(text)
    assert (fingerprint(code.H), code.rank) == (sha256, int(rank))
    assert code.k == code.columns - code.checks
    messages = random_messages(code)
    words = code.encode(messages, full=True)
    assert np.array_equal(words[:, : code.k], messages)
    assert not (code.H @ words.T % 2).any()
    assert np.array_equal(code.encode(messages), words[:, code.sent])


def test_c2_gives_the_generator_of_the_standard():
    """The hash is of the 28 circulants of table C-1 of CCSDS 131.0-B, in hexadecimal, one to a line."""
    code = tn.codes.ccsds_c2()
    assert (code.n, code.k) == (8176, 7154)
    units = np.zeros((14, 7154), np.uint8)
    units[np.arange(14), 511 * np.arange(14)] = 1
    circulants = code.encode(units)[:, 7154:].reshape(28, 511)
    lines = [f"{int(''.join(map(str, row)), 2):0128X}" for row in circulants]
    assert lines[0].startswith("55BF56CC55283DFE")
    digest = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    assert digest == "c83890a40444efb22037934e4ff333570c59655ed6442728bcdd76462be6f52e"

    shifted = np.stack([np.roll(circulants, shift, axis=1).reshape(14, 1022) for shift in range(511)], axis=1)
    messages = random_messages(code)
    assert np.array_equal(code.encode(messages)[:, 7154:], messages @ shifted.reshape(7154, 1022) % 2)


def test_the_short_c2_drops_18_zeros_and_ends_with_two():
    long, short = tn.codes.ccsds_c2(), tn.codes.ccsds_c2(8160)
    assert (short.n, short.k) == (8160, 7136)
    messages = random_messages(short)
    expected = np.pad(long.encode(np.pad(messages, ((0, 0), (18, 0))))[:, 18:], ((0, 0), (0, 2)))
    assert np.array_equal(short.encode(messages), expected)
    assert np.array_equal(long.shorten(range(18)).encode(messages), expected[:, :-2])
    assert not short.syndrome(expected).any()


def test_c2_is_not_the_whole_code_of_its_matrix(tmp_path):
    code = tn.codes.ccsds_c2()
    assert tn.Code(code.H).k == 7156
    assert tn.Code(code.H) != code
    with pytest.warns(UserWarning, match="subcode"):
        code.save(tmp_path / "c2.alist")


@pytest.mark.parametrize(
    ("rate", "n", "punctured"), [("1/2", 2048, 512), ("2/3", 1536, 256), ("4/5", 1280, 128)]
)
def test_ar4ja_punctures_its_last_block(rate, n, punctured):
    code = tn.codes.ar4ja(1024, rate)
    assert code.sent.tolist() == list(range(n))
    assert code.columns == n + punctured


@pytest.mark.parametrize(
    ("modulation", "rate", "first", "last"),
    [
        ("qpsk", "3/5", [0, 1, 2, 3], 16199),
        ("8psk", "2/3", [0, 5400, 10800, 1, 5401], 16199),
        ("8psk", "3/5", [10800, 5400, 0, 10801, 5401], 5399),
        ("16apsk", "2/3", [0, 4050, 8100, 12150, 1], 16199),
        ("32APSK", "3/4", [0, 3240, 6480, 9720, 12960, 1], 16199),
    ],
)
def test_the_dvbs2_interleaver_writes_columns_and_reads_rows(modulation, rate, first, last):
    code = tn.codes.dvbs2(16200, rate, modulation=modulation)
    assert (code.sent[: len(first)].tolist(), code.sent[-1]) == (first, last)
    assert sorted(code.sent) == list(range(16200))
    messages = random_messages(code)
    assert np.array_equal(code.encode(messages), tn.codes.dvbs2(16200, rate).encode(messages)[:, code.sent])


def test_wimax_takes_other_lengths_only_when_asked():
    with pytest.raises(ValueError, match="strict=False"):
        tn.codes.wimax(1200, "1/2")
    assert tn.codes.wimax(1200, "1/2", strict=False).k == 600
    assert tn.codes.wimax(24, "1/2", strict=False).n == 24


def test_rates_and_sizes_may_be_numbers_of_any_kind():
    assert tn.codes.wifi(np.int16(648), 2 / 3) == tn.codes.wifi(648.0, "2/3")
    assert tn.codes.get("WiMAX: n=576, rate=2/3a") == tn.codes.wimax(576, "2/3A")
    assert tn.codes.get("wimax:n=576,rate=0.5") == tn.codes.wimax(576, np.float32(0.5))


@pytest.mark.parametrize(
    "text",
    [family.example for family in tn.codes.catalogue()]
    + [
        "ccsds_c2",
        "wimax:n=48,rate=5/6,strict=false,variant50=true",
        "dvbs2:n=16200,rate=3/5,modulation=8psk",
    ]
    + ["nr:k=500,n=600+900,bg=2,z=80,rv=0+2,qm=2+6,buffer=1000"],
)
def test_a_built_in_code_is_named_by_its_text(text):
    assert tn.codes.get(text).name == text


def test_get_reads_files_and_passes_codes_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = tn.codes.wimax(576, "1/2")
    for name in ("mine", "wifi", "mine.alist"):
        code.save(name, format="alist")
        assert tn.codes.get(name) == tn.codes.get(tmp_path / name) == code
    assert tn.codes.get(code) is code
    with pytest.raises(FileNotFoundError, match="absent"):
        tn.codes.get("absent.alist")
    with pytest.raises(TypeError, match="for a matrix"):
        tn.codes.get([[1, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wimx:n=576,rate=1/2", "did you mean 'wimax'"),
        ("", "neither a file nor a built-in"),
        ("wimax", "needs n, rate"),
        ("wimax:n=576,rate=2/3", "2/3A or 2/3B"),
        ("wimax:n=577,rate=1/2,strict=false", "multiple of 24"),
        ("wimax:n=24e12,rate=1/2,strict=false", "at most"),
        ("wimax:n=576,rate=1/2,variant50=true", "5/6 only"),
        ("wifi:n=648,rate=1/2,z=3", "unknown option of wifi"),
        ("wifi:n=576,rate=1/2", "648, 1296, 1944"),
        ("wifi:n=648,rate=nan", "no rate"),
        ("dvbs2:n=16200,rate=9/10", "n=16200 has no rate"),
        ("dvbs2:n=16200,rate=1/2,modulation=16qam", "16apsk"),
        ("ar4ja:k=2048,rate=1/2", "1024, 4096, 16384"),
        ("ccsds_c2:n=7136", "8176, 8160"),
        ("ccsds_tc:n=64", "128, 256, 512"),
    ],
)
def test_a_code_that_does_not_exist_is_refused_with_those_that_do(text, cause):
    with pytest.raises(ValueError, match=cause):
        tn.codes.get(text)


def test_built_in_codes_do_not_import_scipy():
    script = (
        "import sys, tannery as tn\n"
        "assert all(tn.codes.get(family.example).k for family in tn.codes.catalogue())\n"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
