import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from tannery._streams import framing

# k is not a multiple of 8, so that packing must pad.
NAME = "nr:k=100,n=240"
CODE = tn.codes.get(NAME)
MESSAGES = np.random.default_rng(1).integers(0, 2, (70, CODE.k), np.uint8)
WORDS = CODE.encode(MESSAGES)
LLR = (5 - 10.0 * WORDS + np.random.default_rng(2).normal(0, 2.5, WORDS.shape)).astype(np.float32)
INTEGERS = np.round(LLR * 4).astype(np.int8)


@pytest.fixture(autouse=True)
def in_an_empty_folder_with_several_batches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(framing, "_MOST_FRAMES", 32)


def written(name="out.bin"):
    return Path(name).read_bytes()


WRITERS = {
    "a.f32": LLR.tofile,
    "a.f64": LLR.astype(np.float64).tofile,
    "a.i8": INTEGERS.tofile,
    "a.i16": INTEGERS.astype(np.int16).tofile,
    "a.npy": lambda name: np.save(name, LLR),
    "flat.npy": lambda name: np.save(name, INTEGERS.astype(np.int64).ravel()),
    "fortran.npy": lambda name: np.save(name, np.asfortranarray(LLR.astype(">f8"))),
    "a.txt": lambda name: np.savetxt(name, LLR.ravel(), header="LLRs"),
    "A.CSV": lambda name: np.savetxt(name, LLR, "%.3f", ","),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_messages(run, name):
    WRITERS[name](name)
    result = run("decode", NAME, name, "out.bin")
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith("70 frames decoded, 0 failed")
    assert written() == MESSAGES.tobytes()


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ([], {"precision": "i8", "rule": "offset-min-sum", "schedule": "block-layered"}),
        (["--decoder", "bp:iterations=4"], {"precision": "i8", "schedule": "block-layered", "iterations": 4}),
        (["--decoder", "bp:precision=f64"], {"precision": "f64", "schedule": "block-layered"}),
        (
            ["--schedule", "vcrbp", "--iterations", 4],
            {"schedule": "vcrbp", "rule": "offset-min-sum", "iterations": 4},
        ),
        (["--schedule", "fast-rbp", "--iterations", 4], {"schedule": "fast-rbp", "iterations": 4}),
        (["--reweight", 0.9], {"schedule": "block-layered", "reweight": 0.9}),
        (["--rule", "sum-product", "--iterations", 4], {"schedule": "block-layered", "iterations": 4}),
        (
            ["--schedule", "flooding", "--precision", "f64", "--no-early-stop"],
            {"schedule": "flooding", "precision": "f64", "early_stop": False},
        ),
    ],
)
def test_failed_frames_are_written_counted_and_reported_as_the_library_has_them(run, arguments, options):
    samples = (INTEGERS + np.random.default_rng(3).normal(0, 16, LLR.shape)).astype(np.int16)
    expected = tn.Decoder(CODE, **options).decode(samples, scale=0.125)
    samples.tofile("capture")
    more = ["--format", "i16", "--scale", 0.125, "--report", "frames.csv", "--json"]
    result = run("decode", NAME, "capture", "out.bin", *arguments, *more)
    summary = json.loads(result.out)
    assert not result.err
    assert 0 < summary["failed"] == np.count_nonzero(~expected.converged) < 70
    assert written() == expected.message.tobytes()
    rows = list(csv.DictReader(Path("frames.csv").read_text().splitlines()))
    assert [int(row["position"]) for row in rows] == list(range(0, LLR.size, CODE.n))
    assert [row["converged"] == "1" for row in rows] == expected.converged.tolist()
    assert [int(row["iterations"]) for row in rows] == expected.iterations.tolist()


def test_packed_frames_are_padded(run):
    LLR.tofile("a.f32")
    run("decode", NAME, "a.f32", "out.bin", "--packed")
    assert written() == np.packbits(MESSAGES, axis=1).tobytes()
    run("encode", NAME, "out.bin", "words.bin", "--packed")
    assert written("words.bin") == np.packbits(WORDS, axis=1).tobytes()


@pytest.mark.parametrize("extension", ["bin", "npy", "txt", "csv"])
def test_encode_reads_what_decode_writes(run, extension):
    LLR.tofile("a.f32")
    run("decode", NAME, "a.f32", f"messages.{extension}")
    assert run("encode", NAME, f"messages.{extension}", "words.npy").out == "70 frames encoded\n"
    assert np.array_equal(np.load("words.npy"), WORDS)


@pytest.mark.parametrize("name", ["messages.npy", "messages.txt", "messages.CSV"])
def test_packed_wins_over_an_extension_with_a_warning(run, name):
    LLR.tofile("a.f32")
    result = run("decode", NAME, "a.f32", name, "--packed")
    assert written(name) == np.packbits(MESSAGES, axis=1).tobytes()
    assert (result.status, result.err.count("\n")) == (0, 1)
    assert f"warning: {name} holds packed bytes" in result.err
    run("encode", NAME, name, "words.bin", "--format", "packed")
    assert written("words.bin") == WORDS.tobytes()


