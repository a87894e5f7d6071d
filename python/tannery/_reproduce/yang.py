"""Pilwoong Yang, "Low-Complexity Decoding Schemes for LDPC Codes Using Efficient Unreliable Path
Search", 2017.

Failures are rare here. So plain BP runs once over many frames, and the second stages on its failures.
"""

import dataclasses
import itertools
from collections.abc import Container, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import EBN0, Report
from tannery._reproduce.run import Run, awgn

_PLAIN = "BP, 50 iterations"
_PRINTED = "two-stage, as printed"
_TRIALS = 20
_RETRIED = (
    "The other decoders ran on the frames in which plain BP has a wrong message bit. That leaves out any "
    "harm to the others, as from the false alarms of the first stop. A rate of 0 is not plotted."
)
_STAND_IN = (
    "The thesis's rate-10/11 matrix is not given. Ours is a seeded (4, 44) quasi-cyclic code of girth 6."
)

# False alarms, misses and iterations before the stop: by the unchanged count, then by the first stop.
_TABLE_3_1 = {
    "1/2": ("0.47%, 11.54%, 9.46", "0.62%, 1.00%, 7.59"),
    "3/4": ("0.02%, 23.94%, 10.11", "0.03%, 2.61%, 5.60"),
    "10/11": ("0.00%, 49.14%, 12.72", "0.00%, 0.01%, 4.24"),
}
# The operations of a min-sum iteration, and of the search.
_TABLE_5_1 = {"1/2": (23040, 4676), "3/4": (25632, 15250), "10/11": (57664, 22650)}
# The mean iterations of a rescued frame.
_TABLE_6_1 = {
    "backtracking": {"1/2": 144.54, "3/4": 194.17, "10/11": 245.47},
    "multi-stage": {"1/2": 59.28, "3/4": 58.52, "10/11": 60.02},
    "two-stage, first stop": {"1/2": 68.49, "3/4": 47.93, "10/11": 40.85},
}
_TABLE_6_1[_PRINTED] = _TABLE_6_1["two-stage, first stop"]
# The Eb/N0 of the estimated points of each code.
_FLOORS = {"1/2": (3.0,), "3/4": (4.0, 5.5), "10/11": (5.2,)}


class _Case(NamedTuple):
    """A code, and the curve of plain BP on it."""

    rate: str
    l_max: int
    options: dict[str, Any]
    plain: tn.Decoder
    curve: tn.Results

    def decoder(self, **options: Any) -> tn.Decoder:
        return tn.Decoder(self.plain.code, **self.options, **options)

    def rivals(self) -> dict[str, tn.Decoder]:
        return {
            "multi-stage": self.decoder(fallback=tn.MultiStageErasure()),
            "backtracking": self.decoder(fallback=tn.Backtracking()),
            "two-stage": self.decoder(fallback=tn.TwoStage(l_max=self.l_max)),
            "two-stage, first stop": self.decoder(fallback=tn.TwoStage.thesis(l_max=self.l_max)),
            _PRINTED: self.decoder(
                fallback=tn.TwoStage.thesis(l_max=self.l_max, form="printed", sign="last", resume=False)
            ),
            "BP, 450 iterations": self.decoder(iterations=450),
        }

    def deepest(self) -> tn.Point:
        """The last point with enough failures to study."""
        enough = min(20, max(point.frame_errors for point in self.curve))
        return self.curve.select(lambda point: point.frame_errors >= enough)[-1]

    def heading(self, point: tn.Point | tn.floor.Estimate) -> str:
        return f"Rate {self.rate}, {point.channel.ebn0} dB"


def deep(run: Run, report: Report) -> None:
    """Yang 2017, figures 6.1 to 6.3 and table 6.1: the thesis's decoder in its own error floors"""
    for case in _cases(run, frames=30_000, rates=_FLOORS):
        rivals = case.rivals() | {"perturbed": case.decoder(fallback="perturbed")}
        floors = run.floors({_PLAIN: case.plain}, [tn.AWGN(ebn0=ebn0) for ebn0 in _FLOORS[case.rate]])
        retried = [_study_floor(run, report, case, point, rivals) for point in floors]
        title = f"n = {case.plain.code.n}, rate {case.rate}"
        report.floors(title, case.curve, floors + itertools.chain(*retried))
    report.note(
        "The floors are estimates by tn.floor, and take about a quarter of an hour of one core at depth 1."
    )
    report.note(_RETRIED)
    report.note(_STAND_IN)


