//! What happens to a frame that the first decoder fails on.
