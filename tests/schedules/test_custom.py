import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from tannery.schedules import Custom

EXAMPLE = Path(__file__).parents[2] / "examples" / "custom_rbp.py"
WIMAX = tn.codes.wimax(576, "1/2")
SMALL = tn.Code([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
LLR = [3.5, 3, 0.5, 2.5, 2, -1]


def flooding(state):
    return ~state.sent


def layered(state):
    return state.check_edges(state.step % len(state.unsatisfied))


def received(code, channel, frames):
    words = code.encode(np.random.default_rng(1).integers(0, 2, (frames, code.k)))
    return channel.transmit(words, rate=code.rate, seed=1)


@pytest.mark.parametrize(
    ("code", "channel", "rule"),
    [
        (WIMAX, tn.AWGN(ebn0=2.0), "sum-product"),
        (WIMAX, tn.BSC(0.05), "sum-product"),
        (WIMAX, tn.AWGN(ebn0=2.0), "offset-min-sum"),
        (tn.codes.nr(100, 300), tn.AWGN(ebn0=2.0), "sum-product"),
    ],
)
def test_the_example_rebuilds_rbp(code, channel, rule):
    llr, rbp = received(code, channel, 2), runpy.run_path(EXAMPLE)["rbp"]
    built_in, custom = (
        tn.Decoder(code, schedule=schedule, rule=rule, precision="f64", iterations=3).decode(llr, soft=True)
        for schedule in ("rbp", Custom(rbp))
    )
    for field in ("posterior", "converged", "iterations", "work"):
        np.testing.assert_array_equal(getattr(custom, field), getattr(built_in, field))
    np.testing.assert_equal(dict(custom.counters), dict(built_in.counters))


@pytest.mark.parametrize("step", [flooding, layered])
def test_fixed_schedules_can_be_rebuilt(step):
    llr = received(WIMAX, tn.AWGN(ebn0=1.0), 1)[0]
    syndrome = np.random.default_rng(1).integers(0, 2, WIMAX.checks)
    built_in, custom = (
        tn.Decoder(WIMAX, schedule=schedule, precision="f64", iterations=3).trace(llr, syndrome=syndrome)
        for schedule in (step.__name__, Custom(step))
    )
    np.testing.assert_allclose(custom.messages, built_in.messages, atol=1e-6)
    np.testing.assert_array_equal(custom.unsatisfied, built_in.unsatisfied)


def test_the_state_describes_the_frame():
    states = []

    def step(state):
        states.append(state)
        return [2, 1, 1] if state.step == 0 else None

    result = tn.Decoder(SMALL, schedule=Custom(step)).decode(LLR)
    first, second, third = states
    assert [(state.iteration, state.step) for state in states] == [(0, 0), (0, 1), (1, 1)]
    assert (result.counters["stalled"], result.counters["writes"], result.work) == (True, 2, 9 + 2)
    np.testing.assert_array_equal([first.edge_checks, first.edge_bits], SMALL.H.nonzero())
    assert (first.check_edges(1).tolist(), first.bit_edges(2).tolist()) == ([3, 4, 5], [4, 7])
    assert first.unsatisfied.tolist() == [False, False, True]
    assert first.residuals[2] == pytest.approx(2 * np.arctanh(np.tanh(1.75) * np.tanh(1.5)))
    assert [np.flatnonzero(state.sent).tolist() for state in states] == [[], [1, 2], []]
    np.testing.assert_array_equal(second.messages, np.where(second.sent, first.candidates, 0))
    np.testing.assert_allclose(third.residuals, np.abs(third.candidates - third.messages))
    np.testing.assert_allclose(third.posteriors, LLR + np.bincount(third.edge_bits, third.messages))
    assert third.bit_messages[3] == pytest.approx(3 + third.messages[1])
    assert repr(third) == "<State: iteration 1, step 1, 1 unsatisfied checks>"


def test_each_frame_has_its_own_memory():
    def step(state):
        state.memory["calls"] = state.memory.get("calls", 0) + 1
        return 0 if state.memory["calls"] <= 3 else []

    result = tn.Decoder(SMALL, schedule=Custom(step)).decode([LLR] * 50, threads=2)
    assert set(result.counters["steps"]) == {3}


@pytest.mark.parametrize("answer", [8, np.uint8(8), [8], (8,), {8}, range(8, 9), np.arange(9) == 8])
def test_ways_to_name_an_edge(answer):
    result = tn.Decoder(SMALL, schedule=Custom(lambda state: answer)).decode([3.5, 3, 2, 2.5, 2, -1])
    assert (result.converged, result.counters["writes"]) == (True, 1)


@pytest.mark.parametrize(
    "answer", [9, -1, [0, 9], 2**63, 2**70, 1.0, True, "0", [[0]], [[0], 1], [True], object()]
)
def test_other_answers_are_refused(answer):
    with pytest.raises((TypeError, ValueError), match="the step function returned"):
        tn.Decoder(SMALL, schedule=Custom(lambda state: answer)).decode(LLR)


@pytest.mark.parametrize("error", [LookupError("mine"), KeyboardInterrupt()])
def test_an_exception_reaches_the_caller(error):
    def step(state):
        raise error

    decoder = tn.Decoder(SMALL, schedule=Custom(step))
    for call in (
        lambda: decoder.trace(LLR),
        lambda: decoder.decode([LLR] * 5000, threads=2),
        lambda: tn.Decoder(SMALL, iterations=0, fallback=decoder).decode(LLR),
    ):
        with pytest.raises(type(error)) as caught:
            call()
        assert caught.value is error


def test_it_simulates_but_has_no_identity():
    decoder = tn.Decoder(SMALL, schedule=Custom(flooding), precision="f64")
    assert decoder.identity is None
    decoders = {"custom": decoder, "built-in": tn.Decoder(SMALL, schedule="flooding", precision="f64")}
    custom, built_in = tn.simulate(decoders, tn.AWGN(ebn0=1.0), frames=100, progress=False)
    assert custom.bit_errors == built_in.bit_errors > 0


def test_it_pickles_if_its_function_does():
    decoder = tn.Decoder(SMALL, schedule=Custom(repr))
    assert pickle.loads(pickle.dumps(decoder)).schedule == decoder.schedule


def test_the_step_must_be_a_function():
    with pytest.raises(TypeError, match="takes a function"):
        Custom("rbp")
