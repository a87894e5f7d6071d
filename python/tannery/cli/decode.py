"""``tannery decode``."""

import time
from contextlib import ExitStack

import click

from tannery import codes
from tannery._base import checks as checked
from tannery._base import notation
from tannery._streams import decoding, ends
from tannery._streams.framing import Frames, Layout
from tannery._streams.sinks import BIT_FORMATS, Sink
from tannery._streams.sources import RAW_TYPES
from tannery._streams.text_source import Text
from tannery.cli import _stream_options as shared
from tannery.cli._decoder_options import Choices, decoder_options, single
from tannery.cli._messages import warn

_LLR_FORMATS = (*RAW_TYPES, "npy", "txt", "csv")
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_ADVICE = (
    "no frame converged; check the sign (--negate), the scale (--scale), the code, "
    "and where the frames start (--skip, --gap, --randomizer)"
)
_TRANSPOSE = (
    "no frame converged, and the table has as many lines as a frame has values; "
    "if it holds one frame to a column, transpose it"
)


def _with_defaults(choices: Choices) -> dict[str, str]:
    """The fastest decoder that is good on every code, as far as the user's own choices allow it."""
    options = single(choices)
    kind, inline = notation.parse(options.get("decoder", "bp"))
    given = inline | options
    rule, defaults = str(given.get("rule", "min-sum")).partition(":")[0], {}
    if kind == "bp" and not rule.startswith("gallager"):
        defaults["schedule"] = "block-layered"
        if rule.endswith("min-sum") and given.get("reweight", "none") == "none":
            defaults["precision"] = "i8"
    return {name: value for name, value in defaults.items() if name not in given} | options


@click.command()
@click.argument("code_text", metavar="CODE")
@click.argument("source", metavar="LLRS")
@click.argument("target", metavar="MESSAGES")
@click.option("--format", type=click.Choice(_LLR_FORMATS), help="Format of LLRS (default: its extension).")
@click.option("--scale", type=float, help="The LLR is the value times this.")
@click.option(
    "--decimal", type=click.Choice(list(_DECIMAL_MARKS)), help="Decimal mark, where text is unclear."
)
@click.option("--packed", is_flag=True, help="Write eight bits to a byte, the first highest; pad each frame.")
@click.option("--output-format", type=click.Choice(BIT_FORMATS), help="Format of MESSAGES (default: bits).")
@click.option("--report", metavar="FILE", help="Save a CSV line for each frame: converged, iterations.")
@click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads to use (default: all cores).")
@shared.stream_options
@decoder_options
def command(
    code_text: str,
    source: str,
    target: str,
    format: str | None,
    scale: float | None,
    decimal: str | None,
    packed: bool,
    output_format: str | None,
    report: str | None,
    threads: int | None,
    skip: int,
    gap: int,
    negate: bool,
    randomizer: str | None,
    progress: bool | None,
    as_json: bool,
    decoder_choices: Choices,
) -> None:
    """Decode the frames in LLRS and write their message bits, one to a byte, to MESSAGES.

    CODE is a name such as dvbs2:n=64800,rate=1/2, or a matrix file. Either file may be -, for standard
    input or output. A positive LLR means bit 0. Failed frames are counted, and written too.

    The default decoder is 8-bit offset min-sum with the block-layered schedule.
    """
    from tannery.experiment._campaign import catalogue

    format = format or shared.format_of(source, _LLR_FORMATS)
    if format is None:
        raise ValueError(
            f"cannot tell the LLRs' format from {source!r}; give --format {'|'.join(_LLR_FORMATS)}"
        )
    named = shared.format_of(target, BIT_FORMATS)
    format_conflict = packed and output_format is None and named in ("npy", "txt", "csv")
    output_format = output_format or ("packed" if packed else named or "bits")
    if scale is not None:
        if scale < 0:
            raise ValueError("--scale must be above 0; for the opposite sign convention give --negate")
        checked.real("--scale", scale, 1e-30, 1e30)
    ends.keep_apart({"code": code_text, "input": source}, {"output": target, "report": report})
    code = codes.get(code_text)
    decoder = catalogue.make(code, **_with_defaults(decoder_choices))
    layout, flips = Layout(code.n, skip, gap), shared.flips(code.n, randomizer, negate)
    totals, began = decoding.Totals(), time.perf_counter()

    with ExitStack() as stack:
        input = stack.enter_context(ends.open_input(source))
        show = stack.enter_context(shared.watching(input, progress))
        values = shared.open_source(
            input, format, layout, bits=False, decimal=_DECIMAL_MARKS.get(decimal or "")
        )
        frames = Frames(values, layout, layout.batch(code.columns, threads))
        sink = Sink(stack.enter_context(ends.open_output(target)), output_format, code.k)
        log = stack.enter_context(ends.open_output(report)) if report is not None else None
        for result in decoding.decode(decoder, frames, flips=flips, scale=scale, threads=threads):
            sink.write(result.message)
            if log:
                header = b"" if totals.frames else decoding.REPORT_HEADER
                log.write(header + decoding.report_rows(result, totals.frames, layout))
            totals.add(result)
            show(f"{shared.count_frames(totals.frames)}, {totals.failed} failed")
        outcome = f"{shared.count_frames(totals.frames)} decoded, {totals.failed} failed"
        all_failed = 0 < totals.frames == totals.failed
        if frames.flaw:
            advice = f"; {_ADVICE}" if all_failed else ""
            raise ValueError(f"{input.name}: {frames.flaw}; before that, {outcome}{advice}")
        sink.finish()
        if log and not totals.frames:
            log.write(decoding.REPORT_HEADER)

    seconds, mean = time.perf_counter() - began, totals.iterations / max(1, totals.frames)
    speed = totals.frames * code.k / seconds / 1e6
    shared.summarise(
        f"{outcome}; {mean:.1f} iterations a frame, {speed:.1f} Mbit/s of messages",
        {"frames": totals.frames, "failed": totals.failed, "mean_iterations": mean, "seconds": seconds},
        as_json=as_json,
        aside=any(ends.is_standard_output(name) for name in (target, report) if name),
    )
    if format_conflict:
        warn(f"{target} holds packed bytes, not {named}; leave out --packed, or end the name in .bin")
    if all_failed:
        # Not an error, since a flat stream that is wrapped at a few values to a line looks the same.
        transposed = isinstance(values, Text) and values.may_be_transposed
        click.echo(f"tannery: {_TRANSPOSE if transposed else _ADVICE}", err=True)
