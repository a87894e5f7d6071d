import csv
import pickle
import signal

import numpy as np
import pytest

import tannery as tn


def every_cycle(H, longest):
    """Each cycle as (bits, checks), by trying every path."""
    found = []

    def extend(bits, checks):
        for check in set(np.flatnonzero(H[:, bits[-1]]).tolist()) - set(checks):
            if len(bits) > 1 and H[check, bits[0]] and check > checks[0]:
                found.append((bits, [*checks, check]))
            if 2 * len(bits) < longest:
                for bit in np.flatnonzero(H[check]).tolist():
                    if bit > bits[0] and bit not in bits:
                        extend([*bits, bit], [*checks, check])

    for bit in range(H.shape[1]):
        extend([bit], [])
    return found


def staircase(seed):
    """A small matrix in the form of DVB-S2: dealt circulants beside an accumulator."""
    rng = np.random.default_rng(seed)
    data = np.zeros((15, 10), int)
    for column in range(10):
        if column % 5 == 0:
            rows = rng.choice(15, 2, replace=False)
        data[(rows + 3 * column) % 15, column] = 1
    return np.hstack([data, np.eye(15, dtype=int) + np.eye(15, k=-1, dtype=int)])


def small_matrices():
    rng = np.random.default_rng(1)
    yield from ((rng.random((7, 10)) < density).astype(int) for density in np.linspace(0.15, 0.5, 24))
    for z in (3, 4, 5, 7, 9, 11):
        yield tn.Code.from_base(rng.integers(-1, z, (2, 3 + z % 2)), z).H.toarray()
    yield tn.Code.from_base([[0, 0, 0], [0, 1, 2], [0, 2, 4]], 5).H.toarray()
    yield from map(staircase, range(6))
    yield np.ones((4, 5), int)


@pytest.mark.parametrize("H", list(small_matrices()))
def test_counts_and_lists_match_brute_force(H):
    code = tn.Code(H)
    counts = tn.analysis.cycles(code)
    found = every_cycle(H, counts.girth + 4 if counts.girth else 2 * len(H))
    girth = min((2 * len(bits) for bits, _ in found), default=0)
    assert tn.analysis.girth(code) == counts.girth == girth
    assert list(counts.total) == ([girth, girth + 2, girth + 4] if girth else [])
    for length, total in counts.total.items():
        own = [cycle for cycle in found if 2 * len(cycle[0]) == length]
        nodes = np.array(own, int).reshape(-1, 2, length // 2)
        assert total == len(own)
        assert np.array_equal(counts.bits[length], np.bincount(nodes[:, 0].ravel(), minlength=H.shape[1]))
        assert np.array_equal(counts.checks[length], np.bincount(nodes[:, 1].ravel(), minlength=len(H)))
        listed = tn.analysis.list_cycles(code, length)
        assert sorted(zip(listed.bits.tolist(), listed.checks.tolist(), strict=True)) == sorted(own)
        assert listed.ace.tolist() == [H[:, bits].sum() - length for bits in listed.bits]
        assert listed.emd.tolist() == [np.sum(H[:, bits].sum(axis=1) == 1) for bits in listed.bits]


@pytest.mark.parametrize("seed", range(12))
def test_local_girth_matches_brute_force(seed):
    H = (np.random.default_rng(seed).random((8, 11)) < 0.25).astype(int)
    found = every_cycle(H, 16)
    expected = [min((2 * len(bits) for bits, _ in found if bit in bits), default=0) for bit in range(11)]
    assert tn.analysis.local_girth(tn.Code(H)).tolist() == expected


def test_a_tree_has_no_cycles():
    code = tn.Code([[1, 1, 0], [0, 1, 1]])
    assert tn.analysis.girth(code) == 0
    assert tn.analysis.local_girth(code).tolist() == [0, 0, 0]
    assert tn.analysis.cycles(code).total == {}
    assert len(tn.analysis.list_cycles(code)) == 0
    assert tn.VFAP(0.5).weights(code).tolist() == [1, 1]


def test_a_long_ring_is_one_cycle():
    order = np.random.default_rng(0).permutation(300)
    ring = np.eye(300, dtype=int) + np.roll(np.eye(300, dtype=int), 1, axis=1)
    assert tn.analysis.cycles(tn.Code(ring[:, order])).total == {600: 1, 602: 0, 604: 0}


def test_ace_exceeds_emd_when_a_check_outside_the_cycle_joins_its_bits():
    code = tn.Code([[1, 1, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1]])
    assert (tn.analysis.ace(code, [0, 1]), tn.analysis.emd(code, {0, 1})) == (3, 1)


def test_wimax_has_the_independently_counted_cycles():
    code = tn.codes.wimax(576, "1/2")
    counts = pickle.loads(pickle.dumps(tn.analysis.cycles(code)))
    assert counts.total == {6: 480, 8: 7656, 10: 76200}
    assert [through[0] for through in counts.checks.values()] == [1, 64, 794]
    assert [through[0] for through in counts.bits.values()] == [2, 35, 566]
    assert np.array_equal(tn.VFAP(0.5).weights(code) == 1, counts.checks[6] < counts.checks[6].mean())


@pytest.mark.parametrize(
    ("name", "total", "check", "bit"),
    [
        ("PEGReg252x504", {8: 802, 10: 11279, 12: 86791}, [14, 217, 2041], [7, 104, 1037]),
        ("96.33.964.txt", {6: 176, 8: 1326, 10: 10079}, [13, 112, 998], [6, 47, 541]),
        ("Mackay_408.33.864.alist", {4: 2, 6: 160, 8: 1226}, [0, 3, 27], [0, 2, 7]),
    ],
)
def test_published_matrices_have_the_independently_counted_cycles(data, name, total, check, bit):
    counts = tn.analysis.cycles(tn.Code.load(data / "matrices" / name))
    assert counts.total == total
    assert [through[0] for through in counts.checks.values()] == check
    assert [through[0] for through in counts.bits.values()] == bit


def test_published_matrices_have_their_listed_girths(data):
    with (data / "matrices" / "index.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["format"] != "reject"]
    found = {row["file"]: tn.analysis.girth(tn.Code.load(data / "matrices" / row["file"])) for row in rows}
    assert found == {row["file"]: int(row["girth"]) for row in rows}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_count_that_would_take_years_can_be_interrupted():
    code = tn.Code(np.ones((200, 201), int))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            tn.analysis.cycles(code)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_bad_arguments_are_refused():
    code = tn.Code(np.ones((4, 5), int))
    with pytest.raises(TypeError, match=r"tn\.Code\(H\)"):
        tn.analysis.girth(np.ones((2, 2)))
    with pytest.raises(ValueError, match="even"):
        tn.analysis.list_cycles(code, 5)
    with pytest.raises(ValueError, match="more than 59 cycles"):
        tn.analysis.list_cycles(code, limit=59)
    with pytest.raises(ValueError, match="from 0 to 4; 5 does not"):
        tn.analysis.ace(code, [0, 5])
    with pytest.raises(ValueError, match="each of the 5 columns"):
        tn.analysis.emd(code, [True, False])
