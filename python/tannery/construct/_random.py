"""Random regular codes and random puncturing."""

import numpy as np

from tannery import _options
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.codes import Code
from tannery.codes._matrix import Rows
from tannery.codes.code import checked_code
from tannery.construct._checks import check_size, checked_girth


def random_regular(n: int, dv: int, dc: int, *, girth: int = 4, seed: int = 0) -> Code:
    """A random code of ``n`` bits of degree ``dv``, and checks of degree ``dc``.

    Pairs of edges trade checks at random, which keeps the degrees and doubles no edge. Further
    trades remove the cycles shorter than ``girth``; ValueError is raised if some remain.
    """
    n, dv = _options.integer("n", n, 1, MAX_NODES), _options.integer("dv", dv, 1, MAX_NODES)
    dc = _options.integer("dc", dc, 1, MAX_NODES)
    if dc > n:
        raise ValueError(f"a check of degree {dc} needs as many bits, but n is {n}")
    m, left = divmod(n * dv, dc)
    if left:
        raise ValueError(f"{n * dv} edges do not fill checks of degree {dc}; make n * dv a multiple of dc")
    check_size(m, n, n * dv)
    rows = _native.regular(n, m, dv, checked_girth(girth), _options.seed(seed))
    return Code(Rows(n, *rows), name=f"random {m}x{n}")


def random_puncture(
    code: Code,
    count: int | None = None,
    *,
    rate: float | None = None,
    parity_only: bool = False,
    seed: int = 0,
) -> Code:
    """The code with some of its sent bits, chosen at random, left out.

    With one seed, a smaller count leaves out some of the same bits, so the codes are rate-compatible.

    Args:
        code: The code to puncture.
        count: How many bits to leave out.
        rate: Instead of ``count``, the rate to come closest to.
        parity_only: Whether to send every message bit.
        seed: Chooses the bits.
    """
    if (count is None) == (rate is None):
        raise ValueError("give exactly one of count and rate")
    positions = np.arange(checked_code(code).n)
    if _options.flag("parity_only", parity_only):
        positions = positions[~np.isin(code.sent, code.message_columns)]
    if rate is not None:
        count = code.n - round(code.k / _options.real("rate", rate, 1e-9, 1))
        if count < 0:
            raise ValueError(f"puncturing cannot lower the rate from {code.rate:.4g} to {rate:.4g}")
    count = _options.integer("count", count, 0, min(len(positions), code.n - 1))
    return code.puncture(positions[_native.sample(len(positions), count, _options.seed(seed))])
