import csv
import json
import subprocess
import sys

import numpy as np
import pytest

import tannery as tn

DVB = "dvbs2:modcod=16apsk-2/3,n=16200"
NR = "nr:k=400,n=804,qm=6,c_init=3"
WIFI = "wifi:length=50,rate=3/4,cbps=208,qm=4"
CCSDS = "ccsds:family=ar4ja,k=1024,rate=1/2,modulation=qpsk"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def payload(folder, text, frames=3):
    data = np.random.default_rng(1).bytes(frames * tn.chains.get(text).k // 8)
    (folder / "data.txt").write_bytes(data)
    return data


def report(folder):
    rows = csv.DictReader((folder / "report.csv").read_text().splitlines())
    return [{name: int(value) for name, value in row.items()} for row in rows]


@pytest.mark.parametrize(("text", "esn0"), [(DVB, 10), (NR, 14), (WIFI, 13), (CCSDS, 4)])
def test_noisy_symbols_come_back_as_the_bytes(run, folder, text, esn0):
    data, chain = payload(folder, text, 8), tn.chains.get(text)
    assert run("send", text, "data.txt", "clean.cf32").status == 0
    clean = np.fromfile("clean.cf32", np.complex64)
    np.testing.assert_allclose(
        clean, tn.AWGN(0, modulation=chain.points).modulate(chain.encode(data)).ravel(), 1e-6
    )
    run("send", text, "data.txt", "noisy.cf32", "--esn0", esn0)
    # Over 1000 symbols, 10% is three standard deviations.
    assert np.var(np.fromfile("noisy.cf32", np.complex64) - clean) == pytest.approx(
        10 ** (-esn0 / 10), rel=0.1
    )
    outcome = run(
        "receive", text, "noisy.cf32", "out", "--json", *([] if text == CCSDS else ["--esn0", esn0])
    )
    assert (outcome.status, outcome.err, json.loads(outcome.out)["ok"]) == (0, "", 8)
    assert (folder / "out").read_bytes() == data


@pytest.mark.parametrize("text", [NR, CCSDS])
@pytest.mark.parametrize("format", ["bits", "packed", "npy", "txt", "csv", "f32", "f64", "i8", "i16"])
def test_every_format_comes_back(run, folder, text, format):
    data, soft = payload(folder, text), format[-1].isdigit()
    run("send", text, "data.txt", f"signal.{format}", *(["--esn0", 14] if soft else []))
    outcome = run("receive", text, f"signal.{format}", "out", *([] if soft else ["--p", 0.01]))
    assert (outcome.status, outcome.err) == (0, "")
    assert (folder / "out").read_bytes() == data


def test_failed_frames_are_reported_and_written_only_if_asked(run, folder):
    data, chain = payload(folder, WIFI), tn.chains.get(WIFI)
    llr = np.pad(np.float32(8) * chain.encode(data) - 4, ((0, 0), (5, 0)))
    llr[1, 100:] = 0
    np.r_[llr.ravel(), llr[0, :50]].tofile("signal.f32")
    arguments = "receive", WIFI, "signal.f32", "out", "--skip", 5, "--gap", 5, "--negate"
    outcome = run(*arguments, "--report", "report.csv", "--iterations", 7)
    assert "3 frames received, 1 failed" in outcome.out
    assert "45 values" in outcome.err
    assert (folder / "out").read_bytes() == data[:50] + data[100:]
    found = [(row["position"], row["ok"], row["failed_blocks"]) for row in report(folder)]
    assert found == [(5, 1, 0), (10 + chain.n, 0, 1), (15 + 2 * chain.n, 1, 0)]
    assert report(folder)[1]["iterations"] == 7
    run(*arguments, "--keep-failed")
    assert (folder / "out").read_bytes()[100:] == data[100:]


def test_a_raw_stream_is_searched_and_kept_up_to_a_bad_value(run, folder):
    data, chain = payload(folder, CCSDS), tn.chains.get(CCSDS)
    symbols = 50j * tn.AWGN(0, modulation="qpsk").modulate(chain.encode(data)).ravel()
    np.r_[np.ones(40), symbols, np.nan].astype(np.complex64).tofile("signal.cf32")
    outcome = run("receive", CCSDS, "signal.cf32", "out", "--report", "report.csv")
    assert outcome.status == 2
    assert f"sample {40 + len(symbols)} " in outcome.err
    assert (folder / "out").read_bytes() == data
    assert [(row["position"], row["phase"]) for row in report(folder)] == [
        (80 + i * chain.n, 6) for i in range(3)
    ]


def test_hard_bits_with_errors_are_found_in_a_stream(run, folder):
    data = payload(folder, CCSDS, 20)
    sent = tn.chains.get(CCSDS).encode(data).ravel()
    wrong = np.random.default_rng(1).random(len(sent)) < 0.06
    np.packbits(np.r_[1, 0, 1, sent ^ wrong]).tofile("signal.packed")
    run("receive", CCSDS, "signal.packed", "out")
    assert (folder / "out").read_bytes() == data


def test_through_pipes_with_a_last_frame_that_is_filled_up():
    def tannery(*arguments, given):
        command = [sys.executable, "-m", "tannery", *arguments, WIFI, "-", "-", "--format", "i8"]
        return subprocess.run(command, input=given, capture_output=True, check=True)

    sent = tannery("send", given=b"hello" * 11)
    assert b"45 bytes of zeros" in sent.stderr
    assert tannery("receive", given=sent.stdout).stdout == b"hello" * 11 + bytes(45)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("send", NR, "data.txt", "data.txt"), "would overwrite the input"),
        (("send", NR, "data.txt", "out", "--esn0", 3), "is for LLRs and symbols"),
        (("send", "nr:k=401,n=800", "data.txt", "out"), "use 400 or 408"),
        (("send", "ccsds:family=c2", "data.txt", "out"), "n=8160"),
        (("receive", NR, "data.txt", "out", "--format", "cf32"), "give --esn0"),
        (("receive", NR, "data.txt", "out", "--format", "i8"), "a frame has 804 values"),
        (("receive", NR, "-", "out"), "give --format"),
        (("receive", NR, "data.txt", "out", "--decoder", "bit-flip"), "decodes with bp"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_no_file(run, folder, arguments, message):
    payload(folder, NR)
    outcome = run(*arguments)
    assert (outcome.status, outcome.err.count("\n"), (folder / "out").exists()) == (2, 1, False)
    assert message in outcome.err


@pytest.mark.parametrize(("text", "esn0"), [(NR, 10.9), (WIFI, 9), ("chain:nr:k=400,n=800", 1), (CCSDS, 1)])
def test_simulate_and_campaigns_take_a_chain_with_its_own_points(run, folder, text, esn0):
    chain = tn.chains.get(text, precision="i8")
    channel = tn.AWGN(esn0=esn0, modulation=chain._modulation)
    expected = tn.simulate(chain, channel, frames=30)[0]
    assert expected.frame_errors
    run("simulate", text, "--esn0", esn0, "--frames", 30, "--precision", "i8", "--store", "one.db")
    campaign = f'code = ["wifi:n=648,rate=1/2", "{text}"]\nframes = 30\nchannel.esn0 = {esn0}\n'
    campaign += 'decoder.precision = "i8"'
    (folder / "two.toml").write_text(campaign)
    run("run", "two.toml")
    [one], both = tn.Results.load("one.db"), tn.Results.load("two.db")
    [two] = [point for point in both if point.channel != tn.AWGN(esn0=esn0)]
    for point in one, two:
        assert (point.label, point.channel, point.bit_errors) == (
            f"{chain.name}, i8",
            channel,
            expected.bit_errors,
        )


@pytest.mark.parametrize(("text", "k"), [("nr:k=401,n=800,qm=2", 401), ("nr:k=8456,n=13208", 8456)])
def test_what_can_be_a_code_stays_one(run, text, k):
    assert run("simulate", text, "--esn0", 9, "--frames", 1, "--store", "runs.db").status == 0
    assert tn.Results.load("runs.db")[0].k == k


def test_an_extension_that_is_only_read_gets_a_warning(run, folder):
    payload(folder, WIFI)
    assert "hex files are only read" in run("send", WIFI, "data.txt", "signal.hex").err


def test_an_option_in_a_chain_s_name_is_labelled_and_cannot_be_given_again(run):
    line = ["simulate", f"{WIFI},precision=i8", "--esn0", 20, "--frames", 1, "--json"]
    assert json.loads(run(*line).out)[0]["label"] == f"{WIFI}, i8"
    assert "precision is given twice" in run(*line, "--precision", "f32").err
    with pytest.raises(ValueError, match="precision is given twice"):
        tn.chains.get(f"{WIFI},precision=i8", precision="f32")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("send dvbs2:n=16200,rate=1/2 a b", "is a bare code"),
        ("receive ar4ja:k=1024,rate=1/2 a.i8 b", "is a bare code"),
        (f"decode {DVB} a.i8 b", "goes with send"),
        (f"encode {CCSDS} a b", "goes with send"),
        (f"info {CCSDS}", "goes with send"),
        (f"floor {WIFI} --ebn0 4", "goes with send"),
    ],
)
def test_a_code_and_a_chain_that_are_mixed_up_are_told_apart(run, line, words):
    assert words in run(*line.split()).err


def test_the_summary_has_every_field_of_decode_s(run, folder):
    payload(folder, DVB)
    run("send", DVB, "data.txt", "a.i8")
    with (folder / "a.i8").open("ab") as file:
        file.write(bytes(5))
    ours = json.loads(run("receive", DVB, "a.i8", "out", "--json").out)
    theirs = json.loads(
        run("decode", "dvbs2:n=16200,rate=2/3,modulation=16apsk", "a.i8", "out", "--json").out
    )
    assert ours.keys() >= theirs.keys()
    assert (ours["scale"], ours["left_over"]) == (theirs["scale"], theirs["left_over"]) == (0.25, 5)
