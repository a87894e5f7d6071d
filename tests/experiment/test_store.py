import contextlib
import dataclasses
import errno
import multiprocessing
import shutil
import signal
import sqlite3
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from experiment.toys import Toy, counts, expected

import tannery as tn
from tannery.experiment import merge
from tannery.experiment._store import database

CHANNEL = tn.BSC(0.05)
forks = pytest.mark.skipif(sys.platform != "linux", reason="starts its processes with fork")


@pytest.fixture
def store(tmp_path):
    return tmp_path / ("odd name#%20.db" if sys.platform == "win32" else "odd name?#%20.db")


class Unwilling(Toy):
    def run(self, *arguments):
        raise AssertionError("frames were run again")


def start(function, *arguments, **options):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments, kwargs=options)
    process.start()
    return process


def stored_frames(store):
    return sum(point.frames for point in tn.Results.load(store)) if store.exists() else 0


def test_a_finished_run_returns_without_running_or_writing(store):
    first = tn.simulate({"a": Toy()}, CHANNEL, errors=20, store=store)
    content = store.read_bytes()
    assert tn.simulate({"a": Unwilling()}, CHANNEL, errors=20, store=store) == first
    assert tn.Results.load(store) == first
    assert store.read_bytes() == content


def test_higher_limits_go_on_from_the_next_frame(store):
    [short] = tn.simulate(Toy(), CHANNEL, errors=20, store=store)

    class Later(Toy):
        def run(self, channel, seed, start, count):
            assert start >= short.frames
            return super().run(channel, seed, start, count)

    [point] = tn.simulate(Later(), CHANNEL, errors=300, store=store, threads=2)
    assert counts(point) == expected(Toy(), CHANNEL, errors=300)
    assert list(point.failed) == list(tn.simulate(Toy(), CHANNEL, errors=300)[0].failed)
    assert counts(tn.simulate(Unwilling(), CHANNEL, errors=5, store=store)[0]) == counts(point)


def test_stored_time_counts_towards_a_limit_in_seconds(store):
    first = tn.simulate({"a": Toy(frame_seconds=1e-4)}, CHANNEL, errors=None, seconds=0.05, store=store)
    assert tn.simulate({"a": Unwilling()}, CHANNEL, errors=None, seconds=0.05, store=store) == first


def test_a_label_is_no_part_of_an_identity(store):
    hostile = "'); DROP TABLE runs; --"
    tn.simulate({"old": Toy()}, CHANNEL, store=store)
    tn.simulate({hostile: Unwilling()}, CHANNEL, store=store)
    tn.simulate({hostile: Toy(2)}, CHANNEL, store=store)
    assert tn.Results.load(store).labels == [hostile, f"{hostile} (2)"]


def test_one_link_under_two_labels_is_stored_once_and_loads_under_both(store, tmp_path):
    results = tn.simulate({"a": Toy(), "b": Toy()}, CHANNEL, store=store, threads=2)
    merge(store, tmp_path / "merged.db")
    for loaded in map(tn.Results.load, (store, tmp_path / "merged.db")):
        assert loaded.labels == ["a", "b"]
        assert counts(results[0]) == counts(results[1]) == counts(loaded[0]) == counts(loaded[1])
    with contextlib.closing(sqlite3.connect(store)) as connection:
        assert connection.execute("SELECT count(*) FROM runs").fetchall() == [(1,)]
    tn.simulate({"c": Unwilling()}, CHANNEL, store=store)
    assert tn.Results.load(store).labels == ["c"]


def test_seeds_add_up_when_loaded_and_stay_apart_when_simulated(store):
    seeds = (0, 2**64 - 1)
    runs = [tn.simulate(Toy(), CHANNEL, errors=10, seed=seed, store=store) for seed in seeds]
    [total] = tn.Results.load(store)
    assert (total.frames, total.frame_errors, total.seeds) == (
        runs[0][0].frames + runs[1][0].frames,
        20,
        seeds,
    )
    assert tn.Results.load(store, seed=seeds[1]) == runs[1]


def test_channels_come_back_from_the_store(store):
    channels = [
        tn.AWGN(ebn0=0.1, modulation=[1, 1j, -1, -3j], demapper="max-log"),
        tn.Rayleigh(ebn0=1, offsets=[(0, 4, -1.5)]),
        tn.BEC(0.3),
    ]
    tn.simulate(Toy(), channels, errors=1, store=store)
    assert {point.channel for point in tn.Results.load(store)} == set(channels)


