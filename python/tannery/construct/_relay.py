"""Joint codes for several users and one relay (Kim 2008, chapter 3)."""

from __future__ import annotations

import numpy as np

from tannery._base import checks as checked
from tannery._base import doubts
from tannery._core import MAX_NODES
from tannery._core import construct as _native
from tannery.analysis import Bilayer
from tannery.analysis._common import Integers
from tannery.analysis._ensemble import apportion
from tannery.codes import Code, _matrix
from tannery.codes._code import checked_code
from tannery.construct._checks import check_size
from tannery.construct._noted import NotedCode
from tannery.construct._peg import METHODS
from tannery.construct._progress import Report, reporting


class RelayCode(NotedCode):
    """What `relay` returns: a `tn.Code` that sends each user's word in turn, and then the relay's parity.

    Example:
        >>> code = tn.construct.relay(tn.codes.ccsds_tc(128), tn.codes.ccsds_tc(512), users=2)
        >>> code.users, code.relay_span
        (2, (256, 512))
    """

    @property
    def users(self) -> int:
        """The number of users."""
        return int(self._notes["users"])

    @property
    def relay_span(self) -> tuple[int, int]:
        """The start and the end of the relay's part of the sent bits.

        ``tn.AWGN(ebn0=3, offsets=[(*code.relay_span, 2)])`` makes the relay's link 2 dB better.
        """
        return self.users * self._notes["user_bits"], self.n

    @property
    def _message_groups(self) -> dict[str, Integers]:
        return {f"user_{user}": part for user, part in enumerate(np.arange(self.k).reshape(self.users, -1))}


def relay(user_code: Code, relay_code: Code, users: int, *, interleave: bool = True) -> RelayCode:
    """The joint code of users who each send a word, and a relay that sends parity on all of them.

    The relay receives every word without error, encodes them together, and sends only its parity. The
    joint message is each user's message in turn, and `tn.simulate` counts each user's bit errors as
    ``point.extra["user_0"]`` and so on. With one user, this is the bilayer code. For a relay that makes
    errors, see `tn.experiment.RelayLink`.

    Args:
        user_code: The `tn.Code` of each user.
        relay_code: The relay's code. Its k must be ``users * user_code.n``.
        users: The number of users.
        interleave: Whether bit j of user u is the relay's message bit ``users * j + u``, so that all
            users get the same protection. If not, the words lie end to end.

    Example:
        >>> code = tn.construct.relay(tn.codes.ccsds_tc(128), tn.codes.ccsds_tc(512), users=2)
        >>> code.n, code.k
        (512, 128)
    """
    user, outer = checked_code(user_code, "user_code"), checked_code(relay_code, "relay_code")
    users = checked.integer("users", users, 1, MAX_NODES)
    if outer.k != users * user.n:
        raise ValueError(
            f"{users} users send {users} x {user.n} = {users * user.n} bits, but the relay's code takes "
            f"k = {outer.k}; change the number of users or either code"
        )
    if users == 1 and not interleave:
        doubts.no_effect("with one user", "interleave=False")
    user_columns = users * user.columns
    shape = outer.checks + users * user.checks, user_columns + outer.columns - outer.k
    check_size(*shape, len(outer._row_columns) + users * len(user._row_columns))

    # Where each column of the relay's code lies in the joint one. Its own columns come last, so
    # the pivots from the right are its parity and then each user's, and the messages are the rest.
    places = np.full(outer.columns, -1)
    places[outer.message_columns] = _heard(user, users, checked.flag("interleave", interleave))
    own = places < 0
    places[own] = np.arange(user_columns, shape[1])

    rows, columns = _ones(outer)
    # A user's repeated bit may join one of the relay's check nodes twice, and then cancels.
    ones, times = np.unique(rows * shape[1] + places[columns], return_counts=True)
    rows, columns = np.divmod(ones[times % 2 == 1], shape[1])
    user_rows, user_ones = _ones(user)
    rows = np.concatenate([rows, outer.checks + _for_each(user_rows, users, user.checks).ravel()])
    columns = np.concatenate([columns, _for_each(user_ones, users, user.columns).ravel()])

    def joined(of_user: Integers, of_relay: Integers) -> Integers:
        return np.concatenate(
            [_for_each(of_user, users, user.columns).ravel(), places[of_relay[own[of_relay]]]]
        )

    constraints = [
        row for held in user._constraints for row in _for_each(np.array(held), users, user.columns)
    ]
    constraints += [np.flatnonzero(np.bincount(places[list(held)]) % 2) for held in outer._constraints]
    code = object.__new__(RelayCode)
    code._assemble(
        _matrix.from_ones(shape, rows, columns),
        joined(user.sent, outer.sent),
        joined(user.shortened, outer.shortened),
        f"{users} x {user.name} + relay {outer.name}",
        tuple(tuple(held.tolist()) for held in constraints),
    )
    return code._noting(users=users, user_bits=user.n)


