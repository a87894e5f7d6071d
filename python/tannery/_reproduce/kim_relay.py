"""Chapter 3 of Jung-Hyun Kim, "Variable-to-Check Residual Belief Propagation for LDPC codes", 2008."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.report import Report
from tannery._reproduce.run import Run, awgn

_USERS = 12
_DESIGN_ITERATIONS = 8, 50


def joint(run: Run, report: Report) -> None:
    """Kim 2008, figures 3.7 and 3.8: the joint code of twelve users and a relay"""
    results = tn.Results()
    for label, users, channels in (("joint", _USERS, awgn(2, 4.5, 0.25)), ("bilayer", 1, awgn(2, 9, 0.5))):
        decoder = _decoder(_joint_code(users))
        results += run.curves({label: decoder}, channels, errors=50, frames=3_000_000 // users)
    report.curves("Bits of all users, 8 iterations", results, y="ber")
    report.curves("A joint frame holds all twelve users", results)
    for target, claim in ((1e-6, "about 1.0 dB"), (1e-4, phrases.PLOT_ONLY), (1e-2, phrases.PLOT_ONLY)):
        ours = phrases.gain(results, "joint", "bilayer", target, "ber")
        report.row(f"Joint over bilayer at BER {phrases.rate(target)}", claim, ours)
    report.note("The relay makes no errors, all links have one SNR, and the overall rate is 1/3.")


def errors(run: Run, report: Report) -> None:
    """Kim 2008, section 3.2.1: the joint code when the relay has to decode"""
    destination, relay = _decoder(_joint_code(_USERS)), _decoder(_user_code())
    links = {f"+{offset} dB": tn.experiment.RelayLink(destination, relay, offset) for offset in (3, 4, 5, 6)}
    results = run.curves({"no errors": destination, **links}, awgn(2.5, 6, 0.25), errors=100, frames=30_000)
    report.curves("By how much better the relay hears the users", results)
    for label in links:
        ours = phrases.gain(results, "no errors", label, 1e-2)
        report.row(f"Relay at {label}: loss at FER 1e-2", "not given", ours)
    for point in results.select(lambda point: point.channel.ebn0 == 3.0):
        ours = f"{phrases.counted(point)}; {point.extra.get('relay_errors', 0):,}"
        report.row(f"3 dB, {point.label}: FER; wrong words at the relay", "not given", ours)
    report.note("The thesis does not say how well its relay hears. Both decoders run 8 flooding iterations.")


def design(run: Run, report: Report) -> None:
    """Kim 2008, equation 3.8: the relay's parity against the error that a user may keep"""
    user, channel, limits = tn.Ensemble.regular(3, 9), tn.BEC(0.4), (1e-2, 1e-4, 1e-6, 1e-10)
    for iterations in _DESIGN_ITERATIONS:
        lines = {}
        for limit in limits:
            found = tn.analysis.design_relay(user, channel, 4, iterations=iterations, max_error=limit)
            course = tn.analysis.density_evolution(found, channel, iterations=iterations)
            label = f"at most {phrases.rate(limit)}"
            lines[label] = np.arange(1, len(course) + 1), np.maximum(course.errors, limits[-1] / 100)
            ours = f"{found.relay_checks:.3f}, {phrases.rate(course.errors[-1])}"
            quantity = f"{iterations} iterations, {label}: relay checks for each user bit, error left"
            report.row(quantity, "not given", ours)
        report.lines(f"Designs for {iterations} iterations", "Iterations", "Bit error probability", lines)
    report.note(
        "The users have a (3, 9) code and 40% erasures. The relay's checks have degree 4, and no noise."
    )
    report.note("Nothing is simulated here, so the depth changes nothing.")


def ad_hoc(run: Run, report: Report) -> None:
    """Kim 2008, section 3.3: check sums that the relay chooses by design, and at random"""
    user = tn.construct.peg(96, 32, 3)
    chosen = tn.construct.relay_layer(tn.analysis.Bilayer({(3, 2): 1}, dc=9, relay_dc=6), user, _USERS)
    random, sums = np.random.default_rng(1), np.zeros((chosen.checks, chosen.k), np.uint8)
    sums[:, :6] = 1
    layers = {
        "designed": chosen,
        "random, even": _systematic(tn.construct.random_regular(chosen.k, 2, 6).H.toarray()),
        "random": _systematic(random.permuted(sums, axis=1)),
    }
    codes = {label: tn.construct.relay(user, layer, _USERS) for label, layer in layers.items()}
    decoders = {label: tn.Decoder(code) for label, code in codes.items()}
    results = run.curves(decoders, awgn(1.5, 6, 0.25), errors=100, frames=50_000)
    report.curves("Twelve sources, and 384 check sums of 6 bits", results)
    for label, code in codes.items():
        claim = "none" if label == "designed" else "a problem"
        report.row(f"{label}: 4-cycles", claim, tn.analysis.cycles(code).total.get(4, 0))
        if label != "designed":
            ours = phrases.gain(results, "designed", label, 1e-2)
            report.row(f"designed over {label} at FER 1e-2", "resolves the problem", ours)
    report.note(
        "The thesis gives no sizes or results. With 'even', every bit is in two check sums, as by design."
    )


def _user_code() -> tn.Code:
    return tn.codes.wimax(96, "2/3A", strict=False)


def _joint_code(users: int) -> tn.Code:
    return tn.construct.relay(_user_code(), tn.codes.wimax(192 * users, "1/2", strict=False), users)


def _decoder(code: tn.Code) -> tn.Decoder:
    return tn.Decoder(code, schedule="flooding", iterations=8)


def _systematic(sums: NDArray[Any]) -> tn.Code:
    return tn.Code(np.hstack([sums, np.eye(len(sums), dtype=np.uint8)]))