@pytest.mark.parametrize("arguments", ["a.bin --packed", "a.txt --packed --output-format packed", "a.txt"])
def test_no_warning_where_the_format_is_clear(run, arguments):
    LLR.tofile("a.f32")
    result = run("decode", NAME, "a.f32", *arguments.split())
    assert (result.status, result.err) == (0, "")


def test_the_opposite_sign_convention_at_the_lowest_integer(run):
    np.where(WORDS, 127, -128).astype(np.int8).tofile("a.i8")
    run("decode", NAME, "a.i8", "out.bin", "--negate")
    assert written() == MESSAGES.tobytes()


@pytest.mark.parametrize("last_gap", [0, 3, 32])
def test_values_before_and_between_frames(run, last_gap):
    framed = np.hstack([LLR, np.full((70, 32), np.nan)]).ravel()[: LLR.size + 69 * 32 + last_gap]
    np.append(np.ones(7), framed).tofile("a.f64")
    assert run("decode", NAME, "a.f64", "out.bin", "--skip", 7, "--gap", 32).status == 0
    assert written() == MESSAGES.tobytes()


def test_a_marked_and_randomized_stream(run):
    MESSAGES.tofile("in.bin")
    run("encode", NAME, "in.bin", "a.i8", "--marker", "1ACFFC1D", "--randomizer", "ccsds", "--negate")
    bits = np.packbits(np.fromfile("a.i8", np.int8).reshape(70, -1) > 0, axis=1)
    bits[:, 4:] ^= np.packbits(WORDS, axis=1)
    assert {row[:9].tobytes().hex() for row in bits} == {"1acffc1d" + "ff480ec09a"}
    run("decode", NAME, "a.i8", "out.bin", "--skip", 32, "--gap", 32, "--randomizer", "ccsds", "--negate")
    assert written() == MESSAGES.tobytes()


