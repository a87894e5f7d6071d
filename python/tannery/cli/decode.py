"""``tannery decode``."""

import time
import warnings
from contextlib import ExitStack
from typing import Any

import click

from tannery import codes
from tannery._base import doubts, notation
from tannery._streams import decoding, ends
from tannery._streams.framing import Layout
from tannery._streams.sinks import BIT_FORMATS, Sink
from tannery.cli import _stream_options as shared
from tannery.cli._capture import Capture, Description, capture_options, open_syndromes
from tannery.cli._decoder_options import Choices, decoder_options, single
from tannery.cli._file_options import bare_code
from tannery.cli._messages import warn

# Up to this probability, the LLR of a hard bit is too large for an offset to correct min-sum.
_RARE_ERRORS = 0.05
_ADVICE = (
    "no frame converged; check the sign (--negate), the scale (--scale or --p), the code, "
    "and where the frames start (--skip, --gap, --randomizer)"
)
# A shifted word of a quasi-cyclic code is near another codeword, so a header need not stop convergence.
_HEADER = "; if the input starts with a header, the messages are wrong, so give --skip"
_TRANSPOSE = (
    "no frame converged, and the table has as many lines as a frame has values; "
    "if it holds one frame to a column, transpose it"
)


def _make_decoder(code: codes.Code, choices: Choices, p: float | None) -> Any:
    """The fastest decoder that is good on every code, as far as the user's own choices allow it."""
    from tannery.experiment._campaign import catalogue

    options = single(choices)
    kind, inline = notation.parse(options.get("decoder", "bp"))
    given, defaults = inline | options, {}
    # No one setting of min-sum suits hard bits on every code, and a schedule with queues has no min-sum.
    schedule, settings = notation.parse(str(given.get("schedule", "layered")))
    usual = "sum-product" if p or schedule.startswith("fast-") or settings.get("queues") else "min-sum"
    rule = str(given.get("rule", usual)).partition(":")[0]
    if kind == "bp" and not rule.startswith("gallager"):
        defaults["schedule"] = "block-layered"
        damped = notation.parse_value(str(given.get("damping", 0))) != 0
        if rule.endswith("min-sum") and given.get("reweight", "none") == "none" and not damped:
            defaults["precision"] = "i8"
        if p is not None and p <= _RARE_ERRORS and given.get("precision") in ("i8", "i16"):
            defaults["rule"] = "normalized-min-sum"
    defaults = {name: value for name, value in defaults.items() if name not in given}
    with warnings.catch_warnings():
        if "precision" in defaults:
            warnings.filterwarnings("ignore", "precision=.* no effect")
        return catalogue.make(code, **defaults | options)


@click.command()
@click.argument("code_text", metavar="CODE")
@click.argument("source", metavar="LLRS")
@click.argument("target", metavar="MESSAGES")
@capture_options
@click.option("--syndromes", metavar="FILE", help="Decode to these syndromes, and write all n bits.")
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
    syndromes: str | None,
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
    **description: Any,
) -> None:
    """Decode the frames in LLRS and write their message bits, one to a byte, to MESSAGES.

    CODE is a name such as dvbs2:n=64800,rate=1/2, or a matrix file. Either file may be -, for standard
    input or output. A positive LLR means bit 0. Failed frames are counted, and written too.

    The default decoder is 8-bit offset min-sum, or sum-product for hard bits, with the block-layered
    schedule.
    """
    told = Description.of(source, **description)
    named = shared.format_of(target, BIT_FORMATS)
    format_conflict = packed and output_format is None and named in ("npy", "txt", "csv")
    output_format = output_format or ("packed" if packed else named or "bits")
    if packed and output_format != "packed":
        doubts.no_effect("beside --output-format", "--packed")
    if source == syndromes == ends.STANDARD:
        raise ValueError("standard input cannot carry both the capture and its syndromes; name a file")
    inputs = {"code": code_text, "input": source} | ({} if syndromes is None else {"syndromes": syndromes})
    ends.keep_apart(inputs, {"output": target, "report": report})
    code = bare_code(code_text)
    decoder = _make_decoder(code, decoder_choices, told.p)
    layout, flips = Layout(code.n, skip, gap), shared.flips(code.n, randomizer, negate)
    batch = layout.batch(max(code.columns, code.checks if syndromes else 0), threads)
    width, written = (code.k, "messages") if syndromes is None else (code.n, "words")
    totals, began = decoding.Totals(), time.perf_counter()

    with ExitStack() as stack:
        input, targets = stack.enter_context(ends.open_input(source)), None
        if syndromes is not None:
            targets = open_syndromes(stack.enter_context(ends.open_input(syndromes)), code.checks, batch)
        show = stack.enter_context(shared.watching(input, progress))
        capture = Capture(input, told, layout, decoder, batch, priors=targets is not None)
        sink = Sink(stack.enter_context(ends.open_output(target)), output_format, width)
        log = stack.enter_context(ends.open_output(report)) if report is not None else None
        for result in decoding.decode(
            decoder, capture, flips=flips, scale=capture.scale, threads=threads, syndromes=targets
        ):
            sink.write(result.bits if targets else result.message)
            if log:
                header = b"" if totals.frames else decoding.REPORT_HEADER
                log.write(header + decoding.report_rows(result, totals.frames, capture.layout))
            totals.add(result)
            show(f"{shared.count_frames(totals.frames)}, {totals.failed} failed")
        outcome = f"{shared.count_frames(totals.frames)} decoded, {totals.failed} failed"
        all_failed, flaw = 0 < totals.frames == totals.failed, capture.frames.flaw
        # With no good frame, a part of one more likely means a wrong code or format.
        if flaw and not (capture.frames.is_only_cut and totals.failed < totals.frames):
            advice = f"; {_ADVICE}" if all_failed else ""
            raise ValueError(f"{input.name}: {flaw}; before that, {outcome}{advice}")
        if targets and not flaw:
            targets.finish()
        sink.finish()
        if log and not totals.frames:
            log.write(decoding.REPORT_HEADER)

    seconds, mean = time.perf_counter() - began, totals.iterations / max(1, totals.frames)
    speed = totals.frames * width / seconds / 1e6
    assumed = "" if told.scale or told.p else f"; assumed --scale {capture.scale:g}"
    fields = {"frames": totals.frames, "failed": totals.failed, "mean_iterations": mean, "seconds": seconds}
    shared.summarise(
        f"{outcome}; {mean:.1f} iterations a frame, {speed:.1f} Mbit/s of {written}{assumed}",
        fields | {"scale": None if told.p else capture.scale, "left_over": capture.frames.left_over},
        as_json=as_json,
        aside=any(ends.is_standard_output(name) for name in (target, report) if name),
    )
    if flaw:
        warn(f"{input.name}: {flaw}; that was left over, and not decoded{_HEADER}")
    if doubt := capture.doubt():
        warn(f"{input.name}: {doubt}")
    if format_conflict:
        warn(f"{target} holds packed bytes, not {named}; leave out --packed, or end the name in .bin")
    if all_failed:
        # Not an error, since a flat stream that is wrapped at a few values to a line looks the same.
        click.echo(f"tannery: {_TRANSPOSE if capture.may_be_transposed else _ADVICE}", err=True)
