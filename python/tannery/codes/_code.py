"""A binary linear code, and the way that its bits are sent."""

from __future__ import annotations

import hashlib
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from tannery._base import adapt
from tannery._base.arrays import bits, indices
from tannery._base.cached import cached_property
from tannery._base.checks import flag, settle
from tannery._base.identity import Computed
from tannery._core import code as native
from tannery.codes import _generator, _matrix

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csr_array, sparray, spmatrix

    from tannery.codes._files import StoredCode

    Positions = ArrayLike | Iterable[int] | slice
    Constraints = tuple[tuple[int, ...], ...]

_MOST_RANKED_CHECKS = 20_000


class Code:
    """A parity-check matrix, and the list of its columns that are sent.

    Each column is a variable node of the Tanner graph, and each row a check node. Codes are immutable,
    and two are equal if they differ at most in name. The rank and the encoder are computed on first use.

    Args:
        H: Zeros and ones of shape ``(checks, columns)`` and of any rank, as an array, a nested list or a
            SciPy sparse matrix. It is copied.
        sent: The column that each transmitted bit carries. Leave a column out to puncture it, and name it
            twice to repeat it. The default is every column that is not shortened, in order.
        shortened: The columns that are known to be zero.
        name: What tables and plots call the code.

    Example:
        >>> code = tn.Code([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> code.n, code.k
        (7, 4)
        >>> word = code.encode([1, 0, 1, 1])
        >>> word.tolist(), code.syndrome(word).tolist()
        ([1, 0, 1, 1, 0, 1, 0], [0, 0, 0])
    """

    _rows: _matrix.Rows
    _sent: NDArray[np.int64]
    _shortened: NDArray[np.int64]
    _name: str
    # The columns of further checks that the encoder satisfies, where a standard uses a subcode of H.
    _constraints: Constraints
    _native: native.Code

    def __init__(
        self,
        H: ArrayLike | sparray[Any, Any] | spmatrix[Any] | _matrix.Rows,
        *,
        sent: Positions | None = None,
        shortened: Positions = (),
        name: str | None = None,
    ) -> None:
        rows = _matrix.from_any(H)
        zeros = np.unique(indices("shortened", shortened, rows.width, "columns of H"))
        if sent is None:
            sent = np.delete(np.arange(rows.width), zeros)
        if name is None:
            name = f"{len(rows.starts) - 1}x{rows.width}"
        elif not isinstance(name, str):
            raise TypeError(f"name must be text, not {name!r}")
        self._assemble(rows, indices("sent", sent, rows.width, "columns of H"), zeros, name, ())

    @classmethod
    def from_base(
        cls, base: ArrayLike | Sequence[Sequence[int | tuple[int, ...]]], z: int, *, name: str | None = None
    ) -> Code:
        """The quasi-cyclic code whose H has a block for each entry of a base matrix.

        Args:
            base: A matrix of shifts. -1 is the zero block. Any other entry ``s`` is the identity shifted
                right, so that its row ``i`` has a one in column ``(i + s) % z``. A tuple of shifts is
                the sum of such blocks, modulo 2.
            z: The size of each block.
            name: What tables and plots call the code.

        Example:
            >>> tn.Code.from_base([[0, 1, -1]], z=2).H.toarray().tolist()
            [[1, 0, 0, 1, 0, 0], [0, 1, 1, 0, 0, 0]]
        """
        return cls(_matrix.from_base(base, z), name=name)

    @classmethod
    def from_generator(
        cls, G: ArrayLike | sparray[Any, Any] | spmatrix[Any], *, name: str | None = None
    ) -> Code:
        """The code that the rows of a generator matrix span.

        For G = [I P], H is [P' I], and ``encode(m)`` is mG. Such an H is seldom sparse, so belief
        propagation does better with the code's own H, if you have it.

        Args:
            G: Zeros and ones of shape ``(rows, n)`` and of any rank, in any form that H may have.
            name: What tables and plots call the code.

        Example:
            >>> code = tn.Code.from_generator([[1, 0, 1, 1], [0, 1, 0, 1]])
            >>> code.encode([1, 1]).tolist(), code.H.toarray().tolist()
            ([1, 1, 1, 0], [[1, 0, 1, 0], [1, 1, 0, 1]])
        """
        return cls(_generator.parity_checks(_matrix.from_any(G, "G")), name=name)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        variable: str | None = None,
        z: int | None = None,
        columns: int | None = None,
        generator: bool = False,
    ) -> Code:
        """Read a code from a matrix file.

        Args:
            path: The file to read. Its name becomes the code's.
            format: By default it is told from the content: one of the formats of `save`, or ``"json"``,
                ``"cscmat"``, ``"dem"`` or ``"xlsx"``. The lists of indices must be named: ``"rows"``,
                ``"triplets"`` or ``"dvb"``.
            variable: Which array or sheet to read, such as ``"Hz"``, ``"code.H"`` or ``"P[:,:,2]"``.
                Slices count from 0.
            z: Makes the table a base matrix of right shifts, with blocks of this size.
            columns: The number of columns of H, for a list of indices that does not show it.
            generator: Whether the file holds a generator matrix, as for `from_generator`.

        Example:
            >>> code = tn.codes.wifi(648, "1/2")
            >>> code.save("wifi.alist")
            >>> tn.Code.load("wifi.alist") == code
            True
        """
        from tannery.codes import _files as files

        stored = files.read(path, format, variable=variable, z=z, columns=columns, generator=generator)
        return cls._from_stored(stored, Path(path).name)

    @classmethod
    def _from_stored(cls, stored: StoredCode, name: str) -> Code:
        code = cls(stored.H, shortened=np.unique(stored.shortened), name=name, sent=[0])
        # A file's list is positions even if it names only columns 0 and 1, which the constructor refuses.
        sent = np.delete(np.arange(code.columns), code.shortened) if stored.sent is None else stored.sent
        code._assemble(code._rows, sent.astype(np.int64), code.shortened, name, (), code._native)
        return code

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write the code to a matrix file.

        A format that would lose the code's puncturing, order or shortening is refused. ``"npz"``,
        ``"mat"`` and ``"mtx"`` keep them all.

        Args:
            path: The file to write.
            format: ``"alist"``, ``"alist-rows-first"``, ``"qc"``, ``"pchk"``, ``"mtx"``, ``"npz"``,
                ``"mat"``, ``"csv"`` or ``"txt"``. By default it is the one that the extension names.
        """
        from tannery.codes import _files as files

        sent = None if self._is_direct and not self._shortened.size else self._sent
        files.write(path, files.StoredCode(self.H, sent, self._shortened), format)
        if self._constraints:
            warnings.warn(
                f"{self.name} is a subcode of its H, which no file format can say: the saved code has "
                f"{len(self._constraints)} more message bits",
                stacklevel=2,
            )

    @property
    def name(self) -> str:
        """What tables and plots call the code. `tn.codes.get` makes a built-in code from its name."""
        return self._name

    @Computed
    def identity(self) -> str | None:
        """A hash of everything but the name. It is None in a subclass that overrides ``encode``."""
        return None if adapt.overrides(self, "encode") else self._digest

    @property
    def n(self) -> int:
        """The number of bits sent."""
        return len(self._sent)

    @property
    def k(self) -> int:
        """The number of message bits, which is the true dimension whatever the rank of H."""
        return len(self.message_columns)

    @property
    def rate(self) -> float:
        """The code rate, ``k / n``."""
        return self.k / self.n

    @property
    def H(self) -> csr_array[np.uint8]:
        """A new copy of the parity-check matrix with all its columns, as a SciPy CSR array."""
        return _matrix.to_sparse(self._rows)

    @cached_property
    def z(self) -> int:
        """The size of the circulants that H consists of, or 1 if there are none.

        It is the largest size at which every block is zero or one shifted identity. If there is none, it
        is the largest at which every block is a sum of them.
        """
        return _matrix.circulant_size(self._rows)

    @property
    def base(self) -> NDArray[Any]:
        """A new array of shifts, from which ``from_base(code.base, code.z)`` makes H.

        It holds integers or, if some block is a sum, objects with a tuple for that block.
        """
        return _matrix.to_base(self._rows, self.z)

    @property
    def columns(self) -> int:
        """The number of columns of H, which are the variable nodes."""
        return self._rows.width

    @property
    def checks(self) -> int:
        """The number of rows of H, which are the check nodes."""
        return len(self._row_starts) - 1

    @cached_property
    def rank(self) -> int:
        """The rank of H over GF(2)."""
        whole = Code(self._rows) if self._shortened.size or self._constraints else self
        return self.columns - whole.k

    @property
    def sent(self) -> NDArray[np.int64]:
        """The column that each of the ``n`` transmitted bits carries."""
        return self._sent

    @property
    def shortened(self) -> NDArray[np.int64]:
        """The columns that are known to be zero, ascending."""
        return self._shortened

    @cached_property
    def message_columns(self) -> NDArray[np.int64]:
        """The column that carries each message bit, ascending.

        The parity bits are the pivots of an elimination that starts from the rightmost column. The
        message takes the other columns that are not shortened.
        """
        return _frozen(self._native.message_columns().astype(np.int64))

    def encode(self, messages: ArrayLike, *, full: bool = False) -> NDArray[np.uint8]:
        """The n sent bits of one message or many.

        Args:
            messages: Bits of shape ``(k,)`` or ``(frames, k)``.
            full: Whether to return every column of H, in order, instead of the sent bits.
        """
        full = flag("full", full)
        given = bits("messages", messages, self.k)
        words = np.empty((*given.shape[:-1], self.columns if full else self.n), np.uint8)
        self._native.encode(np.atleast_2d(given), np.atleast_2d(words), full)
        return words

    def message(self, words: ArrayLike, *, full: bool | None = None) -> NDArray[np.uint8]:
        """Pick the k message bits out of one word or many. Nothing is corrected.

        Args:
            words: Bits, with one word to a row. A word holds all columns of H, or the n sent bits if
                those include the whole message.
            full: True for all columns, or False for sent bits. By default the length tells which. If an
                interleaver makes the lengths equal, a word is read as all columns, unless it is a
                codeword only when read as sent bits.
        """
        given, as_columns = self._words(words, full)
        if not as_columns:
            return self._pick(given, self.message_columns, "the message")
        messages = given.take(self.message_columns, axis=-1)
        if full is None and self._is_interleaved:
            other = self._pick(given, self.message_columns, "the message")
            only_as_sent = (self.encode(other) == given).all(axis=-1) & self.syndrome(given).any(axis=-1)
            return np.where(only_as_sent[..., None], other, messages)
        return messages

    def syndrome(self, words: ArrayLike, *, full: bool | None = None) -> NDArray[np.uint8]:
        """H times one word or many, modulo 2, in the shape ``(checks,)`` or ``(frames, checks)``.

        Args:
            words: Bits, with one word to a row. A word holds all columns of H, or the n sent bits if
                those include every column that a check needs.
            full: True for all columns, or False for sent bits. By default the length tells which. If an
                interleaver makes the lengths equal, a word is read as all columns.
        """
        given, as_columns = self._words(words, full)
        if not as_columns:
            needed = np.flatnonzero(np.bincount(self._row_columns, minlength=self.columns))
            needed = np.setdiff1d(needed, self._shortened, assume_unique=True)
            picked = self._pick(given, needed, "the syndrome")
            given = np.zeros((*given.shape[:-1], self.columns), np.uint8)
            given[..., needed] = picked
        syndromes = np.empty((*given.shape[:-1], self.checks), np.uint8)
        self._native.syndrome(np.atleast_2d(given), np.atleast_2d(syndromes))
        return syndromes

    def puncture(self, positions: Positions) -> Code:
        """The code that leaves out some of the sent bits.

        Args:
            positions: Which of the n sent bits to leave out, as numbers, a slice or a boolean mask.

        Example:
            >>> code = tn.codes.wimax(576, "1/2").puncture(range(480, 576))
            >>> code.n, code.k
            (480, 288)
        """
        dropped = indices("positions", positions, self.n, "sent bits", self.columns)
        return self._variant(np.delete(self._sent, dropped), self._shortened, "punctured")

    def select(self, positions: Positions) -> Code:
        """The code that sends a selection of the sent bits, so that it can interleave and repeat them.

        Args:
            positions: Which of the n sent bits to send, in this order and as often as they are named.

        Example:
            >>> tn.Code([[1, 1, 1]]).select([2, 0, 0, 1]).encode([1, 0]).tolist()
            [1, 1, 1, 0]
        """
        kept = indices("positions", positions, self.n, "sent bits", self.columns)
        return self._variant(self._sent[kept], self._shortened, "selected")

    def shorten(self, positions: Positions) -> Code:
        """The code in which some message bits are zero, and are no longer sent.

        Args:
            positions: Which of the k message bits are zero, as numbers, a slice or a boolean mask.

        Example:
            >>> code = tn.codes.wimax(576, "1/2").shorten(range(88))
            >>> code.n, code.k
            (488, 200)
        """
        zeros = self.message_columns[indices("positions", positions, self.k, "message bits", self.columns)]
        sent = self._sent[~np.isin(self._sent, zeros)]
        return self._variant(sent, np.union1d(self._shortened, zeros), "shortened")

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the ones of H, and return the Matplotlib axes.

        Punctured and shortened columns have colours of their own, and a grid shows the circulants.

        Args:
            path: A file to save the figure to. Its extension chooses the format, such as PNG, PDF or SVG.
            ax: The axes to draw on. With neither this nor ``path``, the figure is a new one of pyplot's.
        """
        from tannery.codes._picture import draw

        return draw(self._rows, self.z, self._sent, self._shortened, self.name, path, ax)

    def __eq__(self, other: object) -> bool:
        return self._digest == other._digest if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        shortened = f", {len(self._shortened)} shortened" if self._shortened.size else ""
        k, exact = self._quick_k()
        sign = "=" if exact else ">="
        return (
            f"<Code {self.name!r}: n={self.n}, k{sign}{k}, rate{sign}{k / self.n:.4g}, "
            f"{self.checks} checks on {self.columns} columns{shortened}>"
        )

    def _quick_k(self) -> tuple[int, bool]:
        """k, or a lower bound on it where the rank could take many seconds; and whether it is exact."""
        if self.checks <= _MOST_RANKED_CHECKS:
            return self.k, True
        least = self.columns - self.checks - len(self._shortened) - len(self._constraints)
        # Rows that end in different columns are independent, as in the staircase of DVB-S2.
        ends = self._row_columns[self._row_starts[1:][np.diff(self._row_starts) > 0] - 1]
        independent = len(np.setdiff1d(ends, self._shortened)) == self.checks
        return max(least, 0), independent and not self._constraints

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Code is immutable; make a new one instead of setting {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a Code is immutable, so {name} cannot be deleted")

    def __getstate__(self) -> tuple[Any, ...]:
        return tuple(self._rows), self._sent, self._shortened, self._name, self._constraints

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._assemble(_matrix.Rows(*state[0]), *state[1:])

    def _assemble(
        self,
        rows: _matrix.Rows,
        sent: NDArray[np.int64],
        shortened: NDArray[np.int64],
        name: str,
        constraints: Constraints,
        sibling: native.Code | None = None,
    ) -> None:
        if not sent.size:
            raise ValueError("a code must send at least one bit, and this one would send none")
        lists = sent.astype(np.uint32), shortened.astype(np.uint32)
        core = sibling.variant(*lists) if sibling else native.Code(*rows, *lists, constraints)
        settle(self, _rows=rows, _sent=_frozen(sent), _shortened=_frozen(shortened))
        settle(self, _name=name, _constraints=constraints, _native=core)

    def _variant(self, sent: NDArray[np.int64], shortened: NDArray[np.int64], how: str) -> Code:
        code = object.__new__(Code)
        name = self.name if self.name.endswith(f" {how}") else f"{self.name} {how}"
        code._assemble(self._rows, sent, shortened, name, self._constraints, self._native)
        return code

    def _subcode(self, constraints: Constraints) -> Code:
        code = object.__new__(Code)
        code._assemble(self._rows, self._sent, self._shortened, self.name, constraints)
        return code

    @property
    def _message_groups(self) -> dict[str, NDArray[np.int64]]:
        """Positions in the message whose errors a simulation also counts apart, by name."""
        return {}

    @property
    def _row_starts(self) -> NDArray[np.uint32]:
        return self._rows.starts

    @property
    def _row_columns(self) -> NDArray[np.uint32]:
        return self._rows.columns

    @cached_property
    def _digest(self) -> str:
        """The SHA-256 of everything but the name, the same on every platform."""
        digest = hashlib.sha256()
        matrix = [self.columns], self._row_starts, self._row_columns
        for part in (*matrix, self._sent, self._shortened, *self._constraints):
            array = np.asarray(part).astype("<u4")
            digest.update(array.size.to_bytes(8, "little") + array.tobytes())
        return digest.hexdigest()

    @cached_property
    def _is_direct(self) -> bool:
        return np.array_equal(self._sent, np.arange(self.columns))

    @cached_property
    def _is_interleaved(self) -> bool:
        """Whether the sent bits could be taken for the columns, yet hold the message elsewhere."""
        if self.n != self.columns or self._is_direct:
            return False
        return bool((self._positions[self.message_columns] >= 0).all())

    @cached_property
    def _positions(self) -> NDArray[np.int64]:
        """Where each column is first sent, or -1."""
        positions = np.full(self.columns, -1, np.int64)
        columns, first = np.unique(self._sent, return_index=True)
        positions[columns] = first
        return positions

    def _words(self, words: ArrayLike, full: bool | None) -> tuple[NDArray[np.uint8], bool]:
        """The checked words, and whether they hold all columns."""
        if full is None:
            given = bits("words", words, self.columns, self.n)
            return given, given.shape[-1] == self.columns
        return bits("words", words, self.columns if flag("full", full) else self.n), bool(full)

    def _pick(self, words: NDArray[np.uint8], columns: NDArray[np.int64], purpose: str) -> NDArray[np.uint8]:
        positions = self._positions[columns]
        if missing := np.count_nonzero(positions < 0):
            raise ValueError(
                f"{purpose} needs {missing} columns that are not among the {self.n} sent bits; pass all "
                f"{self.columns} columns, from encode(..., full=True) or a decoder's codeword"
            )
        return words.take(positions, axis=-1)


def _frozen(array: NDArray[np.int64]) -> NDArray[np.int64]:
    """A copy that cannot be made writable, since its memory is a bytes object."""
    return np.frombuffer(array.astype(np.int64, copy=False).tobytes(), np.int64)


def checked_code(code: object, name: str = "code") -> Code:
    """The argument, if it is a code."""
    if not isinstance(code, Code):
        raise TypeError(
            f"{name} must be a tn.Code, not {type(code).__name__}; "
            "make one with tn.Code(H) or tn.codes.get(text)"
        )
    return code
