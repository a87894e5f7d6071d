"""The store: counts in a SQLite file, which resume and merge without counting a frame twice.

A *run* is one link on one channel with one seed, and its row holds the counts of the frame range 0 to
``frames - 1``. Of two such ranges one contains the other, so joining stores, or processes that share
one, comes down to keeping the longer. docs/campaigns.md describes the format, which is fixed.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tannery.experiment import axes
from tannery.experiment.database import Database
from tannery.experiment.point import Point, Subject
from tannery.experiment.tally import Tally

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
_COUNTS = "frames, frame_errors, bit_errors, undetected, counters, failed, seconds"
_FRAME_NUMBER = np.dtype("<i8")


@dataclass(frozen=True)
class _Run:
    subject: Subject
    channel_identity: str
    channel_description: str
    seed: int
    tally: Tally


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

    def read(self, subject: Subject, channel: Any, seed: int) -> Tally:
        """The counts of a run, which are empty if it is not stored."""
        identity = _run_identity(subject, channel.identity, seed)
        rows = self._database.execute(f"SELECT {_COUNTS} FROM runs WHERE identity = ?", identity)
        with self._decoding():
            return _tally(*rows[0]) if rows else Tally()

    def write(self, subject: Subject, channel: Any, seed: int, tally: Tally) -> None:
        """Keep these counts of a run, unless the store has as many frames of it."""
        self._keep(_Run(subject, channel.identity, json.dumps(axes.describe(channel)), seed, tally))

    def relabel(self, subjects: Iterable[Subject]) -> None:
        """Give stored links the labels that they now go by. Nothing is written if they have them."""
        labels = {subject.identity: subject.label for subject in subjects}
        for identity, stored in self._database.execute("SELECT identity, label FROM links"):
            if labels.get(identity, stored) != stored:
                self._database.execute(
                    "UPDATE links SET label = ? WHERE identity = ?", labels[identity], identity
                )

    def points(self, seed: int | None = None) -> list[Point]:
        """Every point, with runs that differ only in seed added up; or those of one seed."""
        groups: dict[tuple[str | None, str], list[_Run]] = {}
        for run in self._runs():
            if seed in (None, run.seed):
                groups.setdefault((run.subject.identity, run.channel_identity), []).append(run)
        points = []
        for first, *others in groups.values():
            with self._decoding():
                channel = axes.rebuild(json.loads(first.channel_description), first.channel_identity)
            runs = sorted(((run.seed, run.tally) for run in (first, *others)), key=lambda run: run[0])
            points.append(Point(first.subject, channel, tuple(runs)))
        return points

    def _runs(self) -> list[_Run]:
        if self._database.empty:
            return []
        rows = self._database.execute(
            f"""SELECT label, k, link, rate, code, channel, description, seed, {_COUNTS} FROM runs
            JOIN links ON links.identity = link JOIN channels ON channels.identity = channel
            ORDER BY links.rowid, channels.rowid"""
        )
        with self._decoding():
            return [_Run(Subject(*row[:5]), row[5], row[6], int(row[7]), _tally(*row[8:])) for row in rows]

    def _keep(self, run: _Run) -> None:
        subject, tally, execute = run.subject, run.tally, self._database.execute
        identity = _run_identity(subject, run.channel_identity, run.seed)
        if not tally.frames or execute(
            "SELECT 1 FROM runs WHERE identity = ? AND frames >= ?", identity, tally.frames
        ):
            return
        link = subject.identity, subject.label, subject.k, subject.rate, subject.code
        execute("INSERT OR IGNORE INTO links VALUES (?, ?, ?, ?, ?)", *link)
        execute("INSERT OR IGNORE INTO channels VALUES (?, ?)", run.channel_identity, run.channel_description)
        execute(
            "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            # A seed is text because SQLite's integers have 63 bits and a sign.
            *(identity, subject.identity, run.channel_identity, str(run.seed)),
            *(tally.frames, tally.frame_errors, tally.bit_errors, tally.undetected),
            *(json.dumps(dict(tally.counters)), tally.failed.astype(_FRAME_NUMBER).tobytes(), tally.seconds),
        )

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise self._database.damaged(error) from None


def merge(sources: StorePath | Iterable[StorePath], into: StorePath) -> None:
    """Join stores into the store ``into``, which is made if need be and keeps what it holds.

    No frame counts twice: where two stores hold the same decoder, channel and seed, the one with
    more frames contains the other. Runs with different seeds are all kept, and add up when loaded.
    The sources are not changed, and may still be being written.
    """
    runs = []
    for path in [sources] if isinstance(sources, str | os.PathLike) else sources:
        with Store(path) as source:
            runs += source._runs()
    with Store(into, create=True) as target, target.writing():
        for run in runs:
            target._keep(run)


def _run_identity(subject: Subject, channel: str, seed: int) -> str:
    return hashlib.sha256(json.dumps([subject.identity, channel, seed]).encode()).hexdigest()


def _tally(
    frames: int,
    frame_errors: int,
    bit_errors: int,
    undetected: int,
    counters: str,
    failed: bytes,
    seconds: float,
) -> Tally:
    numbers = np.frombuffer(failed, _FRAME_NUMBER).astype(np.int64)
    if not (frames > 0 and min(frame_errors, 1) <= len(numbers) <= frame_errors <= frames):
        raise ValueError("the counts of a run contradict each other")
    totals = {name: int(total) for name, total in json.loads(counters).items()}
    return Tally(0, frames, frame_errors, int(bit_errors), int(undetected), totals, numbers, float(seconds))