def test_a_users_channel_is_stored_by_its_identity_and_number(store):
    @dataclasses.dataclass
    class Burst:
        ebn0: float
        identity: str | None = "burst"

    tn.simulate(Toy(), Burst(1.0), errors=1, store=store)
    [point] = tn.Results.load(store)
    assert (point.channel.ebn0, point.channel.identity) == (1.0, "burst")
    with pytest.raises(ValueError, match="has no identity"):
        tn.simulate(Toy(), Burst(1.0, None), store=store)


def test_a_link_without_an_identity_is_not_stored(store):
    class Nameless(Toy):
        identity = None

    with pytest.raises(ValueError, match="has no identity"):
        tn.simulate(Nameless(), CHANNEL, store=store)
    assert not store.exists()


def test_merging_counts_no_frame_twice(tmp_path):
    short, long, other, joined = (tmp_path / name for name in "abcd")
    tn.simulate(Toy(), CHANNEL, errors=10, store=short)
    tn.simulate(Toy(), CHANNEL, errors=50, store=long)
    tn.simulate(Toy(), CHANNEL, errors=7, seed=1, store=other)
    for sources in ([long, short, other, long], [joined, short]):
        merge(sources, joined)
        assert [point.frame_errors for point in tn.Results.load(joined)] == [57]
    merge(long, short)
    [point] = tn.simulate(Toy(), CHANNEL, errors=80, store=short)
    assert counts(point) == expected(Toy(), CHANNEL, errors=80)


def write_newer(path):
    tn.simulate(Toy(), CHANNEL, errors=1, store=path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


def write_database_left_open(path):
    """Opening such a database, even to read it, would move its log into it."""
    with contextlib.closing(sqlite3.connect(path.with_name("live"))) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE runs (x); INSERT INTO runs VALUES (1)"
        )
        for ending in ("", "-wal"):
            shutil.copy(path.with_name(f"live{ending}"), f"{path}{ending}")


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: path.write_text("x"), "not a Tannery store"),
        (lambda path: path.write_text("label,fer\n" * 500), "not a Tannery store"),
        (write_database_left_open, "not a Tannery store"),
        (write_newer, "newer Tannery"),
    ],
)
def test_other_files_are_refused_and_left_untouched(tmp_path, write, message):
    path, ours = tmp_path / "other", tmp_path / "ours"
    write(path)
    tn.simulate(Toy(), CHANNEL, errors=1, store=ours)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for use in (
        lambda: tn.simulate(Toy(), CHANNEL, store=path),
        lambda: tn.Results.load(path),
        lambda: merge([ours], path),
        lambda: merge([ours, path], tmp_path / "new"),
    ):
        with pytest.raises(ValueError, match=message):
            use()
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_store_that_was_cut_short_is_reported(store):
    tn.simulate(Toy(), CHANNEL, errors=5000, store=store)
    store.write_bytes(store.read_bytes()[:9000])
    with pytest.raises(ValueError, match="damaged"):
        tn.Results.load(store)


def test_a_missing_store_is_not_made_by_reading_and_an_empty_file_is_a_new_store(store):
    with pytest.raises(FileNotFoundError):
        tn.Results.load(store)
    store.touch(exist_ok=False)
    assert len(tn.Results.load(store)) == 0
    assert tn.simulate(Toy(), CHANNEL, errors=1, store=store) == tn.Results.load(store)


@forks
def test_a_killed_run_can_be_read_as_it_goes_and_resumes_exactly(store):
    limits = {"errors": 8000, "store": store, "threads": 2}
    process = start(tn.simulate, Toy(frame_seconds=1e-3), CHANNEL, **limits)
    while process.is_alive() and not stored_frames(store):
        time.sleep(0.02)
    process.kill()
    process.join()
    assert process.exitcode == -signal.SIGKILL
    [partial] = tn.Results.load(store)
    assert counts(partial) == expected(Toy(), CHANNEL, frames=partial.frames)
    assert counts(tn.simulate(Toy(), CHANNEL, **limits)[0]) == expected(Toy(), CHANNEL, errors=8000)


