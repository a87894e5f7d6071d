"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import manual
import numpy as np
import pytest

import tannery as tn

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if manual.blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(manual.run_python(page)) > {"__name__", "__builtins__"}


@pages_with("console")
def test_console_examples_run(page, tmp_path, monkeypatch, run):
    """Each starts with `$ tannery`. Commands that need a shell or the reader's own files are `sh` blocks."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(
        r"^\$ tannery (.*)", "".join(manual.blocks(page, "console")).replace("\\\n", " "), re.MULTILINE
    )
    assert commands
    for command in commands:
        outcome = run(*shlex.split(command, comments=True))
        assert outcome.status == 0, (command, outcome.err)


def make_the_readers_files():
    np.full(64800, 9, np.int8).tofile("capture.i8")
    np.full(2 * (32 + 8160), -9, np.int8).tofile("signal.i8")
    for name, size in {"received.packed": 16, "own_key.bits": 128, "syndromes.bits": 64}.items():
        Path(name).write_bytes(bytes(size))
    tn.construct.peg(96, 48, 3).save("96.33.964", format="alist")
    tn.Code([[1, 1], [0, 1], [1, 0]]).save("tall.txt", format="alist")
    Path("video.ts").write_bytes(bytes(range(188)) * 30)
    Path("floor.toml").write_text('code = "wimax:n=576,rate=1/2"\nframes = 10\n[[channel]]\nebn0 = 2\n')


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("captures.md", "frames.bin"),
        ("chains.md", "copy.ts"),
        ("campaigns.md", "all.db"),
        ("files.md", "h.alist"),
    ],
)
def test_shell_examples_run(name, made, tmp_path, monkeypatch):
    """All but the one that installs Dask on many machines."""
    monkeypatch.chdir(tmp_path)
    make_the_readers_files()
    setting = f"""
        tannery() {{ {shlex.quote(sys.executable)} -m tannery "$@"; }}
        demodulator() {{ cat signal.i8; }}
        SLURM_ARRAY_TASK_ID=1
    """
    examples = [block for block in manual.blocks(ROOT / "docs" / name, "sh") if "HOST" not in block]
    subprocess.run(["bash", "-eo", "pipefail", "-c", "\n".join([setting, *examples])], check=True)
    assert Path(made).stat().st_size > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                path,
                anchor,
            )


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    # The site's front page is the README itself.
    assert {page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme} <= {"index.md"}
