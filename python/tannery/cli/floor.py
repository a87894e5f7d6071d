"""``tannery floor``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tannery.cli._decoder_options import Choices, decoder_options, make_decoders
from tannery.cli._messages import warn
from tannery.cli._output import Output
from tannery.cli._running import cluster
from tannery.cli._shared_options import LIMIT

if TYPE_CHECKING:
    from tannery.floor import Estimates

_FILE = click.Path(path_type=Path)


@click.command("floor")
@click.argument("code")
@click.option("--ebn0", metavar="SWEEP", help="Eb/N0 in dB: 4, or 4,5,6, or start:stop:step.")
@click.option("--esn0", metavar="SWEEP", help="Es/N0 in dB.")
# A line that is copied from `simulate` may have these, and is then told what is wrong with it.
@click.option("--p", "-p", hidden=True)
@click.option("--channel", hidden=True)
@click.option("--modulation", hidden=True)
@click.option(
    "--error", type=LIMIT, default=0.1, metavar="X", help="End a point at this relative error (0.1), or none."
)
@click.option(
    "--seconds", type=LIMIT, default=120, metavar="S", help="End a point after this much time (120), or none."
)
@click.option("--rounds", type=LIMIT, metavar="N", help="End a point after this many rounds.")
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the codewords and the noise (0).")
@click.option("--threads", type=int, metavar="N", help="Threads to use (default: all cores).")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run each curve on the Dask cluster with this scheduler."
)
@click.option("--progress/--no-progress", default=True, help="Show progress on standard error.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
@click.option("--csv", type=_FILE, metavar="FILE", help="Write the points as CSV.")
@click.option("--plot", "-o", type=_FILE, metavar="FILE", help="Draw the curves as PNG, PDF or SVG.")
@click.option("--title", help="Title of the plot.")
@click.option("--simulated", type=_FILE, metavar="STORE", help="Add the curves in this store to the plot.")
@click.option("--plot-classes", type=_FILE, metavar="FILE", help="Draw each class's share of the floor.")
@click.option("--plot-sets", type=_FILE, metavar="FILE", help="Draw the dominant sets of the last point.")
@decoder_options
def command(
    code: str,
    scheduler: str | None,
    as_json: bool,
    csv: Path | None,
    plot: Path | None,
    title: str | None,
    simulated: Path | None,
    plot_classes: Path | None,
    plot_sets: Path | None,
    decoder_choices: Choices,
    **others: Any,
) -> None:
    """Estimate the error floors of decoders of CODE, and name the trapping sets that cause them.

    It is for BPSK on AWGN. Decoder options take lists, as in simulate:

    \b
    tannery floor wimax:n=576,rate=1/2 --precision i8 --ebn0 3.5:6:0.5 --plot floor.pdf
    """
    from tannery import floor
    from tannery.cli._file_options import bare_code
    from tannery.codes._files.options import without_options
    from tannery.experiment import Results
    from tannery.experiment._campaign import sweep

    given = {name: value for name in (*sweep.AXES, "modulation") if (value := others.pop(name))}
    kind = others.pop("channel")
    if "p" in given or (kind or "awgn").lower() != "awgn":
        raise ValueError("error floors are estimated only for BPSK on AWGN; simulate other channels")
    if not given.keys() & {"ebn0", "esn0"}:
        raise ValueError("give the SNRs with --ebn0 or --esn0, such as --ebn0 4:6:0.5")
    channels = sweep.make_channels(None, given)
    taken = [Path(without_options(code)), simulated]
    for output in (
        Output(csv=csv, plot=plot, title=title),
        Output(plot=plot_classes),
        Output(plot=plot_sets),
    ):
        output.check(*taken)
        taken += [output.csv, output.plot]
    if simulated and not plot:
        raise ValueError("--simulated adds curves to a plot; give --plot FILE too")
    above = Results.load(simulated) if simulated else Results()
    decoders = make_decoders(bare_code(code), decoder_choices)
    try:
        with cluster(scheduler) as client:
            curves = floor.estimate(decoders, channels, executor=client, **others)
    except KeyboardInterrupt as interrupt:
        if partial := getattr(interrupt, "results", None):
            _print(partial, as_json)
        raise
    try:
        _print(curves, as_json)
    finally:
        if csv:
            curves.to_csv(csv)
        if plot:
            curves.plot(plot, ax=above.plot(plot) if above else None, title=title)
        if plot_classes:
            curves.plot_classes(plot_classes)
        if plot_sets:
            curves[-1].plot_sets(plot_sets)


def _print(curves: Estimates, as_json: bool) -> None:
    click.echo(curves.to_json() if as_json else f"{curves}\n", nl=False)
    if doubted := sum(bool(point.warnings) for point in curves):
        warn(f"{doubted} of the {len(curves)} estimates may be wrong; read the warnings")
