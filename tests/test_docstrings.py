"""Every public name explains its parameters, and has an example that runs."""

import doctest
import inspect
import pkgutil
import re
from collections.abc import Sequence

import numpy as np
import pytest

import tannery as tn

MODULES = [tn, *(getattr(tn, name) for name in tn.__all__ if inspect.ismodule(getattr(tn, name)))]
# Users get these from calls, so the parameters of their constructors are private.
RETURNED = (tn.DecodeResult, tn.construct.GrownCode, tn.construct.RelayCode)
RETURNED += (tn.chains.ChainResult, tn.chains.StreamReceiver)


def public_callables():
    """The functions and classes of every ``__all__``, each under its shortest name."""
    names = {}
    for module in MODULES:
        for name in module.__all__:
            if callable(item := getattr(module, name)):
                names.setdefault(item, f"{module.__name__.replace('tannery', 'tn')}.{name}")
    return {name: item for item, name in names.items()}


def members(kind):
    """A class's public members, without those that Python gives to any sequence or named tuple."""
    given = set(dir(Sequence)) if issubclass(kind, Sequence) else set()
    return [name for name in dir(kind) if name[0] != "_" and name not in given]


def public_methods():
    """Each method once, under the first class that has it."""
    names = {}
    for path, kind in CLASSES.items():
        for name in members(kind):
            if inspect.isfunction(method := getattr(kind, name)):
                names.setdefault(method, f"{path}.{name}")
            elif inspect.ismethod(method) and name in vars(kind):
                names[method] = f"{path}.{name}"
    return {name: method for method, name in names.items()}


TOP = public_callables()
CLASSES = {name: item for name, item in TOP.items() if inspect.isclass(item)}
METHODS = public_methods()
CONSTRUCTORS = {name: method for name, method in METHODS.items() if inspect.ismethod(method)}
EVERYTHING = TOP | METHODS | {module.__name__: module for module in MODULES}


def each(items):
    return pytest.mark.parametrize("item", items.values(), ids=list(items))


def explained(item, *headings):
    """The names that these sections of a docstring explain."""
    text = inspect.cleandoc(item.__doc__ or "")
    sections = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", text, re.MULTILINE)
    return set(re.findall(r"^    (\w+): \S", "\n".join(sections), re.MULTILINE))


@each({name: item for name, item in EVERYTHING.items() if ">>>" in (item.__doc__ or "")})
def test_examples_run(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "tn": tn, "__name__": "__main__"}
    examples = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__name__, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)


@each(TOP | CONSTRUCTORS)
def test_functions_and_constructors_have_an_example(item):
    if inspect.isbuiltin(item):
        # The core's functions are shown in the package's own docstring.
        assert re.search(rf">>> .*\btn\.{item.__name__}\(", tn.__doc__)
    else:
        assert ">>>" in item.__doc__


@each({name: item for name, item in (TOP | METHODS).items() if item not in RETURNED})
def test_every_parameter_is_explained(item):
    assert item.__doc__
    signature = inspect.signature(item).parameters
    # A protocol has no constructor, though it seems to take *args and **kwargs.
    parameters = set() if getattr(item, "_is_protocol", False) else set(signature) - {"self"}
    parameters = {name for name in parameters if name[0] != "_"}
    if arguments := explained(item, "Args"):
        assert arguments == parameters
    else:
        assert parameters <= explained(item, "Attributes")


def test_help_shows_short_names_in_signatures():
    """Without ``from __future__ import annotations``, Python spells ``ArrayLike`` out in 300 letters."""
    shown = {name: str(inspect.signature(item)) for name, item in (TOP | METHODS).items()}
    assert [name for name, text in shown.items() if "numpy._typing" in text] == []


def undescribed(kind, names):
    """Those of some attributes that have neither a docstring nor an entry in that of a public class."""
    bases = [base for base in kind.__mro__ if base in CLASSES.values()]
    listed = set().union(*(explained(base, "Args", "Attributes") for base in bases))
    own = {name: inspect.getattr_static(kind, name, None) for name in names if name not in listed}
    return [name for name, member in own.items() if not (hasattr(member, "__get__") and member.__doc__)]


@each(CLASSES)
def test_every_member_of_a_class_is_described(item):
    assert undescribed(item, members(item)) == []


def test_every_attribute_of_an_object_is_described():
    """Some are set only as the object is made, such as the options of a decoder."""
    code, turbo = tn.construct.peg(24, 12, 2), tn.turbo.TurboCode(40)
    objects = [code, tn.Decoder(code), tn.ClusteredDecoder(code), tn.ErasureDecoder(code)]
    objects += [tn.BitFlipDecoder(code, method) for method in ("mwbf", "ppbf")]
    objects += [tn.AWGN(1), tn.analysis.Protograph([[3, 3]]), tn.analysis.Bilayer({(3, 1): 1}, 6, 4)]
    objects += [turbo, tn.turbo.RSC(40), tn.turbo.TurboDecoder(turbo), tn.turbo.FeedbackLink()]
    for item in objects:
        assert undescribed(type(item), [name for name in vars(item) if name[0] != "_"]) == [], item


def test_every_module_is_in_the_reference_or_private():
    """The reference has a page for each module that ``tn.__all__`` names."""
    found = [module.name for module in pkgutil.walk_packages(tn.__path__, "tannery.")]
    public = [name for name in found if "._" not in name and name.split(".")[1] != "cli"]
    assert sorted(public) == sorted(module.__name__ for module in MODULES[1:])
