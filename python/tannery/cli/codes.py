"""``tannery codes``."""

import json
import textwrap

import click

from tannery import codes


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print a list with an object for each family.")
def command(as_json: bool) -> None:
    """List the built-in families of codes, with their options and an example of each."""
    families = codes.catalogue()
    if as_json:
        click.echo(json.dumps([family._asdict() for family in families], indent=2))
        return
    width = max(len(family.name) for family in families) + 2
    indent = " " * width
    for family in families:
        click.echo(f"{family.name:{width}}{family.title}")
        click.echo(textwrap.fill(family.options, 100, initial_indent=indent, subsequent_indent=indent))
        click.echo(f"{indent}for example {family.example}\n")
    click.echo("Wherever a command takes a code, the path of a matrix file will do too, as in base.txt:z=27.")
    click.echo("For whole standards, with their outer codes and modulations, see tannery send --help.")
