import csv
import hashlib

import numpy as np
import pytest

from tannery.codes import _files as files


def fingerprint(H):
    rows = np.split(H.indices, H.indptr[1:-1])
    return hashlib.sha256(
        "".join(" ".join(map(str, sorted(row))) + "\n" for row in rows).encode()
    ).hexdigest()


def test_every_file_gives_the_matrix_in_the_index(data):
    with (data / "matrices/index.tsv").open() as index:
        entries = list(csv.DictReader(index, delimiter="\t"))
    assert len(entries) > 30
    for entry in entries:
        path = data / "matrices" / entry["file"]
        if entry["format"] == "reject":
            with pytest.raises(ValueError, match=f"{entry['file']}, line 1: .*non-binary"):
                files.read(path)
            continue
        for format in (None, entry["format"]):
            H = files.read(path, format).H
            assert H.shape == (int(entry["m"]), int(entry["n"])), entry["file"]
            assert fingerprint(H) == entry["sha256"], entry["file"]


def test_a_puncturing_line_becomes_sent(data):
    assert files.read(data / "matrices/AR4JA_4096_8192.qc").sent.tolist() == list(range(8192))
