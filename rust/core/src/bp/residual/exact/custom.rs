//! The policy that asks the caller which messages to send. It keeps the books as RBP does.

use fearless_simd::prelude::*;

use super::Policy;
use super::beliefs::Beliefs;
use crate::bp::arithmetic::block::{WIDTH, slots};
use crate::bp::residual::layout::Layout;
use crate::bp::rule::Nodewise;
use crate::heap::Packing;
use crate::{Graph, Result, require};

/// A frame between two steps, in true LLRs and by the edges of the reduced graph.
#[derive(Debug, Default)]
pub struct Snapshot {
    /// The iterations and the steps that are complete.
    pub iteration: usize,
    pub step: usize,
    pub messages: Vec<f64>,
    pub candidates: Vec<f64>,
    pub residuals: Vec<f64>,
    /// Whether an edge has been sent in this iteration.
    pub sent: Vec<bool>,
    pub posteriors: Vec<f64>,
    pub unsatisfied: Vec<bool>,
}

/// Names the edges to send next, or none to end the iteration.
pub type Choose = Box<dyn FnMut(&Snapshot) -> Result<Vec<usize>>>;

/// Makes the [`Choose`] of one frame.
pub type Chooser = dyn Fn() -> Result<Choose> + Send + Sync;

pub struct Custom<'a> {
    graph: &'a Graph,
    chooser: &'a Chooser,
    choose: Option<Choose>,
    snapshot: Snapshot,
    /// The messages that this iteration may still send.
    allowance: usize,
}

impl<'a> Custom<'a> {
    pub fn new(graph: &'a Graph, chooser: &'a Chooser) -> Self {
        let snapshot = Snapshot {
            messages: vec![0.0; graph.edges()],
            candidates: vec![0.0; graph.edges()],
            residuals: vec![0.0; graph.edges()],
            sent: vec![false; graph.edges()],
            ..Snapshot::default()
        };
        Self { graph, chooser, choose: None, snapshot, allowance: 0 }
    }

    /// The distinct edges that the caller wants sent, in order.
    fn ask<A: Nodewise>(&mut self, beliefs: &Beliefs<A>) -> Result<Vec<usize>> {
        self.snapshot.iteration = beliefs.tally.report.iterations as usize - 1;
        self.snapshot.step = beliefs.tally.report.steps as usize;
        self.snapshot.unsatisfied.clone_from(&beliefs.tally.unsatisfied);
        let choose = match &mut self.choose {
            Some(choose) => choose,
            none => none.insert((self.chooser)()?),
        };
        let mut edges = choose(&self.snapshot)?;
        edges.sort_unstable();
        edges.dedup();
        let count = self.graph.edges();
        require!(edges.iter().all(|&edge| edge < count), "a chosen edge must be below {count}");
        Ok(edges)
    }

    /// Evaluates a check, and shows the outcome.
    #[inline(always)]
    fn measure<S: Simd, A: Nodewise>(&mut self, simd: S, beliefs: &mut Beliefs<A>, check: usize) {
        beliefs.fetch_all(simd, check);
        beliefs.evaluate(simd, check);
        // Rounded as in RBP's heap, so that the same edges tie.
        let packing = Packing::new(self.graph.checks());
        for (edge, slot) in self.graph.check_edges(check).zip(beliefs.layout.checks.slots(check)) {
            let (new, old) = (&beliefs.candidates[slot / WIDTH], &beliefs.messages[slot / WIDTH]);
            let distance = A::distance(new.load(simd), old.load(simd))[slot % WIDTH];
            self.snapshot.residuals[edge] = A::distance_to_llr(packing.round(distance));
            self.snapshot.candidates[edge] = A::to_llr(slots(&beliefs.candidates)[slot]);
        }
    }
}

impl<A: Nodewise> Policy<A> for Custom<'_> {
    fn residuals(&self, _layout: &Layout) -> Option<Vec<f64>> {
        Some(self.snapshot.residuals.clone())
    }

    #[inline(always)]
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) {
        self.choose = None;
        self.snapshot.messages.fill(0.0);
        self.snapshot.posteriors = beliefs.posterior_llrs().collect();
        for check in 0..self.graph.checks() {
            self.measure(simd, beliefs, check);
        }
        beliefs.tally.report.work += self.graph.edges() as i64;
    }

    fn start_iteration<S: Simd>(&mut self, _simd: S, _threshold: f64) {
        self.snapshot.sent.fill(false);
        self.allowance = self.graph.edges();
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool> {
        let edges = if self.allowance == 0 { Vec::new() } else { self.ask(beliefs)? };
        self.allowance = self.allowance.saturating_sub(edges.len());
        let layout = beliefs.layout;
        // No check is evaluated until all are sent, so each edge sends the candidate that was shown.
        let mut refreshed = Vec::new();
        for &edge in &edges {
            let end = beliefs.send(simd, layout.checks.slot_of(self.graph, edge));
            refreshed.extend(layout.bits.siblings(end).map(|other| (other.node(), other.slot())));
            self.snapshot.messages[edge] = self.snapshot.candidates[edge];
            self.snapshot.residuals[edge] = 0.0;
            self.snapshot.sent[edge] = true;
            self.snapshot.posteriors[end.node()] = beliefs.posterior_llr(end.node());
        }
        refreshed.sort_unstable();
        refreshed.dedup();
        for inputs in refreshed.chunk_by(|first, second| first.0 == second.0) {
            let check = inputs[0].0;
            self.measure(simd, beliefs, check);
            // One new input leaves the candidate of its own edge as it was.
            beliefs.tally.report.work +=
                layout.checks.degree(check) as i64 - i64::from(inputs.len() == 1);
        }
        Ok(!edges.is_empty())
    }
}
