"""``tannery receive``."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import compress
from typing import Any, TypeGuard

import click
import numpy as np

from tannery import chains
from tannery._base import doubts
from tannery._streams import decoding, ends, receiving, symbols
from tannery._streams.framing import Frames, Layout
from tannery._streams.sources import Raw
from tannery._streams.values import Batches
from tannery.channels import AWGN
from tannery.cli import _stream_options as shared
from tannery.cli._capture import FORMATS, Capture, Description, value_options
from tannery.cli._decoder_options import Choices, decoder_options, single
from tannery.cli._messages import warn

_FORMATS = (*FORMATS, symbols.FORMAT)
_STREAM_BATCH = 2**20
_ALIGNED_ADVICE = "the chain, the sign (--negate), the scale, and where the frames start (--skip, --gap)"
_STREAM_ADVICE = "the format, and the chain's code, randomizer, marker and modulation"


class _Signal:
    """The frames in a capture. Afterwards, ``frames.flaw`` says how it ended."""

    def __init__(
        self,
        input: ends.Input,
        chain: chains.Chain,
        told: Description,
        spacing: tuple[int, int],
        esn0: float | None,
        threads: int | None,
    ) -> None:
        self._chain, self._threads = chain, threads
        self._receiver = chain.receiver(threads=threads) if _is_searched(chain) else None
        self._channel = AWGN(esn0=esn0 or 0, modulation=chain._modulation)
        self._is_complex = told.format == symbols.FORMAT
        if self._receiver:
            self._layout = Layout(8 if told.format == "packed" else 1, spacing[0])
            batch = _STREAM_BATCH // self._layout.length
        else:
            length = chain.n // self._channel.bits_per_symbol if self._is_complex else chain.n
            self._layout = Layout(length, *spacing)
            batch = self._layout.batch(chain.n, threads)
        self._batches: Batches
        self.capture = None
        if self._is_complex:
            self.frames = self._batches = Frames(Raw(input, symbols.DTYPE), self._layout, batch, "symbols")
            self.scale = told.scale or 1.0
        else:
            self.capture = self._batches = Capture(input, told, self._layout, None, batch, priors=False)
            self.frames, self.scale, self._layout = (
                self.capture.frames,
                self.capture.scale,
                self.capture.layout,
            )

    def received(self, negate: bool) -> Iterator[receiving.Received]:
        batches, scale = self._batches, self.scale
        if self._receiver:
            skipped = self._layout.skip * (self._channel.bits_per_symbol if self._is_complex else 1)
            return receiving.found(self._receiver, symbols.finite(batches), skipped)
        if self._is_complex:
            batches, scale = (self._channel.llr(rows * self.scale) for rows in symbols.finite(batches)), 1.0
        flips = shared.flips(self._chain.n, None, negate)
        results = decoding.decode(self._chain, batches, flips=flips, scale=scale, threads=self._threads)
        return receiving.aligned(results, self._layout)


def _is_searched(chain: chains.Chain) -> TypeGuard[chains.Ccsds]:
    return isinstance(chain, chains.Ccsds) and len(chain._marker) > 0


@click.command()
@click.argument("chain_text", metavar="CHAIN")
@click.argument("source", metavar="SIGNAL")
@click.argument("target", metavar="DATA")
@click.option("--format", type=click.Choice(_FORMATS), help="Format of SIGNAL (default: its extension).")
@click.option(
    "--esn0", type=float, metavar="DB", help="Es/N0 of cf32 symbols, whose mean signal energy is 1."
)
@value_options
@click.option("--keep-failed", is_flag=True, help="Write the frames that are not ok, too.")
@click.option("--report", metavar="FILE", help="Save a CSV line for each frame: position, ok, iterations.")
@click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads to use (default: all cores).")
@shared.placing_options
@shared.summary_options
@decoder_options
def command(
    chain_text: str,
    source: str,
    target: str,
    format: str | None,
    esn0: float | None,
    keep_failed: bool,
    report: str | None,
    threads: int | None,
    skip: int,
    gap: int,
    negate: bool,
    progress: bool | None,
    as_json: bool,
    decoder_choices: Choices,
    **description: Any,
) -> None:
    """Receive the frames in SIGNAL, and write the bytes of those that are ok to DATA.

    CHAIN is a name as in tannery send. SIGNAL holds LLRs, hard bits, or complex symbols (cf32). Either file
    may be -, for standard input or output. CCSDS frames are found in a raw stream of any scale and phase. The
    other standards' frames must be aligned.

    The default decoder is block-layered sum-product. --precision i8 is several times as fast.
    """
    from tannery.experiment._campaign import catalogue

    if (format := format or shared.format_of(source, _FORMATS)) is None:
        raise ValueError(f"cannot tell the format from {source!r}; give --format {'|'.join(_FORMATS)}")
    ends.keep_apart({"input": source}, {"output": target, "report": report})
    chain = catalogue.make(chains.get(chain_text), **single(decoder_choices))
    searched = _is_searched(chain)
    if format == symbols.FORMAT and description["p"] is not None:
        raise ValueError("--p is for hard bits, and cf32 holds symbols")
    if searched:
        given = {
            "--esn0": esn0 is not None,
            "--gap": gap,
            "--negate": negate,
            "--scale": description["scale"],
        }
        doubts.no_effect("on CCSDS, whose receiver finds frames, phase and scale", *filter(given.get, given))
        if format in ("bits", "packed") and description["p"] is None:
            # Any value will do, since the scale is found.
            description["p"] = 0.1
    elif format == symbols.FORMAT and esn0 is None:
        raise ValueError("symbols become LLRs only with their noise level; give --esn0, in dB")
    elif format != symbols.FORMAT and esn0 is not None:
        raise ValueError(f"--esn0 is for cf32 symbols, and {format} holds LLRs; for their size give --scale")
    told = Description.of(source, format, **description)
    count, good, iterations, began = 0, 0, 0, time.perf_counter()

    with ExitStack() as stack:
        input = stack.enter_context(ends.open_input(source))
        show = stack.enter_context(shared.watching(input, progress))
        signal = _Signal(input, chain, told, (skip, gap), esn0, threads)
        output = stack.enter_context(ends.open_output(target))
        log = stack.enter_context(ends.open_output(report)) if report is not None else None
        for some in signal.received(negate):
            ok = some.columns["ok"]
            if data := b"".join(some.data if keep_failed else compress(some.data, ok)):
                output.write(data)
            if log:
                log.write((b"" if count else receiving.REPORT_HEADER) + some.report(count))
            count, good = count + len(ok), good + int(np.count_nonzero(ok))
            iterations += int(np.sum(some.columns["iterations"]))
            show(f"{shared.count_frames(count)}, {count - good} failed")
        outcome, flaw = f"{shared.count_frames(count)} received, {count - good} failed", signal.frames.flaw
        advice = f"no frame is ok; check {_STREAM_ADVICE if searched else _ALIGNED_ADVICE}"
        if flaw and not (signal.frames.is_only_cut and good):
            raise ValueError(f"{input.name}: {flaw}; before that, {outcome}{'' if good else f'; {advice}'}")
        if log and not count:
            log.write(receiving.REPORT_HEADER)

    seconds, mean = time.perf_counter() - began, iterations / max(1, count)
    scaled = not (searched or told.scale or told.p or format == symbols.FORMAT)
    shared.summarise(
        f"{outcome}; {mean:.1f} iterations a frame, {count * chain.k / seconds / 1e6:.1f} Mbit/s of data"
        + (f"; assumed --scale {signal.scale:g}" if scaled else ""),
        {"frames": count, "ok": good, "failed": count - good, "mean_iterations": mean, "seconds": seconds}
        | {"scale": None if searched or told.p else signal.scale, "left_over": signal.frames.left_over},
        as_json=as_json,
        aside=any(ends.is_standard_output(name) for name in (target, report) if name),
    )
    if flaw:
        warn(f"{input.name}: {flaw}; that was left over, and not decoded")
    if signal.capture and (doubt := signal.capture.doubt()):
        warn(f"{input.name}: {doubt}")
    if input.done and not good:
        click.echo(f"tannery: {advice}", err=True)
