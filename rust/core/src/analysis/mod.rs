//! Cycles, stopping sets and asymptotic analysis.
