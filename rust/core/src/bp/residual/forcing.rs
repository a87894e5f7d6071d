//! Forced convergence (Kim 2008, section 2.3.1): which edges an iteration may leave out.

use crate::{Result, require};

/// Each list has an entry for each iteration, and its last serves all later ones.
#[derive(Debug, Clone)]
pub struct Forcing {
    /// An iteration ends when no residual that may be selected is above this LLR.
    thresholds: Vec<f64>,
    /// Whether a threshold is instead a multiple of the mean residual at the iteration's start.
    relative: bool,
    /// The share of its steps that an iteration may take.
    fractions: Vec<f64>,
}

impl Default for Forcing {
    fn default() -> Self {
        Self { thresholds: vec![0.0], relative: false, fractions: vec![1.0] }
    }
}

impl Forcing {
    pub fn new(thresholds: Vec<f64>, relative: bool, fractions: Vec<f64>) -> Result<Self> {
        require!(
            !thresholds.is_empty() && !fractions.is_empty(),
            "forced convergence needs at least one threshold and one fraction"
        );
        Ok(Self { thresholds, relative, fractions })
    }

    /// As an LLR. The mean leaves out the infinite residuals that certain bits start with.
    pub(super) fn threshold(&self, iteration: u32, residuals: impl FnOnce() -> Vec<f64>) -> f64 {
        let threshold = from(&self.thresholds, iteration)[0];
        if !self.relative || threshold == 0.0 {
            return threshold;
        }
        let finite = residuals().into_iter().filter(|residual| residual.is_finite());
        let (sum, count) = finite.fold((0.0, 0), |(sum, count), size| (sum + size, count + 1));
        threshold * (sum / f64::from(count.max(1)))
    }

    /// The steps that an iteration may take, out of `whole`.
    pub(super) fn steps(&self, iteration: u32, whole: usize) -> usize {
        // A product such as 0.07 * 100 can land just above the whole number that was meant.
        (from(&self.fractions, iteration)[0] * whole as f64 - 1e-9).ceil().max(1.0) as usize
    }

    /// Whether a later iteration might find a step where this one has none.
    pub(super) fn relaxes_after(&self, iteration: u32) -> bool {
        let thresholds = from(&self.thresholds, iteration);
        thresholds.iter().any(|&later| later < thresholds[0])
    }
}

/// The entries from an iteration's on.
fn from(entries: &[f64], iteration: u32) -> &[f64] {
    &entries[(iteration as usize).min(entries.len() - 1)..]
}
