"""Captures that do not hold plain LLRs: hard bits, syndromes, offset binary and memory files."""

import errno
import io
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from tannery._streams import framing, values

# Neither n nor the number of checks is a multiple of 8, so that packing must pad.
NAME = "nr:k=100,n=250,z=18"
CODE = tn.codes.get(NAME)
RANDOM = np.random.default_rng(1)
MESSAGES = RANDOM.integers(0, 2, (20, CODE.k), np.uint8)
WORDS = CODE.encode(MESSAGES)
FLIPS = (RANDOM.random(WORDS.shape) < 0.03).astype(np.uint8)
HARD = WORDS ^ FLIPS
STEPS = np.rint(4 * tn.AWGN(4.0).transmit(WORDS, rate=CODE.rate, seed=1)).clip(-31, 31).astype(int)


@pytest.fixture(autouse=True)
def in_an_empty_folder_with_several_batches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(framing, "_MOST_FRAMES", 8)


def save(name, rows):
    """In the format that the extension names."""
    if name.endswith(".npy"):
        np.save(name, rows)
    elif name.endswith((".txt", ".csv", ".dat")):
        np.savetxt(name, rows, "%g", ",")
    else:
        (np.packbits(rows, axis=1) if name.endswith(".packed") else rows.astype(np.uint8)).tofile(name)


def decode(run, *arguments, code=NAME):
    result = run("decode", code, arguments[0], "out.bin", *arguments[1:])
    result.bits = Path("out.bin").read_bytes() if Path("out.bin").exists() else None
    return result


@pytest.mark.parametrize("name", ["a.bits", "a.packed", "a.txt", "a.npy", "a.i8", "a.u8"])
def test_hard_bits_need_a_probability(run, name):
    save(name, HARD)
    refused = decode(run, name)
    assert (refused.status, "--p," in refused.err, refused.bits) == (2, True, None)
    result = decode(run, name, "--p", 0.03)
    assert (result.status, result.err, result.bits) == (0, "", MESSAGES.tobytes())


@pytest.mark.parametrize(("format", "separator"), [("txt", ""), ("binary", "\n"), ("hex", " ")])
def test_hard_bits_as_digits(run, format, separator):
    np.savetxt("digits", HARD, "%d", separator)
    assert "--p," in decode(run, "digits", "--format", format).err or not separator
    assert decode(run, "digits", "--format", format, "--p", 0.03).bits == MESSAGES.tobytes()


def test_endless_hard_bits_are_refused_before_their_end(monkeypatch):
    monkeypatch.setattr(values, "_MOST_HELD", 10 * HARD.size)
    batches = iter([HARD] * 20)
    with pytest.raises(ValueError, match="hard bits"):
        next(values.refusing_hard_bits(batches))
    assert len(list(batches)) == 9


def test_packed_frames_between_markers(run):
    MESSAGES.tofile("in.bin")
    run("encode", NAME, "in.bin", "a.packed", "--marker", "1ACFFC1D", "--randomizer", "ccsds")
    Path("a.packed").write_bytes(bytes(255 - byte for byte in Path("a.packed").read_bytes()))
    options = "--p 0.01 --skip 32 --gap 32 --randomizer ccsds --negate"
    assert decode(run, "a.packed", *options.split()).bits == MESSAGES.tobytes()


def test_bits_that_are_not_packed_are_noticed(run):
    np.eye(4, 32, dtype=np.uint8).tofile("a.packed")
    assert "--format bits" in decode(run, "a.packed", "--p", 0.03).err


