"""Writing a file so that it is either replaced whole or left as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A new file, which takes the place of ``path`` unless the block raises."""
    target = Path(path).resolve()
    if Path(path).exists() and not _is_replaceable(path, target):
        with Path(path).open("wb") as stream:
            yield stream
        return
    draft = target.with_name(f".tannery-{secrets.token_hex(8)}")
    try:
        if target.exists():
            # Renaming would get round a file's being read-only.
            target.open("ab").close()
        with draft.open("xb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft), str(target)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        if draft.exists():
            draft.unlink()


def _is_replaceable(path: str | os.PathLike[str], target: Path) -> bool:
    """A device, a pipe or a name for an open descriptor is not, and nor is a file in a read-only folder."""
    is_descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return target.is_file() and not is_descriptor and os.access(target.parent, os.W_OK)


def replace(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    with replacing(path) as file:
        file.write(content)
        file.flush()
        if Path(file.name).is_file():
            os.fsync(file.fileno())