@forks
@pytest.mark.parametrize("killed", [False, True])
def test_a_disk_that_fills_in_mid_write_loses_nothing_stored(store, killed):
    import resource

    before = tn.simulate(Toy(), CHANNEL, errors=10, store=store)

    def overfill():
        # By default this signal kills the process at the write that would grow the file.
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if killed else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (store.stat().st_size,) * 2)
        with pytest.raises(OSError, match="what it held is safe"):
            tn.simulate(Toy(), CHANNEL, errors=5000, store=store)

    process = start(overfill)
    process.join()
    assert process.exitcode == (-signal.SIGXFSZ if killed else 0)
    assert Path(f"{store}-journal").exists() == killed
    assert tn.Results.load(store) == before
    [point] = tn.simulate(Toy(), CHANNEL, errors=5000, store=store)
    assert counts(point) == expected(Toy(), CHANNEL, errors=5000)


@forks
def test_two_processes_share_a_store(store):
    channels = [tn.BSC(p) for p in (0.04, 0.05)]
    links = [Toy(frame_seconds=5e-4), Toy(frame_seconds=7e-4)]
    processes = [start(tn.simulate, {"a": link}, channels, errors=120, store=store) for link in links]
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0]
    assert tn.Results.load(store) == tn.simulate({"a": Toy()}, channels, errors=120)


def test_a_point_that_another_process_has_taken_up_is_left_for_last(store):
    first, second, third = channels = [tn.BSC(p) for p in (0.1, 0.2, 0.3)]
    starts = {}

    class Overtaken(Toy):
        def run(self, channel, seed, start, count):
            if not starts:
                tn.simulate(Toy(), second, frames=50, store=store)
            starts.setdefault(channel, start)
            return super().run(channel, seed, start, count)

    results = tn.simulate({"a": Overtaken()}, channels, store=store)
    assert list(starts.items()) == [(first, 0), (third, 0), (second, 50)]
    assert results == tn.simulate({"a": Toy()}, channels)


def test_one_label_on_several_codes_loads_with_their_sizes(store):
    for n in (576, 672):
        decoder = tn.Decoder(tn.codes.wimax(n, "1/2"), iterations=1)
        tn.simulate({"layered": decoder}, tn.BSC(0.2), frames=1, store=store)
    assert tn.Results.load(store).labels == ["layered, n=576, k=288", "layered, n=672, k=336"]


@pytest.mark.parametrize("twin", [np.arange(1, 1.3, 0.1)[2], np.float32(1.2)])
def test_points_that_differ_by_rounding_are_doubted(store, tmp_path, twin, recwarn):
    tn.simulate(Toy(), [tn.AWGN(1.2), tn.AWGN(1.201), tn.BSC(1e-9), tn.BSC(2e-9)], frames=1, store=store)
    tn.simulate(Toy(), tn.AWGN(twin), frames=1, store=tmp_path / "other.db")
    assert not recwarn
    with pytest.warns(UserWarning, match="differ only by rounding"):
        merge([store, tmp_path / "other.db"], tmp_path / "all.db")
    with pytest.warns(UserWarning, match="differ only by rounding"):
        tn.simulate(Toy(), tn.AWGN(twin), frames=1, store=store)


def test_a_tilde_that_names_no_user_is_part_of_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = tn.simulate(Toy(), CHANNEL, errors=5, store="~name.db")
    assert tn.Results.load(tmp_path / "~name.db") == results


@pytest.mark.skipif(sys.platform == "win32", reason="there the name would be a real server's")
def test_two_leading_slashes_do_not_name_a_host(store):
    results = tn.simulate(Toy(), CHANNEL, errors=5, store=f"/{store}")
    assert tn.Results.load(store) == results


@pytest.mark.parametrize("fault", ["SQLITE_IOERR_LOCK", "SQLITE_BUSY"])
def test_a_file_system_without_locks_is_named(store, monkeypatch, fault):
    class Lockless(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError("no locks")
            error.sqlite_errorname, error.sqlite_errorcode = fault, getattr(sqlite3, fault)
            raise error

    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "lockf", refuse)
    monkeypatch.setattr(
        database.Database, "_connect", lambda *_: sqlite3.connect(":memory:", factory=Lockless)
    )
    with pytest.raises(OSError, match=r"needs locks.*local disk.*merge"):
        tn.simulate(Toy(), CHANNEL, store=store)
