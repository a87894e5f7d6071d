"""Naoto Kobayashi, "A Study on Design of Error-correcting Schemes Using Graph Representations", 2009."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import EBN0, Report
from tannery._reproduce.run import Run, awgn

_SEEDS = range(5)
# The operations of an iteration, without clusters and with them.
_TABLE_4_3 = {"check_nodes": (39312, 38166), "variable_nodes": (21168, 58674), "posteriors": (5040, 4788)}
# By girth: the mean columns, rows and ones of a transformed matrix.
_TABLE_5_1 = {4: "305.8, 280.2, 943.8", 6: "300.2, 290.2, 1026.2"}
_FREE_FEEDBACK = "The feedback is noiseless, and is not counted in Eb/N0."
_STAND_IN = "The thesis's matrices are not given. Ours are seeded random codes of the same size and degrees."


def feedback(run: Run, report: Report) -> None:
    """Kobayashi 2009, figures 3.6 and 3.7: turbo encoding that adapts to feedback"""
    for name, k, feedforward, recursion, period in (("A", 300, 0o11, 0o17, 3), ("B", 400, 0o21, 0o37, 4)):
        links = {
            label: tn.turbo.FeedbackLink(
                k=k, feedforward=feedforward, feedback=recursion, period=period, extra=100, scheme=scheme
            )
            for label, scheme in (
                ("no feedback", "none"),
                ("Shea", "repeat"),
                ("Procedure 1", "random"),
                ("Procedure 2", "spread"),
            )
        }
        results = run.curves(links, awgn(1, 7, 0.5), errors=100, frames=30_000)
        report.curves(f"Code {name}", results, y="ber")
        for first, second, claim in (
            ("Procedure 1", "no feedback", "much better"),
            ("Procedure 2", "no feedback", "much better"),
            ("Procedure 2", "Procedure 1", "very effective when noise is low"),
            ("Procedure 2", "Shea", phrases.PLOT_ONLY),
        ):
            ours = phrases.gain(results, first, second, 1e-4, "ber")
            report.row(f"Code {name}: {first} over {second} at BER 1e-4", claim, ours)
        if name == "A":
            pair = {label: links[label] for label in ("Procedure 1", "Procedure 2")}
            quiet = run.points(pair, [tn.AWGN(ebn0=4.0)], frames=200_000)
            report.keep("Code A at 4 dB", quiet)
            for point in quiet:
                report.row(f"Code A, 4 dB: FER of {point.label}", phrases.PLOT_ONLY, phrases.counted(point))
    report.note(_FREE_FEEDBACK)


def rounds(run: Run, report: Report) -> None:
    """Kobayashi 2009, section 3.3: the same extra bits in one round of feedback, or in several"""
    links = {
        f"{count} x {100 // count} bits": tn.turbo.FeedbackLink(extra=100 // count, rounds=count)
        for count in (1, 2, 4)
    }
    results = run.curves(links, awgn(1, 4, 0.5), errors=100, frames=20_000)
    report.curves("Code A, Procedure 2", results)
    once, *others = links
    for label in others:
        report.row(f"{label} over {once} at FER 1e-2", "not tried", phrases.gain(results, label, once, 1e-2))
    for label, link in links.items():
        report.row(f"{label}: bits of feedback", "not given", link.feedback_bits)
    report.note(_FREE_FEEDBACK)


def clusters(run: Run, report: Report) -> None:
    """Kobayashi 2009, figures 4.6 and 4.7 and table 4.3: sum-product with short cycles clustered"""
    ebn0 = (2.0, 3.0, 4.0, 5.0)
    channels, runs = [tn.AWGN(ebn0=snr) for snr in ebn0], []
    for seed in _SEEDS:
        code = tn.construct.random_regular(200, 3, 6, seed=seed)
        decoders = {
            "plain": tn.Decoder(code, schedule="flooding", iterations=400),
            "clustered": tn.ClusteredDecoder(code, clusters="4-cycles", iterations=400),
        }
        runs.append(_rising(run, decoders, channels, (500, 4000, 60_000, 500_000)))
        report.keep(f"n = 200, seed {seed}", runs[-1])
    peg = tn.Decoder(tn.construct.peg(200, 100, 3), schedule="flooding", iterations=400)
    reference = _rising(run, {"plain": peg}, channels, (2500, 20_000, 300_000, 2_500_000))
    report.keep("n = 200, PEG", reference)
    totals = {label: _pooled(runs, label) for label in ("plain", "clustered")}
    totals["PEG, plain"] = _pooled([reference], "plain")
    lines = {label: (ebn0, errors / frames) for label, (errors, frames) in totals.items()}
    report.lines("Five (3, 6) codes with 4-cycles, n = 200", EBN0, "Frame error rate", lines)
    for place, snr in enumerate(ebn0):
        ours = ", ".join(f"{errors[place]:,} in {frames[place]:,}" for errors, frames in totals.values())
        claim = "clustering helps" + ("; PEG is much better when noise is low" if snr == ebn0[-1] else "")
        report.row(f"n = 200, {snr} dB: errors of plain, clustered, PEG", claim, ours)

    code = tn.construct.random_regular(1008, 3, 6, girth=6)
    clustered = tn.ClusteredDecoder(code, clusters="6-cycles", iterations=100)
    decoders = {"plain": tn.Decoder(code, schedule="flooding", iterations=100), "clustered": clustered}
    results = _rising(run, decoders, awgn(1.5, 2.5, 0.5), (2000, 20_000, 20_000))
    report.curves("A (3, 6) code of girth 6, n = 1008", results)
    report.row("n = 1008: clusters of three bits", "98, by table 4.3", len(clustered.clusters))
    counts = tn.ClusteredDecoder(code, clusters=[]).operations, clustered.operations
    for part, paper in _TABLE_4_3.items():
        quantity = f"n = 1008: operations for {part.replace('_', ' ')}, plain and clustered"
        report.row(quantity, paper, tuple(count[part] for count in counts))
    for snr in (1.5, 2.0, 2.5):
        ours = phrases.versus(results, "clustered", "plain", snr)
        report.row(f"n = 1008, {snr} dB: clustered against plain", "slightly better", ours)
    report.note("The thesis's 38166 does not follow from its own formula, which gives 32678 for 98 clusters.")
    report.note(_STAND_IN)


def erasures(run: Run, report: Report) -> None:
    """Kobayashi 2009, figures 5.4 and 5.5 and table 5.1: peeling on a generalised parity-check matrix"""
    chances, frames = (0.4, 0.35, 0.3, 0.25, 0.2), (2000, 4000, 20_000, 50_000, 200_000)
    for girth, name, claim in ((4, "With 4-cycles", "a gain"), (6, "Without 4-cycles", "no gain")):
        runs, sizes = [], []
        for seed in _SEEDS:
            code = tn.construct.random_regular(128, 4, 8, girth=girth, seed=seed)
            transformed = tn.erasure.transform(code, choice="stopping-sets")
            sizes.append((transformed.columns, transformed.checks, transformed.H.nnz))
            decoders = {
                "peeling": tn.ErasureDecoder(code, "peeling"),
                "from stopping sets": tn.ErasureDecoder(transformed, "peeling"),
                "from short cycles": tn.ErasureDecoder(code, "gpc", triples=True),
                "maximum likelihood": tn.ErasureDecoder(code, "ml"),
            }
            runs.append(_rising(run, decoders, [tn.BEC(p) for p in chances], frames))
            report.keep(f"{name}, seed {seed}", runs[-1])
        ours = ", ".join(f"{size:.1f}" for size in np.mean(sizes, axis=0))
        report.row(f"{name}: mean columns, rows and ones, from stopping sets", _TABLE_5_1[girth], ours)
        totals = {label: _pooled(runs, label) for label in decoders}
        lines = {label: (chances, errors / count) for label, (errors, count) in totals.items()}
        report.lines(f"{name}: five (4, 8) codes, n = 128", "Erasure probability", "Frame error rate", lines)
        for place, p in enumerate(chances):
            ours = ", ".join(f"{errors[place]:,} in {count[place]:,}" for errors, count in totals.values())
            report.row(f"{name}, p = {p}: errors of {', '.join(totals)}", claim, ours)
    report.note(
        "The thesis picks rows from stopping sets, but gives no search. Short cycles are our alternative."
    )
    report.note(_STAND_IN)


def _rising(run: Run, decoders: dict[str, Any], channels: Sequence[Any], frames: Sequence[int]) -> tn.Results:
    """Each channel with its own number of frames, so that the counts of several codes can be added."""
    sizes = zip(channels, frames, strict=True)
    return tn.Results(
        point for channel, count in sizes for point in run.points(decoders, [channel], frames=count)
    )


def _pooled(runs: Sequence[tn.Results], label: str) -> NDArray[np.int64]:
    """The frame errors, and the frames, on each channel, added up over the codes."""
    counts = [[(point.frame_errors, point.frames) for point in results[label]] for results in runs]
    return np.array(np.sum(counts, axis=0), np.int64).T
