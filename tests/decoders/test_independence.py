"""A frame's result depends on that frame alone."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import tannery as tn

DECODERS = [
    {"precision": "i8"},
    {"precision": "i8", "schedule": "block-layered"},
    {"precision": "i8", "schedule": "flooding", "rule": "normalized-min-sum"},
    {"precision": "i16", "rule": "self-corrected-min-sum"},
    {"precision": tn.Fixed(5, 4, 6, 1), "rule": "normalized-min-sum"},
    {"precision": tn.Fixed(9, 9, 12, 4), "schedule": "flooding"},
    {"rule": "gallager-e"},
    {},
    {"early_stop": False, "precision": "f64"},
    {"schedule": "flooding", "rule": "min-star"},
    {"schedule": "hybrid:groups=3"},
    {"schedule": "non-disjoint:groups=2", "precision": "i8"},
    {"schedule": "column-layered", "rule": "min-sum"},
    {"reweight": 0.9},
    {"precision": "i8", "fallback": "perturbed:legs=2,iterations=4"},
]


def fields(result, rows=...):
    names = ("codeword", "posterior", "converged", "iterations", "work")
    return [np.asarray(getattr(result, name))[rows].tolist() for name in names]


def mixed_frames(code, frames):
    """From hopeless to clean, so that neighbours end at different times."""
    generator = np.random.default_rng(5)
    errors = generator.integers(0, 2, (frames, code.n))
    llr = (1 - 2 * errors) * generator.normal(generator.uniform(0, 9, (frames, 1)), 2.5, errors.shape)
    return llr.astype(np.float32), code.syndrome(errors)


@pytest.mark.parametrize("options", DECODERS, ids=str)
def test_batches_places_threads_and_history_do_not_matter(small_code, options):
    decoder = tn.Decoder(small_code, iterations=7, **options)
    llr, syndromes = mixed_frames(small_code, 150)
    whole = decoder.decode(llr, syndrome=syndromes, soft=True, threads=1)
    assert 0 < whole.converged.sum() < 150
    assert np.array_equal(
        whole.converged, (small_code.syndrome(whole.codeword) == syndromes).all(axis=1) & whole.converged
    )
    decoder.decode(llr[::-1])
    for rows in (149, 0, slice(3, 5), slice(7, 12), slice(20, 41), slice(None, None, -1)):
        part = decoder.decode(llr[rows], syndrome=syndromes[rows], soft=True, threads=3)
        assert fields(part) == fields(whole, rows)
    plain = decoder.decode(llr, soft=True)
    assert fields(plain) == fields(decoder.decode(llr, syndrome=0 * syndromes, soft=True))


@pytest.mark.parametrize(
    "options",
    [
        {"precision": "i8"},
        {"precision": "i16", "rule": "self-corrected-min-sum"},
        {"precision": "f64", "damping": 0.2},
        {"rule": tn.rules.MinSum(np.random.default_rng(1).uniform(0.6, 1, (9, 2800)))},
        {"early_stop": "unchanged-count"},
        {},
    ],
)
def test_one_frame_without_circulants_equals_its_row_of_a_batch(options):
    """The first layers of these check nodes take several vectors, and their degrees differ."""
    whole_code = tn.construct.peg(900, 450, [2] * 300 + [3] * 500 + [7] * 100)
    code = whole_code.shorten(range(9)).puncture([40, 41])
    decoder = tn.Decoder(code, iterations=9, **options)
    generator = np.random.default_rng(2)
    errors = generator.integers(0, 2, (40, code.columns)) * ~np.isin(np.arange(900), code.shortened)
    llr = (1 - 2 * errors[:, code.sent]) * generator.normal(np.linspace(1, 6, 40)[:, None], 2.5, (40, code.n))
    syndromes = code.syndrome(errors)
    whole = decoder.decode(llr, syndrome=syndromes, soft=True, threads=1)
    assert 0 < whole.converged.sum() < 40
    for row in range(0, 40, 3):
        assert fields(decoder.decode(llr[row], syndrome=syndromes[row], soft=True)) == fields(whole, row)


def test_every_instruction_set_gives_the_same_results(small_code, tmp_path):
    llr, syndromes = mixed_frames(small_code, 70)
    decoders = [tn.Decoder(small_code, iterations=7, **options) for options in DECODERS]
    decoders.append(tn.Decoder(small_code, iterations=7, fallback="perturbed:legs=1,iterations=4,osd=true"))
    decoders.append(tn.RelayBPDecoder(small_code, iterations=4, legs=3, leg_iterations=4, solutions=2))
    (tmp_path / "job").write_bytes(pickle.dumps((decoders, llr * 3, syndromes)))
    script = (
        "import pickle, sys, tannery as tn; decoders, llr, syndromes = pickle.load(open(sys.argv[1], 'rb'));"
        "results = [d.decode(llr[:n], syndrome=syndromes[:n], soft=True) for d in decoders for n in (1, 70)];"
        "pickle.dump((tn.simd_level(), results), sys.stdout.buffer)"
    )
    expected = [
        fields(d.decode(llr[:n] * 3, syndrome=syndromes[:n], soft=True)) for d in decoders for n in (1, 70)
    ]
    for level in tn.simd_levels():
        command, environment = (
            [sys.executable, "-c", script, tmp_path / "job"],
            os.environ | {"TANNERY_SIMD": level},
        )
        used, results = pickle.loads(
            subprocess.run(command, env=environment, check=True, capture_output=True).stdout
        )
        assert used == level
        assert list(map(fields, results)) == expected


@pytest.mark.parametrize("precision", ["i8", "i16", "f32", tn.Fixed(6, 6, 8, 2)])
@pytest.mark.parametrize("size", [2, 12])
def test_the_type_of_the_input_does_not_matter(wimax, noisy, precision, size):
    decoder = tn.Decoder(wimax, precision=precision)
    steps = np.clip(np.rint(noisy(wimax, 20, 2.0)[1] * size), -128, 127)
    expected = fields(decoder.decode(steps * decoder.unit, soft=True))
    for llr in (*map(steps.astype, (np.int8, np.int16, np.int64, ">i2")), np.float32(steps * decoder.unit)):
        assert fields(decoder.decode(llr, soft=True)) == expected
    assert fields(decoder.decode(np.asfortranarray(steps * 4), scale=decoder.unit / 4, soft=True)) == expected


@pytest.mark.parametrize(
    ("circulant", "copies", "schedule", "precision"),
    [
        (False, 180, "layered", "f32"),
        (False, 180, "layered", "i16"),
        (False, 180, "flooding", "i16"),
        (False, 100, "flooding", "f32"),
        (False, 180, "vertical:groups=1", "f32"),
        (True, 600, "layered", "f64"),
        (True, 600, "flooding", "f64"),
    ],
)
def test_a_very_long_code_decodes_as_its_parts_do(circulant, copies, schedule, precision):
    """At these sizes long layers are cut, vectors are prefetched, or an iteration runs in stretches."""
    part = tn.codes.wimax(2304, "1/2") if circulant else tn.construct.random_regular(1000, 3, 6, seed=1)
    whole = tn.Code(sparse.block_diag([part.H] * copies))
    llr = np.random.default_rng(1).normal(2, 2, (copies, part.n))
    options = {"schedule": schedule, "precision": precision, "iterations": 3, "early_stop": False}
    expected = tn.Decoder(part, **options).decode(llr, soft=True).posterior
    found = tn.Decoder(whole, **options).decode(llr.ravel(), soft=True).posterior
    assert np.array_equal(found, expected.ravel())


def test_a_very_long_clustered_code_decodes_as_its_parts_do():
    part = tn.construct.random_regular(200, 4, 8, girth=4, seed=1)
    llr = np.random.default_rng(1).normal(2, 2, (400, part.n))
    small, whole = (
        tn.ClusteredDecoder(code, iterations=3, early_stop=False)
        for code in (part, tn.Code(sparse.block_diag([part.H] * len(llr))))
    )
    expected = small.decode(llr, soft=True).posterior
    assert np.array_equal(whole.decode(llr.ravel(), soft=True).posterior, expected.ravel())


def test_one_decoder_serves_many_threads(wimax, noisy):
    decoder, llr = tn.Decoder(wimax, precision="i8"), noisy(wimax, 400, 1.5)[1]
    with ThreadPoolExecutor(8) as pool:
        parts = list(pool.map(lambda rows: decoder.decode(rows).codeword, np.split(llr, 100)))
    assert np.array_equal(np.concatenate(parts), decoder.decode(llr).codeword)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_child_processes_decode(wimax, noisy, method):
    decoder, llr = tn.Decoder(wimax), noisy(wimax, 2000, 2.5)[1]
    expected = decoder.decode(llr, threads=2)
    with multiprocessing.get_context(method).Pool(1) as pool:
        found = pool.apply_async(decoder.decode, (llr,), {"threads": 2}).get(timeout=60)
    assert np.array_equal(found.codeword, expected.codeword)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_prepares_a_code_leaves_codes_usable():
    inside, forked = threading.Event(), threading.Event()

    class Slow:
        def message_columns(self):
            inside.set()
            forked.wait()
            return np.zeros(1, np.uint32)

    slow = tn.Code([[1, 1]])
    vars(slow)["_native"] = Slow()
    thread = threading.Thread(target=lambda: slow.message_columns)
    thread.start()
    assert inside.wait(60)
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(20)
        os._exit(tn.Code([[1, 1, 1]]).k)
    forked.set()
    thread.join()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2
