"""Writing loses no file and no result, and users' text stays text."""

import io
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import tannery as tn
from tannery.cli import main

CODE = tn.codes.ccsds_tc(128)
TRACE = tn.Decoder(CODE, precision="i8", early_stop=False, iterations=3).trace(np.full(CODE.n, 2.0))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def results():
    return tn.simulate(tn.Decoder(CODE), tn.AWGN(1.0), errors=3, threads=1)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.png", "a.npz", "input.hex"])
def test_a_full_disk_leaves_the_earlier_file(results, name):
    resource = pytest.importorskip("resource")
    writers = {"a.csv": results.to_csv, "a.json": results.to_json, "a.png": results.plot, "a.npz": TRACE.save}
    write = writers.get(name, lambda _: TRACE.save_hex("."))
    write(name)
    Path(name).write_bytes(b"earlier")
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    # The first hex file fits, and must be kept all the same.
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000 if name == "input.hex" else 100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            write(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "simulate h.csv --ebn0 1 --csv h.csv",
        "simulate h.csv:format=csv --ebn0 1 --csv link",
        "simulate h.csv --ebn0 1 --store a.db --csv a.db",
        "run a.toml --csv h.csv",
        "run a.toml --csv a.toml",
    ],
)
def test_results_do_not_replace_an_input(run, command):
    CODE.save("h.csv")
    os.link("h.csv", "link")
    Path("a.toml").write_text('code = "h.csv"\nchannel.ebn0 = 1')
    before = contents()
    result = run(*command.split())
    assert (result.status, "already in use" in result.err, contents()) == (2, True, before)


def test_a_label_outside_the_terminal_s_encoding_is_escaped(monkeypatch):
    Path("a.toml").write_text('code = "ccsds_tc:n=128"\ndecoder.label = "\\u03b1"\nchannel.ebn0 = 1')
    with io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        assert main(["run", "a.toml", "--frames", "1", "--csv", "a.csv"]) == 0
        assert b"\\u03b1" in out.buffer.getvalue()
    assert "\u03b1" in Path("a.csv").read_text("utf-8")


def test_a_title_with_control_characters_gives_a_sound_picture(results):
    title = results.plot("a.svg", title="run \x1b[1m caf\udce9").get_title()
    assert title.isprintable()
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
