"""The chains by name."""

from __future__ import annotations

import inspect
import re
from collections.abc import Container, Iterable, Mapping
from typing import Any

from tannery import codes
from tannery._base import checks as checked
from tannery._base import notation, registry
from tannery.chains._ccsds import MARKERS, Ccsds
from tannery.chains._chain import Chain
from tannery.chains._dvbs2 import DvbS2
from tannery.chains._inner import OPTIONS
from tannery.chains._nr import NrTransportBlock
from tannery.chains._wifi import WifiPpdu

_PREFIX = "chain:"
_LONGEST_NR_CODE = 8448
_EXAMPLES = (
    "a chain is named like dvbs2:modcod=8psk-3/5, nr:k=8424,n=14040,qm=4, "
    "wifi:length=100,rate=3/4,cbps=208 or ccsds:family=ar4ja,k=1024,rate=1/2"
)

for _kind in DvbS2, NrTransportBlock, WifiPpdu, Ccsds:
    registry.register("chain", _kind._KIND, _kind)


def get(text: str | Chain, **options: Any) -> Chain:
    """The chain that some text names.

    Args:
        text: ``dvbs2``, ``nr``, ``wifi`` or ``ccsds`` with the arguments of its class, as in
            ``"dvbs2:modcod=8psk-3/5"`` or ``"wifi:length=100,rate=3/4,cbps=208"``. ``ccsds`` takes the
            ``family`` and the sizes of its code, as in ``"ccsds:family=ar4ja,k=1024,rate=1/2"``. The word
            ``none`` stands for None. A `Chain` stands for itself.
        options: Options of `tn.Decoder`. Simple ones may be in the text instead.

    Example:
        >>> tn.chains.get("dvbs2:modcod=qpsk-1/2,n=16200", precision="i8")
        DvbS2(modcod='qpsk-1/2', n=16200, precision='i8')
    """
    if isinstance(text, Chain):
        return text._with(**options) if options else text
    if not isinstance(text, str):
        raise TypeError(f"a chain is named by text such as 'dvbs2:modcod=8psk-3/5', not {text!r}")
    name, written = notation.parse(text.strip().removeprefix(_PREFIX))
    kinds = registry.factories("chain")
    family = registry.factories("code").get(name.lower())
    if family and _fits(written, family) and not _fits(written, kinds.get(name.lower())):
        raise ValueError(f"{text} is a bare code, for tn.Decoder or tannery encode and decode; {_EXAMPLES}")
    name = checked.choice("chain", name.lower(), kinds)
    arguments: dict[str, Any] = {key: None if value == "none" else value for key, value in written.items()}
    refuse_twice(arguments, options)
    if name == "ccsds":
        arguments = _with_code(arguments, text)
    own = _parameters(kinds[name])
    for key in arguments:
        checked.choice(f"option of the chain {name}", key, [*own, *OPTIONS])
    if missing := [
        key for key, known in own.items() if known.default is known.empty and key not in arguments | options
    ]:
        example = ",".join(f"{key}=..." for key in missing)
        raise ValueError(f"the chain {name} needs {', '.join(missing)}; write {name}:{example}")
    chain: Chain = kinds[name](**{**arguments, **options})
    return chain


def refuse_twice(written: Iterable[str], options: Container[str]) -> None:
    if twice := [key for key in written if key in options]:
        raise ValueError(f"{twice[0]} is given twice, in the chain's name and as an option")


def names_a_chain(text: str) -> bool:
    """Whether text that may name a code or a chain means a chain. Whatever can be a code is one."""
    head, colon, _ = text.strip().lower().partition(":")
    kinds = registry.factories("chain")
    if head + colon == _PREFIX:
        return True
    if not colon or head not in kinds:
        return False
    if (family := registry.factories("code").get(head)) is None:
        return True
    written = notation.parse(text)[1]
    too_long = head == "nr" and isinstance(k := written.get("k"), int) and k > _LONGEST_NR_CODE
    return too_long or bool(written.keys() & _parameters(kinds[head]).keys() - _parameters(family).keys())


def _fits(written: Mapping[str, object], factory: Any) -> bool:
    """Whether a code's or a chain's factory takes all these options."""
    return factory is not None and written.keys() <= {*_parameters(factory), *OPTIONS}


def _parameters(factory: Any) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(factory).parameters
    return {name: known for name, known in parameters.items() if known.kind is not known.VAR_KEYWORD}


def _with_code(arguments: dict[str, Any], text: str) -> dict[str, Any]:
    if "family" not in arguments:
        raise ValueError("the chain ccsds needs its code; write, say, ccsds:family=ar4ja,k=1024,rate=1/2")
    family = str(arguments.pop("family")).lower().replace("-", "_")
    family = f"ccsds_{family}" if f"ccsds_{family}" in MARKERS else family
    checked.choice("family", family, registry.factories("code"))
    sizes = [key for key in arguments if key not in (*_parameters(Ccsds), *OPTIONS)]
    arguments["code"] = codes.get(f"{family}:{','.join(f'{key}={arguments.pop(key)}' for key in sizes)}")
    # Hexadecimal digits may have been read as a number, which has lost its leading zeros.
    if arguments.get("marker") is not None and (written := re.search(r"marker\s*=([^,]*)", text)):
        arguments["marker"] = written[1]
    return arguments
