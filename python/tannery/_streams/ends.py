"""The two ends of a stream: opening them, keeping them apart, and reading a pipe as it fills."""

import io
import os
import select
import stat
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from tannery.codes._files.options import without_options

STANDARD = "-"
# How long a slow pipe may hold back the frames that have come, in seconds.
_PATIENCE = 0.2


def _status(file: IO[bytes]) -> os.stat_result | None:
    try:
        return os.fstat(file.fileno())
    except io.UnsupportedOperation:
        return None


def _is_regular(status: os.stat_result | None) -> bool:
    return status is not None and stat.S_ISREG(status.st_mode)


def is_standard_output(name: str) -> bool:
    return name in (STANDARD, "/dev/stdout")


def keep_apart(inputs: Mapping[str, str], outputs: Mapping[str, str | None]) -> None:
    """Refuse an output that is an input or another output, under any name. The keys say what each is."""

    def place(name: str, reading: bool) -> object:
        if name == STANDARD:
            status = _status(sys.stdin.buffer if reading else sys.stdout.buffer)
        else:
            try:
                status = Path(name).stat()
            except OSError:
                return None if reading else os.path.realpath(name)
        if status is not None and _is_regular(status):
            return status.st_dev, status.st_ino
        return STANDARD if name == STANDARD and not reading else None

    taken = {place(without_options(name), reading=True): role for role, name in inputs.items()}
    for role, name in outputs.items():
        if name is not None and (key := place(name, reading=False)) is not None:
            if key in taken:
                raise ValueError(f"the {role} {name} would overwrite the {taken[key]}; choose another name")
            taken[key] = role


class Input:
    """A file or pipe that is read once, from where it stands."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name = cast(io.BufferedReader, file), name
        status = _status(file)
        self.size = status.st_size - file.tell() if status is not None and _is_regular(status) else None
        self.done = 0
        self._waits = status is not None and self.size is None and os.name == "posix"

    def peek(self) -> bytes:
        """Some of the next bytes, which stay to be read. A pipe shows none, since `fill` would then wait."""
        return b"" if self.size is None else self.file.peek()

    def fill(self, buffer: memoryview, least: int = 1) -> int:
        """Fill the buffer, or only ``least`` bytes of it if a pipe is slow. Fewer come only at the end."""
        filled, deadline = 0, time.monotonic() + _PATIENCE
        while filled < len(buffer):
            if self._waits and filled >= least:
                left = deadline - time.monotonic()
                if left <= 0 or not select.select([self.file], [], [], left)[0]:
                    break
            if not (count := self.file.readinto1(buffer[filled:])):
                break
            filled += count
        self.done += filled
        return filled


@contextmanager
def open_input(name: str) -> Iterator[Input]:
    if name == STANDARD:
        yield Input(sys.stdin.buffer, "standard input")
    else:
        with Path(name).open("rb") as file:
            yield Input(file, name)


class Output:
    """A file or pipe to write. An old file is emptied only when there is something to put in it."""

    def __init__(self, file: IO[bytes], *, stale: bool) -> None:
        self.file, self._stale = file, stale
        self.is_used = False

    @property
    def can_seek(self) -> bool:
        """On Windows a pipe claims that it can."""
        status = _status(self.file)
        return status is not None and not stat.S_ISFIFO(status.st_mode) and self.file.seekable()

    def write(self, content: bytes | memoryview) -> None:
        self.is_used = True
        if self._stale:
            self.file.truncate(0)
            self._stale = False
        # An unbuffered standard output may take only a part.
        rest = memoryview(content)
        while rest:
            rest = rest[self.file.write(rest) :]
        self.file.flush()


@contextmanager
def open_output(name: str) -> Iterator[Output]:
    if name == STANDARD:
        yield Output(sys.stdout.buffer, stale=False)
        return
    is_new, output = not Path(name).exists(), None
    try:
        with open(name, "wb", opener=lambda path, flags: os.open(path, flags & ~os.O_TRUNC, 0o666)) as file:
            output = Output(file, stale=_is_regular(_status(file)))
            yield output
            output.write(b"")
    finally:
        # It was made early only so that a bad name is found before the work.
        if is_new and output and not output.is_used:
            Path(name).resolve().unlink(missing_ok=True)
