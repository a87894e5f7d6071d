import itertools
import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.fallbacks import unreliable_paths

CODE = tn.codes.wimax(576, "5/6")
WORDS = CODE.encode(np.random.default_rng(1).integers(0, 2, (150, CODE.k)))
LLR = tn.AWGN(ebn0=3.2).transmit(WORDS, rate=CODE.rate, seed=1)
FIRST_STAGES = {
    "flooding": {"schedule": "flooding"},
    "layered": {},
    "f64 min-sum": {"precision": "f64", "rule": "normalized-min-sum"},
    "i8": {"precision": "i8"},
    "i16 shuffled": {"precision": "i16", "schedule": "column-layered"},
    "bit-true": {"precision": tn.Fixed(6, 6, 8, 1)},
    "reweighted": {"reweight": 0.9},
    "vcrbp": {"schedule": "vcrbp"},
    "fast-rbp": {"schedule": "fast-rbp"},
}


def first_stop(counts, gamma, tau):
    """The iterations at which the window starts and ends, if the stop fires."""
    for start in range(len(counts) - tau + 1 if gamma else 0):
        window = counts[start : start + tau]
        if 0 < window[0] <= gamma and window == sorted(window):
            return start + 1, start + tau
    return None


def in_order(options, fallback, llr):
    """One frame, one trial at a time: the word, convergence, iterations, trials and the pinned bit."""
    first, again = (tn.Decoder(CODE, iterations=limit, **options) for limit in (12, fallback.iterations))
    plain, trace = first.decode(llr), first.trace(llr)
    counts = trace.unsatisfied.tolist()
    stop = first_stop(counts, fallback.gamma, fallback.tau)
    if plain.converged and not stop:
        return plain.bits, True, plain.iterations, 0, -1
    snapshot, before = stop or (1 + np.argmin(counts), len(counts))
    word = trace.posteriors[snapshot - 1] < 0
    unsatisfied = np.flatnonzero(CODE.syndrome(word))
    suspects = unreliable_paths(CODE, llr, unsatisfied, l_max=fallback.l_max, form=fallback.form)
    last = trace.posteriors[before - 1] < 0
    if fallback.sign == "last":
        word = last
    spent, columns = 0, suspects.columns[: fallback.trials]
    if fallback.order == "posteriors":
        sums = trace.posteriors[:before].sum(axis=0)
        columns = np.lexsort((np.abs(llr), np.abs(sums)))[: fallback.trials]
        word = np.where(sums == 0, llr, sums) < 0
    for number, column in enumerate(columns, 1):
        pinned = llr.copy()
        pinned[column] = fallback.eta if word[column] else -fallback.eta
        trial = again.decode(pinned)
        back = np.flatnonzero((again.trace(pinned).posteriors[:, column] < 0) == word[column]) + 1
        length = min([trial.iterations, *back]) if fallback.second_stop else trial.iterations
        spent += length
        if trial.converged and length == trial.iterations:
            return trial.bits, True, before + spent, number, column
    if not fallback.resume:
        return last, False, before + spent, len(columns), -1
    return plain.bits, plain.converged, plain.iterations + spent, len(columns), -1


