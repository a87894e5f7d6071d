"""The commands codes, info and convert."""

import io
import json
import sys

import numpy as np
from matplotlib.image import imread

import tannery as tn

WIMAX = "wimax:n=576,rate=1/2"
AR4JA = "ar4ja:k=1024,rate=1/2"


def test_codes_lists_examples_that_work(run):
    families = json.loads(run("codes", "--json").out)
    names = {"wimax", "wifi", "nr", "dvbs2", "dvbs2x", "dvbt2", "ar4ja", "ccsds_c2", "ccsds_tc"}
    assert names == {family["name"] for family in families}
    table = run("codes").out
    for family in families:
        assert family["example"] in table
        assert tn.codes.get(family["example"]).n > 0


def test_info_on_a_standard_code(run):
    facts = json.loads(run("info", WIMAX, "--json").out)
    assert [facts[key] for key in ("n", "k", "rank", "rate", "edges", "girth")] == [
        576,
        288,
        288,
        0.5,
        1824,
        6,
    ]
    assert facts["column_degrees"] == {"2": 264, "3": 192, "6": 120}
    assert facts["check_degrees"] == {"6": 192, "7": 96}


def test_info_on_a_file_with_dependent_rows_and_unsent_bits(run, tmp_path):
    tn.Code([[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]], sent=[1, 1, 2], shortened=[0]).save(
        tmp_path / "h.npz"
    )
    lines = {line[:16].strip(): line[16:] for line in run("info", tmp_path / "h.npz").out.splitlines()}
    assert [lines[key] for key in ("rank", "punctured", "shortened", "repeated")] == ["2", "1", "1", "1"]
    assert lines["check degrees"] == "1 of degree 2, 2 of degree 3"


def test_info_draws_the_ones(run, tmp_path):
    darkness = []
    for name, matrix in {"$few_$": np.eye(4), "many": 1 - np.eye(4)}.items():
        tn.Code(matrix).save(tmp_path / name, format="csv")
        assert run("info", tmp_path / name, "--plot", tmp_path / "h.png").status == 0
        darkness.append(np.mean(imread(tmp_path / "h.png")[..., 0] < 0.5))
    assert 2.5 < darkness[1] / darkness[0] < 3.5


def test_convert_through_every_format(run, tmp_path):
    source = WIMAX
    for format in ("alist", "qc", "pchk", "mtx", "npz", "mat", "csv"):
        assert run("convert", source, source := tmp_path / f"h.{format}").status == 0
    assert tn.Code.load(source) == tn.codes.get(WIMAX)


def test_convert_loses_nothing_in_silence(run, tmp_path):
    refused = run("convert", AR4JA, tmp_path / "h.alist")
    assert (refused.status, "--matrix-only" in refused.err) == (2, True)
    assert not (tmp_path / "h.alist").exists()
    assert run("convert", AR4JA, tmp_path / "h.alist", "--matrix-only").status == 0
    assert tn.Code.load(tmp_path / "h.alist").n == 2560
    assert "subcode" in run("convert", "ccsds_c2", tmp_path / "c2.npz").err


def test_convert_in_a_pipe(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"110\n011\n")))
    assert run("convert", "-", "-", "--format", "csv").out == "1,1,0\n0,1,1\n"


def test_convert_leaves_its_input_alone(run, tmp_path):
    (tmp_path / "h.csv").write_text("# mine\n1 1\n")
    assert run("convert", tmp_path / "h.csv", tmp_path / "." / "h.csv").status == 2
    assert (tmp_path / "h.csv").read_text() == "# mine\n1 1\n"