def floor(run: Run, report: Report) -> None:
    """Yang 2017, figure 6.2: two-stage decoding in an error floor, with a fast 8-bit first stage"""
    plain = tn.Decoder(tn.codes.wimax(2304, "3/4A"), precision="i8")
    curve = run.curves({_PLAIN: plain}, awgn(2.4, 3.2, 0.2), errors=50, frames=1_000_000)
    curve += run.points({_PLAIN: plain}, [tn.AWGN(ebn0=3.4)], frames=2_500_000)
    curve += run.points({_PLAIN: plain}, [tn.AWGN(ebn0=3.6)], frames=7_500_000)
    case, last = _Case("3/4", 6, {"precision": "i8"}, plain, curve), curve[-1]
    _retry(report, case, curve[-2:], "the best")
    whole = run.repeat({"two-stage": case.rivals()["two-stage"]}, last)
    report.keep("Two-stage on every frame", whole)
    for point in whole:
        report.row(
            f"{case.heading(last)}: two-stage on every frame", phrases.PLOT_ONLY, phrases.counted(point)
        )
    wide = run.repeat({"BP in 16 bits": tn.Decoder(plain.code, precision="i16")}, curve[-2])
    report.keep("Plain BP in 16 bits", wide)
    for point in wide:
        report.row(f"{case.heading(point)}: plain BP in 16 bits", phrases.PLOT_ONLY, phrases.counted(point))
    for point in curve:
        if point.frame_errors:
            ours = f"{point.bit_errors / point.frame_errors:.1f} (FER {phrases.rate(point.fer)})"
            report.row(
                f"{case.heading(point)}: wrong message bits in a failure",
                "small trapping sets make the floor",
                ours,
            )
    _price(run, report, case, curve[-2])
    report.note("Failures in the floor, at 3.4 and 3.6 dB, need a depth of about 4.")
    report.note("The first stage is layered offset min-sum in 8 bits; the thesis has flooding sum-product.")
    report.note(_RETRIED)


def baselines(run: Run, report: Report) -> None:
    """Yang 2017, figures 6.1 to 6.3: two-stage decoding against its baselines"""
    for case in _cases(run):
        claim = "like backtracking" if case.rate == "1/2" else "the best"
        _retry(report, case, tn.Results([case.deepest()]), claim)
    report.note(_RETRIED)
    report.note(_STAND_IN)


def hits(run: Run, report: Report) -> None:
    """Yang 2017, figures 5.1 to 5.3: how soon the search finds a wrong bit"""
    trials = np.arange(1, _TRIALS + 1)
    for case in _cases(run):
        point, code = case.deepest(), case.plain.code
        found: dict[str, list[NDArray[Any]]] = {"path search": [], "least reliable first": [], "random": []}
        for llr, wrong, checks in _snapshots(case, point.failures()):
            for label, l_max in (("path search", case.l_max), ("least reliable first", 0)):
                tried = wrong[tn.fallbacks.unreliable_paths(code, llr, checks, l_max=l_max).columns]
                found[label].append(trials > tried.argmax())
            left = np.maximum(len(tried) - trials + 1, 1)
            found["random"].append(1 - np.cumprod(np.maximum(1 - tried.sum() / left, 0)))
        count = len(found["random"])
        if not count:
            report.row(case.heading(point), phrases.PLOT_ONLY, phrases.NOT_REACHED)
        shares = {label: np.mean(rows, axis=0) if count else trials * np.nan for label, rows in found.items()}
        lines = {label: (trials, share) for label, share in shares.items()}
        title = f"{case.heading(point)}, {count:,} failures"
        report.keep(title, case.curve)
        report.lines(title, "Trials", "Share in which a wrong bit was tried", lines, log=False)
        for label, share in shares.items() if count else ():
            claim = "about 40%" if case.rate == "1/2" else "well above backtracking"
            margin = 1.96 * np.std(np.array(found[label])[:, 0]) / np.sqrt(count)
            paper = (
                claim if label == "path search" else phrases.PLOT_ONLY if label == "random" else "not tried"
            )
            report.row(f"{title}: first trial hits, {label}", paper, f"{share[0]:.0%} +- {margin:.1%}")
    report.note("Random order is that of backtracking; its line is the exact mean over all orders.")
    report.note(_STAND_IN)


