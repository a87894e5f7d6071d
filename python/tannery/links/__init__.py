"""What `tn.simulate` asks of a code, a decoder or a link of your own.

These are protocols: an object fulfils one by having its members, and need not inherit from it. For a
channel of your own, see `tn.channels.Channel`.
"""

from tannery.links._contracts import Decoder, Encoder, Link, Outcome

__all__ = ["Decoder", "Encoder", "Link", "Outcome"]
