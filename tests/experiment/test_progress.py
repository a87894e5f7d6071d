import io
import re
import sys
from types import SimpleNamespace

from experiment.toys import Toy

import tannery as tn
from tannery._base import progress


def simulate(**options):
    tn.simulate({"[red]\x07": Toy()}, [tn.BSC(0.01), tn.BSC(0.02)], errors=30, **options)


def test_a_short_run_is_silent_in_a_file_unless_asked(capsys):
    simulate()
    assert capsys.readouterr() == ("", "")
    simulate(progress=True)
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 2)
    assert err.startswith(r"[1/2] [red]\x07, BSC(p=0.01): 30/30 errors in ")


def test_a_long_run_writes_plain_lines_to_a_file(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE_PERIOD", 0)
    simulate()
    err = capsys.readouterr().err
    assert re.search(r"\d+/30 errors in [\d,]+ frames, FER \S+, [\d,]+ frames/s, 0:00:\d\d left\n", err)
    assert "\x1b" not in err
    simulate(progress=False)
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_live_bars_and_its_cursor_back(monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress, "_LIVE_PERIOD", 0)
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    monkeypatch.setenv("TERM", "xterm")
    simulate()
    assert re.search(r"\[red\]\\x07, BSC\(p=0.01\).* 30/30 errors", screen.getvalue())
    assert screen.getvalue().rindex("\x1b[?25h") > screen.getvalue().rindex("\x1b[?25l")


def test_a_notebook_gets_one_output_that_is_updated(monkeypatch):
    made, updates = [], []

    def display(content, **options):
        made.append(content)
        return SimpleNamespace(update=lambda content, raw: updates.append(content["text/plain"]))

    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr(progress, "_LIVE_PERIOD", 0)
    simulate()
    assert len(made) == 1
    assert updates[-1].splitlines()[-1].startswith("[2/2]")