def snapshots(run: Run, report: Report) -> None:
    """Yang 2017, figures 3.5 to 3.7: the unsatisfied checks at the first stop, and at their least"""
    stop, brief = tn.stopping.FirstStop(), dataclasses.replace(run, depth=run.depth / 10)
    for rate, code, _, _ in _codes():
        if rate not in _FLOORS:
            continue
        plain, stopping = (tn.Decoder(code, schedule="flooding", early_stop=rule) for rule in (True, stop))
        [point] = brief.floors({_PLAIN: plain}, [tn.AWGN(ebn0=_FLOORS[rate][0])])
        failures, pairs = point.failures(limit=run.frames(1000)), []
        result = stopping.decode(failures.llr)
        for llr, stopped, last in zip(
            failures.llr, result.counters["stopped"], result.iterations, strict=True
        ):
            counts = plain.trace(llr).unsatisfied
            if stopped and counts.all():
                pairs.append((counts[last - stop.tau], counts.min()))
        first, least = np.array(pairs, np.int64).reshape(-1, 2).T
        title, sizes = f"Rate {rate}, {point.channel.ebn0} dB", np.arange(1, stop.gamma + 1)
        lines = {
            label: (sizes, [np.mean(found == size) if pairs else np.nan for size in sizes])
            for label, found in (("at the first stop", first), ("least in 50 iterations", least))
        }
        report.lines(title, "Unsatisfied checks", "Share of the stopped failures", lines, log=False)
        if not pairs:
            report.row(title, "quite similar", phrases.NOT_REACHED)
            continue
        ours = f"{len(pairs):,} of {len(failures.llr):,} ({len(np.unique(failures.numbers)):,} different)"
        report.row(f"{title}: failures that the first stop ends", "nearly all", ours)
        ours = f"{first.mean():.1f}, {least.mean():.1f}"
        report.row(f"{title}: mean count at the stop, and at its least", "quite similar", ours)
        report.row(f"{title}: the two counts are equal", phrases.PLOT_ONLY, f"{np.mean(first == least):.0%}")
    report.note(
        "The failures come from brief estimates by tn.floor. At depth 10 they are those of yang-deep."
    )
    report.note("The thesis gives no gamma for its first stop; ours is 10.")
    report.note(_STAND_IN)


def cost(run: Run, report: Report) -> None:
    """Yang 2017, tables 3.1, 5.1 and 6.1: the first stop, and the cost of the search and the trials"""
    for case in _cases(run):
        point = case.deepest()
        report.row(f"{case.heading(point)}: FER of plain BP", "in the floor", phrases.counted(point))
        report.keep(case.heading(point), case.curve)
        _price(run, report, case, point)
    report.note("The rows rest on the failures of plain BP, and need a depth of about 1.")
    report.note("The default depth ends above the floors that the thesis measures in; see also yang-deep.")
    report.note("The thesis gives no gamma for its first stop; ours is 10.")
    report.note(_STAND_IN)


def _codes() -> Iterator[tuple[str, tn.Code, int, list[tn.AWGN]]]:
    """The thesis's three codes, each with its rate, its longest path and the channels of its waterfall."""
    yield "1/2", tn.codes.wimax(2304, "1/2"), 6, awgn(1.2, 2.6, 0.2)
    yield "3/4", tn.codes.wimax(2304, "3/4A"), 6, awgn(2.4, 4.0, 0.2)
    yield "10/11", tn.construct.lift(np.ones((4, 44), int), 106), 4, awgn(3.8, 5.2, 0.2)


