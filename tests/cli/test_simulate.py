"""``tannery simulate``, ``plot`` and ``merge``."""

import json

import pytest

import tannery as tn

CODE = "wimax:n=576,rate=1/2"
QUICK = ("--iterations", 5, "--errors", 10)


def test_json_has_the_counts_of_the_library(run):
    done = run(
        "simulate", CODE, "--schedule", "layered,flooding", "--ebn0", "1:2:1", "--seed", 3, *QUICK, "--json"
    )
    decoders = {
        name: tn.Decoder(tn.codes.get(CODE), schedule=name, iterations=5) for name in ("layered", "flooding")
    }
    results = tn.simulate(decoders, [tn.AWGN(ebn0=1), tn.AWGN(ebn0=2)], errors=10, seed=3)
    assert [
        (row["label"], row["ebn0"], row["frames"], row["bit_errors"]) for row in json.loads(done.out)
    ] == [(point.label, point.channel.ebn0, point.frames, point.bit_errors) for point in results]
    assert len(done.err.splitlines()) == 4


def test_a_criterion_runs_beside_none(run):
    done = run("simulate", CODE, "--stop", "none,cmm", "--ebn0", 0, "--frames", 20, "--json")
    plain, stopped = json.loads(done.out)
    assert stopped["mean_iterations"] < plain["mean_iterations"] == 50


@pytest.mark.parametrize(
    ("options", "channels"),
    [
        ("--esn0 -1,-0.5", ["AWGN(esn0=-1.0)", "AWGN(esn0=-0.5)"]),
        ("--ebn0 0.1:0.3:0.1,0.2", [f"AWGN(ebn0={x})" for x in (0.1, 0.2, 0.3)]),
        ("--channel bsc --p 0.2:0.1:-0.1", ["BSC(p=0.2)", "BSC(p=0.1)"]),
        ("--channel rayleigh --modulation 16qam --ebn0 3", ["Rayleigh(ebn0=3.0, modulation='16qam')"]),
        (
            "--channel awgn,rayleigh --modulation qpsk,8psk --ebn0 3",
            [f"{c}(ebn0=3.0, modulation='{m}')" for c in ("AWGN", "Rayleigh") for m in ("qpsk", "8psk")],
        ),
    ],
)
def test_channels(run, options, channels):
    done = run("simulate", CODE, *options.split(), "--errors", "None", "--frames", "2e0", "--json")
    assert [(row["channel"], row["frames"]) for row in json.loads(done.out)] == [(c, 2) for c in channels]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "exactly one of ebn0"),
        ("--ebn0 1 --esn0 1", "exactly one of ebn0"),
        ("--ebn0 1:2", "start:stop:step"),
        ("--ebn0 1:0.5:3", "start:stop:step"),
        ("--ebn0 1:0.5:0.25", "never reaches"),
        ("--ebn0 0:0.5:3", "wider than its range"),
        ("--ebn0 nan", "cannot read"),
        ("--ebn0 0:1:1e-99", "more than 10,000"),
        ("--p 0.1", "say which channel"),
        ("--channel bec --ebn0 1", "takes only p"),
        ("--ebn0 1 --errors lots", "whole number"),
        ("--ebn0 1 --plot fer.txt", "cannot tell the format"),
        ("--ebn0 1 --plot missing/fer.png", "missing"),
        ("--ebn0 1 --plot a.png --y work --uncoded", "no uncoded line"),
        ("--ebn0 1 --store a --csv a", "already in use"),
    ],
)
def test_a_mistake_is_one_line_before_anything_runs(run, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("simulate", CODE, *options.split())
    assert (done.status, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_a_job_array_is_merged_plotted_and_exported(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (0, 1):
        run("simulate", CODE, "--ebn0", 1, *QUICK, "--seed", seed, "--store", f"{seed}.db")
    merged = run("merge", "0.db", "1.db", "0.db", "-o", "all.db", "--json")
    done = run("plot", "all.db", "fer.svg", "--csv", "all.csv", "--json", "--label", "layered")
    assert [(row["frame_errors"], row["seeds"]) for row in json.loads(done.out)] == [(20, [0, 1])]
    assert merged.out == done.out
    assert "no points with seed 2" in run("plot", "all.db", "--seed", 2).err
    assert "<svg" in (tmp_path / "fer.svg").read_text()
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 2
    assert run("plot", "all.csv").status == 2
