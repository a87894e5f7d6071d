"""The one place where bytes become text."""

import codecs
import json


def decoder(start: bytes, errors: str) -> codecs.IncrementalDecoder:
    """For a file that starts so: UTF-8, -16 or -32, with or without a byte-order mark."""
    return codecs.getincrementaldecoder(json.detect_encoding(start))(errors)
