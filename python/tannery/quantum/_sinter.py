"""Decoders in the form that sinter runs. Importing this module imports sinter."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tannery._base import adapt, doubts, registry
from tannery.codes import wimax
from tannery.decoders import Decoder, RelayBPDecoder
from tannery.quantum._model import ErrorModel

if TYPE_CHECKING:
    import stim

# Without sinter the classes still exist, so that help() and the reference can show them.
try:
    from sinter import CompiledDecoder as _CompiledBase
    from sinter import Decoder as _Base
except ImportError:
    _CompiledBase = _Base = object


class SinterDecoder(_Base):  # type: ignore[misc]
    """A ``sinter.Decoder`` that builds one of Tannery's decoders for each error model.

    It decodes whole batches on one thread, since sinter runs a process on each core.

    Args:
        decoder: The class of the decoder, or a function that makes one from a code. It must pickle.
        options: What that takes beside the code, as keywords.

    Example:
        >>> import stim
        >>> ours = tn.quantum.SinterDecoder(rule="min-sum:scale=0.625", fallback="osd")
        >>> compiled = ours.compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D0 L1"))
        >>> shots = np.array([[0], [1]], np.uint8)
        >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots).tolist()
        [[0], [2]]
    """

    def __init__(self, decoder: Callable[..., Any] = Decoder, **options: Any) -> None:
        if _Base is object:
            raise ImportError("SinterDecoder needs the package sinter; pip install 'tannery[quantum]'")
        if not callable(decoder):
            raise TypeError(
                f"decoder must be a class such as tn.Decoder or tn.RelayBPDecoder, not {decoder!r}"
            )
        _check_options(decoder, options)
        self._decoder, self._options = decoder, options

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Any:
        """Build the decoder, and return it as a ``sinter.CompiledDecoder``.

        Args:
            dem: The ``stim.DetectorErrorModel`` of the shots to come.
        """
        model = ErrorModel(dem)
        return _Compiled(model, self._decoder(model.code, **self._options))

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"SinterDecoder({adapt.name(self._decoder)}{options})"


def _check_options(decoder: Callable[..., Any], options: dict[str, Any]) -> None:
    """Find the mistakes that would otherwise show only in sinter's workers."""
    inspect.signature(decoder).bind(None, **options)
    if decoder not in registry.factories("decoder").values():
        return
    # Arrays and objects may be made for the model's code, which is not known yet. So may a schedule's groups.
    for name, value in options.items():
        if name == "schedule" and value is not None:
            registry.resolve(name, value)
        elif isinstance(value, str | numbers.Real):
            with doubts.silenced():
                decoder(wimax(576, "1/2"), **{name: value})


@dataclass(frozen=True)
class _Compiled(_CompiledBase):  # type: ignore[misc]
    model: ErrorModel
    decoder: Any

    def decode_shots_bit_packed(
        self, *, bit_packed_detection_event_data: NDArray[np.uint8]
    ) -> NDArray[np.uint8]:
        packed, detectors = bit_packed_detection_event_data, self.model.code.checks
        if packed.shape[1:] != ((width := -(-detectors // 8)),):
            raise ValueError(
                f"the packed detections have shape {packed.shape}, "
                f"but {detectors} detectors need (shots, {width})"
            )
        detections = np.unpackbits(packed, axis=1, count=detectors, bitorder="little")
        return np.packbits(self.model.predict(self.decoder, detections, threads=1), axis=1, bitorder="little")


def sinter_decoders() -> dict[str, SinterDecoder]:
    """The decoders for sinter's ``custom_decoders``, by name.

    ``"tannery-bposd"`` is layered sum-product with `tn.OSD` of order 10, and ``"tannery-relay"`` is
    `tn.RelayBPDecoder`. Give ``sinter collect`` the option
    ``--custom_decoders_module_function tannery.quantum:sinter_decoders``.

    Example:
        >>> tn.quantum.sinter_decoders()["tannery-bposd"]
        SinterDecoder(Decoder, fallback='osd:order=10')
    """
    return {
        "tannery-bposd": SinterDecoder(fallback="osd:order=10"),
        "tannery-relay": SinterDecoder(RelayBPDecoder),
    }
