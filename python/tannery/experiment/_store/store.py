"""The store: counts in a SQLite file, which resume and merge without counting a frame twice.

A *run* is one link on one channel with one seed, and its row holds the counts of the frame range 0 to
``frames - 1``. Of two such ranges one contains the other, so joining stores, or processes that share
one, comes down to keeping the longer. docs/campaigns.md describes the format, which is fixed.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from tannery.experiment import _axes as axes
from tannery.experiment._counts import Counts
from tannery.experiment._point import LinkInfo, Point
from tannery.experiment._store.database import Database

StorePath = str | os.PathLike[str]

_SCHEMA = [
    """CREATE TABLE links (
        identity TEXT NOT NULL UNIQUE,
        label TEXT NOT NULL,
        k INTEGER NOT NULL,
        rate REAL,
        code TEXT
    )""",
    """CREATE TABLE channels (
        identity TEXT NOT NULL UNIQUE,
        description TEXT NOT NULL
    )""",
    """CREATE TABLE runs (
        identity TEXT NOT NULL UNIQUE,
        link TEXT NOT NULL REFERENCES links (identity),
        channel TEXT NOT NULL REFERENCES channels (identity),
        seed TEXT NOT NULL,
        frames INTEGER NOT NULL,
        frame_errors INTEGER NOT NULL,
        bit_errors INTEGER NOT NULL,
        undetected INTEGER NOT NULL,
        counters TEXT NOT NULL,
        failed BLOB NOT NULL,
        seconds REAL NOT NULL
    )""",
]
# Made only when a link first has several labels. A reader that passes it over loses only those.
_ALIASES = """CREATE TABLE IF NOT EXISTS aliases (
    link TEXT NOT NULL,
    channel TEXT NOT NULL,
    label TEXT NOT NULL,
    UNIQUE (link, channel, label)
)"""
_COUNTS = "frames, frame_errors, bit_errors, undetected, counters, failed, seconds"
_FRAME_NUMBER = np.dtype("<i8")


class _Alias(NamedTuple):
    """One of the labels under which a link has run on a channel."""

    link: str
    channel: str
    label: str


@dataclass(frozen=True)
class _Run:
    info: LinkInfo
    channel_identity: str
    channel_description: str
    seed: int
    counts: Counts


class Store:
    """An open store. Methods that write are called inside :meth:`writing`."""

    def __init__(self, path: StorePath, *, create: bool = False) -> None:
        self._database = Database(path, _SCHEMA, create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._database.close()

    def writing(self, *, patient: bool = True) -> contextlib.AbstractContextManager[None]:
        return self._database.transaction(write=True, patient=patient)

    def read(self, info: LinkInfo, channel: Any, seed: int) -> Counts:
        """The counts of a run, which are empty if it is not stored."""
        self._check_position(channel)
        identity = _run_identity(info, channel.identity, seed)
        rows = self._database.execute(f"SELECT {_COUNTS} FROM runs WHERE identity = ?", identity)
        with self._decoding():
            return _counts(*rows[0]) if rows else Counts()

    def write(self, info: LinkInfo, channel: Any, seed: int, counts: Counts) -> None:
        """Keep these counts of a run, unless the store has as many frames of it."""
        self._keep(_Run(info, channel.identity, json.dumps(axes.describe(channel)), seed, counts))

    def relabel(self, points: Sequence[tuple[LinkInfo, Any]]) -> None:
        """Give links the labels that they go by on these channels. Nothing is written if they have them."""
        labels: defaultdict[str | None, dict[str, None]] = defaultdict(dict)
        for info, _ in points:
            labels[info.identity][info.label] = None
        execute, stored = self._database.execute, set(self._aliases())
        for identity, old in execute("SELECT identity, label FROM links"):
            if (new := next(iter(labels[identity]), old)) != old:
                execute("UPDATE links SET label = ? WHERE identity = ?", new, identity)
        for link, label in {(alias.link, alias.label) for alias in stored}:
            if len(labels[link]) == 1 or (labels[link] and label not in labels[link]):
                execute("DELETE FROM aliases WHERE link = ? AND label = ?", link, label)
        several = [(info, channel) for info, channel in points if len(labels[info.identity]) > 1]
        wanted = [_Alias(str(info.identity), channel.identity, info.label) for info, channel in several]
        if not stored.issuperset(wanted):
            with self.writing():
                self._add(wanted)

    def points(self, seed: int | None = None) -> list[Point]:
        """Every point, with runs that differ only in seed added up; or those of one seed."""
        groups: dict[tuple[str | None, str], list[_Run]] = {}
        for run in self._runs():
            if seed in (None, run.seed):
                groups.setdefault((run.info.identity, run.channel_identity), []).append(run)
        aliases: dict[tuple[str | None, str], list[str]] = {}
        for alias in self._aliases():
            aliases.setdefault((alias.link, alias.channel), []).append(alias.label)
        points = []
        for first, *others in groups.values():
            with self._decoding():
                channel = axes.rebuild(json.loads(first.channel_description), first.channel_identity)
            runs = sorted(((run.seed, run.counts) for run in (first, *others)), key=lambda run: run[0])
            for label in aliases.get((first.info.identity, first.channel_identity), [first.info.label]):
                points.append(Point(replace(first.info, label=label), channel, tuple(runs)))
        return points

    def positions(self) -> list[axes.AxisPosition]:
        """Where the stored channels lie."""
        rows = self._database.execute("SELECT description FROM channels")
        with self._decoding():
            return [axes.described_position(json.loads(description)) for (description,) in rows]

    def _check_position(self, channel: Any) -> None:
        """A user's identity that leaves out the SNR would hand the counts of one point to another."""
        if axes.is_built_in(channel):
            return
        now = axes.position(channel)
        query = "SELECT description FROM channels WHERE identity = ?"
        for (description,) in self._database.execute(query, channel.identity):
            with self._decoding():
                stored = axes.position(axes.rebuild(json.loads(description), channel.identity))
            if stored.axis == now.axis and stored.value != now.value:
                raise axes.shared_identity(channel.identity, now)

    def _aliases(self) -> list[_Alias]:
        execute = self._database.execute
        if not execute("SELECT 1 FROM sqlite_master WHERE name = 'aliases'"):
            return []
        return [_Alias(*row) for row in execute("SELECT link, channel, label FROM aliases ORDER BY rowid")]

    def _add(self, aliases: Iterable[_Alias]) -> None:
        for alias in aliases:
            self._database.execute(_ALIASES)
            self._database.execute("INSERT OR IGNORE INTO aliases VALUES (?, ?, ?)", *alias)

    def _runs(self) -> list[_Run]:
        if self._database.empty:
            return []
        rows = self._database.execute(
            f"""SELECT label, k, link, rate, code, channel, description, seed, {_COUNTS} FROM runs
            JOIN links ON links.identity = link JOIN channels ON channels.identity = channel
            ORDER BY links.rowid, channels.rowid"""
        )
        with self._decoding():
            return [_Run(LinkInfo(*row[:5]), row[5], row[6], int(row[7]), _counts(*row[8:])) for row in rows]

    def _keep(self, run: _Run) -> None:
        info, counts, execute = run.info, run.counts, self._database.execute
        identity = _run_identity(info, run.channel_identity, run.seed)
        if not counts.frames or execute(
            "SELECT 1 FROM runs WHERE identity = ? AND frames >= ?", identity, counts.frames
        ):
            return
        link = info.identity, info.label, info.k, info.rate, info.code
        execute("INSERT OR IGNORE INTO links VALUES (?, ?, ?, ?, ?)", *link)
        execute("INSERT OR IGNORE INTO channels VALUES (?, ?)", run.channel_identity, run.channel_description)
        execute(
            "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            # A seed is text because SQLite's integers have 63 bits and a sign.
            *(identity, info.identity, run.channel_identity, str(run.seed)),
            *(counts.frames, counts.frame_errors, counts.bit_errors, counts.undetected),
            *(
                json.dumps(dict(counts.counters)),
                counts.failed.astype(_FRAME_NUMBER).tobytes(),
                counts.seconds,
            ),
        )

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise self._database.damaged(error) from None


