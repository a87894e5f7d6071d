"""``tannery simulate``."""

import itertools
from pathlib import Path
from typing import Any

import click

from tannery._base import notation
from tannery.cli._decoder_options import Choices, decoder_options, make_decoders
from tannery.cli._output import Output, output_options
from tannery.cli._running import COUNT, run_jobs, running_options
from tannery.cli._shared_options import LIMIT
from tannery.codes._files.options import without_options


@click.command("simulate")
@click.argument("code")
@click.option("--ebn0", metavar="SWEEP", help="Eb/N0 in dB: 2, or 1,2,3, or start:stop:step.")
@click.option("--esn0", metavar="SWEEP", help="Es/N0 in dB.")
@click.option("--p", "-p", metavar="SWEEP", help="Probability of an error (bsc) or an erasure (bec).")
@click.option("--channel", metavar="NAME", help="awgn (the default), rayleigh, bsc or bec.")
@click.option(
    "--modulation",
    metavar="NAME",
    help="bpsk, qpsk, 8psk, or 16qam to 1024qam (default: bpsk, or a chain's own).",
)
@click.option("--demapper", metavar="NAME", help="exact (the default) or max-log.")
@click.option(
    "--errors", type=COUNT, default=100, help="End a point at this many frame errors (100), or none."
)
@click.option("--frames", type=COUNT, help="End a point at this many frames (1e6 unless --seconds is given).")
@click.option("--seconds", type=LIMIT, metavar="S", help="End a point after this much time.")
@click.option("--target-fer", type=float, metavar="FER", help="End a sweep at the first point this low.")
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the messages and the noise (0).")
@running_options
@output_options
@decoder_options
def command(
    code: str,
    errors: object,
    frames: object,
    seconds: float | None,
    target_fer: float | None,
    seed: int,
    output: Output,
    decoder_choices: Choices,
    **others: Any,
) -> None:
    """Measure the error rates of decoders of CODE, a name such as wimax:n=576,rate=1/2 or a file.

    Decoder and channel options take lists. All decoders run on the same frames:

    \b
    tannery simulate wimax:n=576,rate=1/2 --schedule layered,rbp,vcrbp \\
        --iterations 8 --ebn0 1.5:2.5:0.5 --plot fer.png

    CODE may also be a chain, as in tannery send. If its name fits a code too, put chain: before it.
    """
    from tannery import chains, codes
    from tannery.chains._names import names_a_chain
    from tannery.experiment._campaign import sweep
    from tannery.experiment._run.limits import Limits
    from tannery.experiment._run.simulation import plan

    axes = {name: value for name in sweep.AXES if (value := others.pop(name))}
    lists = {
        name: items
        for name in ("channel", "modulation", "demapper")
        if (items := dict.fromkeys(notation.split_list(others.pop(name) or "")))
    }
    chain, channels = chains.get(code) if names_a_chain(code) else None, []
    for picked in itertools.product(*lists.values()):
        options = dict(zip(lists, picked, strict=True))
        channels += sweep.make_channels(
            options.pop("channel", None), axes | options, sweep.usual_modulation(chain)
        )
    limits = Limits.read(errors=errors, frames=frames, seconds=seconds, target_fer=target_fer)
    output.check(Path(without_options(code)), others["store"])
    jobs = plan(make_decoders(chain or codes.get(code), decoder_choices), channels, seed, limits)
    run_jobs(jobs, output, **others)
