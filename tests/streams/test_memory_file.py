import io

import pytest

from tannery._streams import text_source
from tannery._streams.ends import Input
from tannery._streams.memory_file import MemoryFile
from tannery.codes._files.stored import ContentError


def read(text, bits=None, encoding="utf-8"):
    source = MemoryFile(Input(io.BufferedReader(io.BytesIO(text.encode(encoding))), "x"), "hex", bits)
    values = []
    while len(part := source.read(3)):
        values += part.tolist()
    return values


@pytest.mark.parametrize("piece", [*range(16, 24), 1 << 20])
@pytest.mark.parametrize(
    "text",
    [
        "e3\r\n14\r\n7F\r\n80",
        "# from the simulator, in 8 bits\n0xe3, 0x14,\n0x7f, 0x80,\n",
        "// 0x00000000 /* is no block here\n@100 e3 1_4\n@102\n7f//a long note on this value\n80 //",
        "e3/* 50% of a comment // that runs\n over ** two lines **/14 /**/7f /*/ 00 00 00 00 */ 80",
    ],
)
def test_what_verilog_reads_in_pieces_of_any_size(text, piece, monkeypatch):
    monkeypatch.setattr(text_source, "_PIECE", piece)
    assert read(text) == read(text, encoding="utf-16") == [-29, 20, 127, -128]


def test_spare_bits_are_zeros_or_copies_of_the_sign():
    assert read("3c fc 1f 20 e0 c", bits=6) == [-4, -4, 31, -32, -32, 12]


@pytest.mark.parametrize(
    ("text", "bits", "cause", "line"),
    [
        ("e3\nxx", None, "'xx' is not a value in hex", 2),
        ("e3\n/*\n*/ -14", None, "'-14' is not", 3),
        ("00000000: e314 7f80", None, "is not a value", 1),
        ("e3 #N/A 14", None, "is not a value", 1),
        ("e3,14\n7f,,80", None, "empty", 2),
        ("e3\n7c", 6, "'7c' does not fit in 6 bits", 2),
        ("e3147f80e3147f80", None, "over 32 bits", 1),
        ("e3 14 7f 80 e3 14 7f 80\n123", None, "--value-bits", 2),
        ("@0 e3\n@2 14", None, "skips values", 2),
        ("e3 /* 14", None, "has no end", None),
        pytest.param("e" * 5000, None, "too long", 1, id="endless"),
    ],
)
def test_faults_are_named_with_their_line(text, bits, cause, line, monkeypatch):
    monkeypatch.setattr(text_source, "_PIECE", 20)
    with pytest.raises(ContentError, match=cause) as caught:
        read(text, bits)
    assert caught.value.line == line


def test_numbered_lines_are_refused():
    with pytest.raises(ContentError, match="numbers the lines"):
        read("".join(f"{number},e3\n" for number in range(20)))
