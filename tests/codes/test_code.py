import copy
import pickle

import numpy as np
import pytest
from scipy import sparse

import tannery as tn

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
MESSAGES = np.arange(16)[:, None] >> np.arange(4) & 1
WORDS = np.hstack([MESSAGES, MESSAGES @ HAMMING[:, :4].T % 2])


@pytest.fixture
def code():
    return tn.Code(HAMMING)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        *(lambda H, kind=kind: H.astype(kind) for kind in (bool, np.int8, ">i4", np.float16, object)),
        *(sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_matrix, sparse.dok_array),
        *(sparse.dia_array, sparse.bsr_array, lambda H: sparse.csr_matrix(H).todense()),
    ],
)
def test_any_form_of_a_matrix_gives_the_same_code(convert):
    code = tn.Code(convert(HAMMING))
    assert (code.n, code.k, code.rate, code.columns, code.checks, code.rank) == (7, 4, 4 / 7, 7, 3, 3)
    assert isinstance(code.H, sparse.csr_array)
    assert np.array_equal(code.H.toarray(), HAMMING)


def test_stored_zeros_and_unsorted_rows_are_read_and_left_alone():
    H = sparse.csr_array(([1, 0, 1], [2, 1, 0], [0, 3]), shape=(1, 3))
    assert tn.Code(H) == tn.Code([[1, 0, 1]])
    assert H.indices.tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("H", "error", "cause"),
    [
        ([[1, 2]], ValueError, r"H\[0, 1\] is 2"),
        ([[1, 256]], ValueError, "256"),
        (np.array([[1, -1]], np.int8), ValueError, "-1"),
        ([[0.5, 1]], ValueError, "0.5"),
        ([[np.nan, 1]], ValueError, "nan"),
        (sparse.csr_array([[0, 3]]), ValueError, r"H\[0, 1\] is 3"),
        (sparse.coo_array(([1, 1], ([0, 0], [1, 1]))), ValueError, "more than once"),
        ([[1, 1], [1]], ValueError, "same length"),
        ([1, 1], ValueError, "shape"),
        ([[]], ValueError, "a column or more"),
        (sparse.coo_array((3, 10**12)), ValueError, "the limit"),
        (np.broadcast_to(0, (3, 10**12)), ValueError, "the limit"),
        ([["1", "0"]], TypeError, "real numbers"),
        ([[1j, 1]], TypeError, "real numbers"),
        (None, TypeError, "real numbers"),
        ("code.alist", TypeError, "tn.codes.get"),
    ],
)
def test_what_is_no_binary_matrix_is_refused(H, error, cause):
    with pytest.raises(error, match=cause):
        tn.Code(H)


@pytest.mark.parametrize("option", ["sent", "shortened"])
@pytest.mark.parametrize(
    "columns", [[7], [-1], [2**32], [0.5], [np.nan], [[0, 1]], [True], range(10**12), "01", 3]
)
def test_lists_of_columns_are_checked(option, columns):
    with pytest.raises((ValueError, TypeError), match=option):
        tn.Code(HAMMING, **{option: columns})


def test_from_base_shifts_right():
    code = tn.Code.from_base([[1, -1], [0, 5]], 3)
    one = np.eye(3)
    assert np.array_equal(
        code.H.toarray(), np.block([[np.roll(one, 1, 1), 0 * one], [one, np.roll(one, 2, 1)]])
    )


@pytest.mark.parametrize(
    ("base", "z"), [([[-2]], 3), ([[0.5]], 3), ([[np.inf]], 3), ([0, 1], 3), ([[0]], 0), ([[0, 0]], 2**24)]
)
def test_a_bad_base_is_refused(base, z):
    with pytest.raises(ValueError, match=r"base|z must|the limit"):
        tn.Code.from_base(base, z)


def test_a_code_cannot_be_changed():
    H, sent = HAMMING.copy(), np.arange(7)
    code = tn.Code(H, sent=sent)
    H[:], sent[:], code.H.data[:], code.H.indices[:] = 0, 0, 0, 0
    assert np.array_equal(code.H.toarray(), HAMMING)
    assert np.array_equal(code.encode(MESSAGES), WORDS)
    for array in (code.sent, code.shortened, code.message_columns):
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(AttributeError, match="immutable"):
        code.rank = 2


