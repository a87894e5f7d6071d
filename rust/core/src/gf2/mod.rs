//! Linear algebra over GF(2), on packed bits.
