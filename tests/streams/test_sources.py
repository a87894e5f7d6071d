import numpy as np
import pytest

from tannery._streams import ends, sources


@pytest.mark.parametrize(
    ("shape", "expected"),
    [((2, True, 2), [1, 3, 2, 4]), ((2, 2, *[1] * 70), [1, 3, 2, 4]), ((2, 10**30, 0), [])],
)
def test_odd_shapes_in_fortran_order(tmp_path, shape, expected):
    path = tmp_path / "llr.npy"
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|i1", "fortran_order": True, "shape": shape})
        file.write(bytes(sorted(expected)))
    with ends.open_input(str(path)) as input:
        source = sources.Npy(input, None)
        assert source.read(10).tolist() == expected
        assert source.flaw() is None