def test_equality_sees_everything_but_the_name(code):
    assert len({code, tn.Code(HAMMING, name="other"), code.select(range(7))}) == 1
    others = [tn.Code(HAMMING[::-1]), code.puncture([0]), code.shorten([0]), code.select([0, *range(7)])]
    assert len({code, *others}) == 5
    assert code != "code"


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda code: pickle.loads(pickle.dumps(code))]
)
def test_a_copy_is_the_same_code(duplicate):
    code = tn.codes.ccsds_c2(8160).puncture([5])
    twin = duplicate(code)
    assert (twin, twin.name, twin.k, twin.sent.flags.writeable) == (code, code.name, 7136, False)


def test_the_repr_says_what_the_code_is():
    code = tn.Code(HAMMING, shortened=[1], name="Hamming")
    assert repr(code) == "<Code 'Hamming': n=6, k=3, rate=0.5, 3 checks on 7 columns, 1 shortened>"


@pytest.mark.parametrize("kind", [bool, np.uint8, np.int64, np.float32])
def test_messages_may_have_any_type_and_layout(code, kind):
    assert np.array_equal(code.encode(np.asfortranarray(MESSAGES, kind)[::-1]), WORDS[::-1])


@pytest.mark.parametrize("messages", [[0, 1, 0], [0, 1, 0, 2], [0, 1, 0, -1], [0, 0, 0, 0.1], [[[0] * 4]], 1])
def test_bad_messages_are_refused(code, messages):
    with pytest.raises(ValueError, match="messages must"):
        code.encode(messages)


def test_the_syndrome_is_the_product_with_the_matrix():
    code = tn.codes.wifi(648, "3/4")
    words = np.random.default_rng(0).integers(0, 2, (70, 648))
    assert np.array_equal(code.syndrome(words), words @ code.H.T % 2)
    assert np.array_equal(code.syndrome(words[0]), code.H @ words[0] % 2)


@pytest.mark.parametrize(
    "positions", [[5, 1, 1], {1, 5}, range(1, 7, 4), slice(1, None, 4), np.arange(7) % 4 == 1]
)
def test_puncturing_leaves_bits_out(code, positions):
    assert np.array_equal(code.puncture(positions).encode(MESSAGES), WORDS[:, [0, 2, 3, 4, 6]])


def test_positions_count_in_the_code_at_hand(code):
    derived = code.select(iter([6, 5, 4, 3, 2, 1, 0, 6])).puncture([1]).shorten([0]).shorten([1])
    assert (derived.sent.tolist(), derived.shortened.tolist()) == ([6, 4, 3, 1, 6], [0, 2])
    kept = ~MESSAGES[:, [0, 2]].any(axis=1)
    assert np.array_equal(derived.encode(MESSAGES[kept][:, [1, 3]]), WORDS[kept][:, derived.sent])
    with pytest.raises(ValueError, match="2 message bits"):
        derived.shorten([2])
    with pytest.raises(ValueError, match="at least one bit"):
        derived.puncture(range(5))


def test_sent_bits_serve_where_they_hold_the_columns_needed(code):
    assert np.array_equal(code.puncture([6]).message(WORDS[:, :6]), MESSAGES)
    assert np.array_equal(code.puncture([0]).message(WORDS), MESSAGES)
    assert code.shorten([0]).syndrome([0, 0, 1, 0, 0, 0]).tolist() == [1, 1, 1]
    with pytest.raises(ValueError, match="full=True"):
        code.puncture([0]).message(WORDS[:, 1:])
    with pytest.raises(ValueError, match="full=True"):
        code.puncture([6]).syndrome(WORDS[:, :6])
    with pytest.raises(ValueError, match=r"\(7,\).*\(6,\)"):
        code.puncture([6]).message(WORDS[:, :5])


def test_an_interleaved_word_is_as_long_as_the_columns():
    code = tn.codes.dvbs2(16200, "2/3", modulation="8psk")
    message = np.random.default_rng(0).integers(0, 2, code.k)
    sent, columns = code.encode(message), code.encode(message, full=True)
    assert np.array_equal(code.message([sent, columns]), [message, message])
    assert np.array_equal(code.message(sent), message)
    assert np.array_equal(code.message(sent, full=True), sent[: code.k])
    assert not code.syndrome(columns).any()
    assert not code.syndrome(sent, full=False).any()


