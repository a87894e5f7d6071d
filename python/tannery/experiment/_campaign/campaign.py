"""Campaign files: codes, decoders, links, channels and limits in TOML. See docs/campaigns.md."""

import contextlib
import dataclasses
import functools
import itertools
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from tannery import chains, codes
from tannery._base import checks as checked
from tannery._base import doubts, notation, registry
from tannery._base import text as texts
from tannery.chains._names import names_a_chain
from tannery.channels._modulation import Points
from tannery.codes._files import options as file_options
from tannery.experiment._campaign import sweep
from tannery.experiment._labels import distinct
from tannery.experiment._report.theory import bound_kinds
from tannery.experiment._run.job import Job
from tannery.experiment._run.limits import Limits
from tannery.experiment._run.simulation import MAX_POINTS, plan

MAX_BYTES = 2**20
MAX_COMBINATIONS = 1000

Table = Mapping[str, Any]

_LIMITS = tuple(field.name for field in dataclasses.fields(Limits))
_EXPERIMENT = ("code", "decoder", "link", "channel", "seed", *_LIMITS)
_DECODER = (
    "name",
    "schedule",
    "rule",
    "precision",
    "iterations",
    "early_stop",
    "damping",
    "reweight",
    "fallback",
)
_RELAY = ("user", "relay", "users")
_OUTPUT = {
    "plot": Path,
    "csv": Path,
    "y": str,
    "title": str,
    "uncoded": bool,
    "capacity": bool,
    "bounds": list,
}


@dataclasses.dataclass(frozen=True)
class Campaign:
    jobs: list[Job]
    store: Path | None
    output: dict[str, Any]
    inputs: list[Path]
    """The paths that its codes may have been read from."""


def read(path: Path, overrides: Table) -> Campaign:
    """Check the whole of a campaign and plan its points. ``overrides`` replace its limits and seed."""
    with _within(str(path)):
        top = _parse(path)
        _check_keys(top, (*_EXPERIMENT, "experiment", "store", "output"))
        shared = {key: top[key] for key in _EXPERIMENT if key in top}
        jobs: list[Job] = []
        labels, inputs = _Labels(), list[Path]()
        for where, experiment in _tables(top, "experiment") or [("", {})]:
            with _within(where):
                _check_keys(experiment, _EXPERIMENT)
                jobs += _plan({**shared, **experiment, **overrides}, path.parent, labels)
                inputs += _code_files({**shared, **experiment}, path.parent)
            if len(jobs) > MAX_POINTS:
                raise ValueError(f"there are more than {MAX_POINTS:,} points; use fewer")
        store = top.get("store", f"{path.stem}.db")
        with _within("output"):
            output = _output(top.get("output", {}), path.parent)
        return Campaign(jobs, None if store is False else _path("store", store, path.parent), output, inputs)


class _Labels:
    """Gives each link one label throughout a campaign, and different links different ones."""

    def __init__(self) -> None:
        self._given: dict[tuple[str, object], str] = {}

    def __call__(self, wanted: str, link: Any) -> str:
        key = wanted, link.identity
        if key not in self._given:
            self._given[key] = distinct([*self._given.values(), wanted])[-1]
        return self._given[key]


def _parse(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"a campaign file has at most {MAX_BYTES:,} bytes; is this the right file?")
    try:
        text = texts.decoder(content, "strict").decode(content, final=True)
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        # Quoting the line shows up what the eye misses, such as a no-break space or a curly quote.
        place = re.search(r"at line (\d+)", str(error))
        quoted = " in " + ascii(text.split("\n")[int(place[1]) - 1][:80]) if place else ""
        raise ValueError(f"this is not valid TOML: {error}{quoted}") from None
    except RecursionError:
        raise ValueError("its lists or tables are nested too deeply") from None


