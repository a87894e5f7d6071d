//! Decoders for the erasure channel.
