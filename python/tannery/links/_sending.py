"""Makes the numbered frames of a simulation: messages, and their LLRs after a channel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery._base import adapt, identity
from tannery._core.experiment import draw_messages
from tannery.channels._channel import BuiltIn, native_kind, send
from tannery.links._contracts import Encoder

BLOCK = 64
"""A user's channel gets the frames from 64 b to 64 b + 63 in one call, whichever of them are wanted."""

Frames = tuple[NDArray[np.uint8], NDArray[np.float32]]


def check_channel(code: Encoder, channel: object) -> None:
    if native := native_kind(channel):
        native._build(code.n, code.k / code.n)
    elif isinstance(channel, type) or not adapt.has(channel, method="transmit"):
        raise TypeError(
            f"expected a channel such as tn.AWGN(ebn0=2), or an object with transmit(words, *, rate, seed), "
            f"not {channel!r}"
        )
    elif isinstance(channel, BuiltIn) and not adapt.overrides(channel, "transmit"):
        raise TypeError(
            f"{type(channel).__name__} overrides modulate or llr, which transmit does not call; "
            "override transmit too"
        )


def frames(code: Encoder, channel: Any, seed: int, numbers: NDArray[np.uint64]) -> Frames:
    """The messages and the LLRs of these frames."""
    check_channel(code, channel)
    rate = code.k / code.n
    if native := native_kind(channel):
        key = native._key(seed)
        messages, words = encoded(code, key, numbers)
        return messages, send(native._build(code.n, rate), words, key, numbers)

    # A channel without an identity is keyed by its SNR or p, so each point of a curve gets its own noise.
    source = adapt.text_identity(channel) or [type(channel).__name__, adapt.traits(channel).position]
    key = int(identity.sha256([seed, source])[:16], 16)
    messages, llr = np.empty((len(numbers), code.k), np.uint8), np.empty((len(numbers), code.n), np.float32)
    for block in np.unique(numbers // BLOCK).tolist():
        sent, words = encoded(code, key, np.arange(BLOCK * block, BLOCK * (block + 1), dtype=np.uint64))
        received = channel.transmit(words, rate=rate, seed=np.random.default_rng([key, block]))
        rows = numbers // BLOCK == block
        places = numbers[rows] % BLOCK
        messages[rows], llr[rows] = (
            sent[places],
            adapt.returned_llrs(channel, received, (BLOCK, code.n))[places],
        )
    return messages, llr


def encoded(
    code: Encoder, key: int, numbers: NDArray[np.uint64]
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    messages = np.empty((len(numbers), code.k), np.uint8)
    draw_messages(key, numbers, messages)
    # The encoder may be the user's, and may write into what it is given.
    words = code.encode(messages.copy())
    return messages, adapt.returned_bits(code, "output", words, (len(numbers), code.n))