PATTERN = [0, 1, 0, 0, 1, 0, 0]
CHECKS = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
TAKERS_OF_POSITIONS = {
    "puncture": lambda given: tn.Code(CHECKS).puncture(given).sent,
    "select": lambda given: tn.Code(CHECKS).select(given).sent,
    "shorten": lambda given: tn.Code([[1] * 8]).shorten(given).sent,
    "sent": lambda given: tn.Code(CHECKS, sent=given).sent,
    "shortened": lambda given: tn.Code(CHECKS, shortened=given).sent,
    "protograph": lambda given: tn.analysis.Protograph(CHECKS, punctured=given).punctured,
}


@pytest.mark.parametrize("taker", TAKERS_OF_POSITIONS)
def test_a_pattern_of_zeros_and_ones_is_not_read_as_positions(taker):
    take = TAKERS_OF_POSITIONS[taker]
    for pattern in (PATTERN, np.array(PATTERN, float), np.array(PATTERN, np.uint8), [1, 1, 0]):
        with pytest.raises(ValueError, match=r"astype\(bool\)"):
            take(pattern)
    assert take(np.array(PATTERN).astype(bool)).tolist() == take([1, 4]).tolist()
    assert take([0, 1]).tolist() == take(np.arange(7) < 2).tolist()


def test_two_columns_may_be_repeated_and_a_saved_list_is_always_positions(tmp_path):
    assert tn.Code([[1, 1]], sent=[0, 1, 1]).select([0, 1, 0]).sent.tolist() == [0, 1, 0]
    np.savez(tmp_path / "h.npz", H=CHECKS, sent_columns=[0, 1, 1])
    assert tn.Code.load(tmp_path / "h.npz").sent.tolist() == [0, 1, 1]


def test_the_repr_of_a_long_code_does_not_wait_for_its_rank():
    assert "k=32400, rate=0.5," in repr(tn.codes.dvbs2(64800, "1/2"))
    twice = tn.Code.from_base([[0, 1, 2], [0, 1, 2]], 12_000)
    assert "k>=12000, rate>=0.3333," in repr(twice)


def test_the_picture_shows_each_one_in_the_colour_of_its_column(tmp_path):
    code = tn.Code(tn.codes.ccsds_tc(128).H, sent=range(16, 112), shortened=range(16), name="$a^$")
    drawn = np.zeros((64, 128), int)
    axes = code.plot(tmp_path / "h.png")
    for line in axes.lines:
        drawn[line.get_ydata(), line.get_xdata()] = ["shortened", "sent", "punctured"].index(
            line.get_label()
        ) + 1
    assert np.array_equal(drawn, code.H.toarray() * np.repeat([1, 2, 3], [16, 96, 16]))
    assert (tmp_path / "h.png").stat().st_size


def test_a_base_matrix_given_as_h_is_named():
    with pytest.raises(ValueError, match="from_base"):
        tn.Code(tn.codes.wifi(648, "1/2").base)


def test_a_file_that_is_named_and_shaped_like_a_generator_gets_a_warning(tmp_path):
    code = tn.codes.ccsds_tc(128)
    np.save(tmp_path / "G.npy", code.encode(np.eye(64, dtype=int)))
    with pytest.warns(UserWarning, match="generator=True"):
        tn.Code.load(tmp_path / "G.npy")
    assert not code.syndrome(tn.Code.load(tmp_path / "G.npy", generator=True).encode([1] * 64)).any()
    code.save(tmp_path / "g.alist")
    assert tn.Code.load(tmp_path / "g.alist") == code


def test_the_picture_of_a_long_code_has_few_markers_and_fonts_that_journals_take(tmp_path):
    code = tn.Code.from_base([[0, -1], [-1, 0]], 30_000)
    places = code.plot(tmp_path / "h.pdf").lines[0].get_xydata()
    assert len(places) == 1500
    assert np.array_equal(places[:, 0], places[:, 1])
    assert places.max() > 59_950
    assert b"/Type3" not in (tmp_path / "h.pdf").read_bytes()
