"""``tannery send``."""

import time
from contextlib import ExitStack
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from tannery import chains
from tannery._base import doubts
from tannery._streams import ends, symbols
from tannery._streams.framing import Layout
from tannery._streams.sinks import BIT_FORMATS, Sink
from tannery._streams.sources import RAW_TYPES
from tannery.channels import AWGN
from tannery.cli import _stream_options as shared
from tannery.cli._capture import BYTE_SCALE
from tannery.cli._messages import warn

_SOFT_FORMATS = (*RAW_TYPES, symbols.FORMAT)
_FORMATS = (*BIT_FORMATS, *_SOFT_FORMATS)


def _as_format(received: NDArray[Any], channel: AWGN, format: str) -> NDArray[Any]:
    if format == symbols.FORMAT:
        return received.astype(symbols.DTYPE)
    llr, dtype = channel.llr(received), np.dtype(RAW_TYPES[format])
    if dtype.kind == "i":
        llr = np.rint(llr / BYTE_SCALE).clip(-np.iinfo(dtype).max, np.iinfo(dtype).max)
    return llr.astype(dtype)


@click.command()
@click.argument("chain_text", metavar="CHAIN")
@click.argument("source", metavar="DATA")
@click.argument("target", metavar="SIGNAL")
@click.option(
    "--format",
    "--output-format",
    type=click.Choice(_FORMATS),
    help="Format of SIGNAL (default: its extension, or bits). cf32 is symbols; f32 to i16 are LLRs.",
)
@click.option("--esn0", type=float, metavar="DB", help="Add Gaussian noise at this Es/N0.")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Seed of the noise (0).")
@shared.summary_options
def command(
    chain_text: str,
    source: str,
    target: str,
    format: str | None,
    esn0: float | None,
    seed: int | None,
    progress: bool | None,
    as_json: bool,
) -> None:
    """Put the bytes of DATA through a standard's chain, and write the bits, LLRs or symbols to SIGNAL.

    CHAIN is a name such as dvbs2:modcod=8psk-3/5, nr:k=8424,n=14040,qm=4, wifi:length=100,rate=3/4,cbps=208
    or ccsds:family=ar4ja,k=1024,rate=1/2. Either file may be -, for standard input or output. Zeros fill up
    the last frame.
    """
    format = format or shared.output_format_of(target, _FORMATS, "bits")
    if esn0 is not None and format not in _SOFT_FORMATS:
        raise ValueError(f"--esn0 is for LLRs and symbols; give --format {'|'.join(_SOFT_FORMATS)}")
    if esn0 is None and seed is not None:
        doubts.no_effect("without --esn0", "--seed")
    ends.keep_apart({"input": source}, {"output": target})
    chain = chains.get(chain_text)
    if chain.k % 8:
        raise ValueError(
            f"a frame of {chain.name} holds {chain.k} bits, which are not whole bytes; "
            "choose another size, such as n=8160 for C2"
        )
    channel, random = AWGN(esn0=esn0 or 0, modulation=chain._modulation), np.random.default_rng(seed or 0)
    size, count, padding, began = chain.k // 8, 0, 0, time.perf_counter()
    # A bit may become a symbol of 16 bytes on its way.
    buffer = memoryview(bytearray(size * max(1, Layout(chain.n).batch(chain.n, threads=1) // 8)))

    with ExitStack() as stack:
        input = stack.enter_context(ends.open_input(source))
        show = stack.enter_context(shared.watching(input, progress))
        output = stack.enter_context(ends.open_output(target))
        sink = Sink(output, format, chain.n)
        while filled := input.fill(buffer, least=size):
            filled += input.fill(buffer[filled : filled + -filled % size], least=size)
            padding = -filled % size
            sent = np.atleast_2d(chain.encode(bytes(buffer[:filled]) + bytes(padding)))
            if esn0 is None and format != symbols.FORMAT:
                sink.write(sent)
            else:
                points = channel.modulate(sent)
                received = points if esn0 is None else symbols.with_noise(points, esn0, random)
                output.write(_as_format(received, channel, format).tobytes())
            count += len(sent)
            show(shared.count_frames(count))
        sink.finish()

    fields = {"frames": count, "padding": padding, "seconds": time.perf_counter() - began}
    line = f"{shared.count_frames(count)} sent, of {size} bytes each"
    shared.summarise(line, fields, as_json=as_json, aside=ends.is_standard_output(target))
    if padding:
        warn(f"{input.name} ends within a frame; {padding} bytes of zeros fill it up")
