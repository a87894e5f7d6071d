"""Writes reference.md from the package: ``python docs/make_reference.py``. A test keeps it current."""

import inspect
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import tannery as tn
from tannery import cli

INTRODUCTION = """\
# Reference

Every public name, with `import tannery as tn`. `help(name)` and `tannery COMMAND --help` give the details.
"Has" lists a class's attributes and methods. A `tn.BitFlipDecoder` has only the options of its own method.
This page is written by `docs/make_reference.py`.
"""


def is_result(item):
    """Users get these from calls, and do not make them."""
    results = ("DecodeResult", "Trace", "Point", "State", "GrownCode", "RelayCode", "Channel")
    return item.__name__ in results


def signature(item):
    if is_result(item):
        return ""
    full = inspect.signature(item)
    parameters = [part.replace(annotation=part.empty) for part in full.parameters.values()]
    return str(full.replace(parameters=parameters, return_annotation=full.empty))


def examples():
    """A decoder's options become attributes as it is made, so only an object shows them all."""
    code = tn.Code([[1, 1]])
    flippers = [tn.BitFlipDecoder(code, method) for method in ("mwbf", "ppbf")]
    return [tn.Decoder(code), tn.ClusteredDecoder(code), tn.ErasureDecoder(code), *flippers]


def members(item):
    if not inspect.isclass(item):
        return []
    names = set(dir(item)) - set(dir(Sequence) if issubclass(item, Sequence) else ())
    names.update(*map(inspect.get_annotations, item.__mro__))
    names.update(*(vars(example) for example in examples() if type(example) is item))
    return sorted(name for name in names if not name.startswith("_"))


def entry(path, item):
    if not callable(item):
        return f"- `{path}`: {', '.join(item)}."
    summary = " ".join(inspect.getdoc(item).split("\n\n")[0].replace("``", "`").split())
    has = f" Has {', '.join(f'`{name}`' for name in members(item))}." if members(item) else ""
    return f"- `{path}{signature(item)}`  \n  {summary}{has}"


def page():
    names = [name for name in tn.__all__ if not name.startswith("_")]
    modules = [name for name in names if inspect.ismodule(getattr(tn, name))]
    lines = [INTRODUCTION, "## tn\n"]
    lines += [entry(f"tn.{name}", getattr(tn, name)) for name in sorted(set(names) - set(modules))]
    for module in modules:
        own = sorted(set(getattr(tn, module).__all__) - set(names))
        lines.append(f"\n## tn.{module}\n")
        lines += [entry(f"tn.{module}.{name}", getattr(getattr(tn, module), name)) for name in own]
    lines.append("\n## Command line\n")
    for name, summary in cli._COMMANDS.items():
        parameters = import_module(f"tannery.cli.{name}").command.params
        arguments = [part.human_readable_name for part in parameters if part.param_type_name == "argument"]
        flags = [flag for part in parameters for flag in part.opts + part.secondary_opts if flag[:2] == "--"]
        options = f" Options: {', '.join(f'`{flag}`' for flag in flags)}." if flags else ""
        lines.append(f"- `{' '.join(['tannery', name, *arguments])}`  \n  {summary}{options}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), encoding="utf-8")
