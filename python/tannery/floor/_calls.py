"""The two public functions."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from tannery._base import checks as checked
from tannery._base.progress import Progress, Row
from tannery._core.sets import Orbits
from tannery.analysis import TrappingSet, TrappingSets
from tannery.analysis._common import column_set
from tannery.channels import AWGN
from tannery.codes import Code
from tannery.experiment import _axes as axes
from tannery.experiment._run import simulation, workers
from tannery.floor import _impulses as impulses
from tannery.floor._clock import Clock
from tannery.floor._estimate import Estimate
from tannery.floor._estimates import Estimates
from tannery.floor._library import FailingSet, Library, failing_sets
from tannery.floor._point import Limits, Measurement
from tannery.floor._sampler import Sampler, checked_channel, checked_decoder

_MOST_FRAMES = 2**18
_MOST_POINTS = 1000
_CARRIED = 512
_POLL_SECONDS = 0.05


def search(
    decoder: Any,
    channel: AWGN,
    *,
    frames: int = 4096,
    rounds: int = 6,
    sets: Iterable[Any] | TrappingSets = (),
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Sequence[FailingSet]:
    """Find the sets of variable nodes on which a decoder fails, and return them as `FailingSet` objects.

    Each frame gets a burst of noise on a few bits: at first around short cycles, and later around the
    sets found so far. There is one set for each orbit of the code's symmetries, the most harmful first.
    That order is rough, and the search may miss sets.

    Args:
        decoder: Any decoder of a `tn.Code`.
        channel: A `tn.AWGN` with BPSK.
        frames: The frames of each round.
        rounds: The number of rounds.
        sets: Sets to start from, each a `tn.analysis.TrappingSet` or a list of columns. The result of
            `tn.analysis.trapping_sets` will do too.
        seed: Chooses the noise and the codewords.
        threads: The number of threads, with the default of `tn.simulate`. It does not change the result.
        progress: Whether to show progress on standard error, as in `tn.simulate`.

    Example:
        >>> tanner = tn.Code.from_base([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)
        >>> sets = tn.floor.search(tn.Decoder(tanner), tn.AWGN(ebn0=6), frames=512)
        >>> {one.count for one in sets if (one.a, one.b) == (8, 2)}
        {465}
    """
    code, channel = checked_decoder(decoder), checked_channel(channel)
    frames, rounds = checked.integer("frames", frames, 1, _MOST_FRAMES), checked.integer("rounds", rounds)
    given, seed, threads = _columns(code, _listed(sets)), checked.seed(seed), _checked_threads(threads)
    orbits = Orbits(code._native, False)
    with Progress(progress, logs=True) as shown:
        clock = Clock(axes.position(channel).text, math.inf, shown)
        sampler = Sampler(decoder, orbits, channel, seed, threads, clock)
        library = Library(sampler)
        library.start(given + impulses.light_codewords(sampler, math.inf), math.inf)
        impulses.explore(sampler, library, frames, rounds, math.inf)
        clock.finish(f"{len(library):,} sets")
    return failing_sets(code, library.ranked())


def estimate(
    decoders: Any,
    channels: Any,
    *,
    sets: Iterable[Any] | TrappingSets = (),
    error: float | None = 0.1,
    seconds: float | None = 120,
    rounds: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimates:
    """Estimate the FER of each decoder on each channel, down to 1e-12, and return the `Estimates`.

    Each point runs `search`, and then draws noise that aims at the sets found (importance sampling).
    Splitting, which knows no sets, measures the failures that this seldom draws. A set that neither
    meets is not counted, so a wrong estimate is most often too low. Read each point's ``warnings``.
    Above a FER of 1e-5, `tn.simulate` is faster.

    A seed gives the same result with any threads or executor, unless ``seconds`` is too short for a point.
    On Ctrl-C, the ``KeyboardInterrupt`` holds the points that are finished as ``results``.

    Args:
        decoders: A decoder of a `tn.Code`, several of them, or a dictionary of them by label. H may have
            up to 32,768 columns and 524,288 ones.
        channels: A `tn.AWGN` with BPSK, or several.
        sets: Sets to start from, each a `tn.analysis.TrappingSet` or a list of columns. The result of
            `tn.analysis.trapping_sets` will do too.
        error: A point ends once it has six rounds and this relative standard error. None means no limit.
        seconds: A point ends after about this much time. None means no limit. Where time is short, the
            search and the rounds are made smaller.
        rounds: A point ends after this many rounds. None means no limit.
        seed: Chooses the noise and the codewords.
        threads: The number of threads, with the default of `tn.simulate`. With an ``executor`` it is the
            number for each task, and by default 1.
        executor: A ``concurrent.futures.Executor`` or a Dask client, on which each decoder's curve is one
            task. It is left open.
        progress: Whether to show progress on standard error, as in `tn.simulate`.

    Example:
        >>> ring = np.eye(8, dtype=int) + np.roll(np.eye(8, dtype=int), 1, axis=1)
        >>> decoder = tn.Decoder(tn.Code(ring), rule="min-sum")
        >>> point = tn.floor.estimate(decoder, tn.AWGN(ebn0=14))[0]
        >>> print(f"{point.fer:.0e}", list(point.classes)[0])
        7e-13 (8, 0)
    """
    labelled = simulation.labelled(decoders)
    channels = [checked_channel(channel) for channel in simulation.several("channels", channels)]
    if len(labelled) * len(channels) > _MOST_POINTS:
        raise ValueError(
            f"{len(labelled) * len(channels):,} points are too many; the limit is {_MOST_POINTS:,}"
        )
    limits, seed, threads = Limits(error, seconds, rounds), checked.seed(seed), _checked_threads(threads)
    sets = _listed(sets)
    threads = threads if executor is None else threads or 1
    curves = [
        _Curve(label, decoder, channels, _columns(checked_decoder(decoder), sets), limits, seed, threads)
        for label, decoder in labelled.items()
    ]
    points: list[Estimate] = []
    with Progress(progress, logs=True) as shown:
        try:
            if executor is None:
                for curve in curves:
                    points.extend(curve.points(shown))
            else:
                _run_on(workers.adopt(executor, None).executor, curves, shown, points)
        except KeyboardInterrupt as interrupt:
            interrupt.results = Estimates(points)  # type: ignore[attr-defined]
            raise
    return Estimates(points)


@dataclass(frozen=True)
class _Curve:
    label: str
    decoder: Any
    channels: list[AWGN]
    sets: list[list[int]]
    limits: Limits
    seed: int
    threads: int | None

    def points(self, progress: Progress) -> Iterator[Estimate]:
        orbits = Orbits(self.decoder.code._native, False)
        codewords: list[list[int]] = []
        carried: list[list[int]] = []
        for channel in self.channels:
            name = f"{self.label}, {axes.position(channel).text}"
            clock = Clock(name, self.limits.seconds or math.inf, progress)
            sampler = Sampler(self.decoder, orbits, channel, self.seed, self.threads, clock)
            library = Library(sampler)
            measurement = Measurement(sampler, library, self.limits)
            codewords = codewords or impulses.light_codewords(sampler, clock.after(0.1))
            measurement.run(self.sets + codewords + carried)
            point = measurement.result(self.label, self.decoder, channel)
            clock.finish(f"FER {point.fer:.2e}")
            yield point
            carried = [orbit.bits for orbit in library.ranked()[: _CARRIED * library.breadth]]

    def run(self) -> list[Estimate]:
        return list(self.points(Progress(False)))


def _run_on(executor: Executor, curves: Sequence[_Curve], progress: Progress, points: list[Estimate]) -> None:
    """Add each curve's points to the list, even if another curve fails or the user ends the wait."""
    futures = [executor.submit(_Curve.run, curve) for curve in curves]
    try:
        while waiting := [curve for curve, future in zip(curves, futures, strict=True) if not future.done()]:
            for future in futures:
                if future.done():
                    future.result()
            if progress.due:
                progress.show([Row(curve.label, None, "with the executor") for curve in waiting])
            time.sleep(_POLL_SECONDS)
    finally:
        finished = [future for future in futures if future.done()]
        for future in futures:
            future.cancel()
        for future in finished:
            points += future.result()


def _listed(sets: Iterable[Any] | TrappingSets) -> list[Any]:
    return list(sets.sets if isinstance(sets, TrappingSets) else sets)


def _columns(code: Code, sets: Iterable[Any]) -> list[list[int]]:
    lists = []
    for one in sets:
        if not isinstance(one, TrappingSet | Iterable):
            raise TypeError(f"sets must hold sets, such as [[3, 14, 15]], and not {one!r}")
        lists.append(column_set(code, one.bits if isinstance(one, TrappingSet) else one).tolist())  # type: ignore[arg-type]
    return lists


def _checked_threads(threads: int | None) -> int | None:
    return None if threads is None else checked.integer("threads", threads, 1, 4096)
