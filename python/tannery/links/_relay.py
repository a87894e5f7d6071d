"""A relay that decodes what it hears, and so can be wrong (Kim 2008, section 3.2.1)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, doubts, identity
from tannery._base import checks as checked
from tannery._base.identity import Computed
from tannery.channels import AWGN, Rayleigh
from tannery.channels._channel import native_kind, send
from tannery.construct import RelayCode
from tannery.links import _sending
from tannery.links._decoding import DecoderLink
from tannery.links._link import BuiltInLink, Columns, frame_numbers

_PROBES = 64


@dataclass(frozen=True, eq=False)
class RelayLink(BuiltInLink):
    """A link in which the relay decodes each user's word, and sends parity on its decisions, right or wrong.

    The destination does not know when the relay is wrong. Its messages and its noise are those that
    `tn.simulate` gives ``decoder`` alone, so a relay that makes no errors gives the same counts. Beside the
    decoder's counters there is ``relay_errors``, the number of users whose message the relay got wrong.

    Args:
        decoder: The destination's decoder, of a code from `tn.construct.relay`.
        relay_decoder: The relay's decoder, of the users' code.
        offset: How many dB better the relay hears each user than the destination does.

    Attributes:
        k: The number of message bits of all users together.

    Example:
        >>> user = tn.codes.ccsds_tc(128)
        >>> joint = tn.construct.relay(user, tn.codes.ccsds_tc(512), users=2)
        >>> link = tn.experiment.RelayLink(tn.Decoder(joint), tn.Decoder(user), offset=3)
        >>> point = tn.simulate(link, tn.AWGN(ebn0=3), errors=None, frames=200)[0]
        >>> point.extra["relay_errors"] > 0
        True
    """

    decoder: Any
    relay_decoder: Any
    offset: float
    _destination: DecoderLink = field(init=False, repr=False)
    _relay: DecoderLink = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name, decoder in (("decoder", self.decoder), ("relay_decoder", self.relay_decoder)):
            if isinstance(decoder, type) or not adapt.has(decoder, "code", method="decode"):
                raise TypeError(
                    f"{name} must be a decoder such as tn.Decoder(code), not {adapt.readable(decoder)}"
                )
        if not isinstance(self.decoder.code, RelayCode):
            raise TypeError(
                "decoder must decode a joint code from tn.construct.relay, "
                f"not {adapt.readable(self.decoder.code)}"
            )
        checked.settle(
            self,
            offset=checked.real("offset", self.offset, -100, 100) + 0.0,
            k=self.decoder.code.k,
            _destination=DecoderLink(self.decoder),
            _relay=DecoderLink(self.relay_decoder),
        )
        if not self._decodes_the_users():
            raise ValueError(
                f"relay_decoder decodes {adapt.readable(self.relay_decoder.code)}, which is not what the "
                "users send; give it the user_code of tn.construct.relay"
            )

    @property
    def n(self) -> int:
        """The number of bits that the users and the relay send together."""
        return self._destination.n

    @property
    def batch(self) -> int:
        """The fewest frames that a call needs to run at full speed."""
        return self._destination.batch

    @Computed
    def thread_safe(self) -> bool:
        """Whether a simulation may run it on several threads."""
        return self._destination.thread_safe and self._relay.thread_safe and not adapt.overrides(self, "run")

    @Computed
    def identity(self) -> str | None:
        """Text that changes whenever the counts could. It is None if either decoder has none."""
        parts = self._destination.identity, self._relay.identity
        if None in parts or adapt.overrides(self, "run"):
            return None
        return identity.sha256(["RelayLink", *parts, self.offset])

    def check(self, channel: object) -> None:
        """Raise an error if a channel cannot carry this link's frames.

        Args:
            channel: It must be a `tn.AWGN` or a `tn.Rayleigh` with no method overridden.
        """
        self._checked(channel)

    def frames(self, channel: object, seed: int, numbers: ArrayLike) -> _sending.Frames:
        """The messages of some frames, and the LLRs that the destination gets, for `tn.Point.failures`.

        Args:
            channel: The channel to the destination.
            seed: Chooses the messages and the noise.
            numbers: The numbers of the frames.
        """
        return self._relayed(channel, checked.seed(seed), frame_numbers(numbers))[0]

    def _decodes_the_users(self) -> bool:
        """A joint code does not keep its users' code, so the two are compared on random messages."""
        joint, user = self.decoder.code, self.relay_decoder.code
        heard = joint.relay_span[0]
        if (joint.users * user.k, joint.users * user.n) != (joint.k, heard):
            return False
        messages, words = _sending.encoded(user, 0, np.arange(_PROBES, dtype=np.uint64))
        return np.array_equal(
            joint.encode(np.tile(messages, joint.users))[:, :heard], np.tile(words, joint.users)
        )

    def _checked(self, channel: object) -> AWGN | Rayleigh:
        if not isinstance(channel, AWGN | Rayleigh) or not native_kind(channel):
            raise TypeError(
                "the offset of a RelayLink is in dB, so it takes only tn.AWGN or tn.Rayleigh as they are, "
                f"and no {type(channel).__name__}"
            )
        channel._build(self.n, self.rate)
        if self._relay.n % channel.bits_per_symbol:
            raise ValueError(
                f"a user's {self._relay.n} bits do not fill whole symbols of {channel.bits_per_symbol} bits; "
                "change the users' code, or the modulation"
            )
        return channel

    def _relayed(
        self, channel: object, seed: int, numbers: NDArray[np.uint64]
    ) -> tuple[_sending.Frames, NDArray[np.int64]]:
        """The frames at the destination, and for each the number of messages that the relay got wrong."""
        direct, joint = self._checked(channel), self.decoder.code
        key, heard = direct._key(seed), joint.relay_span[0]
        messages, words = _sending.encoded(joint, key, numbers)

        better = _raised(direct, self.offset)._build(self.n, self.rate)
        llr = send(better, words[:, :heard], int(identity.sha256([key, "relay"])[:16], 16), numbers)
        own = messages.reshape(-1, self._relay.k)
        result = self._relay.result(llr.reshape(-1, self._relay.n))
        decided = adapt.returned_message(self.relay_decoder, result, own.shape)
        errors = (decided != own).any(axis=1).reshape(-1, joint.users).sum(axis=1)

        wrong = errors > 0
        words[wrong, heard:] = joint.encode(decided.reshape(messages.shape)[wrong])[:, heard:]
        return (messages, send(direct._build(self.n, self.rate), words, key, numbers)), errors

    def _run(self, channel: object, seed: int, start: int, stop: int) -> Columns:
        relay_errors = np.zeros(stop - start, np.int64)

        def received(numbers: NDArray[np.uint64]) -> _sending.Frames:
            frames, relay_errors[numbers - np.uint64(start)] = self._relayed(channel, seed, numbers)
            return frames

        return self._destination.count(received, start, stop, self.batch) | {"relay_errors": relay_errors}


def _raised(channel: AWGN | Rayleigh, decibels: float) -> AWGN | Rayleigh:
    with doubts.silenced():
        if channel.ebn0 is not None:
            return replace(channel, ebn0=channel.ebn0 + decibels)
        return replace(channel, esn0=(channel.esn0 or 0) + decibels)
