"""Runs the Python examples of a page of the manual: `python tests/manual.py PAGE`."""

import argparse
import re
from importlib import metadata
from pathlib import Path


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", Path(page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def extra_behind(error, block):
    """The extra that the error names, or one in a comment of the example that has the missing package."""
    if named := re.search(r"tannery\[(\w+)\]", str(error)):
        return named[1]
    if isinstance(error, ModuleNotFoundError):
        package = error.name.partition(".")[0].replace("_", "-")
        for extra in re.findall(r"#.*\[(\w+)\]", block):
            if any(
                re.match(rf"{package}\b.*extra == .{extra}\b", line) for line in metadata.requires("tannery")
            ):
                return extra
    return None


def run_python(page, no_extras=False):
    """The examples of a page share one namespace."""
    namespace = {"__name__": "__main__"}
    for number, block in enumerate(blocks(page, "python"), 1):
        title = f"{page}, example {number}"
        try:
            exec(compile(block, title, "exec"), namespace)
        except Exception as error:
            if not (no_extras and (extra := extra_behind(error, block))):
                raise
            print(f"{title} needs the extra [{extra}], and says so")
    return namespace


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page")
    parser.add_argument("--no-extras", action="store_true", help="an example may name an extra and not run")
    run_python(**vars(parser.parse_args()))
