//! Noise, mapping and demapping.
