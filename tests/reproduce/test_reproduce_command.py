import json

import pytest

import tannery as tn
from tannery import _reproduce as reproduce
from tannery._reproduce.report import Report


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_without_a_name_it_lists_the_experiments(run):
    names = list(reproduce.EXPERIMENTS)
    assert [line.split()[0] for line in run("reproduce").out.splitlines()] == names
    assert [entry["name"] for entry in json.loads(run("reproduce", "--json").out)] == names


def test_it_prints_the_table_and_writes_it_with_the_plot(run, tmp_path):
    done = run("reproduce", "hsu-positions", "--depth", 0.001, "--output", "new/folder")
    assert done.status == 0
    assert "bits updated later do better" in done.out
    assert "| Quantity | Paper | Ours |" in (tmp_path / "new/folder/hsu-positions.md").read_text()
    assert (tmp_path / "new/folder/hsu-positions.png").read_bytes().startswith(b"\x89PNG")


def test_a_deeper_run_carries_on_from_the_store(run, monkeypatch):
    monkeypatch.setattr(Report, "write", lambda report, folder: [])

    def rows(*options):
        return json.loads(run("reproduce", "hsu-positions", "--json", *options).out)["rows"]

    shallow = rows("--depth", 0.001, "--store", "papers.db")
    deep = rows("--depth", 0.003, "--store", "papers.db", "--threads", 2)
    assert shallow != deep == rows("--depth", 0.003, "--threads", 1)
    assert rows("--depth", 0.001, "--store", "papers.db") == deep
    assert {point.frames for point in tn.Results.load("papers.db")} == {15}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["kim"], "kim-gain"),
        (["kim-gain", "--depth", "0"], "depth"),
        (["kim-gain", "--depth", "nan"], "depth"),
        (["kim-gain", "--depth", "2", "--full"], "only one"),
        (["kim-gain", "--threads", "0"], "threads"),
        (["kim-gain", "--output", "taken"], "taken"),
        (["kim-gain", "--store", "taken"], "taken"),
        (["kim-gain", "--store", "kim-gain.md"], "overwrite"),
    ],
)
def test_a_mistake_is_one_line(run, tmp_path, arguments, cause):
    (tmp_path / "taken").write_text("not a folder, and not a store")
    done = run("reproduce", *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
