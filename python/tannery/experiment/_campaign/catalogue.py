"""Makes a decoder of any kind from text, for the command line and campaign files."""

import inspect
from typing import Any

from tannery import chains, erasure  # noqa: F401 (erasure registers its decoders)
from tannery._base import checks as checked
from tannery._base import notation, registry
from tannery.chains._names import refuse_twice
from tannery.codes import Code


def make(code: Code | chains.Chain, decoder: str = "bp", **options: Any) -> Any:
    """The decoder that ``"kind:key=value"`` and further options stand for. ``"none"`` is None.

    For a chain, it is that chain with such a decoder within.
    """
    kind, inline = notation.parse(decoder)
    kinds = registry.factories("decoder")
    factory = kinds[checked.choice("decoder", kind, kinds)]
    known = [name for name in inspect.signature(factory).parameters if name != "code"]
    arguments = {}
    for name, value in [*inline.items(), *options.items()]:
        if name in arguments:
            raise ValueError(f"{name} is given twice for decoder {kind}")
        value = notation.parse_value(value) if isinstance(value, str) else value
        if isinstance(value, str) and value == "none":
            # Without a stopping criterion, a zero syndrome still ends a frame.
            value = True if name == "early_stop" else None
        arguments[checked.choice(f"option of decoder {kind}", name, known)] = value
    if not isinstance(code, chains.Chain):
        return factory(code, **arguments)
    if kind != "bp":
        raise ValueError(f"a chain decodes with bp, and not with {kind}")
    refuse_twice(code._options.given, arguments)
    return chains.get(code, **arguments)
