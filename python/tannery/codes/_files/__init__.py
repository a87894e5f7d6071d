"""Matrix files. Users reach them through ``Code.load`` and ``Code.save``.

``binary`` and ``textual`` have a module for each format, and ``matrices`` turns what they find into H.
"""

from tannery.codes._files.formats import FORMATS, READABLE, read, read_from, to_bytes, write
from tannery.codes._files.stored import StoredCode

__all__ = ["FORMATS", "READABLE", "StoredCode", "read", "read_from", "to_bytes", "write"]