@pytest.mark.parametrize(
    ("code", "p", "options"),
    [
        ("wifi:n=1944,rate=5/6", 0.011, []),
        ("wifi:n=1944,rate=5/6", 0.011, ["--precision", "i8"]),
        ("dvbs2:n=16200,rate=1/4", 0.2, []),
        ("dvbs2:n=16200,rate=1/4", 0.2, ["--precision", "i8"]),
    ],
)
def test_the_default_rule_suits_hard_bits(run, code, p, options):
    """The wrong one of offset and normalised min-sum loses a fifth of the first frames, or all the others."""
    made = tn.codes.get(code)
    frames = 300_000 // made.n
    words = made.encode(np.random.default_rng(2).integers(0, 2, (frames, made.k)))
    save("a.bits", words ^ (np.random.default_rng(3).random(words.shape) < p))
    assert (
        json.loads(decode(run, "a.bits", "--p", p, "--json", *options, code=code).out)["failed"] < frames / 10
    )


@pytest.mark.parametrize("name", ["s.bin", "s.packed", "s.txt", "s.npy"])
def test_syndromes_give_the_other_side_s_key(run, name):
    tn.Code(tn.codes.wifi(648, "1/2").H).save("h.alist")
    key = np.random.default_rng(2).integers(0, 2, (20, 648), np.uint8)
    syndromes = tn.Code.load("h.alist").syndrome(key)
    save("own.bits", key ^ (np.random.default_rng(3).random(key.shape) < 0.03))
    options = "own.bits", "--p", 0.03, "--syndromes", name
    save(name, syndromes)
    result = decode(run, *options, code="h.alist")
    assert (result.status, result.err, result.bits) == (0, "", key.tobytes())
    for rows, cause in ((syndromes[:13], "these 13 syndromes"), (np.tile(syndromes, (2, 1)), "more after")):
        save(name, rows)
        result = decode(run, *options, code="h.alist")
        assert (result.status, cause in result.err, result.bits) == (2, True, key[: len(rows)].tobytes())


def test_priors_may_be_positive_but_probabilities_are_doubted(run):
    code = "ccsds_tc:n=128"
    errors = np.eye(5, 128, dtype=np.uint8)
    save("s.bin", tn.codes.get(code).syndrome(errors))
    save("a.txt", np.full(errors.shape, 3.5))
    result = decode(run, "a.txt", "--syndromes", "s.bin", code=code)
    assert (result.err, result.bits) == ("", errors.tobytes())
    save("a.txt", np.full(errors.shape, 0.03))
    assert "log((1 - p) / p)" in decode(run, "a.txt", "--syndromes", "s.bin", code=code).err


@pytest.mark.parametrize("name", ["a.u8", "a.txt", "a.npy", "a.dat"])
@pytest.mark.parametrize("bits", [6, 8])
def test_offset_binary(run, name, bits):
    save(name, (2 ** (bits - 1) - STEPS).astype(np.uint8))
    result = decode(run, name, "--format", "u8", *(["--value-bits", bits] if bits < 8 else []))
    assert (result.err, result.bits) == ("", MESSAGES.tobytes())
    assert "--scale 0.25" in result.out


def write_words(name, style, bits):
    Path(name).write_text("".join(f"{step % 2**bits:{style}}\n" for step in STEPS.ravel()))


@pytest.mark.parametrize(
    ("style", "bits", "options"),
    [
        ("02x", 8, "--format hex"),
        ("#X", 8, "--format hex"),
        ("x", 32, "--format hex"),
        ("02x", 6, "--format hex --value-bits 6"),
        ("02x", 8, "--format hex --value-bits 6"),
        ("06b", 6, "--format binary"),
        ("09_b", 8, "--format binary"),
    ],
)
def test_memory_files(run, style, bits, options):
    write_words("a.mem", style, bits)
    result = decode(run, "a.mem", *options.split())
    assert (result.err, result.bits) == ("", MESSAGES.tobytes())


def test_a_trace_s_input_decodes_as_it_did(run):
    code = tn.codes.ccsds_tc(128)
    llr = tn.AWGN(5.0).transmit(code.encode(MESSAGES[0, :64]), rate=0.5, seed=1)
    tn.Decoder(code, precision=tn.Fixed(6, 5, 8, 2)).trace(llr).save_hex(".")
    assert (
        decode(run, "input.hex", "--value-bits", 6, code="ccsds_tc:n=128").bits == MESSAGES[0, :64].tobytes()
    )


