import functools
import itertools
import operator

import numpy as np
import pytest

import tannery as tn
from tannery.erasure import transform

# The example of Kobayashi (2009), chapter 5, counted from 0.
EXAMPLE = tn.Code([[1, 1, 0, 1, 0, 1], [1, 0, 1, 0, 1, 0], [0, 1, 1, 0, 0, 1], [0, 0, 1, 1, 1, 0]])


def rows_of(code):
    return [set(np.flatnonzero(row).tolist()) for row in code.H.toarray()]


def test_the_worked_example():
    code = transform(EXAMPLE, rows=[0, 1, 2], columns=[0, 1, 2])
    assert rows_of(code) == [
        {3, 5, 6}, {4, 7}, {5, 8}, {2, 3, 4}, {0, 1, 6}, {0, 2, 7}, {1, 2, 8}, {6, 7, 8},
    ]  # fmt: skip
    words = EXAMPLE.encode(list(itertools.product([0, 1], repeat=2)))
    assert sorted("".join(map(str, word)) for word in words) == ["000000", "010001", "100110", "110111"]
    llr = (1.0 - 2.0 * words) * [0, 0, 0, 0, 1, 1]
    assert not tn.ErasureDecoder(EXAMPLE).decode(llr).work.any()
    result = tn.ErasureDecoder(code).decode(llr)
    assert np.array_equal(result.bits, words)
    assert result.converged.all()
    assert result.iterations.tolist() == [5] * 4


def test_the_columns_default_to_all_on_which_the_rows_cancel():
    assert transform(EXAMPLE, [0, 1, 2]) == transform(EXAMPLE, [0, 1, 2], [0, 1, 2, 5])


def automatic(code, choice):
    rows, new = rows_of(code), itertools.count(code.columns)
    for a, b in itertools.combinations(range(code.checks), 2):
        if len(shared := rows[a] & rows[b]) >= 2:
            if choice == "row-sums":
                rows.append(rows[a] ^ rows[b])
            else:
                rows.append(change := shared | {next(new)})
                rows[a], rows[b] = rows[a] ^ change, rows[b] ^ change
    for triple in itertools.combinations(range(code.checks if choice == "triples" else 0), 3):
        a, b, c = (rows[row] for row in triple)
        if a & b and b & c and a & c and not a & b & c:
            sums = [next(new) for _ in triple]
            for row, bit in zip(triple, sums, strict=True):
                rows.append(rows[row] & (a & b | b & c | a & c) | {bit})
                rows[row] = rows[row] ^ rows[-1]
            rows.append(set(sums))
    return rows


@pytest.mark.parametrize("choice", ["pairs", "triples", "row-sums"])
@pytest.mark.parametrize("seed", range(4))
def test_the_automatic_choice_equals_a_plain_reference_and_keeps_the_code(choice, seed):
    rng = np.random.default_rng(seed)
    code = tn.Code(rng.random((20, 40)) < 0.12 + 0.04 * seed).shorten([0]).puncture([3])
    result = transform(code, choice=choice)
    assert result.checks > code.checks
    assert rows_of(result) == automatic(code, choice)
    messages = rng.integers(0, 2, (50, code.k))
    assert np.array_equal(result.encode(messages), code.encode(messages))


def from_stopping_sets(code):
    rows, columns = rows_of(code), code.columns
    sets = {tuple(tn.analysis.find_stopping_set(code, bit).tolist()) for bit in range(columns)}
    for bits in sorted(sets, key=lambda bits: (len(bits), bits)):
        left = {*bits, *range(code.columns, columns)}
        while alone := [row & left for row in rows if len(row & left) == 1]:
            left -= alone[0]
        touched = [number for number, row in enumerate(rows) if row & left]
        for chosen in itertools.chain(*(itertools.combinations(touched, size) for size in (2, 3, 4))):
            if len(given := functools.reduce(operator.xor, (rows[row] & left for row in chosen))) == 1:
                for bit, row in enumerate(chosen, columns):
                    rows.append((rows[row] & left) - given | {bit})
                    rows[row] = rows[row] ^ rows[-1]
                rows.append(set(range(columns, columns := columns + len(chosen))))
                break
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_rows_from_stopping_sets_equal_a_search_of_all_and_keep_the_code(seed):
    code = tn.construct.random_regular(28, 4, 8, seed=seed)
    result = transform(code, choice="stopping-sets")
    assert result.checks > code.checks
    assert rows_of(result) == from_stopping_sets(code)
    messages = np.random.default_rng(seed).integers(0, 2, (50, code.k))
    assert np.array_equal(result.encode(messages), code.encode(messages))


def test_rows_from_stopping_sets_help_as_in_an_independent_program():
    """It lost 6830 of 100,000 frames where peeling lost 8530. The thesis's matrices have 305.8 columns."""
    codes = [tn.construct.random_regular(128, 4, 8, seed=seed) for seed in range(5)]
    results = [transform(code, choice="stopping-sets") for code in codes]
    llr = tn.BEC(0.3).transmit(np.zeros((4000, 128), np.uint8), seed=1)
    before, after = (
        sum((~tn.ErasureDecoder(code).decode(llr, threads=1).converged).sum() for code in family)
        for family in (codes, results)
    )
    assert after / before == pytest.approx(6830 / 8530, abs=0.04)
    assert np.mean([result.columns for result in results]) == pytest.approx(305.8, rel=0.1)


def test_stopping_sets_at_the_extremes():
    assert transform(tn.Code(np.eye(3, dtype=int)), choice="stopping-sets").checks == 3
    with pytest.raises(ValueError, match="up to 4096 columns"):
        transform(tn.codes.dvbs2(16200, "1/2"), choice="stopping-sets")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"rows": [0]}, "two or more"),
        ({"rows": [0, 0]}, "each once"),
        ({"rows": [0, 4]}, "from 0 to 3"),
        ({"rows": [0, 1], "columns": [0, 1]}, "hold column 1"),
        ({"rows": [0, 1], "columns": []}, "at least one column"),
        ({"columns": [0]}, "give rows"),
        ({"rows": [0, 1], "choice": "pairs"}, "not both"),
        ({"choice": "pair"}, "did you mean 'pairs'"),
    ],
)
def test_bad_choices_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        transform(EXAMPLE, **arguments)
