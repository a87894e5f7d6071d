"""Recursive convolutional codes, turbo codes, and adaptive turbo encoding with feedback."""

from collections.abc import Callable

from tannery.experiment.links import DecoderLink, Link
from tannery.turbo.codes import RSC, TurboCode
from tannery.turbo.decoders import BCJR, TurboDecoder, TurboResult
from tannery.turbo.feedback import FeedbackLink

__all__ = ["BCJR", "RSC", "FeedbackLink", "TurboCode", "TurboDecoder", "TurboResult"]


def _turbo_link(
    k: int,
    feedforward: int = 0o15,
    feedback: int = 0o13,
    period: int = 1,
    terminate: bool | str = True,
    seed: int = 0,
    iterations: int = 8,
    method: str = "exact",
) -> Link:
    code = TurboCode(k, feedforward, feedback, period=period, terminate=terminate, seed=seed)
    return DecoderLink(TurboDecoder(code, iterations=iterations, method=method))


def _rsc_link(
    k: int,
    feedforward: int = 0o15,
    feedback: int = 0o13,
    period: int = 1,
    terminate: bool = True,
    method: str = "exact",
) -> Link:
    return DecoderLink(BCJR(RSC(k, feedforward, feedback, period=period, terminate=terminate), method=method))


_NAMES: dict[str, Callable[..., Link]] = {"feedback": FeedbackLink, "turbo": _turbo_link, "rsc": _rsc_link}
