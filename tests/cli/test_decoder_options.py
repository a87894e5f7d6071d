import pytest

from tannery.cli._decoder_options import combinations, single


@pytest.mark.parametrize(
    ("choices", "labels"),
    [
        ({}, ["layered"]),
        ({"schedule": "rbp", "iterations": "8"}, ["rbp"]),
        ({"schedule": "layered,rbp,layered", "rule": "min-sum"}, ["layered", "rbp"]),
        ({"schedule": "rbp,vcrbp:selection=free,sign=true"}, ["rbp", "vcrbp:selection=free,sign=true"]),
        ({"fallback": "none,osd"}, ["fallback=none", "osd"]),
        (
            {"precision": "f32,i8", "iterations": "5,9"},
            ["f32 iterations=5", "f32 iterations=9", "i8 iterations=5", "i8 iterations=9"],
        ),
        ({"decoder": "bp,erasure", "schedule": "layered,rbp"}, ["bp layered", "bp rbp", "erasure"]),
        (
            {"decoder": "bp:iterations=3,ml", "rule": "min-sum,min-star"},
            ["bp:iterations=3 min-sum", "bp:iterations=3 min-star", "ml"],
        ),
    ],
)
def test_labels_are_made_of_what_differs(choices, labels):
    assert list(combinations(choices)) == labels


def test_every_member_keeps_the_shared_options():
    members = combinations({"schedule": "layered,rbp", "iterations": "8"})
    assert members["rbp"] == {"schedule": "rbp", "iterations": "8"}


def test_an_empty_option_and_a_list_for_one_decoder_are_refused():
    with pytest.raises(ValueError, match="--rule is empty"):
        combinations({"rule": ","})
    with pytest.raises(ValueError, match="one decoder"):
        single({"schedule": "layered,rbp"})