def merge(sources: StorePath | Iterable[StorePath], into: StorePath) -> None:
    """Join stores into one, without counting any frame twice.

    If two stores hold the same decoder, channel and seed, the run with more frames contains the other,
    and is the one kept. Runs with different seeds are all kept, and add up when they are loaded.

    Args:
        sources: The path of a store, or several. They are not changed, and may still be in use.
        into: The path of the store to add to. It is made if it does not exist, and keeps what it holds.

    Example:
        >>> decoder = tn.Decoder(tn.codes.ccsds_tc(128))
        >>> for seed in (1, 2):
        ...     results = tn.simulate(decoder, tn.AWGN(ebn0=3), frames=100, seed=seed, store=f"{seed}.db")
        >>> tn.experiment.merge(["1.db", "2.db"], into="all.db")
        >>> tn.Results.load("all.db")[0].frames
        200
    """
    runs, aliases = [], []
    for path in [sources] if isinstance(sources, str | os.PathLike) else sources:
        with Store(path) as source:
            runs += source._runs()
            aliases += source._aliases()
    with Store(into, create=True) as target, target.writing():
        positions = target.positions()
        for run in runs:
            target._keep(run)
        # A link that the target knows by another name keeps that name.
        names = {(run.info.identity, run.info.label) for run in target._runs()}
        named = {alias.link for alias in aliases if (alias.link, alias.label) in names}
        target._add(alias for alias in aliases if alias.link in named)
        added = set(target.positions()).difference(positions)
    axes.doubt_twins(added, positions)


def _run_identity(info: LinkInfo, channel: str, seed: int) -> str:
    return hashlib.sha256(json.dumps([info.identity, channel, seed]).encode()).hexdigest()


def _counts(
    frames: int,
    frame_errors: int,
    bit_errors: int,
    undetected: int,
    counters: str,
    failed: bytes,
    seconds: float,
) -> Counts:
    numbers = np.frombuffer(failed, _FRAME_NUMBER).astype(np.int64)
    if not (frames > 0 and min(frame_errors, 1) <= len(numbers) <= frame_errors <= frames):
        raise ValueError("the counts of a run contradict each other")
    totals = {name: int(total) for name, total in json.loads(counters).items()}
    return Counts(0, frames, frame_errors, int(bit_errors), int(undetected), totals, numbers, float(seconds))
