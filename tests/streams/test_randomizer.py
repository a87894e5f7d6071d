import numpy as np
import pytest

from tannery._streams.randomizer import sequence


# The first 40 bits, as CCSDS 131.0-B and 231.0-B print them.
@pytest.mark.parametrize(
    ("name", "start", "period"),
    [("ccsds", "ff480ec09a", 255), ("ccsds-long", "1c71b91ba9", 131071), ("ccsds-tc", "ff399e5a68", 255)],
)
def test_the_published_start_and_the_period(name, start, period):
    bits = sequence(name, period + 40)
    assert np.packbits(bits[:40]).tobytes().hex() == np.packbits(bits[period:]).tobytes().hex() == start
    assert bits[:period].sum() == (period + 1) // 2
    assert np.array_equal(sequence(name, 3), bits[:3])