def _cases(run: Run, frames: int = 300_000, rates: Container[str] = _TABLE_5_1) -> Iterator[_Case]:
    """Each code under the thesis's decoder, flooding sum-product."""
    for rate, code, l_max, channels in _codes():
        if rate not in rates:
            continue
        plain = tn.Decoder(code, schedule="flooding")
        curve = run.curves({_PLAIN: plain}, channels, errors=200, frames=frames * 2304 // code.n)
        yield _Case(rate, l_max, {"schedule": "flooding"}, plain, curve)


def _study_floor(
    run: Run, report: Report, case: _Case, point: tn.floor.Estimate, rivals: dict[str, tn.Decoder]
) -> list[tn.floor.Estimate]:
    """Table what each rival leaves of an estimated floor, and at what cost. Gives their estimates."""
    heading = case.heading(point)
    report.row(f"{heading}: {_PLAIN}", phrases.PLOT_ONLY, phrases.estimated(point))
    for warning in point.warnings:
        report.note(f"{heading}: {warning}")
    if not point.fer:
        return []
    failures = point.failures(limit=run.frames(200))
    retried = [point.retry(decoder, label=label) for label, decoder in rivals.items()]
    claim = "like backtracking" if case.rate == "1/2" else "the best"
    papers = {
        "two-stage, first stop": claim,
        _PRINTED: claim,
        "BP, 450 iterations": "not tried",
        "perturbed": "not tried",
    }
    for left in retried:
        label, result = left.label, rivals[left.label].decode(failures.llr)
        report.row(f"{heading}: {label}", papers.get(label, phrases.PLOT_ONLY), phrases.left(left, point))
        if label in _TABLE_6_1:
            spent = result.iterations[np.all(result.message == failures.messages, axis=1)]
            ours = f"{spent.mean():.0f}" if len(spent) else "no rescue"
            report.row(f"{heading}, {label}: iterations of a rescue", _TABLE_6_1[label][case.rate], ours)

    stoppers = {label: rivals[label] for label in ("two-stage, first stop", _PRINTED)}
    whole = run.points(stoppers, [point.channel], frames=200_000)
    report.keep(f"{heading}, on every frame", whole)
    for one in whole:
        ours = f"{phrases.counted(one)}; {one.extra['stopped']:,} stopped"
        report.row(f"{heading}: {one.label}, on every frame", "false alarms do no harm", ours)

    stuck = ~case.plain.decode(failures.llr).converged
    report.row(f"{heading}: failures that end on a wrong codeword", "not given", f"{1 - stuck.mean():.0%}")
    code, hits, searches = case.plain.code, [], []
    for llr, wrong, checks in _snapshots(case, failures):
        search = partial(tn.fallbacks.unreliable_paths, code, llr, checks, l_max=case.l_max)
        exact, printed = wrong[search().columns], wrong[search(form="printed").columns]
        hits.append((exact[0], printed[0], exact.mean()))
        searches.append(_search_operations(case, checks))
    if hits:
        stopped = case.decoder(early_stop=tn.stopping.FirstStop()).decode(failures.llr).counters["stopped"]
        misses = _TABLE_3_1[case.rate][1].split(", ")[1]
        report.row(f"{heading}: misses of the first stop", misses, f"{1 - stopped[stuck].mean():.1%}")
        paper = "about 40% against less" if case.rate == "1/2" else "well above"
        ours = "{:.0%} (as printed, {:.0%}) against {:.0%}".format(*np.mean(hits, axis=0))
        report.row(f"{heading}: first trial hits, against random order", paper, ours)
        _table_search(report, case, heading, searches)
    return retried


def _table_search(report: Report, case: _Case, heading: str, operations: list[int]) -> None:
    iteration = _min_sum_operations(case.plain.code)
    ours = f"{np.mean(operations):.0f} against {iteration}" if operations else phrases.NOT_REACHED
    paper = "{1} against {0}".format(*_TABLE_5_1[case.rate])
    report.row(f"{heading}: operations of the search against a min-sum iteration", paper, ours)


def _retry(report: Report, case: _Case, tabled: tn.Results, claim: str) -> None:
    """Plot what each rival leaves of the failures of plain BP, and table it for some of the points."""
    rivals = case.rivals()
    rates: dict[str, list[float]] = {label: [] for label in (_PLAIN, *rivals)}
    for point in case.curve:
        failures = point.failures()
        rates[_PLAIN].append(point.fer)
        if point in tabled:
            ours = f"{phrases.counted(point)}, {point.undetected} undetected"
            report.row(f"{case.heading(point)}: {_PLAIN}", phrases.PLOT_ONLY, ours)
        for label, decoder in rivals.items():
            result = decoder.decode(failures.llr)
            wrong = np.any(result.message != failures.messages, axis=1)
            rates[label].append(point.fer * wrong.mean() if len(wrong) else 0.0)
            if point in tabled:
                ours = (
                    f"{wrong.sum()} of the {len(wrong)} left, {(wrong & result.converged).sum()} undetected"
                )
                paper = {"two-stage, first stop": claim, _PRINTED: claim, "BP, 450 iterations": "not tried"}
                report.row(
                    f"{case.heading(point)}: {label}",
                    paper.get(label, phrases.PLOT_ONLY),
                    ours if len(wrong) else phrases.NOT_REACHED,
                )
    ebn0 = [point.channel.ebn0 for point in case.curve]
    title = f"n = {case.plain.code.n}, rate {case.rate}"
    report.keep(title, case.curve)
    report.lines(title, EBN0, "Frame error rate", {label: (ebn0, fer) for label, fer in rates.items()})


def _price(run: Run, report: Report, case: _Case, point: tn.Point) -> None:
    """Table the stops and the costs at one point, and plot how soon each rival mends a frame."""
    stops = {"unchanged count": tn.stopping.UnchangedCount(), "first stop": tn.stopping.FirstStop()}
    heading, failures = case.heading(point), point.failures()
    stuck = ~case.plain.decode(failures.llr).converged
    stoppers = {label: case.decoder(early_stop=stop) for label, stop in stops.items()}
    samples = run.points(stoppers, [point.channel], frames=20_000)
    report.keep(f"{heading}, with each stop", samples)
    for sample, paper in zip(samples, _TABLE_3_1[case.rate], strict=True):
        result = stoppers[sample.label].decode(failures.llr)
        caught = result.counters["stopped"] & stuck
        alarms = max(sample.extra["stopped"] / sample.frames - caught.sum() / point.frames, 0)
        delay = f"{result.iterations[caught].mean():.1f}" if caught.any() else "none caught"
        rest = f"{np.mean(~caught[stuck]):.0%}, {delay}" if stuck.any() else f"the rest {phrases.NOT_REACHED}"
        ours = f"{alarms:.2%}, {rest}"
        report.row(f"{heading}, {sample.label}: false alarms, misses, iterations", paper, ours)
    searches = [_search_operations(case, checks) for _, _, checks in _snapshots(case, failures)]
    _table_search(report, case, heading, searches)
    lines = {}
    for label, decoder in case.rivals().items():
        result = decoder.decode(failures.llr)
        spent = np.sort(
            result.iterations[result.converged & np.all(result.message == failures.messages, axis=1)]
        )
        lines[label] = spent, np.arange(1, len(spent) + 1) / max(len(failures.llr), 1)
        if len(spent):
            ours = f"{spent.mean():.0f} ({phrases.frames([len(spent)])})"
        else:
            ours = "no rescue" if len(failures.llr) else phrases.NOT_REACHED
        paper = str(_TABLE_6_1[label][case.rate]) if label in _TABLE_6_1 else "not tried"
        report.row(f"{heading}, {label}: iterations of a rescue", paper, ours)
    report.lines(heading, "Iterations in all", "Share of the failures mended", lines, log=False)


def _snapshots(
    case: _Case, failures: tn.experiment.Failures
) -> Iterator[tuple[NDArray[Any], NDArray[Any], NDArray[Any]]]:
    """For each frame that ends on no codeword: its LLRs, and the wrong bits and unsatisfied checks of the
    iteration with the fewest of those checks."""
    code = case.plain.code
    for llr, sent in zip(failures.llr, code.encode(failures.messages), strict=True):
        trace = case.plain.trace(llr)
        if trace.iterations and trace.unsatisfied.all():
            word = (trace.posteriors[trace.unsatisfied.argmin()] < 0).astype(np.uint8)
            yield llr, word != sent, np.flatnonzero(code.syndrome(word))


def _two_least(degrees: NDArray[Any]) -> int:
    """The comparisons that find the two least inputs of nodes with these degrees, as the thesis counts."""
    return int(np.sum(degrees + np.ceil(np.log2(degrees)) - 2))


def _min_sum_operations(code: tn.Code) -> int:
    return _two_least(code.H.sum(axis=1)) + 2 * int(code.H.nnz)


def _search_operations(case: _Case, unsatisfied: NDArray[Any]) -> int:
    """The thesis's count for the nodes that its printed search reaches: two minima, and two sums at a bit."""
    matrix = case.plain.code.H
    checks, bits = matrix.nonzero()
    check_degrees, bit_degrees = np.bincount(checks), np.bincount(bits)
    held = np.bincount(bits[np.isin(checks, unsatisfied)], minlength=len(bit_degrees))[bits]
    # Each of these says for every edge whether it carries a message.
    to_checks, operations = (held == 1) & ~np.isin(checks, unsatisfied), 0
    for _ in range(case.l_max // 2 - 1):
        to_bits = np.bincount(checks, to_checks)[checks] > to_checks
        busy_checks, busy_bits = np.unique(checks[to_checks]), np.unique(bits[to_bits])
        operations += _two_least(check_degrees[busy_checks]) + _two_least(bit_degrees[busy_bits])
        operations += 2 * len(busy_bits)
        to_checks = (held == 0) & (np.bincount(bits, to_bits)[bits] > to_bits)
    return operations