def test_a_stream_with_no_negative_value_is_doubted(run):
    save("offset.txt", 128 - STEPS)
    write_words("binary.txt", "08b", 8)
    for name in ("offset.txt", "binary.txt"):
        result = decode(run, name)
        assert (result.status, "--format u8" in result.err, "binary" in result.err) == (0, True, True)
    write_words("narrow.hex", "02x", 6)
    save("narrow.u8", 32 - STEPS)
    for name in ("narrow.hex", "narrow.u8"):
        assert "--value-bits" in decode(run, name).err
    save("late.txt", np.vstack([abs(STEPS), STEPS, abs(STEPS)]))
    assert decode(run, "late.txt").err == ""


@pytest.mark.parametrize(
    ("dtype", "precision", "scale"),
    [("i1", "i8", 1 / 4), ("i1", "i16", 1 / 4), ("i2", "i16", 1 / 32), ("i1", "f32", 1), ("f4", "i16", 1)],
)
def test_the_assumed_scale_is_said(run, dtype, precision, scale):
    np.save("a.npy", STEPS.astype(dtype))
    result = decode(run, "a.npy", "--precision", precision)
    assert result.out.endswith(f"assumed --scale {scale:g}\n")
    given = decode(run, "a.npy", "--precision", precision, "--scale", scale)
    assert (given.bits, "assumed" in given.out) == (result.bits, False)


@pytest.mark.parametrize(
    "options", ["--decimal comma", "--value-bits 6", "--p 0.1 --scale 2", "--packed --output-format txt"]
)
def test_an_option_without_effect_is_named(run, options):
    save("a.i8", HARD if "--p " in options else STEPS)
    result = decode(run, "a.i8", *options.split())
    assert (result.status, result.err.count("has no effect")) == (0, 1)


class WindowsPipe(io.FileIO):
    def seekable(self):
        return True

    def seek(self, *_):
        return 0

    tell = seek


def test_a_pipe_that_claims_to_seek_is_not_believed(run, monkeypatch):
    reading, writing = os.pipe()
    os.write(writing, STEPS[:2].astype(np.int8).tobytes())
    os.close(writing)
    with io.TextIOWrapper(io.BufferedReader(WindowsPipe(reading))) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert decode(run, "-", "--format", "i8").bits == MESSAGES[:2].tobytes()
    reading, writing = os.pipe()
    save("a.i8", STEPS[:2])
    with io.TextIOWrapper(WindowsPipe(writing, "w")) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert "cannot go down a pipe" in run("decode", NAME, "a.i8", "-", "--output-format", "npy").err
    os.close(reading)


def test_a_closed_pipe_ends_the_command_quietly_as_windows_reports_it(run, monkeypatch):
    class Closed(io.FileIO):
        def write(self, content):
            raise OSError(errno.EINVAL, "Invalid argument")

    reading, writing = os.pipe()
    save("a.i8", STEPS)
    with io.TextIOWrapper(Closed(writing, "w")) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        result = run("decode", NAME, "a.i8", "-")
    os.close(reading)
    assert (result.status, result.err) == (1, "")


def test_runs_of_digits_are_named_as_hard_bits(run):
    np.savetxt("a.txt", HARD, "%d", "")
    result = decode(run, "a.txt")
    assert (result.status, "hard bits" in result.err, "--p" in result.err) == (2, True, True)


def test_damping_takes_floats_unasked(run):
    save("a.txt", STEPS / 4)
    assert decode(run, "a.txt", "--damping=0.2").bits == MESSAGES.tobytes()


def test_a_value_left_over_may_be_a_header(run):
    save("a.txt", np.append(STEPS / 4, 0))
    assert all(words in decode(run, "a.txt").err for words in ("1 value (", "--skip"))
