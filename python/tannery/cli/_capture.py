"""The options that say what a capture holds, and the LLRs that follow from them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import click
import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._base import doubts
from tannery._streams import values
from tannery._streams.ends import Input
from tannery._streams.framing import Frames, Layout
from tannery._streams.memory_file import MAX_VALUE_BITS, NOTATIONS, MemoryFile
from tannery._streams.sinks import BIT_FORMATS
from tannery._streams.sources import RAW_TYPES, Npy, Packed, Source
from tannery._streams.syndromes import Syndromes
from tannery._streams.text_source import Text
from tannery.channels import BSC
from tannery.cli import _stream_options as shared
from tannery.cli._shared_options import Command, with_options
from tannery.codes._files.binary.npz import NPY_MAGIC
from tannery.codes._files.stored import ContentError
from tannery.decoders._inputs import doubt_priors

FORMATS = (*RAW_TYPES, "u8", "npy", "txt", "csv", *NOTATIONS, "bits", "packed")
_TEXTS = ("txt", "csv")
_OF_ANY_WIDTH = ("u8", *NOTATIONS)
_DECIMAL_MARKS = {"point": ".", "comma": ","}
BYTE_SCALE = 1 / 4
_GIVE_P = "give --p, the probability that a bit is wrong"
_UNSIGNED = (
    "no value is negative, so these are unlikely to be LLRs; for unsigned values, from 0 to 255, give "
    "--format u8, and for digits in two's complement, --format binary or hex"
)
_NARROWER = "no LLR is negative; if the values are narrower than a byte or their digits, give --value-bits"


def capture_options(function: Command) -> Command:
    format = click.option(
        "--format", type=click.Choice(FORMATS), help="Format of LLRS (default: its extension)."
    )
    return with_options(function, format, value_options)


def value_options(function: Command) -> Command:
    return with_options(
        function,
        click.option("--scale", type=float, help="The LLR is the value times this."),
        click.option("--p", "-p", type=float, help="Take hard bits, each wrong with this probability."),
        click.option(
            "--value-bits",
            type=click.IntRange(2, MAX_VALUE_BITS),
            metavar="N",
            help="Width of a value in hex, binary or u8, if less than its digits hold.",
        ),
        click.option(
            "--decimal", type=click.Choice(list(_DECIMAL_MARKS)), help="Decimal mark, where text is unclear."
        ),
    )


@dataclass(frozen=True)
class Description:
    """Those options, once they are checked."""

    format: str
    scale: float | None
    p: float | None
    value_bits: int | None
    decimal: str | None

    @classmethod
    def of(
        cls,
        name: str,
        format: str | None,
        scale: float | None,
        p: float | None,
        value_bits: int | None,
        decimal: str | None,
    ) -> Self:
        if (format := format or shared.format_of(name, FORMATS)) is None:
            raise ValueError(f"cannot tell the LLRs' format from {name!r}; give --format {'|'.join(FORMATS)}")
        if scale is not None:
            if scale < 0:
                raise ValueError("--scale must be above 0; for the opposite sign convention give --negate")
            checked.real("--scale", scale, 1e-30, 1e30)
        if p is not None:
            if not 0 < p < 0.5:
                raise ValueError(f"--p must be above 0 and below 0.5, not {p:g}; to invert, give --negate")
            given = {"--scale": scale, "--value-bits": value_bits, "--decimal": decimal}
            doubts.no_effect("on hard bits", *filter(given.get, given))
            return cls(format, None, p, None, None)
        if format in ("bits", "packed"):
            raise ValueError(f"the format {format} holds hard bits, not LLRs; {_GIVE_P}")
        if value_bits and format not in _OF_ANY_WIDTH:
            doubts.no_effect(f"on {format}, only on hex, binary and u8", "--value-bits")
        if decimal and format not in (*_TEXTS, "u8"):
            doubts.no_effect(f"on {format}, only on txt and csv", "--decimal")
        return cls(format, scale, p, value_bits, _DECIMAL_MARKS.get(decimal or ""))


class Capture:
    """Batches of signed values, which are LLRs once multiplied by ``scale``.

    ``priors`` says that they go with syndromes, and so may well be all positive. Without a ``decoder``,
    integers of any width are steps of 1/4.
    """

    def __init__(
        self, input: Input, told: Description, layout: Layout, decoder: Any, batch: int, *, priors: bool
    ) -> None:
        self._told, self._length, self._priors = told, layout.length, priors
        self.layout = _padded(layout, told.format)
        self._source = _open(input, told, self.layout)
        self.frames = Frames(self._source, self.layout, batch, "values" if told.p is None else "bits")
        self.scale = told.scale or (1.0 if told.p else self._usual_scale(decoder))
        self._is_unsigned = False

    def __iter__(self) -> Iterator[NDArray[Any]]:
        told = self._told
        batches: values.Batches = (rows[:, : self._length] for rows in self.frames)
        if told.p is not None:
            cure = "give --format packed for eight bits to a byte, or txt for text; for LLRs leave out --p"
            yield from map(BSC(told.p).llr, values.checked_bits(batches, cure))
            return
        if told.scale is None:
            batches = values.refusing_hard_bits(batches)
        if told.format == "u8":
            batches = values.from_offset_binary(batches, told.value_bits or 8)
        for number, samples in enumerate(batches):
            if samples.dtype.kind in "bu":
                raise ContentError(
                    f"the values are {samples.dtype}, which has no sign; for hard bits {_GIVE_P}, "
                    "and for soft values from 0 to 255 give --format u8"
                )
            if self._priors:
                if told.scale is None:
                    doubt_priors(samples)
            elif self._is_unsigned or not number:
                self._is_unsigned = not (samples[0] < 0).any() and not (samples < 0).any()
            yield samples

    @property
    def may_be_transposed(self) -> bool:
        return isinstance(self._source, Text) and self._source.may_be_transposed

    def doubt(self) -> str | None:
        """After the end, a reason to think that the values were misread, even if the frames converged."""
        if isinstance(self._source, Packed) and self._source.largest_byte == 1:
            return "every byte is 0 or 1, so these bits are unlikely to be packed; give --format bits"
        if self._is_unsigned:
            return _NARROWER if self._told.format in _OF_ANY_WIDTH else _UNSIGNED
        return None

    def _usual_scale(self, decoder: Any) -> float:
        source, format = self._source, self._told.format
        if format in _OF_ANY_WIDTH:
            return BYTE_SCALE
        dtype = source.dtype if isinstance(source, Npy) else np.dtype(RAW_TYPES.get(format, "f8"))
        if dtype.kind != "i":
            return 1.0
        if decoder is None:
            return BYTE_SCALE
        # Steps of 1/32 would leave a byte no LLR above 4.
        is_too_fine = dtype.itemsize == 1 and decoder._options.get("precision") == "i16"
        return BYTE_SCALE if is_too_fine else float(decoder.unit)


def open_syndromes(input: Input, checks: int, batch: int) -> Syndromes:
    """Bits are one to a byte, unless the extension says otherwise."""
    if not checks:
        raise ValueError("the code has no checks, and so no syndromes; leave out --syndromes")
    format = shared.format_of(input.name, BIT_FORMATS) or "bits"
    layout = _padded(Layout(checks), format)
    try:
        source = Packed(input) if format == "packed" else shared.open_source(input, format, layout, bits=True)
    except ContentError as error:
        raise error.naming(input.name) from None
    return Syndromes(Frames(source, layout, batch, "bits"), checks, input.name)


def _padded(layout: Layout, format: str) -> Layout:
    """A packed frame fills whole bytes, as ``encode`` writes it."""
    return replace(layout, length=layout.length + -layout.length % 8) if format == "packed" else layout


def _open(input: Input, told: Description, layout: Layout) -> Source:
    format = told.format
    if format == "packed":
        return Packed(input)
    if format in NOTATIONS:
        return MemoryFile(input, format, told.value_bits)
    if format == "u8":
        # Offset binary is saved as text or as an array too. Raw bytes that spell digits would all mean 0.
        if input.peek().startswith(NPY_MAGIC):
            format = "npy"
        elif shared.format_of(input.name, _TEXTS) or re.fullmatch(rb"[\d\s,;]{16,}", input.peek()):
            format = "txt"
        elif (told.value_bits or 8) > 8:
            raise ValueError(f"a byte cannot hold {told.value_bits} bits; save wider values as text or npy")
    return shared.open_source(input, format, layout, bits=told.p is not None, decimal=told.decimal)
