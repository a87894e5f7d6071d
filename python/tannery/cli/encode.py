"""``tannery encode``."""

import time
from contextlib import ExitStack

import click
import numpy as np
from numpy.typing import NDArray

from tannery._base import doubts
from tannery._streams import encoding, ends
from tannery._streams.framing import Frames, Layout
from tannery._streams.sinks import BIT_FORMATS, Sink
from tannery._streams.sources import RAW_TYPES
from tannery.cli import _stream_options as shared
from tannery.cli._file_options import bare_code

_OUTPUT_FORMATS = (*BIT_FORMATS, *RAW_TYPES)


def _marker_bits(text: str) -> NDArray[np.uint8]:
    try:
        return np.unpackbits(np.frombuffer(bytes.fromhex(text.lower().removeprefix("0x")), np.uint8))
    except ValueError:
        raise ValueError(
            f"--marker takes whole bytes in hexadecimal, such as 1ACFFC1D, not {text!r}"
        ) from None


@click.command()
@click.argument("code_text", metavar="CODE")
@click.argument("source", metavar="MESSAGES")
@click.argument("target", metavar="WORDS")
@click.option("--packed", is_flag=True, help="Eight bits to a byte, the first highest, each frame padded.")
@click.option("--format", type=click.Choice(BIT_FORMATS), help="Format of MESSAGES (default: its extension).")
@click.option(
    "--output-format",
    type=click.Choice(_OUTPUT_FORMATS),
    help="Format of WORDS (default: its extension). f32, f64, i8 and i16 are noiseless LLRs.",
)
@click.option("--marker", default="", metavar="HEX", help="Sync marker to put before each frame.")
@shared.stream_options
def command(
    code_text: str,
    source: str,
    target: str,
    packed: bool,
    format: str | None,
    output_format: str | None,
    marker: str,
    skip: int,
    gap: int,
    negate: bool,
    randomizer: str | None,
    progress: bool | None,
    as_json: bool,
) -> None:
    """Encode the bits in MESSAGES, k to a frame, and write the n sent bits of each frame to WORDS.

    CODE is a name such as wimax:n=576,rate=1/2, or a matrix file. Either file may be -, for standard
    input or output. Bits are one to a byte, unless an extension or an option says otherwise.
    """
    plain = "packed" if packed else "bits"
    format = format or shared.format_of(source, BIT_FORMATS) or plain
    output_format = output_format or shared.output_format_of(target, _OUTPUT_FORMATS, plain)
    if packed and "packed" not in (format, output_format):
        doubts.no_effect(f"on {format} and {output_format}; give --format or --output-format", "--packed")
    if negate and output_format not in RAW_TYPES:
        raise ValueError(f"--negate is for LLRs; give --output-format {'|'.join(RAW_TYPES)}")
    ends.keep_apart({"code": code_text, "input": source}, {"output": target})
    code = bare_code(code_text)
    if not code.k:
        raise ValueError(f"{code_text} has no message bits to encode: k is 0")
    packed = format == "packed"
    layout = Layout(-(-code.k // 8) if packed else code.k, skip, gap)
    prefix, flips = _marker_bits(marker) ^ np.uint8(negate), shared.flips(code.n, randomizer, negate)
    count, began = 0, time.perf_counter()

    with ExitStack() as stack:
        input = stack.enter_context(ends.open_input(source))
        show = stack.enter_context(shared.watching(input, progress))
        values, width = shared.open_source(input, format, layout, bits=True), len(prefix) + code.n
        frames = Frames(values, layout, layout.batch(width, threads=1), "bytes" if packed else "bits")
        sink = Sink(stack.enter_context(ends.open_output(target)), output_format, width)
        for words in encoding.encode(code, frames, packed=packed, flips=flips, marker=prefix):
            sink.write(words)
            count += len(words)
            show(shared.count_frames(count))
        outcome = f"{shared.count_frames(count)} encoded"
        if frames.flaw:
            raise ValueError(f"{input.name}: {frames.flaw}; before that, {outcome}, of {code.k} bits each")
        sink.finish()

    fields = {"frames": count, "seconds": time.perf_counter() - began}
    shared.summarise(outcome, fields, as_json=as_json, aside=ends.is_standard_output(target))