def relay_layer(
    design: Bilayer, user_code: Code, users: int, *, seed: int = 0, progress: bool | Report | None = None
) -> Code:
    """A relay code with the degrees of a design, to pass to `relay` with the same users.

    Its H is ``[A | I]``, so each parity bit is the sum of about ``design.relay_dc`` user bits. A is built
    by progressive edge growth on top of the users' graphs, so it also avoids short cycles through their
    check nodes.

    Args:
        design: The degrees, as a `tn.analysis.Bilayer`. `tn.analysis.design_relay` finds good ones.
        user_code: The `tn.Code` of each user. It must send every column once, and the design must have
            all of its variable-node degrees.
        users: The number of users.
        seed: Chooses which variable nodes get which degree, and breaks ties.
        progress: Whether to show progress, or a function to call with it, as in `peg`.

    Example:
        >>> user = tn.construct.peg(96, 48, 3)
        >>> design = tn.analysis.Bilayer({(3, 1): 1}, dc=6, relay_dc=4)
        >>> layer = tn.construct.relay_layer(design, user, users=2)
        >>> tn.construct.relay(user, layer, users=2).relay_span
        (192, 240)
    """
    if not isinstance(design, Bilayer):
        raise TypeError(f"design must be a tn.analysis.Bilayer, not {type(design).__name__}")
    user, seed = checked_code(user_code, "user_code"), checked.seed(seed)
    users = checked.integer("users", users, 1, MAX_NODES)
    if not np.array_equal(np.sort(user.sent), np.arange(user.columns)):
        raise ValueError("a design is for a user code that sends every column once; use tn.Code(user_code.H)")
    bits = users * user.n
    edges = users * len(user._row_columns) + round(bits * design.relay_checks * (design.relay_dc + 1))
    check_size(users * user.checks, bits + round(bits * design.relay_checks), edges)

    # The users' graphs, with the variable nodes in the order in which the relay takes them.
    rows, columns = _ones(user)
    order = np.argsort(_heard(user, users, True))
    rows, columns = _for_each(rows, users, user.checks), order[_for_each(columns, users, user.columns)]
    standing = Code(_matrix.from_ones((users * user.checks, bits), rows, columns))

    degrees = _relay_degrees(design, np.bincount(columns.ravel(), minlength=bits), users, seed)
    checks = round(degrees.sum() / design.relay_dc)
    if checks < max(degrees.max(), 1):
        raise ValueError(
            f"{bits} user bits get {checks} relay checks from this design, and a bit needs "
            f"{max(degrees.max(), 1)}; use more users or a longer code"
        )
    even = ((degrees.sum() + np.arange(checks)) // checks).tolist()
    with reporting(progress) as report:
        (starts, ones), _ = _native.peg(
            degrees.tolist(), checks, even, False, METHODS["peg"], None, standing._native, seed, report
        )
    rows = np.concatenate([np.repeat(np.arange(checks), np.diff(starts)), np.arange(checks)])
    columns = np.concatenate([ones, bits + np.arange(checks)])
    matrix = _matrix.from_ones((checks, bits + checks), rows, columns)
    return Code(matrix, name=f"designed {checks}x{bits + checks}")


def _relay_degrees(design: Bilayer, user_degrees: Integers, users: int, seed: int) -> Integers:
    """A relay degree for each variable node, in the design's shares for its user degree."""
    shuffled = _native.sample(len(user_degrees), len(user_degrees), seed).astype(np.int64)
    by_user = shuffled[np.argsort(shuffled % users, kind="stable")]
    degrees = np.zeros(len(user_degrees), np.int64)
    for degree in np.unique(user_degrees).tolist():
        shares = {j: share for (i, j), share in design.shares.items() if i == degree}
        if not shares:
            raise ValueError(
                f"the user code has bits of degree {degree} and the design has none; "
                "design for tn.Ensemble.of(user_code)"
            )
        # The users take turns, so that each of them gets its part of every relay degree.
        chosen = by_user[user_degrees[by_user] == degree].reshape(users, -1).ravel(order="F")
        degrees[chosen] = np.repeat(list(shares), apportion(shares, len(chosen)))
    return degrees


def _heard(user: Code, users: int, interleave: bool) -> Integers:
    """The column of the joint code that each of the relay's message bits is."""
    return _for_each(user.sent, users, user.columns).ravel(order="F" if interleave else "C")


def _for_each(numbers: Integers, users: int, stride: int) -> Integers:
    """One user's row or column numbers as those of each user, in the shape (users, numbers)."""
    return stride * np.arange(users, dtype=np.int64)[:, None] + numbers


def _ones(code: Code) -> tuple[Integers, Integers]:
    rows = np.repeat(np.arange(code.checks, dtype=np.int64), np.diff(code._row_starts))
    return rows, code._row_columns.astype(np.int64)
