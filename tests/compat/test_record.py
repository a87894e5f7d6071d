"""Programs, pickles and stores that were made with the recorded version work as they did."""

import json
import pickle
import shutil
import zipfile
from pathlib import Path

import pytest
from compat import subjects

import tannery as tn

DATA = Path(__file__).with_name("data")
RECORD = json.loads((DATA / "record.json").read_text())


def as_json(value):
    return json.loads(json.dumps(value))


def test_every_call_that_was_valid_still_is():
    now = subjects.interface()
    for name, old in RECORD["interface"].items():
        new = {parameter: (kind, default) for parameter, kind, default in now[name]}
        positional = [[p for p, kind, _ in listed if kind.startswith("POS")] for listed in (old, now[name])]
        assert positional[1][: len(positional[0])] == positional[0], name
        for parameter, _, default in old:
            assert default in (None, new.pop(parameter)[1]), (name, parameter)
        assert all(default is not None or kind.startswith("VAR") for kind, default in new.values()), name


def test_every_flag_and_choice_is_still_there():
    assert set(RECORD["flags"]) <= set(subjects.flags())


@pytest.mark.parametrize("name", RECORD["decoders"])
def test_a_decoder_keeps_its_identity_its_results_and_its_label(name):
    decoder = subjects.decoders()[name](tn.codes.get(subjects.WIMAX))
    assert as_json(subjects.of_decoder(decoder)) == RECORD["decoders"][name]


@pytest.fixture(scope="module")
def objects():
    return subjects.objects()


@pytest.mark.parametrize("name", RECORD["objects"])
def test_old_and_new_pickles_open(name, objects):
    made, describe = objects[name]
    with zipfile.ZipFile(DATA / "pickles.zip") as archive:
        pickles = archive.read(name), pickle.dumps(made)
    for item in map(pickle.loads, pickles):
        assert type(item) is type(made)
        assert as_json(describe(item)) == RECORD["objects"][name]


def test_a_store_opens_and_resumes(tmp_path):
    store = shutil.copy(DATA / "store.db", tmp_path)
    stored = tn.Results.load(store)
    assert as_json(subjects.counts(stored)) == RECORD["store"]["points"]
    # Asked for one frame, a store gives all that it has, so a point that starts again would show.
    assert set(tn.simulate(*subjects.curves(), frames=1, store=store, **subjects.RUN)) == set(stored)
    resumed = tn.simulate(*subjects.curves(), frames=40, store=store, **subjects.RUN)
    for point, fresh in zip(resumed, tn.simulate(*subjects.curves(), frames=40, **subjects.RUN), strict=True):
        if point.label == "subclass":
            # After its many iterations in floats, the bits of a failed frame depend on the rounding.
            assert (point.frames, point.frame_errors) == (fresh.frames, fresh.frame_errors)
            assert point.bit_errors == pytest.approx(fresh.bit_errors, rel=0.05)
        else:
            assert point == fresh
