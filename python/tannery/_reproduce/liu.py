"""Jingjing Liu and Rodrigo de Lamare, "Knowledge-Aided Reweighted Belief Propagation LDPC Decoding
using Regular and Irregular Designs", 2012."""

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import Report
from tannery._reproduce.run import Run, awgn
from tannery._reproduce.traced import Traced, means

_WEIGHTS: dict[str, str | None] = {"BP": None, "URW-BP": "urw", "VFAP-BP": "vfap"}
_SHORTEST_CYCLES = {"regular": "964 of length 6", "irregular": "1260 of length 8"}
_STAND_IN = (
    "The paper's matrices are not given. Ours are seeded PEG codes of length 500 and rate 1/2, with its bit "
    "degrees. Its regular code is also said to have checks of degree 6, which would make the rate 1/3."
)


def convergence(run: Run, report: Report) -> None:
    """Liu 2012, figures 2 and 4: the BER of reweighted BP against the number of iterations"""
    limits, counts = range(1, 21), []
    for name, code in _codes().items():
        links = {label: Traced(decoder) for label, decoder in _decoders(code, limits[-1]).items()}
        for ebn0 in (2.0, 4.0, 6.0):
            results = run.points(links, [tn.AWGN(ebn0=ebn0)], frames=4000)
            title = f"{name.capitalize()} code, {ebn0:g} dB"
            lines = {point.label: (limits, means(point, "wrong", limits) / code.n) for point in results}
            counts += [point.frames for point in results]
            report.keep(title, results)
            report.lines(title, "Iterations", "Bit error rate", lines)
            for label, (_, rates) in lines.items():
                claim = "converges fastest" if label == "VFAP-BP" else phrases.PLOT_ONLY
                ours = ", ".join(phrases.rate(rates[limit - 1]) for limit in (2, 5, 20))
                report.row(f"{title}: BER of {label} after 2, 5, 20 iterations", claim, ours)
    report.note(f"From {phrases.frames(counts)} each, over all 500 bits. We read the paper's SNR as Eb/N0.")
    report.note(_STAND_IN)


def errors(run: Run, report: Report) -> None:
    """Liu 2012, figures 3 and 5: the BER of VFAP-BP, URW-BP and plain BP"""
    for name, code in _codes().items():
        cycles = tn.analysis.cycles(code)
        ours = f"{cycles.total[cycles.girth]} of length {cycles.girth}"
        report.row(f"{name.capitalize()} code: shortest cycles", _SHORTEST_CYCLES[name], ours)
        for limit in (10, 60):
            decoders = _decoders(code, limit)
            for label, weights in (("VFAP-BP, 0.9", tn.VFAP(0.9)), ("URW-BP, 0.95", 0.95)):
                decoders[label] = tn.Decoder(code, schedule="flooding", iterations=limit, reweight=weights)
            results = run.curves(decoders, awgn(1, 6, 0.5), errors=200, frames=100_000)
            title = f"{name.capitalize()} code, {limit} iterations"
            report.curves(title, results, y="ber")
            for first, second, claim in (
                ("VFAP-BP", "BP", "better"),
                ("VFAP-BP", "URW-BP", "better"),
                ("VFAP-BP", "URW-BP, 0.95", "better"),
                ("VFAP-BP, 0.9", "BP", "not tried"),
            ):
                ours = phrases.gain(results, first, second, 1e-4, "ber")
                report.row(f"{title}: {first} over {second} at BER 1e-4", claim, ours)
            if (name, limit) == ("regular", 60):
                shared = run.points(decoders, [tn.AWGN(ebn0=3.0)], frames=100_000)
                report.keep(f"{title}, 3 dB", shared)
                for point in shared:
                    claim = "the best" if point.label == "VFAP-BP" else phrases.PLOT_ONLY
                    report.row(f"{title}, 3 dB: FER of {point.label}", claim, phrases.counted(point))
    report.note("The weight is the paper's 2 / (mean bit degree), except in the lines that name another.")
    report.note(_STAND_IN)


def _codes() -> dict[str, tn.Code]:
    degrees, _ = tn.Ensemble({2: 0.29, 3: 0.25, 4: 0.25, 6: 0.21}, {6: 1}).degrees(500, 250)
    return {"regular": tn.construct.peg(500, 250, 4), "irregular": tn.construct.peg(500, 250, degrees)}


def _decoders(code: tn.Code, limit: int) -> dict[str, tn.Decoder]:
    return {
        label: tn.Decoder(code, schedule="flooding", iterations=limit, reweight=weights)
        for label, weights in _WEIGHTS.items()
    }
