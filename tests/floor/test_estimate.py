import csv
import io
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import tannery as tn

TANNER = tn.Code.from_base([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)
RING = np.eye(8, dtype=int) + np.roll(np.eye(8, dtype=int), 1, axis=1)
RINGS = tn.Code(np.kron(np.eye(5, dtype=int), RING))
PLAIN = tn.Decoder(TANNER, precision="i8")
LABEL = "=$x$ \x1b"


def estimate(decoders, ebn0, **options):
    options = {"seconds": None, "rounds": 6, "threads": 1} | options
    return tn.floor.estimate(decoders, [tn.AWGN(ebn0=x) for x in np.atleast_1d(ebn0).tolist()], **options)


@pytest.fixture(scope="module")
def curve():
    return estimate({LABEL: PLAIN}, [4.5, 7])


@pytest.mark.parametrize("code", [RINGS, RINGS.puncture([0, 1, 9]), RINGS.select([*range(40), 3, 3, 20])])
def test_repetition_codes_fail_at_their_exact_rate(code):
    """Min-sum on a ring decides by the sum of its LLRs."""
    esn0 = code.rate * 10**1.45
    exact = sum(math.erfc(math.sqrt(sent * esn0)) / 2 for sent in np.bincount(code.sent // 8))
    point = estimate(tn.Decoder(code, schedule="flooding", rule="min-sum", iterations=200), 14.5)[0]
    assert point.fer == pytest.approx(exact, rel=0.12, abs=0)
    assert point.interval[0] < point.fer < point.interval[1] < 1.25 * exact
    assert (next(iter(point.classes)), point.warnings) == ((8, 0), ())


def test_it_agrees_with_a_simulation_and_blames_the_known_sets(curve):
    """The simulation's standard error is 14%."""
    simulated = tn.simulate(PLAIN, curve[0].channel, errors=50, frames=10**7, threads=1)[0]
    assert curve[0].fer == pytest.approx(simulated.fer, rel=0.35)
    assert set(list(curve[1].classes)[:2]) == {(8, 2), (10, 2)}
    assert sum(curve[1].classes.values()) == pytest.approx(1)
    assert next(one.count for one in curve[1].sets if (one.a, one.b) == (8, 2)) == 465


def test_the_failures_fail_and_give_a_fallbacks_floor(curve):
    point = pickle.loads(pickle.dumps(curve))[1]
    failures = point.failures()
    assert (PLAIN.decode(failures.llr).message != failures.messages).any(axis=1).all()
    assert 0.4 < failures.messages.mean() < 0.6
    same = point.retry(PLAIN)
    assert (same.fer, same.interval, same.warnings) == (point.fer, point.interval, point.warnings)

    second = tn.Decoder(TANNER, precision="i8", fallback="backtracking:trials=1")
    wrong = (second.decode(failures.llr).message != failures.messages).any(axis=1)
    retried = point.retry(second, label="second")
    assert (retried.label, retried.warnings) == ("second", point.warnings)
    assert retried.fer / point.fer == pytest.approx(wrong.mean())
    assert retried.error > point.error

    mended = point.retry(tn.Decoder(TANNER, precision="i8", fallback="perturbed"))
    assert mended.interval[1] < point.fer / 5
    assert "were tried" in point.retry(tn.Decoder(TANNER, schedule="flooding")).warnings[-1]
    with pytest.raises(ValueError, match="another code"):
        point.retry(tn.Decoder(RINGS))


def test_threads_and_executors_do_not_change_the_result():
    decoders = [tn.Decoder(tn.codes.nr(12, 40), precision=precision) for precision in ("i8", "i16")]
    with ThreadPoolExecutor(2) as executor:
        apart = estimate(decoders, 8, rounds=1, threads=3, executor=executor)
    alone = estimate(decoders[1], 8, rounds=1)[0]
    assert (apart[1].label, apart[1].fer, apart[1].classes) == (alone.label, alone.fer, alone.classes)
    assert estimate(decoders[1], 8, rounds=1, seed=1)[0].fer != alone.fer


class Summing:
    """Decodes RINGS, and gives only the message."""

    code = RINGS

    def decode(self, llr):
        if np.abs(llr).mean() > 25:
            raise KeyboardInterrupt
        return SimpleNamespace(message=llr.reshape(-1, 5, 8).sum(axis=2) < 0)


def test_a_users_decoder_is_measured_and_ctrl_c_keeps_its_points():
    with pytest.raises(KeyboardInterrupt) as caught:
        estimate(Summing(), [13, 20])
    (point,) = caught.value.results
    assert point.fer == pytest.approx(5 * math.erfc(10**0.65) / 2, rel=0.12, abs=0)
    assert ["no splitting" in sentence for sentence in point.warnings] == [True]


def test_too_little_time_or_no_failure_gives_a_warning():
    hurried = estimate(tn.Decoder(TANNER), 4, seconds=1e-3)[0]
    assert any("too short" in sentence or "No failure" in sentence for sentence in hurried.warnings)
    nothing = estimate(tn.Decoder(RINGS, rule="min-sum"), 40, rounds=1)
    assert (nothing[0].fer, nothing[0].interval, len(nothing[0].failures().llr)) == (0, (0, 1), 0)
    assert json.loads(nothing.to_json())[0]["error"] is None
    assert "[1] No failure" in str(nothing)


def test_a_search_starts_from_given_sets():
    known = tn.analysis.trapping_sets(TANNER, a=8, b=2).sets
    found = tn.floor.search(PLAIN, tn.AWGN(ebn0=6), sets=[*known, [0, 1]], rounds=0, threads=1)
    assert (found[0].a, found[0].b, found[0].count) == (8, 2, 465)
    assert 4 < found[0].shift < 7
    assert [0, 1] in [one.bits.tolist() for one in found]


def test_a_label_stays_text_in_the_table_and_the_files(curve):
    assert "\x1b" not in str(curve)
    assert "(8, 2)" in str(curve[LABEL])
    rows, records = list(csv.DictReader(io.StringIO(curve.to_csv()))), json.loads(curve.to_json())
    assert (rows[1]["label"], float(rows[1]["fer_high"])) == (f"'{LABEL}", curve[1].interval[1])
    assert (records[1]["ebn0"], records[1]["classes"]["(8, 2)"]) == (7, curve[1].classes[8, 2])
    word = np.isin(np.arange(155), records[1]["sets"][0]["bits"])
    assert tn.analysis.trapping_set(TANNER, word).b == 2


def test_the_pictures_show_the_estimates(curve, tmp_path):
    simulated = tn.simulate({LABEL: PLAIN}, tn.AWGN(ebn0=2), errors=10, threads=1)
    ax = curve.plot(ax=simulated.plot(ax=Figure().add_subplot()))
    above, below, joint = ax.lines[:3]
    assert below.get_xydata().tolist() == [[4.5, curve[0].fer], [7, curve[1].fer]]
    assert (below.get_color(), list(joint.get_xdata())) == (above.get_color(), [2, 4.5])
    bars = curve.plot_classes(ax=Figure().add_subplot()).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(2)
    (drawn,) = curve[1].plot_sets(tmp_path / "sets.svg", count=1).axes
    assert drawn.get_title().startswith(str(next(iter(curve[1].classes))))
    assert len(drawn.texts) > 20


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"channels": tn.BSC(0.01)}, "only for BPSK on AWGN"),
        ({"channels": tn.Rayleigh(ebn0=9)}, "only for BPSK on AWGN"),
        ({"channels": tn.AWGN(ebn0=9, modulation="qpsk")}, "only for BPSK on AWGN"),
        ({"decoders": tn.Decoder(tn.Code.from_base([[0, 1]], 20_000))}, "too large"),
        ({"decoders": TANNER}, "give a decoder"),
        ({"sets": [1, 2]}, "must hold sets"),
        ({"sets": [[155]]}, "155"),
        ({"error": None, "seconds": None}, "never end"),
        ({"error": 10}, "at most 1"),
    ],
)
def test_what_cannot_be_estimated_is_refused(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        tn.floor.estimate(**{"decoders": PLAIN, "channels": tn.AWGN(ebn0=5)} | change)


def test_the_command_writes_its_files_and_passes_on_warnings(run, tmp_path):
    RINGS.save(tmp_path / "h.alist")
    line = ["floor", tmp_path / "h.alist", "--ebn0", 12, "--rounds", 1, "--threads", 1]
    done = run(*line, "--json", "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    assert done.status == 0
    assert json.loads(done.out)[0]["fer"] == estimate(tn.Decoder(RINGS), 12, rounds=1)[0].fer
    assert "warning: 1 of the 1 estimates" in done.err
    assert "fewer than 6" in (tmp_path / "a.csv").read_text()
    assert "has warnings" in (tmp_path / "a.svg").read_text()
    assert "only for BPSK" in run(*line, "--channel", "rayleigh").err
    assert "only for BPSK" in run(*line, "--modulation", "16qam").err
    assert "already in use" in run(*line, "--csv", tmp_path / "h.alist").err


def test_the_command_lifts_limits_with_none_and_takes_a_title(run, tmp_path):
    RINGS.save(tmp_path / "h.alist")
    line = [
        "floor",
        tmp_path / "h.alist",
        "--ebn0",
        12,
        "--threads",
        1,
        "--seconds",
        "none",
        "--error",
        "none",
    ]
    assert "never end" in run(*line).err
    assert run(*line, "--rounds", 1, "--plot", tmp_path / "a.svg", "--title", "Forty rings").status == 0
    assert "Forty rings" in (tmp_path / "a.svg").read_text()


def test_estimates_export_as_results_do():
    decoders, channel = {"<b>": tn.Decoder(RINGS)}, tn.AWGN(ebn0=12)
    sets = tn.analysis.trapping_sets(RINGS, a=8, b=0)
    curve = tn.floor.estimate(decoders, channel, sets=sets, rounds=1, threads=1)
    ours, theirs = curve.to_pandas(), tn.simulate(decoders, channel, frames=1).to_pandas()
    assert list(ours) == curve.to_csv().splitlines()[0].split(",")
    assert ours.iloc[:, :5].equals(theirs.iloc[:, :5])
    assert (ours.fer_low[0], ours.fer_high[0]) == curve[0].interval
    assert "<td>&lt;b&gt;</td>" in curve._repr_html_()
    assert curve[0].warnings[0] in curve._repr_html_()