@pytest.mark.parametrize(("extra", "said"), [(1, "1 of the 4 bytes"), (4, "1 value ("), (401, "100 values")])
def test_a_capture_that_ends_inside_a_frame_keeps_its_whole_frames(run, extra, said):
    Path("a.f32").write_bytes(LLR.tobytes() + bytes(extra))
    result = run("decode", NAME, "a.f32", "out.bin", "--json")
    assert (result.status, result.err.count("\n"), json.loads(result.out)["left_over"]) == (0, 1, extra // 4)
    assert all(words in result.err for words in ("warning", said, "a frame has 240 values", "left over"))
    assert written() == MESSAGES.tobytes()


@pytest.mark.parametrize("end", ["-", "1.5 -2.", "1.5\n3.1e-", "1.5,+"])
def test_text_that_ends_inside_a_number_keeps_its_whole_frames(run, end):
    Path("a.txt").write_text(" ".join(map(str, LLR.ravel())) + "\n" + end)
    result = run("decode", NAME, "a.txt", "out.bin")
    assert (result.status, "left over" in result.err, written()) == (0, True, MESSAGES.tobytes())


def test_a_part_of_a_frame_is_an_error_without_a_good_frame_or_in_a_damaged_array(run):
    LLR.ravel()[:100].tofile("short.f32")
    LLR.ravel()[100:].tofile("shifted.f32")
    np.save("cut.npy", LLR)
    os.truncate("cut.npy", LLR.nbytes)
    for name, cause in {"short.f32": "0 frames", "shifted.f32": "--skip", "cut.npy": "cut short"}.items():
        result = run("decode", NAME, name, "out.bin")
        assert (result.status, cause in result.err) == (2, True)
    assert written() == MESSAGES[:-1].tobytes()


def test_a_trailing_part_of_a_message(run):
    Path("in.bin").write_bytes(MESSAGES.tobytes() + b"\1")
    assert "a frame has 100 bits" in run("encode", NAME, "in.bin", "out.bin").err
    assert written() == WORDS.tobytes()


def test_a_nan_is_found_and_the_frames_before_it_are_kept(run):
    spoiled = LLR.copy()
    spoiled[40, 7] = np.nan
    spoiled.tofile("a.f32")
    assert "a.f32: value 7 of frame 40" in run("decode", NAME, "a.f32", "out.bin").err
    assert written() == MESSAGES[:40].tobytes()


def test_advice_when_no_frame_converges(run):
    np.random.default_rng(4).normal(0, 3, (5, CODE.n)).tofile("a.f64")
    result = run("decode", NAME, "a.f64", "out.bin")
    assert (result.status, "5 failed" in result.out) == (0, True)
    assert all(word in result.err for word in ("sign", "scale", "code"))


def test_advice_to_transpose_a_table_only_if_it_fails(run):
    np.savetxt("columns.csv", LLR[:4].T, "%.3f", ",")
    result = run("decode", NAME, "columns.csv", "out.bin")
    assert (result.status, "4 failed" in result.out, "transpose" in result.err) == (0, True, True)
    np.savetxt("wrapped.csv", LLR[:4].reshape(-1, 4), "%.3f", ",")
    assert run("decode", NAME, "wrapped.csv", "out.bin").err == ""
    assert written() == MESSAGES[:4].tobytes()


def test_hard_bits_are_refused_but_a_batch_of_small_integers_is_not(run):
    WORDS.tofile("bits.i8")
    assert "--p" in run("decode", NAME, "bits.i8", "out.bin").err
    assert not Path("out.bin").exists()
    np.vstack([WORDS.view(np.int8), INTEGERS]).tofile("a.i8")
    assert run("decode", NAME, "a.i8", "out.bin").status == 0
    assert written() == bytes(MESSAGES.size) + MESSAGES.tobytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("decode a.f32 a.f32", "overwrite the input"),
        ("decode a.f32 link", "overwrite the input"),
        ("decode a.f32 out.bin --report link", "overwrite the input"),
        ("decode a.f32 out.bin --report ./out.bin", "overwrite the output"),
        ("encode a.f32 link", "overwrite the input"),
        ("decode link out.bin", "--format"),
        ("decode missing.f32 out.bin", "missing.f32"),
        ("decode a.f32 out.bin --scale -1", "--negate"),
        ("decode a.f32 out.bin --scale nan", "finite"),
        ("decode a.f32 out.bin --skip 1000000", "to skip"),
        ("decode a.f32 out.bin --schedule layerd", "layered"),
        ("decode a.f32 out.bin --format txt", "not text"),
        ("decode turned.npy out.bin", "(frames, 240)"),
        ("decode turned.npy out.bin --format f32", "npy"),
        ("decode bits.npy out.bin", "hard bits"),
        ("decode a.f32 out.bin --format packed", "--p"),
        ("decode a.f32 out.bin --p 0.1", "not a bit"),
        ("decode bits.npy out.bin --p 0.5", "below 0.5"),
        ("decode a.f32 out.bin --format u8 --value-bits 9", "a byte cannot"),
        ("decode a.f32 out.bin --format u8 --value-bits 3", "from 0 to 7"),
        ("decode a.f32 out.bin --syndromes out.bin", "overwrite the syndromes"),
        ("decode a.f32 out.bin --syndromes link", "link: value 0 of frame 0"),
        ("decode a.f32 out.bin --syndromes bits.npy", "bits.npy: the array has the shape"),
        ("decode - out.bin --format i8 --syndromes -", "both"),
        ("decode objects.npy out.bin", "pickled"),
        ("encode a.f32 out.bin", "--packed"),
        ("encode a.f32 out.bin --marker 1AC", "hexadecimal"),
    ],
)
def test_a_mistake_is_one_line_and_loses_nothing(run, arguments, cause):
    LLR.tofile("a.f32")
    os.link("a.f32", "link")
    for name, array in {"turned": LLR.T, "bits": WORDS, "objects": np.array([None])}.items():
        np.save(name, array)
    Path("out.bin").write_bytes(b"old")
    command, *rest = arguments.split()
    result = run(command, NAME, *rest)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err
    assert (written(), written("a.f32")) == (b"old", LLR.tobytes())
    Path("out.bin").unlink()
    assert (run(command, NAME, *rest).status, Path("out.bin").exists()) == (2, False)


def test_an_empty_input_replaces_an_old_output(run):
    Path("a.f32").touch()
    Path("out.bin").write_bytes(b"old")
    assert run("decode", NAME, "a.f32", "out.bin").out.startswith("0 frames")
    assert written() == b""


def test_progress_goes_to_standard_error(run):
    LLR.tofile("a.f32")
    assert "70 frames, 0 failed" in run("decode", NAME, "a.f32", "out.bin", "--progress").err


def test_a_stream_of_many_batches_keeps_its_order(run):
    np.tile(LLR, (100, 1)).tofile("a.f32")
    run("decode", NAME, "a.f32", "out.bin")
    assert written() == 100 * MESSAGES.tobytes()


@pytest.mark.skipif(os.name != "posix", reason="elsewhere a pipe is read in whole batches")
def test_a_live_pipe_gives_its_frames_without_waiting_for_the_end():
    import select

    command = [sys.executable, "-m", "tannery", "decode", NAME, "-", "-", "--format", "f32"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    content = LLR.tobytes()
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        process.stdin.write(content[: 4 * CODE.n + 8])
        assert select.select([process.stdout], [], [], 60)[0]
        assert process.stdout.read(CODE.k) == MESSAGES[0].tobytes()
        out, err = process.communicate(content[4 * CODE.n + 8 :], timeout=60)
    assert out == MESSAGES[1:].tobytes()
    assert err.startswith(b"70 frames decoded")
