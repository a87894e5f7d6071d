"""Jung-Hyun Kim, "Variable-to-Check Residual Belief Propagation for LDPC codes", 2008."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import Report
from tannery._reproduce.run import Run, awgn
from tannery._reproduce.traced import Traced, means

_SCHEDULES = {
    "BP": "flooding",
    "LBP": "layered",
    "S-RBP": "s-rbp",
    "N-RBP": "node-rbp",
    "RBP": "rbp",
    "S-VCRBP": "s-vcrbp",
    "N-VCRBP": "node-vcrbp",
    "VCRBP": "vcrbp",
}
_AT_2_5_DB = [tn.AWGN(ebn0=2.5)]

# Table 2.2 as printed, at some of its iterations: wrong and oscillating bits of RBP, then of VCRBP.
_TABLE_2_2 = {
    1: (5.187317, 0, 1.414365, 0),
    2: (0.708191, 5.184689, 0.3439, 1.488789),
    3: (0.503044, 0.893145, 0.186151, 0.372995),
    4: (0.455417, 0.66536, 0.118466, 0.194583),
    10: (0.208996, 0.13541, 0.041379, 0.043655),
    20: (0.054087, 0.046153, 0.024578, 0.022835),
    30: (0.02973, 0.027716, 0.016933, 0.013084),
    40: (0.025931, 0.020467, 0.013679, 0.010774),
    50: (0.01734, 0.017763, 0.012007, 0.00818),
}
# The variable nodes of local girth 4, 6 and 8 in each 802.16e code.
_TABLE_2_3 = {
    (576, "1/2"): (168, 336, 72),
    (1152, "1/2"): (96, 672, 384),
    (2304, "1/2"): (0, 384, 1920),
    (576, "3/4B"): (360, 216, 0),
    (1152, "3/4B"): (432, 720, 0),
    (2304, "3/4B"): (0, 2304, 0),
}
# The edges, of 1304, that each method leaves to chance.
_TABLE_2_5 = {"peg": 1017, "ipeg": 543, "mipeg": 33, "ms-mipeg": 3}
# The variable nodes of local girth 4, 6 and 8, and those of stopping radius 4, 5 and 6.
_TABLES_2_6_AND_2_7 = {
    "peg": ((0, 295, 281), (4, 271, 301)),
    "mipeg": ((0, 169, 407), (0, 271, 305)),
    "ms-mipeg": ((0, 160, 416), (0, 270, 306)),
}


def gain(run: Run, report: Report) -> None:
    """Kim 2008, figure 2.8: the gain of VCRBP over RBP with 8 iterations"""
    decoders = _decoders(_wimax(), ("BP", "LBP", "RBP", "VCRBP"))
    results = run.curves(decoders, awgn(1.5, 4.5, 0.25), errors=50, frames=125_000)
    report.curves("802.16e, n = 576, rate 1/2, 8 iterations", results)
    report.row("VCRBP over RBP at FER 1e-4", "about 0.3 dB", phrases.gain(results, "VCRBP", "RBP", 1e-4))
    for first, second in (("VCRBP", "RBP"), ("RBP", "LBP"), ("LBP", "BP")):
        report.row(f"{first} over {second} at FER 1e-3", "a gain", phrases.gain(results, first, second, 1e-3))
    for label in ("RBP", "VCRBP"):
        for point in results[label][-2:]:
            report.row(
                f"FER of {label} at {point.channel.ebn0} dB", phrases.PLOT_ONLY, phrases.counted(point)
            )
    report.note("FER 1e-4 needs a depth of about 4.")


def variants(run: Run, report: Report) -> None:
    """Kim 2008, figures 2.5 and 2.12 to 2.16: node-wise, forced-convergence and sign-based forms"""
    code = _wimax()
    forced = {f"FC-VCRBP {part}/12": tn.schedules.VCRBP(fraction=part / 12) for part in (4, 6, 8)}
    more = {"N-RBP*": tn.schedules.RBP(node=True, skip_waste=True), **forced}
    decoders = _decoders(code)
    decoders |= {label: tn.Decoder(code, schedule=form, iterations=8) for label, form in more.items()}
    results = run.curves(decoders, awgn(1.25, 4.0, 0.25), errors=100, frames=8000)
    panels = {
        "Node-wise and sign-based": list(_SCHEDULES),
        "Without waste updates (N-RBP*)": ["N-RBP", "N-RBP*"],
        "Forced convergence, by share of the edges": ["RBP", *forced, "VCRBP"],
    }
    for title, labels in panels.items():
        report.curves(title, tn.Results(point for label in labels for point in results[label]))
    for first, second, claim in (
        ("N-RBP*", "N-RBP", "no loss"),
        ("N-VCRBP", "VCRBP", "very close"),
        ("N-VCRBP", "N-RBP", "significantly better"),
        ("FC-VCRBP 6/12", "RBP", "as good"),
        ("S-RBP", "RBP", "close"),
        ("S-VCRBP", "VCRBP", "close"),
        ("S-VCRBP", "RBP", "better"),
    ):
        report.row(f"{first} over {second} at FER 2e-2", claim, phrases.gain(results, first, second, 2e-2))
    work = {point.label: point.mean_work for point in results if point.channel.ebn0 == 2.0}
    for form, plain in (
        ("N-RBP", "RBP"),
        ("N-VCRBP", "VCRBP"),
        ("FC-VCRBP 6/12", "VCRBP"),
        ("S-VCRBP", "VCRBP"),
    ):
        ours = f"{work[form] / work[plain]:.2f} times" if {form, plain} <= set(work) else phrases.NOT_REACHED
        report.row(f"Messages computed by {form}, over {plain}'s, at 2 dB", "lower complexity", ours)


def residuals(run: Run, report: Report) -> None:
    """Kim 2008, figure 2.13 and section 2.3.1: the sorted residuals, and forced convergence that adapts"""
    code, channel = _wimax(), tn.AWGN(ebn0=2.0)
    decoder, edges, shown = _decoders(code, ["VCRBP"])["VCRBP"], code.H.nnz, 4
    sums, running, frames = np.zeros((shown, edges)), np.zeros(shown, int), run.frames(2000)
    random = np.random.default_rng(1)
    for _ in range(frames):
        trace = decoder.trace(channel.transmit(np.zeros(code.n, np.uint8), rate=code.rate, seed=random))
        rows = np.sort(np.asarray(trace.residuals)[:shown])[:, ::-1]
        sums[: len(rows)] += rows
        running[: len(rows)] += 1
    lines: dict[str, tuple[ArrayLike, ArrayLike]] = {}
    for iteration, (total, count) in enumerate(zip(sums, running, strict=True), 1):
        mean = share = phrases.NOT_REACHED
        if count:
            lines[f"Iteration {iteration}"] = (np.arange(1, edges + 1), total / count)
            mean, share = f"{total.mean() / count:.2f}", f"{total[edges // 2 :].sum() / total.sum():.0%}"
        report.row(f"Iteration {iteration}: mean residual at its start", phrases.PLOT_ONLY, mean)
        report.row(f"Iteration {iteration}: share of the smaller half in the sum", "very small", share)
    report.lines("VCRBP at 2 dB", "Edges, by falling residual", "Mean residual", lines, log=False)

    forms = ["", "threshold=1", "threshold=2", "threshold=2;1;0.5;0", "threshold=0.5,relative=true"]
    forms += ["fraction=0.25;0.25;0.25;0.25;1"]
    decoders = {form or "VCRBP": tn.Decoder(code, schedule=f"vcrbp:{form}", iterations=8) for form in forms}
    results = run.points(decoders, [channel], frames=10_000)
    report.keep("Forced convergence", results)
    for point in results:
        ours = f"{point.frame_errors:,} in {point.frames:,}; {point.mean_work / edges:.2f}"
        claim = phrases.PLOT_ONLY if point.label == "VCRBP" else "significantly less complex"
        report.row(f"{point.label}: errors; messages for each edge", claim, ours)
    report.note(f"Each mean is over those of {frames:,} frames that reach the iteration.")
    report.note("The thesis calls its threshold adaptive, but gives no rule or values, so these are ours.")


def iterations(run: Run, report: Report) -> None:
    """Kim 2008, figure 2.17: FER against the number of iterations"""
    links = {label: Traced(decoder) for label, decoder in _decoders(_wimax(), limit=50).items()}
    results, limits = run.points(links, _AT_2_5_DB, frames=10_000), range(1, 51)
    lines = {point.label: (limits, means(point, "failed", limits)) for point in results}
    report.keep("After 50 iterations", results)
    report.lines("802.16e, n = 576, rate 1/2, 2.5 dB", "Iterations", "Frame error rate", lines)
    for point in results:
        failed = ", ".join(f"{point.extra[f'failed_{limit}']:,}" for limit in (2, 8, 50))
        claim = "converges faster, and keeps its lead" if "VCRBP" in point.label else phrases.PLOT_ONLY
        report.row(f"{point.label}: errors after 2, 8, 50 iterations", claim, f"{failed} in {point.frames:,}")
    late = run.points(_decoders(_wimax(), ("RBP", "VCRBP"), 50), _AT_2_5_DB, frames=120_000)
    report.keep("After 50 iterations, on more frames", late)
    ours = phrases.versus(late, "VCRBP", "RBP", 2.5)
    report.row("50 iterations: VCRBP against RBP", "keeps its lead", ours)


def oscillation(run: Run, report: Report) -> None:
    """Kim 2008, table 2.2 and figures 2.18 and 2.19: wrong and oscillating bits by iteration"""
    links = {label: Traced(decoder) for label, decoder in _decoders(_wimax(), ("RBP", "VCRBP"), 50).items()}
    results, limits = run.points(links, _AT_2_5_DB, frames=40_000), range(1, 51)
    report.keep("After 50 iterations", results)
    printed = iter(np.transpose(list(_TABLE_2_2.values())))
    for point in results:
        lines: dict[str, tuple[ArrayLike, ArrayLike]] = {}
        for name, counter in (("wrong", "wrong"), ("oscillating", "changed")):
            theirs, ours = next(printed), means(point, counter, limits)
            lines |= {f"{name}, ours": (limits, ours), f"{name}, table 2.2": (list(_TABLE_2_2), theirs)}
            for limit, value in zip(_TABLE_2_2, theirs, strict=True):
                if limit in (1, 2, 3, 10, 50):
                    quantity = f"{point.label}: {name} bits after iteration {limit}"
                    report.row(quantity, f"{value:.3g}", f"{ours[limit - 1]:.3g}")
        report.lines(f"{point.label} at 2.5 dB", "Iterations", "Mean bits in a frame", lines)
    late = " and ".join(f"{point.frame_errors:,} of {point.label}" for point in results)
    frames = phrases.frames(point.frames for point in results)
    report.note(f"Of {frames}, the means after 50 iterations rest on the failures: {late}.")
    report.note("We take a bit to oscillate when its decision differs from that of the iteration before.")


def equal_work(run: Run, report: Report) -> None:
    """Kim 2008, table 2.1 and figures 2.9 and 2.10: BP, RBP and VCRBP at equal complexity"""
    code, budget = _wimax(), {"BP": 114, "RBP": 6, "VCRBP": 19}
    edges = code.H.nnz
    dv, dc = edges / code.columns, edges / code.checks
    # At 0 dB no frame ends early, so the second iteration is a whole one.
    llr = tn.AWGN(ebn0=0).transmit(np.zeros((16, code.n), np.uint8), rate=code.rate, seed=1)
    for label, formula in {"BP": 1, "RBP": (dv - 1) * (dc - 1) + 1, "VCRBP": dc - 1}.items():
        one, two = (_decoders(code, [label], limit)[label].decode(llr).work.mean() for limit in (1, 2))
        report.row(
            f"{label}: messages for each edge and iteration", f"{formula:.1f}", f"{(two - one) / edges:.1f}"
        )
    for times in (1, 2):
        decoders = {label: _decoders(code, [label], times * limit)[label] for label, limit in budget.items()}
        results = run.curves(decoders, awgn(1.25, 3.5, 0.25), errors=100, frames=20_000)
        limits = ", ".join(f"{label} {times * limit}" for label, limit in budget.items())
        report.curves(f"Iterations: {limits}", results)
        for label, claim in (("RBP", "not always better"), ("VCRBP", "significantly better")):
            report.row(
                f"{limits}: {label} over BP at FER 1e-2", claim, phrases.gain(results, label, "BP", 1e-2)
            )


def codes(run: Run, report: Report) -> None:
    """Kim 2008, table 2.3 and figures 2.20 to 2.25: the decoders on six 802.16e codes"""
    for (n, rate), girths in _TABLE_2_3.items():
        code, name = tn.codes.wimax(n, rate), f"n = {n}, rate {rate}"
        ours = _histogram(tn.analysis.local_girth(code), (4, 6, 8))
        report.row(f"{name}: bits of local girth 4, 6, 8", girths, ours)
        start = 1.0 if rate == "1/2" else 2.25
        _compare(run, report, name, code, awgn(start, start + 3, 0.25), frames=1500 * 576 // n)
    report.note(
        "The standard's matrices have no 4-cycles, so the thesis's shorter codes must have other shifts."
    )


def constructed(run: Run, report: Report) -> None:
    """Kim 2008, tables 2.5 to 2.7 and figures 2.26 to 2.29: the decoders on constructed codes"""
    degrees = np.sort(np.bincount(_wimax().H.indices))
    grown = {method: tn.construct.peg(576, 288, degrees, method=method) for method in _TABLE_2_5}
    for method, code in grown.items():
        settled = code.settled_in_cycles
        ours = f"{settled['random']} of {sum(settled.values())}"
        report.row(f"{method.upper()}: edges left to chance", f"{_TABLE_2_5[method]} of 1304", ours)
    for method, (girths, radii) in _TABLES_2_6_AND_2_7.items():
        code, name = grown[method], method.upper()
        found = tn.analysis.local_girth(code), tn.analysis.stopping_radius(code)
        report.row(f"{name}: bits of local girth 4, 6, 8", girths, _histogram(found[0], (4, 6, 8)))
        report.row(
            f"{name}: bits of stopping radius 2 to 6", (0, 0, *radii), _histogram(found[1], range(2, 7))
        )
        _compare(run, report, name, code, awgn(1.0, 4.0, 0.25), frames=2500)
    results = run.curves(
        _decoders(grown["ms-mipeg"], limit=200), awgn(1.0, 3.0, 0.25), errors=30, frames=1000
    )
    report.curves("MS-MIPEG, 200 iterations", results)
    ours = phrases.gain(results, "VCRBP", "RBP", 5e-2)
    report.row("MS-MIPEG, 200 iterations: VCRBP over RBP at FER 5e-2", "very close", ours)
    report.note("The thesis gives no degrees or matrices. Ours are seeded, with the bit degrees of 802.16e.")
    report.note("The thesis does not define its stopping radius, so ours need not be the same measure.")
    report.note("Edges are counted where they close a cycle, since only there can the criteria differ.")


def punctured(run: Run, report: Report) -> None:
    """Kim 2008, chapter 4: the decoders on a randomly punctured code"""
    codes = {
        "Punctured to rate 2/3": tn.construct.random_puncture(_wimax(), rate=2 / 3, parity_only=True),
        "The standard's rate 2/3A": tn.codes.wimax(576, "2/3A"),
    }
    for (name, code), claim in zip(codes.items(), ("very effective", "not tried"), strict=True):
        decoders = _decoders(code, ("BP", "LBP", "RBP", "VCRBP"))
        results = run.curves(decoders, awgn(2.25, 5.75, 0.5), errors=100, frames=6000)
        report.curves(f"{name}, 8 iterations", results)
        for rival in ("BP", "LBP", "RBP"):
            ours = phrases.gain(results, "VCRBP", rival, 1e-2)
            report.row(f"{name}: VCRBP over {rival} at FER 1e-2", claim, ours)
        for point in results.select(lambda point: point.channel.ebn0 == 3.75):
            report.row(f"{name}: FER of {point.label} at 3.75 dB", "not given", phrases.counted(point))
    report.note(
        "The thesis argues this and does not measure it. We puncture the parity of WiMAX 576, rate 1/2."
    )


def _wimax() -> tn.Code:
    return tn.codes.wimax(576, "1/2")


def _decoders(code: tn.Code, labels: Iterable[str] = _SCHEDULES, limit: int = 8) -> dict[str, tn.Decoder]:
    return {label: tn.Decoder(code, schedule=_SCHEDULES[label], iterations=limit) for label in labels}


def _compare(
    run: Run, report: Report, name: str, code: tn.Code, channels: list[tn.AWGN], frames: int
) -> None:
    results = run.curves(_decoders(code), channels, errors=30, frames=frames)
    report.curves(f"{name}, 8 iterations", results)
    for form in ("", "N-", "S-"):
        ours = phrases.gain(results, f"{form}VCRBP", f"{form}RBP", 5e-2)
        report.row(f"{name}: {form}VCRBP over {form}RBP at FER 5e-2", "significantly better", ours)


def _histogram(found: ArrayLike, values: Iterable[int]) -> tuple[int, ...]:
    return tuple(int(np.count_nonzero(np.equal(found, value))) for value in values)
