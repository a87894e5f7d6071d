"""Writing a file so that it is either replaced whole or left as it was."""

import os
import secrets
import shutil
from pathlib import Path


def replace(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():
        # A device or a pipe cannot be replaced, and a folder gives the usual error.
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".tannery-{secrets.token_hex(8)}")
    try:
        if target.exists():
            # Renaming would get round a file's being read-only.
            target.open("ab").close()
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
