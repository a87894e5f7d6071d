import numpy as np
import pytest
from experiment.toys import Toy
from matplotlib.figure import Figure
from scipy.stats import norm

import tannery as tn
from tannery.experiment._report import theory

LABELS = ["$x", r"$\nonsense{$", "_hidden"]


@pytest.fixture(scope="module")
def results():
    channels = [tn.AWGN(ebn0=x) for x in (2, 1, 9)]
    return tn.simulate(dict.fromkeys(LABELS, Toy()), channels, errors=20, frames=10_000)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("ending", "mark"), [("png", b"PNG"), ("PDF", b"%PDF"), ("svg", b"<svg")])
def test_each_format_is_written_with_labels_as_text(results, tmp_path, ending, mark):
    ax = results.plot(tmp_path / f"plot.{ending}", title="$a^$")
    assert mark in (tmp_path / f"plot.{ending}").read_bytes()[:300]
    assert legend(ax)[:3] == LABELS


def test_a_curve_is_in_order_with_its_band_and_its_bound(results, ax):
    second, first, clean = results[:3]
    assert results[:3].plot(ax=ax) is ax
    curve, bound = ax.lines
    assert curve.get_xydata().tolist() == [[1, first.fer], [2, second.fer]]
    assert bound.get_xydata().tolist() == [[9, clean.interval[1]]]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {*first.interval, *second.interval}
    assert ax.get_yscale() == "log"
    assert ax.get_ylim()[0] < clean.interval[1]


def test_equal_bounds_do_not_hide_each_other(ax):
    tn.simulate([Toy(), Toy(salt=1)], tn.BSC(0), frames=10).plot(ax=ax)
    first, second = (line for line in ax.lines if len(line.get_xydata()))
    assert first.get_xydata().tolist() == second.get_xydata().tolist()
    assert first.get_markersize() != second.get_markersize()


@pytest.mark.parametrize(
    ("y", "field"), [("ber", "ber"), ("iterations", "mean_iterations"), ("work", "mean_work")]
)
def test_other_measures(results, ax, y, field):
    results.plot(ax=ax, y=y)
    assert ax.lines[0].get_ydata()[0] == getattr(results[1], field)


def test_kinds_of_channel_get_their_own_curves_and_panels(tmp_path, ax):
    mixed = tn.simulate(
        {"a": Toy()}, [tn.AWGN(ebn0=1), tn.AWGN(ebn0=1, modulation="qpsk"), tn.BSC(0.1)], errors=2
    )
    first = mixed.plot(tmp_path / "plot.svg")
    assert [legend(panel) for panel in first.figure.axes] == [["a, AWGN", "a, AWGN qpsk"], ["a"]]
    with pytest.raises(ValueError, match="different x axes"):
        mixed.plot(ax=ax)


def test_reference_lines(ax):
    class Half(Toy):
        rate = 0.5

    tn.simulate(Half(), [tn.BSC(0.01), tn.BSC(0.05)], errors=2).plot(ax=ax, uncoded=True, capacity=True)
    _, uncoded, capacity = ax.lines
    assert uncoded.get_ydata()[0] == pytest.approx(1 - 0.99**10)
    assert capacity.get_xdata()[0] == pytest.approx(0.1100, abs=1e-4)


@pytest.mark.parametrize("channel", [tn.AWGN, tn.BSC], ids=lambda kind: kind.__name__)
def test_finite_length_bounds_span_the_height_of_the_plot(channel, ax):
    decoder = tn.Decoder(tn.codes.ccsds_tc(128))
    results = tn.simulate(decoder, map(channel, (2, 3) if channel is tn.AWGN else (0.04, 0.06)), errors=5)
    results.plot(ax=ax, bounds=["normal", "converse"])
    assert legend(ax)[1:] == ["normal approximation", "converse bound"]
    for line, kind in zip(ax.lines[1:], ["normal", "converse"], strict=True):
        xs, ys = line.get_data()
        assert ys[9] == tn.analysis.bound(128, 64, channel(xs[9]), kind)
        assert (ys[-1], ys[0]) == pytest.approx(np.minimum(ax.get_ylim(), 0.9), rel=0.05)
    with pytest.raises(ValueError, match="on the frame error rate"):
        results.plot(ax=ax, y="ber", bounds="normal")


def test_bounds_on_the_command_line_and_in_a_campaign(run, tmp_path):
    arguments = ["simulate", "ccsds-tc:n=128", "--ebn0", "2", "--errors", 2, "-o", tmp_path / "a.svg"]
    assert run(*arguments, "--bounds", "normal").status == 0
    refusal = run(*arguments, "--bounds", "normal,sphere")
    assert (refusal.status, refusal.out) == (2, "")
    refusal = run(*arguments, "--bounds", "normal", "--modulation", "16qam")
    assert (refusal.status, refusal.out) == (2, "")
    campaign = 'code = "ccsds-tc:n=128"\nerrors = 2\n[[channel]]\nebn0 = 2\n'
    (tmp_path / "b.toml").write_text(campaign + '[output]\nplot = "b.svg"\nbounds = ["normal"]')
    assert run("run", tmp_path / "b.toml").status == 0
    assert all("normal approximation" in (tmp_path / name).read_text() for name in ("a.svg", "b.svg"))


def test_what_cannot_be_drawn_is_explained(results, ax):
    with pytest.raises(ValueError, match="unknown y"):
        results.plot(ax=ax, y="snr")
    with pytest.raises(ValueError, match="no points"):
        results[:0].plot(ax=ax)
    with pytest.raises(ValueError, match="no `rate`"):
        results.plot(ax=ax, capacity=True)


def sixteen_qam(ratio):
    x = np.sqrt(0.8 * ratio)
    return (3 * norm.sf(x) + 2 * norm.sf(3 * x) - norm.sf(5 * x)) / 4


@pytest.mark.parametrize(
    ("channel", "closed_form"),
    [
        (tn.AWGN(ebn0=0), lambda ratio: norm.sf(np.sqrt(2 * ratio))),
        (tn.AWGN(esn0=0, modulation="qpsk"), lambda ratio: norm.sf(np.sqrt(ratio))),
        (tn.AWGN(ebn0=0, modulation="16qam"), sixteen_qam),
        (tn.Rayleigh(ebn0=0), lambda ratio: (1 - np.sqrt(ratio / (1 + ratio))) / 2),
    ],
)
@pytest.mark.parametrize("decibels", [3, 10])
def test_uncoded_error_rates_match_closed_forms(channel, closed_form, decibels):
    assert theory.uncoded_ber(channel, decibels) == pytest.approx(
        closed_form(10 ** (decibels / 10)), rel=0.03
    )


@pytest.mark.parametrize(
    ("channel", "rate", "limit"),
    [
        (tn.AWGN(ebn0=0), 1 / 2, 0.187),
        (tn.AWGN(ebn0=0, modulation="qpsk"), 3 / 4, 1.626),
        (tn.Rayleigh(ebn0=0), 1 / 2, 1.83),
        (tn.BEC(0.1), 1 / 4, 0.75),
    ],
)
def test_capacity_limits_match_the_known_ones(channel, rate, limit):
    assert theory.capacity_limit(channel, rate) == pytest.approx(limit, abs=0.02)
