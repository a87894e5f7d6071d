//! Check rules: how a check turns its bits' messages into its own.

/// A rule with its settings, before a number type is chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    SumProduct,
    /// The offset is in LLRs.
    MinSum {
        scale: f64,
        offset: f64,
        self_corrected: bool,
    },
    MinStar,
    Gallager(Gallager),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gallager {
    A,
    B,
    E,
}
