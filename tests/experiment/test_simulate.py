import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from experiment.toys import Toy, counts, expected
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import tannery as tn


@given(
    p=st.sampled_from([0.0, 0.002, 0.1, 0.9, 1.0]),
    errors=st.none() | st.integers(1, 300),
    frames=st.integers(1, 20_000),
    threads=st.integers(1, 4),
    seed=st.sampled_from([0, 1, 2**64 - 1]),
)
def test_a_point_ends_at_its_first_limit_on_any_threads(p, errors, frames, threads, seed):
    limits = {"errors": errors, "frames": frames, "seed": seed}
    [point] = tn.simulate(Toy(), tn.BSC(p), threads=threads, **limits)
    assert counts(point) == expected(Toy(), tn.BSC(p), **limits)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_huge_number_of_errors_ends_on_the_exact_frame(threads):
    [point] = tn.simulate(Toy(), tn.BSC(0.7), errors=123_457, threads=threads)
    assert counts(point) == expected(Toy(), tn.BSC(0.7), errors=123_457)
    wrong = Toy().run(tn.BSC(0.7), 0, 0, 20_000)["bit_errors"]
    assert np.array_equal(point.failed, np.flatnonzero(wrong)[:10_000])


def test_points_go_decoder_by_decoder_and_then_channel_by_channel():
    channels = [tn.BSC(0.1), tn.BSC(0.3)]
    results = tn.simulate({"a": Toy(), 8: Toy(2)}, iter(channels), errors=5, threads=2)
    assert [(point.label, point.channel) for point in results] == [(x, c) for x in "a8" for c in channels]
    assert results["8"] == results[2:]
    assert results["a"] + results["8"] == results
    assert pickle.loads(pickle.dumps(results)) == results
    with pytest.raises(AttributeError):
        results[0].frames = 1


def test_decoders_without_labels_get_distinct_ones():
    assert len(tn.simulate([Toy(), Toy()], tn.BSC(0.1), errors=1).labels) == 2


def test_rates_means_and_interval():
    [point] = tn.simulate(Toy(), tn.BSC(0.05), errors=30)
    assert point.fer == 30 / point.frames
    assert point.ber == point.bit_errors / (point.frames * 10)
    assert point.mean_iterations == pytest.approx(124.5, rel=0.1)
    assert point.mean_work == point.extra["work"] / point.frames
    assert point.interval == pytest.approx(tuple(binomtest(30, point.frames).proportion_ci()))


def test_a_clean_channel_ends_at_the_cap():
    [point] = tn.simulate(Toy(), tn.BSC(0))
    assert (point.frames, point.fer) == (1_000_000, 0)
    assert point.interval == pytest.approx((0, 3.689e-6), rel=1e-3)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_limit_in_seconds_counts_an_unbroken_range_of_frames(threads):
    [point] = tn.simulate(Toy(frame_seconds=1e-4), tn.BSC(0.1), errors=None, seconds=0.1, threads=threads)
    assert point.seconds >= 0.1
    assert counts(point) == expected(Toy(), tn.BSC(0.1), frames=point.frames)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_sweep_stops_at_its_target_whatever_the_order_of_its_channels(threads):
    channels = [tn.AWGN(ebn0=x) for x in (4, 0.5, 1.5, 2.5, 3)] + [tn.BSC(p) for p in (0.0001, 0.002, 0.1)]
    results = tn.simulate(Toy(), channels, errors=50, target_fer=0.01, threads=threads)
    assert [point.channel for point in results] == [*channels[1:4], *channels[6:]]


class Recorder:
    k = 1

    def __init__(self, outcome=lambda count: np.zeros(count, int)):
        self.outcome, self.threads, self.frames = outcome, set(), 0

    def run(self, channel, seed, start, count):
        self.threads.add(threading.get_ident())
        self.frames += count
        return self.outcome(count)


def test_a_users_link_stays_on_the_calling_thread_unless_threads_are_given():
    link = Recorder()
    tn.simulate(link, tn.BSC(0.1), frames=5000)
    assert (link.threads, link.frames) == ({threading.get_ident()}, 5000)
    tn.simulate(link, tn.BSC(0.1), frames=5000, threads=2)
    assert len(link.threads) > 1


