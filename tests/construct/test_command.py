import json

import numpy as np
import pytest

import tannery as tn

SHARES = tn.Ensemble({2: 0.25, 3: 0.25, 6: 0.5}, {4: 0.25, 8: 0.75})
WIMAX = tn.codes.wimax(576, "1/2")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--n 96 --m 48 --degrees 3 --seed 7", lambda: tn.construct.peg(96, 48, 3, seed=7)),
        (
            "-n 6 -m 4 --degrees 2x4,3,1 --check-degrees 3 --criteria degree,ace",
            lambda: tn.construct.peg(6, 4, [2, 2, 2, 2, 3, 1], check_degrees=3, method=["degree", "ace"]),
        ),
        ("--n 560 --lam 2:0.25,3:0.25,6:0.5 --rho 4:0.25,8:0.75", lambda: tn.construct.peg(560, 300, SHARES)),
        (
            "--method mipeg --like wimax:n=576,rate=1/2",
            lambda: tn.construct.peg(576, 288, WIMAX.H.sum(axis=0), method="mipeg"),
        ),
        (
            "--method random -n 96 -m 48 --degrees 3 --girth 6",
            lambda: tn.construct.random_regular(96, 3, 6, girth=6),
        ),
        (
            "--method lift --base 1x4;1x4 --z 31 --girth 12",
            lambda: tn.construct.lift(np.ones((2, 4)), 31, girth=12),
        ),
        (
            "--method lift --base 1,2,1;2,1,1 --z 2,7 --candidates 2",
            lambda: tn.construct.lift([[1, 2, 1], [2, 1, 1]], (2, 7), candidates=2),
        ),
        (
            "--method puncture --like wimax:n=576,rate=1/2 --n 500",
            lambda: tn.construct.random_puncture(WIMAX, 76),
        ),
    ],
)
def test_the_file_holds_the_code_that_python_builds(run, tmp_path, arguments, expected):
    result = run("construct", tmp_path / "code.npz", "--json", "--trials", 0, *arguments.split())
    assert (result.status, result.err) == (0, "")
    code = tn.Code.load(tmp_path / "code.npz")
    assert code == expected()
    assert json.loads(result.out)["girth"] == tn.analysis.girth(code)


def test_the_lightest_word_is_that_of_a_search_through_all(run, tmp_path):
    arguments = ["construct", tmp_path / "h.alist", "-n", 24, "-m", 14, "--degrees", 3]
    found = json.loads(run(*arguments, "--json").out)["lightest"]
    code = tn.Code.load(tmp_path / "h.alist")
    assert found == code.encode(np.arange(1, 2**code.k)[:, None] >> np.arange(code.k) & 1).sum(axis=1).min()
    assert f"lightest {found} " in run(*arguments).out
    assert "lightest not searched" in run(*arguments, "--trials", 0).out


def test_progress_and_results_go_to_different_outputs(run, tmp_path):
    result = run(
        "construct", tmp_path / "h.alist", "-n", 1008, "-m", 504, "--degrees", 3, "--progress", "--trials", 0
    )
    assert "girth    8" in result.out
    assert "(100%)" in result.err


@pytest.mark.parametrize(
    ("name", "arguments", "text"),
    [
        ("h.alist", "--n 96 --degrees 3", "needs --m"),
        ("h.alist", "-n 96 -m 48 --degrees 3 --z 4", "not --z"),
        ("h.alist", "-n 96 -m 48 --degrees three", "cannot read"),
        ("h.alist", "-n 96 -m 48 --degrees 3x99999999999", "at most"),
        ("h.alist", "-n 96 --lam 3 --rho 6:1", "degree:share"),
        ("h.alist", "--method lift --base 1,1;1 --z 4", "equally long"),
        ("h.doc", "-n 96 -m 48 --degrees 3", "--format"),
        ("absent/h.alist", "-n 96 -m 48 --degrees 3", "folder"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_no_file(run, tmp_path, name, arguments, text):
    result = run("construct", tmp_path / name, *arguments.split())
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert text in result.err
    assert not list(tmp_path.iterdir())


def test_a_dash_names_a_file_with_a_warning(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("construct", "-", "-n", 96, "-m", 48, "--degrees", 3, "--format", "alist")
    assert (result.status, result.err.count("\n")) == (0, 1)
    assert "warning: the code is in a file named -" in result.err
    assert run("info", "./-").status == 0
