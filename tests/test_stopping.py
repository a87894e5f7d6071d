import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.stopping import CMM, FirstStop, UnchangedCount

CODE = tn.codes.wimax(576, "1/2")
LLR = tn.AWGN(ebn0=1.3).transmit(np.zeros((80, 576), np.uint8), rate=0.5, seed=1)


def fires(criterion, counts, means):
    """Whether a criterion fires on the last iteration of this history."""
    if isinstance(criterion, CMM):
        recent = means[-criterion.patience - 1 :]
        settled = np.abs(np.diff(recent)) < criterion.tolerance * recent[:-1]
        return settled.sum() == criterion.patience
    window = list(counts[-criterion.tau :])
    if len(window) < criterion.tau:
        return False
    if isinstance(criterion, UnchangedCount):
        return len(set(window)) == 1
    return window[0] <= criterion.gamma and window == sorted(window)


@pytest.mark.parametrize(
    ("counts", "gamma", "stops"),
    [([30, 12, 7, 7, 9], 10, [5]), ([30, 12, 7, 7, 9], 6, []), ([9, 4, 6, 4, 6, 4, 6], 10, [])],
)
def test_the_reference_for_the_first_stop(counts, gamma, stops):
    criterion = FirstStop(gamma=gamma)
    assert [t for t in range(1, len(counts) + 1) if fires(criterion, counts[:t], None)] == stops


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"precision": "i8"},
        *({"schedule": name} for name in ("flooding", "vcrbp", "fast-vcrbp", "fast-rbp")),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "criterion",
    [FirstStop(gamma=30), FirstStop(gamma=20, tau=2), UnchangedCount(tau=2), CMM(), CMM(patience=1)],
)
def test_a_frame_ends_where_its_history_says(criterion, options):
    plain = tn.Decoder(CODE, iterations=25, **options)
    decoder = tn.Decoder(CODE, iterations=25, early_stop=criterion, **options)
    result = decoder.decode(LLR)
    assert 0 < result.counters["stopped"].mean() < 1
    for frame, llr in enumerate(LLR):
        trace = plain.trace(llr)
        counts, means = trace.unsatisfied, np.abs(trace.posteriors).mean(axis=1)
        stops = [
            t for t in range(1, len(counts) + 1) if counts[t - 1] and fires(criterion, counts[:t], means[:t])
        ]
        end = min([*stops, len(counts)])
        assert (result.iterations[frame], result.counters["stopped"][frame]) == (end, bool(stops))
        assert np.array_equal(result.bits[frame], trace.posteriors[end - 1] < 0)
    frame = result.counters["stopped"].argmax()
    assert len(decoder.trace(LLR[frame]).unsatisfied) == result.iterations[frame]


def test_text_and_pickles():
    decoder = tn.Decoder(CODE, early_stop="first-stop:gamma=5")
    assert pickle.loads(pickle.dumps(decoder)).early_stop == FirstStop(gamma=5)
    names = [True, "first-stop", "unchanged-count", "cmm", "cmm:tolerance=0.1"]
    assert len({tn.Decoder(CODE, early_stop=name).identity for name in names}) == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"early_stop": "unchanged-count:tau=1"}, "at least 2"),
        ({"early_stop": "cmm:tolerance=0"}, "above 0"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tn.Decoder(CODE, **options)
