"""``tannery construct``."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from tannery import analysis, codes, construct
from tannery._base import checks as checked
from tannery._base import doubts, notation
from tannery._core import MAX_NODES
from tannery._streams import ends
from tannery.cli._messages import warn
from tannery.codes import Code
from tannery.codes import _files as files

# The time of a trial grows about as the square of the columns.
_TRIAL_WORK, _MOST_SEARCHED = 10**10, 12_000
_GROWTH = {"n", "m", "degrees", "check_degrees", "lam", "rho", "like", "criteria", "girth"}
# The options that each method takes, and those among them that it needs.
_METHODS: dict[str, tuple[set[str], set[str]]] = {
    **dict.fromkeys(construct.METHODS, (_GROWTH, {"n", "m", "degrees"})),
    "random": ({"n", "m", "degrees", "girth"}, {"n", "m", "degrees"}),
    "lift": ({"base", "z", "punctured", "girth", "candidates"}, {"base", "z"}),
    "puncture": ({"like", "n"}, {"like", "n"}),
}


@click.command()
@click.argument("target", metavar="FILE")
@click.option("--method", type=click.Choice(list(_METHODS)), default="peg", help="How to build it (peg).")
@click.option("--n", "-n", type=int, help="Bits.")
@click.option("--m", "-m", type=int, help="Checks.")
@click.option("--degrees", help="Of the bits: one number, or a list in which 2x264 is 264 bits of degree 2.")
@click.option("--check-degrees", help="Of the checks, in the same forms (default: as even as they come).")
@click.option("--lam", help="Instead of the degrees, the edge shares of the bits: 2:0.3,3:0.7.")
@click.option("--rho", help="With --lam, the edge shares of the checks. Together they set --m.")
@click.option(
    "--like", metavar="CODE", help="Take the size and the bit degrees from this code; or puncture it."
)
@click.option("--criteria", help=f"Your own order of: {', '.join(construct.CRITERIA)}.")
@click.option("--base", help='The protograph to lift, as edge counts: "1,2,0;0,3,1".')
@click.option("--z", "-z", help="Size of the circulants, or two sizes to lift in two steps: 4,32.")
@click.option(
    "--candidates", type=int, help="Lift this many, and keep the one whose lightest word is heaviest."
)
@click.option("--punctured", help="Columns of the protograph that are not sent.")
@click.option("--girth", type=int, help="The girth to reach (lift, random), or that is good enough (peg).")
@click.option(
    "--trials",
    type=click.IntRange(0),
    metavar="N",
    help="Trials in the search for light codewords (default: 2000, and fewer for long codes).",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices (0).")
@click.option("--format", type=click.Choice(files.FORMATS), help="Format of FILE (default: its extension).")
@click.option("--progress/--no-progress", default=None, help="Show progress (default: in a terminal).")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    target: str,
    method: str,
    trials: int | None,
    seed: int,
    format: str | None,
    progress: bool | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Build a code, write it to FILE, and print its size, its girth and the lightest word found.

    \b
    tannery construct peg.alist --n 1008 --m 504 --degrees 3
    tannery construct best.alist --method ms-mipeg --like wimax:n=576,rate=1/2
    tannery construct qc.qc --method lift --base "1,1,1,1;1,1,1,1" --z 31 --girth 12
    tannery construct short.npz --method puncture --like peg.alist --n 900
    """
    given = {name: value for name, value in options.items() if value is not None}
    allowed, needed = _METHODS[method]
    if unused := given.keys() - allowed:
        raise ValueError(f"--method {method} takes {_flags(allowed)}, not {_flags(unused)}")
    if "criteria" in given and method != "peg":
        doubts.no_effect("beside --criteria", f"--method {method}")
    if progress and method not in construct.METHODS:
        doubts.no_effect(f"on --method {method}, which shows none", "--progress")
    _check_target(target, format)
    if "like" in given:
        ends.keep_apart({"code": given["like"]}, {"output": target})
    if method != "puncture":
        given = _with_size_and_degrees(given)
    if missing := needed - given.keys():
        raise ValueError(f"--method {method} needs {_flags(missing)}")
    code = _build(method, seed, progress, given)
    code.save(target, format=format)
    if target == ends.STANDARD:
        warn("the code is in a file named -, since standard output takes the summary; read it as ./-")

    facts: dict[str, Any] = {"n": code.n, "checks": code.checks, "columns": code.columns}
    facts |= {"edges": len(code._row_columns), "girth": analysis.girth(code)}
    facts |= {"lightest": _lightest(code, trials), "seed": seed}
    if isinstance(code, construct.GrownCode):
        facts["settled"] = code.settled
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    facts["girth"] = facts["girth"] or "no cycle"
    if facts["lightest"] is None:
        facts["lightest"] = "not searched"
    else:
        facts["lightest"] = f"{facts['lightest']} (the minimum distance is at most this)"
    for key, value in facts.items():
        text = ", ".join(f"{name} {count}" for name, count in value.items()) if key == "settled" else value
        click.echo(f"{key:9}{text}")