@pytest.mark.parametrize(
    ("name", "fallback"),
    [(name, tn.TwoStage(trials=6, iterations=10)) for name in FIRST_STAGES]
    + [
        ("flooding", tn.TwoStage.thesis(trials=3, iterations=8)),
        ("i8", tn.TwoStage.thesis(trials=3, iterations=8, tau=2, l_max=4)),
        ("flooding", tn.TwoStage.thesis(trials=3, iterations=8, form="printed", sign="last", resume=False)),
        ("layered", tn.TwoStage(trials=5, form="printed", sign="last")),
        ("layered", tn.TwoStage(trials=5, eta=2, l_max=0)),
        ("layered", tn.TwoStage(trials=5, order="posteriors")),
        ("i8", tn.TwoStage(trials=5, gamma=10, order="posteriors")),
        ("layered", tn.TwoStage(trials=5, eta=2, second_stop=False)),
    ],
)
def test_trials_side_by_side_equal_trials_in_order(name, fallback):
    options = FIRST_STAGES[name]
    decoder = tn.Decoder(CODE, iterations=12, fallback=fallback, **options)
    result = decoder.decode(LLR)
    trials, pinned = result.counters["trials"], result.counters["pinned"]
    assert (pinned >= 0).any()
    assert (result.fallback_used & (pinned < 0)).any()
    for frame in [*np.flatnonzero(~result.fallback_used)[:5], *np.flatnonzero(result.fallback_used)[:20]]:
        bits, *rest = in_order(options, fallback, LLR[frame])
        assert np.array_equal(result.bits[frame], bits)
        assert [result.converged[frame], result.iterations[frame], trials[frame], pinned[frame]] == rest
    assert name.endswith("rbp") or np.array_equal(result.work, result.iterations * CODE.H.nnz)


@pytest.mark.parametrize(
    ("count", "schedule"), [("differences", "layered"), ("changes", "layered"), ("changes", "vcrbp")]
)
def test_multi_stage_erasure_equals_a_plain_reference(count, schedule):
    first, second = (tn.Decoder(CODE, schedule=schedule, iterations=limit) for limit in (12, 30))
    fallback = tn.MultiStageErasure(erased=6, count=count, iterations=30)
    result = tn.Decoder(CODE, schedule=schedule, iterations=12, fallback=fallback).decode(LLR)
    assert (result.fallback_used & result.converged).any()
    for frame in np.flatnonzero(result.fallback_used):
        llr = LLR[frame].copy()
        words = np.vstack([llr, first.trace(llr).posteriors]) < 0
        counts = (words[1:] != (words[:-1] if count == "changes" else words[0])).sum(axis=0)
        llr[np.lexsort((np.abs(llr), -counts))[:6]] = 0
        again = second.decode(llr)
        assert np.array_equal(result.bits[frame], again.bits if again.converged else words[-1])
        assert (result.converged[frame], result.iterations[frame]) == (again.converged, 12 + again.iterations)


FALLBACKS = ["two-stage", "two-stage-thesis", "two-stage:order=posteriors", "backtracking", "erasure"]


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_a_result_depends_on_its_frame_alone(fallback):
    decoder = tn.Decoder(CODE, iterations=10, fallback=fallback)
    whole, backwards = decoder.decode(LLR, threads=1), decoder.decode(LLR[::-1], soft=True, threads=3)
    assert np.array_equal(backwards.bits[::-1], whole.bits)
    assert np.array_equal(backwards.iterations[::-1], whole.iterations)
    assert np.array_equal(backwards.llr < 0, backwards.bits)
    for frame in np.flatnonzero(whole.fallback_used)[:8]:
        alone = decoder.decode(LLR[frame])
        assert np.array_equal(alone.bits, whole.bits[frame])
        assert dict(alone.counters) == {name: counter[frame] for name, counter in whole.counters.items()}


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_what_is_not_rescued_is_the_first_stages(fallback):
    plain = tn.Decoder(CODE).decode(LLR, soft=True)
    result = tn.Decoder(CODE, fallback=fallback).decode(LLR, soft=True)
    kept = ~result.fallback_used | ~result.converged
    assert np.array_equal(result.posterior[kept], plain.posterior[kept])
    assert (result.converged >= plain.converged).all()
    assert np.array_equal(result.converged, ~CODE.syndrome(result.bits).any(axis=1))
    assert 50 < result.iterations.max() <= 450


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_a_syndrome_only_moves_the_result(fallback):
    decoder = tn.Decoder(CODE, rule="normalized-min-sum", iterations=10, fallback=fallback)
    shift = np.random.default_rng(2).integers(0, 2, LLR.shape, np.int8)
    plain, moved = decoder.decode(LLR), decoder.decode(LLR * (1 - 2 * shift), syndrome=CODE.syndrome(shift))
    assert np.array_equal(moved.bits, plain.bits ^ shift)
    assert np.array_equal(moved.iterations, plain.iterations)


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_punctured_and_shortened_codes(fallback):
    code = tn.codes.nr(100, 220)
    words = code.encode(np.random.default_rng(3).integers(0, 2, (200, code.k)))
    result = tn.Decoder(code, iterations=6, fallback=fallback).decode(
        tn.AWGN(esn0=-2).transmit(words, seed=3)
    )
    assert (result.bits == words).all(axis=1)[result.fallback_used].any()
    assert not code.syndrome(result.codeword[result.converged]).any()


