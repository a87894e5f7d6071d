"""Yen-Cheng Hsu, "New Shuffled Decoding of LDPC Codes and their Convergence Analysis", 2012."""

import math
from typing import Literal

import numpy as np

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import Report
from tannery._reproduce.run import Run, awgn
from tannery._reproduce.traced import Traced, means
from tannery.schedules import Groups, Shuffled

_GROUPS = 12
_BUDGET = 500
_PROPOSED = ("hybrid", "non-disjoint")
_STAND_IN = (
    "MacKay's matrices are not shipped. Ours are seeded random (3, 6) codes of their size and of girth 6."
)

# For each (dv, dc, Eb/N0): the iterations of flooding, and of each schedule by its number of groups.
_TABLES_5_1_AND_5_2 = {
    (3, 6, 1.163): (424, {4: (294, 270, 272), 12: (263, 220, 239), 36: (252, 201, 230)}),
    (4, 6, 1.730): (633, {4: (439, 403, 407), 16: (387, 317, 360), 34: (377, 301, 353)}),
}


def positions(run: Run, report: Report) -> None:
    """Hsu 2012, figure 3.1: bit errors against the position of the bit"""
    code = _code(504)
    groups = np.arange(code.n).reshape(_GROUPS, -1)
    schedules: dict[str, tuple[str | Groups | Shuffled, str]] = {
        "flooding": ("flooding", phrases.PLOT_ONLY),
        "vertical, increasing": (Groups(groups, of="bits"), "bits updated later do better"),
        "vertical, decreasing": (Groups(groups[::-1], of="bits"), "bits updated later do better"),
        "vertical, random": (Shuffled("vertical", groups=_GROUPS, regroup=True), "all bits do alike"),
        "hybrid": (Shuffled("hybrid", groups=_GROUPS), "meant to act as a random order"),
    }
    links = {
        label: Traced(tn.Decoder(code, schedule=schedule, iterations=2), parts=_GROUPS)
        for label, (schedule, _) in schedules.items()
    }
    results, lines = run.points(links, [tn.AWGN(ebn0=3.0)], frames=5000), {}
    for point, (_, claim) in zip(results, schedules.values(), strict=True):
        rates = means(point, "part", range(1, _GROUPS + 1)) / groups.shape[1]
        lines[point.label] = groups.mean(axis=1), rates
        ours = f"{phrases.rate(rates[0])}, {phrases.rate(rates[-1])}"
        report.row(f"{point.label}: BER of the first and last twelfth", claim, ours)
    report.keep("After 2 iterations", results)
    report.lines("(504, 252), 3 dB, 2 iterations", "Position of the bit", "Bit error rate", lines, log=False)
    frames = phrases.frames(point.frames for point in results)
    report.note(f"From {frames}. The thesis gives no iteration or groups; ours are 2 and 12.")
    report.note(_STAND_IN)


def errors(run: Run, report: Report) -> None:
    """Hsu 2012, figures 5.1 to 5.6: hybrid and non-disjoint schedules at equal complexity"""
    schedules = {
        "horizontal, 4 groups": Shuffled("horizontal", groups=4),
        "hybrid, 4 groups": Shuffled("hybrid", groups=4),
        "hybrid": Shuffled("hybrid", groups=_GROUPS),
        **_overlapping("non-disjoint"),
    }
    for n in (504, 408):
        _compare(run, report, n, schedules)
    report.note("Unless a label says otherwise, there are 12 groups.")
    report.note(_STAND_IN)


def combined(run: Run, report: Report) -> None:
    """Hsu 2012, figure 5.7 and section 3.1: both schedules combined, and other numbers of groups of bits"""
    schedules = {
        f"hybrid, {count} groups of bits": Shuffled("hybrid", groups=_GROUPS, bit_groups=count)
        for count in (4, 36)
    }
    _compare(run, report, 504, _overlapping("hybrid-non-disjoint") | schedules)
    report.note("The thesis does not say how it combines them. Ours alternates non-disjoint with vertical.")
    report.note(_STAND_IN)


