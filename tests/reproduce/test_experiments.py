import ast
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from tannery import _reproduce as reproduce
from tannery._reproduce import hsu, kim, kim_relay, kobayashi, liu, phrases, yang
from tannery._reproduce.run import Run


@pytest.fixture(autouse=True)
def _with_one_row_of_hsus_tables(monkeypatch):
    """They take as long at any depth."""
    monkeypatch.setattr(hsu, "_TABLES_5_1_AND_5_2", {(3, 6, 1.163): (424, {4: (294, 270, 272)})})


@pytest.fixture(autouse=True)
def _with_one_of_yangs_floors(monkeypatch):
    """Each takes a second at any depth."""
    monkeypatch.setattr(yang, "_FLOORS", {"3/4": (4.0,)})


@pytest.fixture(autouse=True)
def _with_kims_quick_designs(monkeypatch):
    monkeypatch.setattr(kim_relay, "_DESIGN_ITERATIONS", (8,))


def perform(name, depth, store=None):
    return reproduce.perform(name, Run(depth, store, threads=1, progress=False))


def table(name, depth):
    return {row.quantity: row for row in perform(name, depth).rows}


@pytest.mark.parametrize("name", reproduce.EXPERIMENTS)
def test_every_experiment_gives_a_table_and_a_plot(name, tmp_path, monkeypatch):
    simulate, simulated = tn.simulate, []

    def recording(*arguments, **options):
        results = simulate(*arguments, **options)
        simulated.extend(json.loads(results.to_json()))
        return results

    monkeypatch.setattr(tn, "simulate", recording)
    report = perform(name, 1e-4, tmp_path / "papers.db")
    kept = [point for points in json.loads(report.to_json())["points"].values() for point in points]
    assert [point for point in simulated if point not in kept] == []
    assert report.rows
    assert [row for row in report.rows if re.search(r"\bnan\b|of the 0 |\(1 frames", row.ours)] == []
    assert all(cell and "|" not in cell for row in report.rows for cell in row)
    assert len({row.quantity for row in report.rows}) == len(report.rows)
    panels = report.figure().axes
    assert panels
    assert all(ax.lines and ax.get_title() and ax.get_xlabel() and ax.get_ylabel() for ax in panels)


def test_a_floor_that_is_not_reached_says_so():
    report = perform("yang-floor", 1e-4)
    rescues = [row.ours for row in report.rows if row.quantity.endswith("iterations of a rescue")]
    assert set(rescues) == {phrases.NOT_REACHED}
    assert any("need a depth" in note for note in report.notes)
    curve, empty = report.figure().axes
    assert ([text.get_text() for text in empty.texts], len(empty.get_xticks())) == ([phrases.NOT_REACHED], 0)
    assert not curve.texts


def test_the_gaussian_approximation_ignores_the_depth():
    assert table("hsu-convergence", 0.02)["(3, 6), 1.163 dB: flooding"].ours == "424"


def test_a_note_gives_the_frames_that_the_store_held(tmp_path):
    perform("liu-convergence", 1e-3, tmp_path / "papers.db")
    assert perform("liu-convergence", 1e-4, tmp_path / "papers.db").notes[0].startswith("From 4 frames each")


def test_the_manual_names_every_experiment():
    page = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    assert [name for name in reproduce.EXPERIMENTS if name not in page] == []


@pytest.mark.parametrize("module", [hsu, kim, kim_relay, kobayashi, liu, yang])
def test_experiments_use_no_private_attribute(module):
    nodes = ast.walk(ast.parse(inspect.getsource(module)))
    assert [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr[0] == "_"] == []


def test_the_order_of_the_bits_decides_which_do_better():
    rates = {
        quantity.split(":")[0]: [float(rate) for rate in row.ours.split(",")]
        for quantity, row in table("hsu-positions", 0.03).items()
    }
    assert rates["vertical, increasing"][0] > 2 * rates["vertical, increasing"][1]
    assert rates["vertical, decreasing"][1] > 2 * rates["vertical, decreasing"][0]
    assert rates["flooding"][0] == pytest.approx(rates["flooding"][1], rel=0.3)


def test_operations_are_counted_as_in_yangs_table():
    codes = (
        tn.codes.wimax(2304, "1/2"),
        tn.codes.wimax(2304, "3/4A"),
        tn.construct.lift(np.ones((4, 44), int), 106),
    )
    assert [yang._min_sum_operations(code) for code in codes] == [23040, 25632, 57664]