def _lightest(code: Code, trials: int | None) -> int | None:
    """The weight of the lightest codeword that the trials find. By default they take a few seconds."""
    if trials is None:
        trials = min(2000, _TRIAL_WORK // code.columns**2) if code.columns <= _MOST_SEARCHED else 0
    return analysis.minimum_distance(code, seconds=0, trials=trials).upper if trials and code.k else None


def _build(method: str, seed: int, progress: bool | None, given: dict[str, Any]) -> Code:
    if method == "lift":
        base = [_numbers("--base", row) for row in given["base"].split(";") if row.strip()]
        if len(set(map(len, base))) != 1:
            raise ValueError("the rows of --base, which stand between semicolons, must be equally long")
        graph = analysis.Protograph(base, punctured=_numbers("--punctured", given.get("punctured", "")))
        sizes: Any = [notation.parse_value(size) for size in given["z"].split(",")]
        chosen = {name: given[name] for name in given.keys() & {"girth", "candidates"}}
        return construct.lift(graph, sizes[0] if len(sizes) == 1 else tuple(sizes), seed=seed, **chosen)
    if method == "puncture":
        mother = codes.get(given["like"])
        count = mother.n - checked.integer("--n", given["n"], 1, mother.n)
        return construct.random_puncture(mother, count, seed=seed)
    n, m = (checked.integer(f"--{name}", given[name], 1, MAX_NODES) for name in ("n", "m"))
    degrees = given["degrees"]
    if method == "random":
        if np.ndim(degrees) or n * degrees % m:
            raise ValueError(
                "--method random builds regular codes: give one degree, so that m divides n times it"
            )
        return construct.random_regular(n, degrees, n * degrees // m, girth=given.get("girth", 4), seed=seed)
    return construct.peg(
        n,
        m,
        degrees,
        method=notation.split_list(given["criteria"]) if "criteria" in given else method,
        seed=seed,
        check_degrees=given.get("check_degrees"),
        girth=given.get("girth"),
        progress=progress,
    )


def _with_size_and_degrees(given: dict[str, Any]) -> dict[str, Any]:
    """The options with their degrees as numbers, and with what --like or --lam and --rho imply."""
    sources = given.keys() & {"degrees", "like", "lam"}
    if len(sources) > 1:
        raise ValueError(f"give only one of {_flags(sources)}")
    read = dict(given)
    for name in given.keys() & {"degrees", "check_degrees"}:
        numbers = _numbers(_flags({name}), given[name])
        read[name] = numbers[0] if len(numbers) == 1 else numbers
    if "like" in given:
        model = codes.get(given["like"])
        degrees = np.bincount(model._row_columns, minlength=model.columns)
        n = checked.integer("--n", given.get("n", model.columns), 1, MAX_NODES)
        stretched = degrees[np.arange(n) * model.columns // n]
        return {"n": n, "m": round(n * model.checks / model.columns), "degrees": stretched} | read
    if given.keys() & {"lam", "rho"}:
        if not given.keys() >= {"lam", "rho", "n"} or "m" in given:
            raise ValueError("an ensemble is given by --lam, --rho and --n together, and without --m")
        ensemble = analysis.Ensemble(_shares("--lam", given["lam"]), _shares("--rho", given["rho"]))
        bits, checks = ensemble.degrees(given["n"])
        return {"m": len(checks), "degrees": bits, "check_degrees": checks} | read
    return read


def _numbers(flag: str, text: str) -> list[int]:
    numbers: list[int] = []
    for item in text.replace(",", " ").split():
        value, repeated, times = item.partition("x")
        if not value.isdecimal() or (repeated and not times.isdecimal()):
            raise ValueError(f"cannot read {item!r} in {flag}; write whole numbers, such as 3,3,2 or 3x2,2")
        count = checked.integer(f"the length of {flag}", len(numbers) + int(times or 1), 0, MAX_NODES)
        numbers += [checked.integer(flag, int(value), 0, MAX_NODES)] * (count - len(numbers))
    return numbers


def _shares(flag: str, text: str) -> dict[int, float]:
    try:
        pairs = (item.split(":") for item in text.split(","))
        return {int(degree): float(share) for degree, share in pairs}
    except ValueError:
        raise ValueError(
            f"cannot read {flag} {text!r}; write degree:share pairs, as in 2:0.3,3:0.7"
        ) from None


def _check_target(target: str, format: str | None) -> None:
    """Refuse now what would fail only after a long construction."""
    path = Path(target)
    if format is None and path.suffix.lower().removeprefix(".") not in files.FORMATS:
        raise ValueError(f"cannot tell a format from {target!r}; end it in .alist or .npz, or give --format")
    if not path.parent.is_dir() or path.is_dir():
        raise ValueError(f"cannot write {target!r}: it must name a file in a folder that exists")


def _flags(names: set[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in sorted(names))
