"""The options that choose decoders, shared by ``decode``, ``receive``, ``simulate`` and ``floor``."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from tannery._base import doubts, notation

if TYPE_CHECKING:
    from tannery.chains import Chain
    from tannery.codes import Code

Choices = Mapping[str, str]
"""The text of each decoder option that was given, under its name in Python."""

_HELP = {
    "decoder": "Kind of decoder: bp (default), relay-bp, bit-flip, erasure or clustered, as NAME:key=value.",
    "schedule": "Order of updates, such as flooding, layered, block-layered, rbp or fast-vcrbp:threshold=1.",
    "rule": "Check rule, such as sum-product, min-sum, normalized-min-sum or offset-min-sum.",
    "precision": "Number type: f64, f32, i16 or i8.",
    "iterations": "Most iterations for a frame (default 50).",
    "stop": "Criterion that gives up on a frame early, such as cmm, or none.",
    "damping": "Share of its old message in what a check sends, from 0 to below 1.",
    "reweight": "Weights of the checks: urw, vfap or a number.",
    "fallback": "What to try on a failed frame, such as perturbed, two-stage:trials=10 or osd.",
}
_METAVARS = {"iterations": "N", "stop": "CRITERION", "damping": "D"}


def decoder_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options to a command, which gets them all in one argument, ``decoder_choices``."""

    @functools.wraps(function)
    def gather(*, early_stop: bool | None, **arguments: Any) -> Any:
        choices = {name: text for name in _HELP if (text := arguments.pop(name)) is not None}
        if "stop" in choices:
            if early_stop is False:
                raise ValueError("--stop ends frames early, so it cannot go with --no-early-stop")
            choices["early_stop"] = choices.pop("stop")
        elif early_stop is False:
            choices["early_stop"] = "false"
        return function(decoder_choices=choices, **arguments)

    command = click.option(
        "--early-stop/--no-early-stop", default=None, help="Stop when every check holds (the default)."
    )(gather)
    for name, text in reversed(_HELP.items()):
        command = click.option(f"--{name}", metavar=_METAVARS.get(name, "NAME"), help=text)(command)
    return command


def _is_bp(decoder: str) -> bool:
    return notation.parse(decoder)[0] == "bp"


def combinations(choices: Choices, plain: str = "layered") -> dict[str, dict[str, str]]:
    """The product of the comma lists, each member under a label made of what sets it apart, or ``plain``."""
    lists = {name: list(dict.fromkeys(notation.split_list(text))) for name, text in choices.items()}
    for name, items in lists.items():
        if not items:
            raise ValueError(f"--{name.replace('early_', '')} is empty; give it a value or leave it out")
    telling = [name for name, items in lists.items() if len(items) > 1]
    telling = telling or [name for name in lists if name not in ("iterations", "early_stop")]
    members = {}
    for picked in itertools.product(*lists.values()):
        member = dict(zip(lists, picked, strict=True))
        if not _is_bp(member.get("decoder", "bp")) and any(map(_is_bp, lists["decoder"])):
            # Beside belief propagation, the other kinds take their options after their own names.
            dropped = (f"--{name}" for name in ("iterations", "precision") if name in member)
            doubts.no_effect(f"on {member['decoder']} beside bp; write NAME:key=value", *dropped)
            member = {"decoder": member["decoder"]}
        label = " ".join(notation.option_word(name, member[name]) for name in telling if name in member)
        members[label or plain] = member
    return members


def make_decoders(code: Code | Chain, choices: Choices) -> dict[str, Any]:
    """A labelled decoder for each combination. A chain's labels start with its name."""
    from tannery.chains import Chain
    from tannery.experiment._campaign import catalogue

    if isinstance(code, Chain):
        written = (notation.option_word(name, str(value)) for name, value in code._options.given.items())
        start = ", ".join([code.name, *written])
        members = {f"{start}, {label}".rstrip(", "): one for label, one in combinations(choices, "").items()}
    else:
        members = combinations(choices)
    return {label: catalogue.make(code, **member) for label, member in members.items()}


def single(choices: Choices) -> dict[str, str]:
    """The options of the one decoder that was chosen."""
    members = combinations(choices)
    if len(members) > 1:
        raise ValueError(f"choose one decoder, not a list ({', '.join(members)}); simulate compares several")
    return next(iter(members.values()))