def _plan(experiment: Table, folder: Path, labels: _Labels) -> list[Job]:
    limits = Limits.read(**{key: experiment[key] for key in _LIMITS if key in experiment})

    @functools.cache
    def channels(usual: str | Points) -> list[Any]:
        made = []
        for where, table in _tables(experiment, "channel"):
            with _within(where):
                made += _channels(table, usual)
        return list(dict.fromkeys(made))

    # Mistakes in the channels are found before any code is built.
    if not channels("bpsk"):
        raise ValueError('there is no channel; add a table [channel] with, say, ebn0 = "1:3:0.5"')
    links = [*_decoders(experiment, folder), *_links(experiment)]
    if not links:
        raise ValueError('there is nothing to simulate; add, say, code = "wimax:n=576,rate=1/2"')
    labelled = {labels(label, link): link for label, link in links}
    jobs: list[Job] = []
    for usual, group in itertools.groupby(labelled.items(), lambda item: sweep.usual_modulation(item[1])):
        if len(jobs) <= MAX_POINTS:
            jobs += plan(dict(group), channels(usual), experiment.get("seed", 0), limits)
    return jobs


def _channels(table: Table, usual: str | Points) -> list[Any]:
    _check_keys(table, ("name", *sweep.AXES, *sweep.OPTIONS))
    # Lists of names multiply. Other lists, of values, offsets or signal points, are one setting each.
    lists = {key: names for key, names in table.items() if key not in sweep.AXES and _are_names(names)}
    channels = []
    for choice in _product(lists):
        options = {**table, **choice}
        if isinstance(points := options.get("modulation"), list):
            options["modulation"] = [_signal_point(point) for point in points]
        channels += sweep.make_channels(options.pop("name", None), options, usual)
        if len(channels) > MAX_POINTS:
            raise ValueError(f"there are more than {MAX_POINTS:,} channels; use fewer")
    return channels


def _decoders(experiment: Table, folder: Path) -> Iterator[tuple[str, Any]]:
    code_tables, decoder_tables = _tables(experiment, "code"), _tables(experiment, "decoder")
    if decoder_tables and not code_tables and "link" not in experiment:
        raise ValueError(
            'decoders need a code; add, say, code = "wimax:n=576,rate=1/2" above the first table'
        )
    if decoder_tables and not code_tables:
        doubts.no_effect("without a code; a link brings its own", "decoder")
    for code_place, code_table in code_tables:
        from tannery.experiment._campaign import catalogue

        with _within(code_place):
            code = _code(code_table, folder)
            code_label = _text("label", code_table.get("label", code.name if len(code_tables) > 1 else ""))
        for where, table in decoder_tables or [("", {})]:
            with _within(where):
                _check_keys(table, ("label", *_DECODER))
                for label, options in _variants(table):
                    decoder = catalogue.make(code, options.pop("name", "bp"), **options)
                    yield ", ".join(filter(None, (code_label, label))) or code.name, decoder


def _code(table: Table, folder: Path) -> codes.Code | chains.Chain:
    _check_keys(table, ("label", "name", *_RELAY, "interleave", *file_options.NAMES))
    given = table.keys() - {"label"}
    if given.difference(file_options.NAMES) == {"name"}:
        options = ",".join(f"{key}={table[key]}" for key in file_options.NAMES if key in table)
        name = _text("name", table["name"])
        if not options and names_a_chain(name):
            return chains.get(name)
        return _named_code(
            "name", f"{name}{',' if '=' in name else ':'}{options}" if options else name, folder
        )
    if given - {"interleave"} != set(_RELAY):
        raise ValueError(f"a code needs either a name, or all of {', '.join(_RELAY)}")
    from tannery.construct import relay

    user_code, relay_code = (_named_code(key, table[key], folder) for key in _RELAY[:2])
    return relay(user_code, relay_code, table["users"], interleave=table.get("interleave", True))


def _code_files(experiment: Table, folder: Path) -> list[Path]:
    tables = (table for _, table in _tables(experiment, "code"))
    names = [table[key] for table in tables for key in ("name", *_RELAY[:2]) if key in table]
    return [
        Path(file_options.without_options(str(base / name))) for name in names for base in (folder, Path())
    ]


def _named_code(key: str, value: object, folder: Path) -> codes.Code:
    name = _text(key, value)

    # A file is found from the folder of the campaign, wherever the command is run.
    path = file_options.without_options(str(folder / name))
    in_folder = name and (Path(path).is_file() or "." in name.partition(":")[0])
    if in_folder and path == str(folder / name):
        return codes.get(Path(path))
    return codes.get(str(folder / name) if in_folder else name)


