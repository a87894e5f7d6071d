//! The policy that always takes the largest residual, with all its variants as run-time options.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::Policy;
use super::beliefs::Beliefs;
use super::family::{Family, Measure};
use super::queue::Queue;
use crate::Result;
use crate::bp::arithmetic::block::{WIDTH, slots};
use crate::bp::residual::layout::Layout;
use crate::bp::rule::Nodewise;

#[derive(Debug, Clone, Copy)]
pub struct Variant {
    pub measure: Measure,
    pub reach: Reach,
    /// Whether what was selected is barred for the rest of the iteration.
    pub once: bool,
}

/// What one step covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Edge,
    Node,
    /// The edges of a node, less those that would repeat the work of the last step.
    NodeWithoutRepeats,
}

pub struct Greedy<'a, F> {
    variant: Variant,
    pub queue: Queue<'a>,
    /// The threshold as a distance.
    threshold: f64,
    /// The slots of the current step.
    taken: Vec<usize>,
    repeats: Repeats,
    family: PhantomData<F>,
}

/// What the last step reached.
struct Repeats {
    /// For each far node, the number of the step after the one that last reached it.
    due: Vec<i64>,
    node: usize,
}

impl<'a, F: Family> Greedy<'a, F> {
    pub fn new(layout: &'a Layout, variant: Variant) -> Self {
        let far_nodes = match variant.reach {
            Reach::NodeWithoutRepeats => layout.checks.nodes().max(layout.bits.nodes()),
            Reach::Edge | Reach::Node => 0,
        };
        Self {
            variant,
            queue: Queue::new(F::side(layout)),
            threshold: 0.0,
            taken: Vec::new(),
            repeats: Repeats { due: vec![-1; far_nodes], node: 0 },
            family: PhantomData,
        }
    }

    /// Whether to leave an edge out of a step. If not, its far node is noted for the next step.
    fn skips(&mut self, step: i64, node: usize, slot: usize, is_selected: bool) -> bool {
        let due = &mut self.repeats.due[self.queue.side.end(slot).node()];
        let skip = *due == step && F::may_skip(is_selected, node == self.repeats.node);
        if !skip {
            *due = step + 1;
        }
        skip
    }
}

impl<F: Family, A: Nodewise> Policy<A> for Greedy<'_, F> {
    fn steps(&self, layout: &Layout) -> usize {
        if self.variant.reach == Reach::Edge { layout.edges } else { self.queue.side.connected() }
    }

    fn residuals(&self, layout: &Layout) -> Option<Vec<f64>> {
        let residual =
            |slot| A::distance_to_llr(slots(&self.queue.residuals)[F::slot(layout, slot)]);
        (self.variant.measure == Measure::Size).then(|| layout.edge_slots().map(residual).collect())
    }

    #[inline(always)]
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) {
        self.repeats.due.fill(-1);
        F::start(simd, beliefs, &mut self.queue, self.variant.measure);
    }

    #[inline(always)]
    fn start_iteration<S: Simd>(&mut self, simd: S, threshold: f64) {
        self.threshold = A::distance_from_llr(threshold);
        self.queue.reopen(simd);
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool> {
        let Variant { measure, reach, once } = self.variant;
        let Some((node, selected)) = self.queue.select(simd, self.threshold) else {
            return Ok(false);
        };
        let slots =
            if reach == Reach::Edge { selected..selected + 1 } else { self.queue.side.slots(node) };
        self.taken.clear();
        for slot in slots {
            if once {
                self.queue.bar(slot);
            }
            let step = beliefs.tally.report.steps;
            if reach != Reach::NodeWithoutRepeats || !self.skips(step, node, slot, slot == selected)
            {
                self.queue.residuals[slot / WIDTH].set(simd, slot % WIDTH, measure.cleared());
                self.taken.push(slot);
            }
        }
        // The root's long sift goes first, to run while the arithmetic is still in flight.
        self.queue.rekey(simd, node);
        for &slot in &self.taken {
            F::propagate(simd, beliefs, &mut self.queue, measure, slot);
        }
        self.queue.settle();
        self.repeats.node = node;
        Ok(true)
    }
}
