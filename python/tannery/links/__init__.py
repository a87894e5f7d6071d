"""What ``tn.simulate`` asks of a code, a decoder or a link of your own."""

from tannery.links._contracts import Decoder, Encoder, Link, Outcome

__all__ = ["Decoder", "Encoder", "Link", "Outcome"]
