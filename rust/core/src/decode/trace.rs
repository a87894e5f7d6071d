//! The history of one frame.

/// One row for each iteration, in true LLRs.
#[derive(Debug, Default, Clone)]
pub struct Trace {
    /// The posterior of each column before the first iteration.
    pub input: Vec<f64>,
    /// The check-to-bit message on each edge of the working graph.
    pub messages: Vec<Vec<f64>>,
    /// The posterior of each column.
    pub posteriors: Vec<Vec<f64>>,
}
