"""Makes a decoder of any kind from text, for the command line and campaign files."""

import inspect
from collections.abc import Callable
from typing import Any

from tannery import _notation, _options, erasure
from tannery.codes import Code
from tannery.decoders import bit_flip
from tannery.decoders.base import NativeDecoder
from tannery.decoders.clustered import ClusteredDecoder
from tannery.decoders.decoder import Decoder

KINDS: dict[str, Callable[..., NativeDecoder]] = {
    "bp": Decoder,
    "bit-flip": bit_flip.BitFlipDecoder,
    "erasure": erasure.ErasureDecoder,
    "clustered": ClusteredDecoder,
    **bit_flip._NAMES,
    **erasure._NAMES,
}


def make(code: Code, decoder: str = "bp", **options: Any) -> NativeDecoder:
    """The decoder that ``"kind:key=value"`` and further options stand for. ``"none"`` is None."""
    kind, inline = _notation.parse(decoder)
    factory = KINDS[_options.choice("decoder", kind, KINDS)]
    known = [name for name in inspect.signature(factory).parameters if name != "code"]
    arguments = {}
    for name, value in [*inline.items(), *options.items()]:
        if name in arguments:
            raise ValueError(f"{name} is given twice for decoder {kind}")
        value = _notation.parse_value(value) if isinstance(value, str) else value
        if isinstance(value, str) and value == "none":
            # Without a stopping criterion, a zero syndrome still ends a frame.
            value = True if name == "early_stop" else None
        arguments[_options.choice(f"option of decoder {kind}", name, known)] = value
    return factory(code, **arguments)