def _links(experiment: Table) -> Iterator[tuple[str, Any]]:
    for where, table in _tables(experiment, "link"):
        # It registers its links, and most campaigns have none.
        import_module("tannery.turbo")

        with _within(where):
            if "name" not in table:
                raise ValueError(f"a link needs a name, one of: {', '.join(registry.factories('link'))}")
            for label, options in _variants(table):
                yield label, registry.resolve("link", _option_text("link", options))


def _variants(table: Table) -> Iterator[tuple[str, dict[str, str]]]:
    """Each combination of a table's lists, as text options under a label that tells it from the rest."""
    lists = {
        key: value if isinstance(value, list) else [value] for key, value in table.items() if key != "label"
    }
    given = [_text("label", table["label"])] if "label" in table else []
    telling = [key for key, values in lists.items() if len(values) > 1] if given else list(lists)
    for choice in _product(lists):
        options = {key: _option_text(key, value) for key, value in choice.items()}
        yield (
            " ".join(given + [notation.option_word(key, options[key]) for key in telling]).lstrip(),
            options,
        )


def _option_text(key: str, value: object) -> str:
    """An option in the text form of the command line. A table is a name with its options."""
    if isinstance(value, dict):
        name = _text(f"the name in {key}", value.get("name"))
        rest = ",".join(f"{inner}={_option_text(inner, value[inner])}" for inner in value if inner != "name")
        return f"{name}{',' if ':' in name else ':'}{rest}" if rest else name
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float):
        return str(value)
    raise TypeError(f"{key} must be a name, a number, or a table with a name, not {value!r}")


def _product(lists: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    for key, values in lists.items():
        if not values:
            raise ValueError(f"{key} is empty; give it a value or leave it out")
    if math.prod(map(len, lists.values())) > MAX_COMBINATIONS:
        raise ValueError(f"its lists have more than {MAX_COMBINATIONS:,} combinations; use fewer")
    return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))


def _output(table: object, folder: Path) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise TypeError(f'write one table [output] with, say, plot = "fer.png", not {table!r}')
    _check_keys(table, tuple(_OUTPUT))
    output: dict[str, Any] = {}
    for key, value in table.items():
        if _OUTPUT[key] is Path:
            output[key] = _path(key, value, folder)
        elif key == "bounds":
            output[key] = ",".join(bound_kinds(value))
        else:
            output[key] = checked.flag(key, value) if _OUTPUT[key] is bool else _text(key, value)
    checked.choice("y", output.get("y", "fer"), ("fer", "ber", "iterations", "work"))
    return output


def _tables(parent: Table, key: str) -> list[tuple[str, Table]]:
    """The tables under a key, each with words for where it is. Bare text is a table with that name."""
    given = parent.get(key, [])
    items = given if isinstance(given, list) else [given]
    if len(items) > MAX_COMBINATIONS:
        raise ValueError(f"there are more than {MAX_COMBINATIONS:,} of {key}; use fewer")
    tables: list[tuple[str, Table]] = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, str | dict):
            raise TypeError(f"{key} must be a table or a name, not {item!r}")
        tables.append(
            (f"{key} {number}" if len(items) > 1 else key, {"name": item} if isinstance(item, str) else item)
        )
    return tables


def _check_keys(table: Table, known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known and key in (*_EXPERIMENT, "store"):
            raise ValueError(
                f"{key} does not belong in this table; move it above the first [table] of the file"
            )
        checked.choice("key", key, known)


def _are_names(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, str) for item in value)


def _signal_point(point: object) -> list[float]:
    parts = point if isinstance(point, list) else [point]
    if len(parts) not in (1, 2):
        raise ValueError(f"a point of a modulation is a number or [real, imaginary], not {point!r}")
    return [checked.real("a point of a modulation", part) for part in parts]


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{key} must be text in quotes, not {value!r}")
    return value


def _path(key: str, value: object, folder: Path) -> Path:
    text = _text(key, value)
    if not text or not text.isprintable():
        raise ValueError(f"{key} is not a path: {text!r}; write a path with backslashes in 'single quotes'")
    return folder / text


@contextlib.contextmanager
def _within(where: str) -> Iterator[None]:
    """Say where in the file a mistake is."""
    try:
        yield
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{where}: {error}" if where else str(error)) from None
