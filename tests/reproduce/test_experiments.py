import ast
import inspect
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from tannery import reproduce
from tannery.reproduce import hsu, kim, kobayashi, liu, yang
from tannery.reproduce.run import Run


def perform(name, depth, store=None):
    return reproduce.perform(name, Run(depth, store, threads=1, progress=False))


def table(name, depth):
    return {row.quantity: row for row in perform(name, depth).rows}


@pytest.mark.parametrize("name", reproduce.EXPERIMENTS)
def test_every_experiment_gives_a_table_and_a_plot(name, tmp_path):
    report = perform(name, 1e-4, tmp_path / "papers.db")
    assert report.rows
    assert all(cell and "|" not in cell for row in report.rows for cell in row)
    assert len({row.quantity for row in report.rows}) == len(report.rows)
    panels = report.figure().axes
    assert panels
    assert all(ax.lines and ax.get_title() and ax.get_xlabel() and ax.get_ylabel() for ax in panels)


def test_the_manual_names_every_experiment():
    page = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    assert [name for name in reproduce.EXPERIMENTS if name not in page] == []


@pytest.mark.parametrize("module", [hsu, kim, kobayashi, liu, yang])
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
