"""The worst channel on which decoding succeeds at unbounded length."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tannery import rules
from tannery._base import checks as checked
from tannery._base.doubts import no_effect
from tannery.analysis._bilayer import Bilayer
from tannery.analysis._density import model_of
from tannery.analysis._ensemble import Ensemble, checked_ensemble
from tannery.analysis._evolution import doubts, evolve, outcome
from tannery.analysis._means import PHIS, Means
from tannery.analysis._messages import KINDS, Grid, Noise, checked_rule
from tannery.analysis._protograph import Protograph
from tannery.codes import Code

# Decoding that is still making progress after this many iterations counts as a success. Only a
# channel within the search's tolerance of the threshold takes so long to show that it is stuck.
_ITERATIONS = 2000
# A sum-product LLR of 16 is wrong once in ten million times, which is as far as a search looks.
_GRID = Grid(reach=255)
# Variable nodes of degree 1 with at most this share of the edges only end an accumulator, and are ignored.
_STRAY_SHARE = 1e-3


def threshold(
    ensemble: Ensemble | Bilayer | Protograph | Code,
    channel: str = "awgn",
    method: str | None = None,
    *,
    rule: str | rules.Rule = "sum-product",
    phi: str = "exact",
) -> float:
    """The smallest Eb/N0 in dB, or the largest p, at which the errors of a very long code vanish.

    The search is to 0.001 dB, or to 0.00002 in p, and finer for small p. If decoding succeeds on no
    channel, as with too much puncturing, the result is infinity on AWGN and otherwise 0.

    Args:
        ensemble: An `Ensemble`, a `Bilayer` or a `Protograph`. A quasi-cyclic `tn.Code` stands for its
            protograph, with whatever is punctured, shortened or repeated.
        channel: The kind of channel: ``"awgn"``, ``"bec"`` or ``"bsc"``.
        method: ``"density"`` for density evolution, the default for degree distributions, or
            ``"gaussian"`` for the Gaussian approximation. A protograph on AWGN has only the second, in
            the form of EXIT analysis. On the BEC both are exact.
        rule: For density evolution, the check-node rule: sum-product, or min-sum with any scale and
            offset.
        phi: For the Gaussian approximation of an `Ensemble`, how the function phi is computed:
            ``"exact"``, or ``"chung"`` for the usual fit.

    Example:
        >>> ensemble = tn.Ensemble.regular(3, 6)
        >>> round(tn.analysis.threshold(ensemble, "bec"), 4)
        0.4294
        >>> round(tn.analysis.threshold(ensemble, method="gaussian"), 2)
        1.19
    """
    kind, check_rule = checked.choice("channel", channel, KINDS), checked_rule(rule)
    phi = checked.choice("phi", phi, PHIS)
    subject = Protograph.of(ensemble) if isinstance(ensemble, Code) else ensemble
    if kind == "bec" and method is not None:
        no_effect("on bec, where both methods are exact", "method")
    if kind == "bec" and check_rule != rules.SumProduct():
        no_effect("on bec, where all rules agree", "rule")
    if method is None:
        method = "gaussian" if isinstance(subject, Protograph) else "density"
    gaussian = checked.choice("method", method, ("density", "gaussian")) == "gaussian" and kind != "bec"
    if phi != "exact" and not (gaussian and isinstance(subject, Ensemble)):
        no_effect("except on the Gaussian approximation of an Ensemble", f"phi={phi!r}")

    if isinstance(subject, Protograph):
        if kind != "bec" and not (gaussian and kind == "awgn" and check_rule == rules.SumProduct()):
            raise ValueError(
                "a protograph has sum-product thresholds on bec, and on awgn with method='gaussian'; "
                "for the others, use its degrees, tn.Ensemble.of(code)"
            )
        return _search(kind, subject.rate, lambda noise: outcome(subject._doubts(noise), _ITERATIONS))
    if gaussian and (kind == "bsc" or check_rule != rules.SumProduct() or isinstance(subject, Bilayer)):
        raise ValueError(
            "the Gaussian approximation is for sum-product on an Ensemble and awgn; use 'density'"
        )

    degrees = subject if isinstance(subject, Bilayer) else _without_strays(checked_ensemble(subject))
    if isinstance(degrees, Ensemble) and kind == "bec":
        return _erasure_threshold(degrees)

    if isinstance(degrees, Ensemble) and gaussian:
        return _search(kind, subject.rate, lambda noise: _means_grow(Means(degrees, noise.level, phi)))

    def decodes(noise: Noise) -> bool | None:
        model = model_of(degrees, noise, check_rule, _GRID if check_rule == rules.SumProduct() else Grid())
        return outcome(doubts(model, evolve(model)), _ITERATIONS)

    return _search(
        kind, subject.rate, decodes, _growth_near_zero(degrees) if isinstance(degrees, Ensemble) else 0
    )


def _search(kind: str, rate: float, decodes: Callable[[Noise], bool | None], growth: float = 0) -> float:
    """Bisect between a channel on which nothing decodes and one on which nearly anything does.

    The last errors die out only if ``growth`` times the channel's Bhattacharyya parameter is below 1.
    That stability bound is tried first, since good designs meet it and decoding is slowest there.
    """

    def noise(level: float) -> Noise:
        return Noise.awgn(level, rate) if kind == "awgn" else Noise(kind, level)

    def narrowed(bad: float, good: float, passes: Callable[[Noise], bool | None]) -> tuple[float, float]:
        while abs(good - bad) > (1e-3 if kind == "awgn" else np.clip(bad / 2000, 1e-9, 2e-5)):
            middle = (good + bad) / 2
            bad, good = (middle, good) if passes(noise(middle)) is False else (bad, middle)
        return bad, good

    bad, clean = {"awgn": (-3.0, 29.0), "bec": (1.0, 0.0), "bsc": (0.5, 0.0)}[kind]
    bad, good = narrowed(bad, clean, lambda noise: noise.bhattacharyya * growth < 1)
    if decodes(noise(good)) is False:
        bad, good = narrowed(good, clean, decodes)
    if good == clean:
        return math.inf if kind == "awgn" else 0.0
    return (good + bad) / 2


def _without_strays(ensemble: Ensemble) -> Ensemble:
    lam = ensemble.lam
    if lam.pop(1, 0) > _STRAY_SHARE:
        raise ValueError(
            "bits of degree 1 leave errors on every channel in a random graph, so these degrees have no "
            "threshold; for a quasi-cyclic code, pass the code itself"
        )
    return Ensemble(lam, ensemble.rho)


def _growth_near_zero(ensemble: Ensemble) -> float:
    """lambda'(0) rho'(1), the factor by which variable nodes of degree 2 multiply the last errors."""
    return ensemble.lam.get(2, 0) * sum((degree - 1) * share for degree, share in ensemble.rho.items())


def _erasure_threshold(ensemble: Ensemble) -> float:
    """The least p at which x = p lambda(1 - rho(1 - x)) has a root above 0."""
    erased = np.geomspace(1e-10, 1 - 1e-10, 20_000)
    unknown = sum(-share * np.expm1((d - 1) * np.log1p(-erased)) for d, share in ensemble.rho.items())
    passed_on = sum(share * unknown ** (d - 1) for d, share in ensemble.lam.items())
    return 1 / max(1.0, float(np.max(passed_on / erased)))


def _means_grow(means: Means) -> bool:
    """Whether an iteration raises every mean up to one at which no errors are left to speak of."""
    before = np.geomspace(1e-4, 200, 4000)
    return bool(np.all(means.at_checks(means.at_bits(before)) > before))
