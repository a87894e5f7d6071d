"""The example scripts run. The campaign files beside them are run in cli/test_run.py."""

import runpy
import sys
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parent.parent / "examples").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_prints_its_table_and_draws_the_picture_it_names(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name, "16"])
    description = runpy.run_path(str(script), run_name="__main__")["__doc__"]
    assert len(capsys.readouterr().out.splitlines()) >= 3
    picture = f"{script.stem}.png"
    assert (tmp_path / picture).exists() == (picture in description)