@pytest.mark.parametrize(("fallback", "iterations"), list(itertools.product(FALLBACKS, [0, 50])))
def test_small_cases(fallback, iterations):
    code = tn.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    decoder = tn.Decoder(code, iterations=iterations, fallback=fallback)
    assert not decoder.decode([0.0, 0, 0]).converged
    assert not decoder.decode([2.0, np.inf, 2], syndrome=[1, 0, 0]).converged
    assert decoder.decode(np.zeros((0, 3))).bits.shape == (0, 3)


def test_the_seed_sets_the_order_of_backtracking():
    decoders = (tn.Decoder(CODE, iterations=10, fallback=tn.Backtracking(seed=seed)) for seed in (0, 0, 1))
    one, same, other = (decoder.decode(LLR).counters["pinned"] for decoder in decoders)
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_a_criterion_may_end_the_first_stage():
    stopped = tn.Decoder(CODE, early_stop="cmm").decode(LLR)
    result = tn.Decoder(CODE, early_stop="cmm", fallback="two-stage").decode(LLR)
    assert np.array_equal(result.fallback_used, ~stopped.converged)
    assert (result.converged & stopped.counters["stopped"]).any()
    assert np.array_equal(result.bits[~result.converged], stopped.bits[~result.converged])


def test_the_error_rates_of_an_independent_implementation(data):
    """Over 100,000 frames it had 750, 375 and 375 errors, and 1180 false alarms. The margins are
    three standard deviations of a fifth of those."""
    code = tn.Code.load(data / "matrices/PEGReg252x504")
    llr = tn.AWGN(ebn0=2.5).transmit(np.zeros((20_000, code.n), np.uint8), rate=0.5, seed=1)
    plain, default, thesis = (
        tn.Decoder(code, schedule="flooding", fallback=fallback).decode(llr, threads=1)
        for fallback in (None, tn.TwoStage(), tn.TwoStage.thesis())
    )
    assert plain.bits.any(axis=1).sum() == pytest.approx(150, abs=37)
    assert default.bits.any(axis=1).sum() == pytest.approx(75, abs=26)
    assert thesis.bits.any(axis=1).sum() == pytest.approx(75, abs=26)
    assert (thesis.counters["stopped"] & plain.converged).sum() == pytest.approx(236, abs=46)


def test_text_and_pickles():
    decoder = tn.Decoder(CODE, fallback="two-stage-thesis:trials=10")
    assert decoder.fallback == tn.TwoStage(trials=10, gamma=10)
    variants = ["two-stage-thesis:" + option for option in ("", "form=printed", "sign=last", "resume=false")]
    assert len({tn.Decoder(CODE, fallback=variant).identity for variant in variants}) == 4
    assert pickle.loads(pickle.dumps(decoder)).identity == decoder.identity
    assert len({tn.Decoder(CODE, fallback=fallback).identity for fallback in FALLBACKS}) == len(FALLBACKS)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fallback": "two-stage:tau=1"}, "at least 2"),
        ({"fallback": "two-stage:l_max=5"}, "even"),
        ({"fallback": "two-stage:form=print"}, "printed"),
        ({"fallback": "two-stage:sign=first"}, "snapshot"),
        ({"fallback": "two-stage:eta=0"}, "above 0"),
        ({"fallback": "backtracking:eta=inf"}, "finite"),
        ({"fallback": "erasure:count=signs"}, "differences"),
        ({"fallback": "two-stage-thesis", "early_stop": "cmm"}, "gamma=0"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tn.Decoder(CODE, **options)
