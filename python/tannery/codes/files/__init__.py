"""Matrix files, one module to a format. Users reach them through ``Code.load`` and ``Code.save``."""

from tannery.codes.files.formats import FORMATS, read, write
from tannery.codes.files.stored import StoredCode

__all__ = ["FORMATS", "StoredCode", "read", "write"]
