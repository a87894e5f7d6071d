import pytest
from fuzz import targets


@pytest.mark.filterwarnings("ignore:.* no effect ")
@pytest.mark.parametrize("target", targets.TARGETS)
def test_every_seed_loads(target, monkeypatch, tmp_path):
    """A seed that is refused would leave the fuzzer at the parser's door."""
    targets.confine(monkeypatch.setattr, tmp_path)
    make_seeds, check = targets.TARGETS[target]
    assert {check(seed, tmp_path) for seed in make_seeds()} == {True}
