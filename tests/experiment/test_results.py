import csv
import io
import json
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from experiment.toys import Toy
from scipy.stats import binomtest

import tannery as tn
from tannery._base import adapt

CHANNEL = tn.BSC(0.2)


def failures(link, frames, seed=0):
    return link.run(CHANNEL, seed, 0, frames)["bit_errors"] > 0


def test_json_holds_the_fields_of_each_point(tmp_path):
    results = tn.simulate({"a": Toy()}, tn.AWGN(ebn0=1), errors=9)
    results.to_json(tmp_path / "out.json")
    [record], [point] = json.loads((tmp_path / "out.json").read_text()), results
    assert (record["channel"], record["ebn0"]) == ("AWGN(ebn0=1.0)", 1)
    assert tuple(record["interval"]) == point.interval
    names = "label frames frame_errors bit_errors undetected fer ber mean_iterations mean_work seconds extra"
    assert all(record[name] == getattr(point, name) for name in names.split())


def test_a_data_frame_has_the_columns_of_the_csv_file_and_the_labels_as_they_are():
    results = tn.simulate({"=a": Toy()}, [tn.AWGN(ebn0=1), tn.AWGN(ebn0=2)], errors=9)
    frame = results.to_pandas()
    assert list(frame.columns) == results.to_csv().splitlines()[0].split(",")
    assert frame[["label", "ebn0", "fer"]].values.tolist() == [["=a", p.channel.ebn0, p.fer] for p in results]
    assert (frame.frames.dtype, frame.p.dtype) == (np.int64, np.float64)
    assert results[:0].to_pandas().empty


def test_a_notebook_shows_the_table_with_labels_as_text():
    results = tn.simulate({"<b>&": Toy()}, CHANNEL, errors=9)
    titles, row = ([cell.text for cell in row] for row in fromstring(results._repr_html_()).iter("tr"))
    shown = dict(zip(titles, row, strict=True))
    assert (shown["label"], shown["errors"]) == ("<b>&", "9")


def test_a_label_stays_text_in_a_spreadsheet(tmp_path):
    formulas, plain = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"], ['a,"b"\nc', "$x", "µ"]
    results = tn.simulate(dict.fromkeys(formulas + plain, Toy(0.01)), tn.AWGN(ebn0=-1), errors=2)
    results.to_csv(tmp_path / "out.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_bytes().decode(), newline="")))
    assert [row["label"] for row in rows] == [f"'{label}" for label in formulas] + plain
    assert (float(rows[0]["ebn0"]), float(rows[0]["fer"])) == (-1, results[0].fer)
    assert int(rows[0]["extra.work"]) == results[0].extra["work"]


def test_a_label_stays_text_in_the_table():
    table = str(tn.simulate({"[red]x": Toy(), "\x1b[2J\n": Toy()}, CHANNEL, errors=2))
    assert [line.split()[0] for line in table.splitlines()] == ["label", "[red]x", r"\x1b[2J\n"]


def test_a_comparison_uses_only_the_frames_that_both_ran():
    first, second = Toy(), Toy(0.5, salt=1)
    results = tn.simulate({"a": first, "b": second}, CHANNEL, errors=100)
    [pair] = results.compare("a", "b")
    assert pair.frames == results[0].frames < results[1].frames
    ours, theirs = failures(first, pair.frames), failures(second, pair.frames)
    assert (pair.only_first, pair.only_second) == (sum(ours & ~theirs), sum(theirs & ~ours))
    assert pair.both == sum(ours & theirs)
    assert pair.p_value == pytest.approx(binomtest(pair.only_first, int(sum(ours ^ theirs))).pvalue)


def test_a_comparison_looks_at_each_channel_only_a_few_times(monkeypatch):
    channels = [tn.AWGN(index / 50) for index in range(50)]
    results = tn.simulate({"a": Toy(), "b": Toy(0.5)}, channels, frames=1, threads=1)
    looks, traits = [], adapt.traits
    monkeypatch.setattr(adapt, "traits", lambda item: looks.append(item) or traits(item))
    assert [pair.channel for pair in results.compare("a", "b")] == channels
    assert 50 <= len(looks) < 500


def test_a_comparison_ends_where_a_list_of_failures_does():
    results = tn.simulate({"a": Toy(), "b": Toy(0.5)}, CHANNEL, errors=None, frames=80_000)
    [pair] = results.compare("a", "b")
    assert pair.frames == np.flatnonzero(failures(Toy(), 80_000))[9_999] + 1
    assert (pair.only_first + pair.both, pair.only_second) == (10_000, 0)


def test_runs_with_different_seeds_share_no_frames():
    first, second = (tn.simulate({str(seed): Toy()}, CHANNEL, errors=2, seed=seed) for seed in (0, 1))
    with pytest.raises(ValueError, match="share no frames"):
        (first + second).compare("0", "1")


def test_gain_in_decibels():
    # The toy's FER falls by a decade for each dB, so one that fails twice as often needs log10(2) dB more.
    channels = [tn.AWGN(ebn0=x) for x in (2, 0.5, 1.2)]
    results = tn.simulate({"good": Toy(), "bad": Toy(2)}, channels, errors=3000)
    assert results.gain("good", "bad", fer=0.04) == pytest.approx(0.301, abs=0.02)
    assert results.gain("bad", "good", ber=0.02) == pytest.approx(-0.301, abs=0.02)
    with pytest.raises(ValueError, match="does not cross FER 1e-05"):
        results.gain("good", "bad", fer=1e-5)
    with pytest.raises(ValueError, match="did you mean 'good'"):
        results.gain("god", "bad", fer=0.04)
    with pytest.raises(ValueError, match="ebn0 or esn0"):
        tn.simulate({"a": Toy()}, CHANNEL).gain("a", "a", fer=0.1)
