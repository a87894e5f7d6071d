"""Recursive convolutional codes, turbo codes, and adaptive turbo encoding with feedback."""

from tannery._base import registry
from tannery.links._decoding import DecoderLink
from tannery.turbo._codes import RSC, TurboCode
from tannery.turbo._decoders import BCJR, TurboDecoder, TurboResult
from tannery.turbo._feedback import FeedbackLink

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
) -> DecoderLink:
    code = TurboCode(k, feedforward, feedback, period=period, terminate=terminate, seed=seed)
    return DecoderLink(TurboDecoder(code, iterations=iterations, method=method))


def _rsc_link(
    k: int,
    feedforward: int = 0o15,
    feedback: int = 0o13,
    period: int = 1,
    terminate: bool = True,
    method: str = "exact",
) -> DecoderLink:
    return DecoderLink(BCJR(RSC(k, feedforward, feedback, period=period, terminate=terminate), method=method))


registry.register("link", "feedback", FeedbackLink)
registry.register("link", "turbo", _turbo_link)
registry.register("link", "rsc", _rsc_link)