def convergence(run: Run, report: Report) -> None:
    """Hsu 2012, tables 5.1 and 5.2: iterations to converge, by the Gaussian approximation"""
    for (dv, dc, ebn0), (flooding, by_groups) in _TABLES_5_1_AND_5_2.items():
        cases: dict[str, tuple[object, int]] = {"flooding": ("flooding", flooding)}
        for groups, (horizontal, hybrid, overlapping) in by_groups.items():
            cases |= {
                f"horizontal, {groups} groups": (
                    Shuffled("horizontal", groups=groups, regroup=True),
                    horizontal,
                ),
                f"hybrid, {groups} groups": (Shuffled("hybrid", groups=groups), hybrid),
                f"non-disjoint, {groups} groups": (Shuffled("non-disjoint", groups=groups), overlapping),
            }
        name, ensemble, lines = f"({dv}, {dc}), {ebn0:.3f} dB", tn.Ensemble.regular(dv, dc), {}
        for label, (schedule, paper) in cases.items():
            course = tn.analysis.convergence(ensemble, ebn0, schedule=schedule, phi="chung")
            report.row(f"{name}: {label}", paper, course.iterations or "does not converge")
            if label == "flooding" or label.endswith(f", {max(by_groups)} groups"):
                lines[label] = np.arange(1, len(course) + 1), np.maximum(course.errors, 1e-10)
        report.lines(name, "Iterations", "Bit error probability", lines)
    for overlap in (0.5, 0.6, 0.8):
        form = Shuffled("non-disjoint", groups=_GROUPS, overlap=overlap)
        course = tn.analysis.convergence(tn.Ensemble.regular(3, 6), 1.163, schedule=form, phi="chung")
        work = len(course) * _GROUPS / (_GROUPS - (_GROUPS - 1) * overlap)
        quantity = f"(3, 6), 1.163 dB: overlap {overlap}, {_GROUPS} groups: iterations, and their work"
        report.row(quantity, "equation 4.21, with no figure", f"{len(course)}, {work:.0f}")
    report.note("These use Chung's fit to phi. With the exact function, both SNRs are below the threshold.")
    report.note("Nothing is simulated here, so the depth changes nothing.")


def _overlapping(kind: Literal["non-disjoint", "hybrid-non-disjoint"]) -> dict[str, Shuffled]:
    return {f"{kind} {overlap}": Shuffled(kind, groups=_GROUPS, overlap=overlap) for overlap in (0.2, 0.4)}


def _compare(run: Run, report: Report, n: int, rivals: dict[str, Shuffled]) -> None:
    """Plot and table some schedules beside the baselines, all with the work of 500 plain iterations."""
    code, name, decoders, work = _code(n), f"({n}, {n // 2})", {}, {}
    schedules: dict[str, str | Shuffled] = {
        "flooding": "flooding",
        "horizontal": Shuffled("horizontal", groups=_GROUPS),
        "horizontal, regrouped": Shuffled("horizontal", groups=_GROUPS, regroup=True),
        **rivals,
    }
    for label, form in schedules.items():
        twice = tn.Decoder(code, schedule=form, iterations=2, early_stop=False).decode(np.ones(n))
        work[label] = int(twice.work) / 2
        limit = math.floor(_BUDGET * code.H.nnz / work[label])
        decoders[label] = tn.Decoder(code, schedule=form, iterations=limit)
    results = run.curves(decoders, awgn(1.5, 4.0, 0.5), errors=500, frames=80_000)
    report.curves(f"{name}, the work of 500 iterations", results)
    report.curves(f"{name}, the work of 500 iterations", results, y="ber")
    for label in decoders:
        if label != (baseline := "horizontal, 4 groups" if label == "hybrid, 4 groups" else "horizontal"):
            claim = (
                "better" if label.startswith(_PROPOSED) else "worse" if label == "flooding" else "a baseline"
            )
            ours = phrases.versus(results, label, baseline, 2.5)
            report.row(f"{name}, 2.5 dB: {label} against {baseline}", claim, ours)
    for point in results.select(lambda point: point.channel.ebn0 == 2.5):
        claim = "converges faster" if point.label.startswith(_PROPOSED) else "a baseline"
        ours = f"{point.mean_iterations:.2f}, {point.mean_work / code.H.nnz:.2f}"
        report.row(f"{name}, 2.5 dB: {point.label}: mean iterations, and work in iterations", claim, ours)


def _code(n: int) -> tn.Code:
    return tn.construct.random_regular(n, 3, 6, girth=6)
