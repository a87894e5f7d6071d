import itertools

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