def test_little_is_run_past_the_last_error():
    link = Recorder(lambda count: np.ones(count, int))
    tn.simulate(link, tn.BSC(0.1), errors=3)
    assert link.frames < 1000


def test_a_link_may_return_an_array_or_a_pair():
    bare, pair = (
        Recorder(lambda count: [2.0] * count),
        Recorder(lambda count: ([0] * count, {"x": [3] * count})),
    )
    first, second = tn.simulate([bare, pair], 1.5, frames=10)
    assert (first.bit_errors, first.extra, first.undetected) == (20, {}, 0)
    assert np.isnan(first.mean_iterations)
    assert second.extra == {"x": 30}


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (lambda count: 0, "one number for each frame"),
        (lambda count: np.zeros(count + 1, int), "one number for each frame"),
        (lambda count: np.full(count, -1), "negative"),
        (lambda count: np.full(count, np.nan), "whole numbers"),
        (lambda count: (np.zeros(count), {"energy": np.full(count, 0.5)}), "'energy' as whole numbers"),
        (lambda count: {"errors": np.zeros(count)}, "no 'bit_errors'"),
    ],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_outcome_is_explained(outcome, message, threads):
    with pytest.raises((ValueError, TypeError), match=message):
        tn.simulate(Recorder(outcome), tn.BSC(0.1), threads=threads)


@pytest.mark.parametrize(
    "options",
    [
        {"errors": 0},
        {"errors": 1.5},
        {"frames": -1},
        {"frames": "many"},
        {"seconds": 0},
        {"seconds": float("nan")},
        {"seed": -1},
        {"seed": 2**64},
        {"threads": 0},
        {"target_fer": 2},
        {"executor": 4},
        {"progress": "yes"},
        {"store": 3},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        tn.simulate(Toy(), tn.BSC(0.1), **options)


def test_options_take_numpy_numbers():
    results = tn.simulate(
        Toy(), tn.BSC(0.1), errors=np.int8(7), frames=1e6, seed=np.uint64(3), threads=np.int32(1)
    )
    assert results == tn.simulate(Toy(), tn.BSC(0.1), errors=7, seed=3)


def test_nothing_to_simulate_is_refused():
    with pytest.raises(ValueError, match="no channels"):
        tn.simulate(Toy(), [])


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_finished_work(tmp_path, threads):
    once = threading.Lock()

    class Interrupted(Toy):
        def run(self, channel, seed, start, count):
            if start > 5000 and once.acquire(blocking=False):
                signal.raise_signal(signal.SIGINT)
            return super().run(channel, seed, start, count)

    with pytest.raises(KeyboardInterrupt) as caught:
        tn.simulate(
            {"a": Interrupted()},
            tn.BSC(0.1),
            errors=10**9,
            frames=1e12,
            threads=threads,
            store=tmp_path / "s",
        )
    [point] = caught.value.results
    assert counts(point) == expected(Toy(), tn.BSC(0.1), frames=point.frames)
    assert tn.Results.load(tmp_path / "s") == caught.value.results


def own_link(**attributes):
    return SimpleNamespace(**{"k": 10, "identity": "own", "run": Toy().run} | attributes)


@pytest.mark.parametrize("value", [None, "1/2", len])
def test_a_link_may_use_the_optional_names_for_something_else(value):
    link = own_link(batch=value, rate=value, decoder=value)
    assert tn.simulate(link, tn.BSC(0.5), errors=5)[0].frame_errors == 5


def test_a_link_that_holds_a_decoder_does_not_share_its_frames():
    decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), iterations=1)
    results = tn.simulate({"plain": decoder, "own": own_link(decoder=decoder, k=288)}, tn.BSC(0.2), errors=2)
    with pytest.raises(ValueError, match="frames"):
        results.compare("plain", "own")


def test_mistakes_in_the_parts_of_a_run_are_named(tmp_path):
    with pytest.raises(TypeError, match="must be a string, not 5"):
        tn.simulate(own_link(identity=5), tn.BSC(1), store=tmp_path / "run.db")
    with pytest.raises(TypeError, match="executor must be"):
        tn.simulate(Toy(), tn.BSC(1), executor=ThreadPoolExecutor)
    results = tn.simulate({"a": Toy()}, tn.BSC(1), errors=1)
    with pytest.raises(TypeError, match="label must be one of a"):
        results.compare(results[0], "a")
