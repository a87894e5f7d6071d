import pytest

from tannery.floor import _impulses, _round, _splitting


@pytest.fixture(autouse=True, scope="module")
def _smaller_rounds():
    """The codes here are small enough for a fraction of the usual work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_impulses, "FRAMES", 256)
        patch.setattr(_round, "_DRAWS", 4096)
        patch.setattr(_round, "_SAMPLE", 128)
        patch.setattr(_splitting, "CHAINS", 64)
        yield
