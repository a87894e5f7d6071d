//! Code construction.
