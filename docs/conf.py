"""The manual as a site, which ``make docs`` builds. The reference is made from each ``__all__``."""

import inspect
import shutil
from pathlib import Path

from sphinx import addnodes

import tannery as tn
from tannery import cli

project = "Tannery"
release = tn.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_click",
]

html_theme = "furo"
html_title = project
html_show_copyright = html_copy_source = False
# It would turn the two hyphens of an option into a dash.
smartquotes = False
myst_heading_anchors = 4

# In a docstring, `name` is a link, and the build fails if it leads nowhere.
default_role = "py:obj"
nitpicky = True
add_module_names = False
toc_object_entries_show_parents = "hide"
# Annotations would show private names, and each docstring says what its parameters take.
autodoc_typehints = "none"
# Polynomials are written in octal.
autodoc_preserve_defaults = True
autodoc_member_order = "groupwise"
autosummary_generate = False
napoleon_custom_sections = [("Attributes", "params_style")]

DOCS = Path(__file__).parent
MODULES = sorted(name for name in tn.__all__ if inspect.ismodule(getattr(tn, name)))
# A short name such as tn.Decoder is described once, on the page of the module that also has it.
SHORT = {
    name: f"{module}.{name}"
    for module in MODULES
    for name in set(getattr(tn, module).__all__) & set(tn.__all__)
    if getattr(getattr(tn, module), name) is getattr(tn, name)
}


def entry(name, item):
    if inspect.isclass(item):
        # What a class has from a private base is shown as its own.
        foreign = "Decoder" if name == "SinterDecoder" else "Code, Sequence, tuple"
        return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {foreign}"
    if callable(item):
        return f".. autofunction:: {name}"
    return f".. data:: {name}\n   :value: {item if isinstance(item, tuple) else dict(item)}"


def page(module):
    """A module's docstring, a table of its names, and then each in full."""
    names = sorted(set(module.__all__) - {*MODULES, "__version__"}, key=str.lower)
    elsewhere = SHORT if module is tn else {}
    title = module.__name__.replace("tannery", "tn")
    table = [f"   ~{elsewhere.get(name, name)}" for name in names if callable(getattr(module, name))]
    parts = [f"{title}\n{'=' * len(title)}", f".. automodule:: {module.__name__}"]
    parts += [".. autosummary::\n   :nosignatures:", "\n".join(table)]
    parts += [entry(name, getattr(module, name)) for name in names if name not in elsewhere]
    return "\n\n".join(parts) + "\n"


def command_page():
    commands = (f".. click:: tannery.cli.{name}:command\n   :prog: tannery {name}" for name in cli._COMMANDS)
    return "\n\n".join(["Command line\n============", *commands]) + "\n"


def write_reference(app):
    folder = DOCS / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for module in (tn, *(getattr(tn, name) for name in MODULES)):
        (folder / f"{module.__name__}.rst").write_text(page(module), encoding="utf-8")
    (folder / "the-command.rst").write_text(command_page(), encoding="utf-8")


def hide_constructor(app, what, name, item, options, signature, returns):
    """A class without ``Args`` takes none, or is one that users get from a call and do not make."""
    return ("", None) if what == "class" and "Args:" not in item.__doc__ else None


def skip_tuple_fields(app, what, name, item, skip, options):
    """Their class describes them under ``Attributes``."""
    return True if (getattr(item, "__doc__", None) or "").startswith("Alias for field") else None


def link_short_name(app, env, node, text):
    """Docstrings name things as programs do, from ``tn``."""
    start, *rest = node["reftarget"].split(".")
    if start != "tn" or not rest:
        return None
    target = ".".join(["tannery", SHORT.get(rest[0], rest[0]), *rest[1:]])
    return env.domains["py"].resolve_xref(env, node["refdoc"], app.builder, "obj", target, node, text)


def keep_backslashes(app, context, lines):
    """In a command's help they continue a shell line, and are no markup."""
    lines[:] = [line.replace("\\", "\\\\") for line in lines]


def relink_outside(app, tree):
    """The README is the site's front page. Links to the rest of the repository become plain text."""
    for link in list(tree.findall(addnodes.pending_xref)):
        if link["reftype"] != "myst":
            continue
        target = link["reftarget"]
        if Path(target).stem == "README":
            link["reftarget"] = "index"
        elif not link["refdomain"] and any((folder / target).exists() for folder in (DOCS, DOCS.parent)):
            link.replace_self(link.children)


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("missing-reference", link_short_name)
    app.connect("sphinx-click-process-description", keep_backslashes)
    app.connect("doctree-read", relink_outside)
