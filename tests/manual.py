"""Runs the Python examples of a page of the manual: `python tests/manual.py PAGE`."""

import re
import sys
from pathlib import Path


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", Path(page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def run_python(page):
    """The examples of a page share one namespace."""
    namespace = {"__name__": "__main__"}
    for number, block in enumerate(blocks(page, "python"), 1):
        exec(compile(block, f"{page}, example {number}", "exec"), namespace)
    return namespace


if __name__ == "__main__":
    run_python(sys.argv[1])
