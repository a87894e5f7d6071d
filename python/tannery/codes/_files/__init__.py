"""Matrix files, one module to a format. Users reach them through ``Code.load`` and ``Code.save``."""

from tannery.codes._files.formats import FORMATS, read, read_from, to_bytes, write
from tannery.codes._files.stored import StoredCode

__all__ = ["FORMATS", "StoredCode", "read", "read_from", "to_bytes", "write"]
