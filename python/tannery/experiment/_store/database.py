"""Opening a store's SQLite file safely, and turning SQLite's errors into ones a user can act on."""

import contextlib
import errno
import os
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

APPLICATION_ID = int.from_bytes(b"Tnry")
FORMAT_VERSION = 1

# SQLite waits for a lock without letting Ctrl-C through, so it is asked in short turns.
_TURN_SECONDS = 0.2
_PATIENCE_SECONDS = 60.0
_HEADER_BYTES = 100
_LOCK_FAULTS = {f"SQLITE_IOERR_{step}" for step in ("LOCK", "RDLOCK", "UNLOCK", "CHECKRESERVEDLOCK")}


class StoreBusyError(OSError):
    """Another program holds the store's lock."""


class Database:
    """A connection to a file that is known to be a store of this version, or to be empty.

    The journal is SQLite's default rollback journal. Unlike its write-ahead log, that works on
    network file systems with locks, and leaves one file that can be copied when nothing is writing.
    """

    def __init__(self, path: str | os.PathLike[str], schema: Sequence[str], *, create: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"a store is given by its path, not by {path!r}")
        self.path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own refuses a name such as ~old.db)
        self._patience = _PATIENCE_SECONDS
        self._is_open = False
        self._inspect(create)
        with self._explained():
            self._connection = self._connect("mode=rwc" if create else "mode=rw")
        self._is_open = True
        try:
            with self.transaction():
                self.empty = self._is_empty()
            if self.empty and create:
                self._create(schema)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def execute(self, statement: str, *values: object) -> list[Any]:
        """The rows of one statement, waiting for other users of the file."""
        deadline, has_locks = time.monotonic() + self._patience, False
        while True:
            try:
                with self._explained():
                    return self._connection.execute(statement, values).fetchall()
            except StoreBusyError:
                # SQLite reports a file system that has no locks to give as busy.
                if not (has_locks := has_locks or _has_locks(self.path.parent)):
                    raise self._lockless() from None
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.01)

    @contextlib.contextmanager
    def transaction(self, *, write: bool = False, patient: bool = True) -> Iterator[None]:
        """Everything inside sees one state of the file, and changes it wholly or not at all."""
        self._patience = _PATIENCE_SECONDS if patient else 0.0
        try:
            self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield
            self.execute("COMMIT")
        finally:
            self._patience = _PATIENCE_SECONDS
            # If this fails too, the journal undoes the change when the file is next opened.
            with contextlib.suppress(sqlite3.Error):
                self._connection.rollback()

    def _connect(self, options: str) -> sqlite3.Connection:
        # With its slashes escaped too, no part of the path, such as a server's name, is an authority.
        address = f"file:{quote(os.fsencode(self.path.absolute()), safe='')}?{options}"
        return sqlite3.connect(address, timeout=_TURN_SECONDS, isolation_level=None, uri=True)

    def _inspect(self, create: bool) -> None:
        """Refuse a foreign file before opening it for real, which may replay its journal into it."""
        if self.path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "is a folder; a store is a file", str(self.path))
        if not self.path.exists():
            missing = self.path.parent if create else self.path
            if not missing.exists():
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(missing))
            return
        size = self.path.stat().st_size
        if not self.path.is_file() or 0 < size < _HEADER_BYTES:
            raise self._foreign()
        if size == 0:
            return
        with self._explained(), contextlib.closing(self._connect("mode=ro&immutable=1")) as glance:
            try:
                self._check_header(lambda statement: glance.execute(statement).fetchall())
            except sqlite3.DatabaseError as error:
                # Without a lock, a store that is being written may look damaged.
                if error.sqlite_errorcode != sqlite3.SQLITE_CORRUPT:
                    raise

    def _is_empty(self) -> bool:
        # The query comes first: it takes the lock, and undoes a creation that was cut short.
        if self.execute("PRAGMA application_id") == [(0,)] and self.path.stat().st_size == 0:
            return True
        self._check_header(self.execute)
        return False

    def _check_header(self, execute: Callable[[str], list[Any]]) -> None:
        if execute("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise self._foreign()
        [(version,)] = execute("PRAGMA user_version")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{self.path} is a store of format version {version}, and this Tannery reads up to "
                f"version {FORMAT_VERSION}; upgrade to a newer Tannery"
            )

    def _create(self, schema: Sequence[str]) -> None:
        with self.transaction(write=True):
            if self._is_empty():
                self.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                for statement in schema:
                    self.execute(statement)
        self.empty = False

    def damaged(self, cause: object) -> ValueError:
        return ValueError(f"the store {self.path} is damaged ({cause}); use a copy of it or a new path")

    def _foreign(self) -> ValueError:
        return ValueError(f"{self.path} is not a Tannery store, and was left untouched; give another path")

    def _lockless(self) -> OSError:
        cure = "keep it on a local disk, and join the stores of several jobs there with `tannery merge`"
        return OSError(
            errno.ENOLCK, f"a store needs locks, which this file system lacks; {cure}", str(self.path)
        )

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = str(self.path)
            match getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF:
                case sqlite3.SQLITE_BUSY:
                    raise StoreBusyError(
                        errno.EBUSY, "another program keeps the store locked", name
                    ) from None
                case sqlite3.SQLITE_NOTADB:
                    raise self._foreign() from None
                case sqlite3.SQLITE_IOERR if error.sqlite_errorname in _LOCK_FAULTS:
                    raise self._lockless() from None
                case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR as code:
                    cure = "what it held is safe, so free some space or check the disk, and run again"
                    number = errno.ENOSPC if code == sqlite3.SQLITE_FULL else errno.EIO
                    raise OSError(number, f"cannot use the store ({error}); {cure}", name) from None
                case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                    cause = f"cannot use the store ({error}); check its permissions and its folder's"
                    raise PermissionError(errno.EACCES, cause, name) from None
                case sqlite3.SQLITE_CORRUPT:
                    raise self.damaged(error) from None
                case sqlite3.SQLITE_ERROR | sqlite3.SQLITE_CONSTRAINT if self._is_open:
                    # The statements are fixed, so the tables are not those of a store.
                    raise self.damaged(error) from None
                case _:
                    raise OSError(errno.EIO, f"cannot use the store ({error})", name) from None


def _has_locks(folder: Path) -> bool:
    """Tried on a file of its own, since closing the store would drop all of this process's locks on it."""
    if sys.platform != "win32":
        import fcntl

        try:
            with tempfile.TemporaryFile(dir=folder) as trial:
                fcntl.lockf(trial, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
    return True
