"""Every release must read ``version-1.db``, which was written when the format was fixed.

Never make it again. It holds the runs of ``RUNS``, and two of an 802.16e decoder whose counts are checked
only as numbers, so that no test here depends on today's decoders or random stream.
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from experiment.toys import Toy, counts, expected

import tannery as tn


@dataclass(frozen=True)
class Coin:
    p: float = 0.05
    ebn0: None = None
    identity: str = "coin 0.05"


RUNS = [{"seed": 0, "errors": 20}, {"seed": 2**64 - 1, "errors": 5}]


@pytest.fixture
def store(tmp_path):
    return shutil.copy(Path(__file__).with_name("version-1.db"), tmp_path)


def test_version_1_is_read(store):
    toy, awgn, bec = tn.Results.load(store)
    assert (toy.label, toy.channel.p, toy.frame_errors, toy.seeds) == ("toy µ", 0.05, 25, (0, 2**64 - 1))
    assert (awgn.label, awgn.k, awgn.channel.ebn0, bec.channel.p) == ("layered", 288, 4.0, 0.4)
    assert counts(awgn) == (7, 4, 56, 0, {"converged": 3, "iterations": 32, "work": 58368})
    assert awgn.failed.tolist() == [3, 4, 5, 6]


@pytest.mark.parametrize("limits", RUNS)
def test_version_1_is_found_by_identity_and_resumed(store, limits):
    [stored] = tn.simulate(Toy(), Coin(), frames=1, seed=limits["seed"], store=store)
    assert counts(stored) == expected(Toy(), Coin(), **limits)
    [longer] = tn.simulate(Toy(), Coin(), errors=40, seed=limits["seed"], store=store)
    assert counts(longer) == expected(Toy(), Coin(), errors=40, seed=limits["seed"])


def test_version_1_is_merged(store, tmp_path):
    tn.experiment.merge(store, tmp_path / "new.db")
    assert tn.Results.load(tmp_path / "new.db") == tn.Results.load(store)
