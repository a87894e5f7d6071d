"""``tannery run``."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import click

from tannery._base.terminal import align, printable
from tannery.cli._output import Output, output_options
from tannery.cli._running import COUNT, run_jobs, running_options


@click.command("run")
@click.argument("campaign", type=click.Path(path_type=Path))
@click.option("--errors", type=COUNT, help="End a point at this many frame errors, or none.")
@click.option("--frames", type=COUNT, help="End a point at this many frames, or none.")
@click.option("--seconds", type=COUNT, metavar="S", help="End a point after this much time, or none.")
@click.option("--seed", type=int, metavar="N", help="Seed of the messages and the noise.")
@click.option("--dry-run", is_flag=True, help="Check the file and list its points, without running them.")
@running_options
@output_options
def command(campaign: Path, dry_run: bool, store: Path | None, output: Output, **others: Any) -> None:
    """Run CAMPAIGN, a TOML file of codes, decoders and channels. Options here override the file's.

    Counts are saved beside the file, under its name with the ending .db, unless a store is named.
    Run it again to resume, or to go on after raising a limit or adding to it.
    """
    from tannery.experiment._campaign.campaign import read

    limits = {name: others.pop(name) for name in ("errors", "frames", "seconds", "seed")}
    planned = read(campaign, {name: value for name, value in limits.items() if value is not None})
    chosen = {name: value for name, value in dataclasses.asdict(output).items() if value}
    output, store = Output(**planned.output | chosen), store or planned.store
    output.check(campaign, store, *planned.inputs)
    if dry_run and output.json:
        points = [{"label": job.info.label, "channel": repr(job.channel)} for job in planned.jobs]
        click.echo(json.dumps(points, indent=2))
    elif dry_run:
        rows = [(printable(job.info.label), repr(job.channel)) for job in planned.jobs]
        click.echo(align(list(zip(*rows, strict=True)), left=2))
    else:
        run_jobs(planned.jobs, output, store=store, **others)
