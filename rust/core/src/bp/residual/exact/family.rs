//! What RBP and VCRBP each do with a selected edge (Kim 2008, chapter 2).

use fearless_simd::{f64x8, prelude::*};

use super::beliefs::Beliefs;
use super::queue::Queue;
use crate::bp::arithmetic::block::{WIDTH, lane_in, splice};
use crate::bp::residual::layout::{Layout, Side};
use crate::bp::rule::Nodewise;
use crate::gf2::members;

/// What a residual measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The size of a change.
    Size,
    /// Only whether a sign changes. Edges without that mark still take their turn.
    Sign,
}

const UNMARKED: f64 = 1.0;
const MARKED: f64 = 2.0;

impl Measure {
    /// The residual of an edge with nothing new to tell.
    #[inline(always)]
    pub fn cleared(self) -> f64 {
        if self == Self::Sign { UNMARKED } else { 0.0 }
    }

    /// The marks for a change from `old` to `new`, in a form whose sign is that of the LLR.
    #[inline(always)]
    fn marks<S: Simd>(old: f64x8<S>, new: f64x8<S>) -> f64x8<S> {
        (old * new)
            .simd_lt(0.0)
            .select(f64x8::splat(old.simd, MARKED), f64x8::splat(old.simd, UNMARKED))
    }
}

pub trait Family {
    /// The nodes by which edges are grouped, and ties broken.
    fn side(layout: &Layout) -> &Side;

    /// The slot on that side of an edge with this slot among the checks'.
    fn slot(layout: &Layout, slot: usize) -> usize;

    /// Whether a node-wise step may leave out an edge whose far end the last step reached.
    fn may_skip(is_selected: bool, is_same_node: bool) -> bool;

    /// Sets every residual.
    fn start<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    );

    /// Passes on what the edge in a slot has to tell, and rekeys the other nodes that this touches.
    fn propagate<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        slot: usize,
    );
}

/// An edge's residual is how much its check-to-variable message would change if it were sent.
pub struct Rbp;

impl Rbp {
    #[inline(always)]
    fn measure<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        check: usize,
    ) {
        beliefs.evaluate(simd, check);
        beliefs.layout.checks.with_blocks(
            check,
            #[inline(always)]
            |blocks| {
                for block in blocks {
                    let (new, old) =
                        (beliefs.candidates[block].load(simd), beliefs.messages[block].load(simd));
                    queue.residuals[block].store(match measure {
                        Measure::Size => A::distance(new, old),
                        Measure::Sign => Measure::marks(old - A::NEUTRAL, new - A::NEUTRAL),
                    });
                }
            },
        );
    }
}

impl Family for Rbp {
    fn side(layout: &Layout) -> &Side {
        &layout.checks
    }

    fn slot(_layout: &Layout, slot: usize) -> usize {
        slot
    }

    /// A message is waste if its bit has just heard from another check.
    fn may_skip(is_selected: bool, is_same_node: bool) -> bool {
        !is_selected && !is_same_node
    }

    #[inline(always)]
    fn start<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    ) {
        for check in 0..beliefs.layout.checks.nodes() {
            beliefs.fetch_all(simd, check);
            Self::measure(simd, beliefs, queue, measure, check);
        }
        beliefs.tally.report.work += beliefs.layout.edges as i64;
    }

    #[inline(always)]
    fn propagate<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        slot: usize,
    ) {
        let (layout, end) = (beliefs.layout, beliefs.send(simd, slot));
        for sibling in layout.bits.siblings(end) {
            beliefs.fetch(simd, sibling.slot());
            Self::measure(simd, beliefs, queue, measure, sibling.node());
            beliefs.tally.report.work += layout.checks.degree(sibling.node()) as i64 - 1;
            queue.rekey(simd, sibling.node());
        }
    }
}

/// An edge's residual is how much its variable-to-check message last changed.
pub struct Vcrbp;

impl Family for Vcrbp {
    fn side(layout: &Layout) -> &Side {
        &layout.bits
    }

    fn slot(layout: &Layout, slot: usize) -> usize {
        layout.checks.end(slot).slot()
    }

    fn may_skip(_is_selected: bool, _is_same_node: bool) -> bool {
        true
    }

    #[inline(always)]
    fn start<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    ) {
        let layout = beliefs.layout;
        // A check of degree 1 has no other edge to prompt it, so it speaks first.
        for check in (0..layout.checks.nodes()).filter(|&check| layout.checks.degree(check) == 1) {
            beliefs.fetch_all(simd, check);
            beliefs.evaluate(simd, check);
            beliefs.tally.report.work += 1;
            beliefs.send(simd, layout.checks.slots(check).start);
        }
        for bit in 0..layout.bits.nodes() {
            let posterior = f64x8::splat(simd, beliefs.posterior(bit));
            let first = match measure {
                Measure::Size => A::distance(posterior, f64x8::splat(simd, A::NEUTRAL)),
                Measure::Sign => f64x8::splat(simd, UNMARKED),
            };
            for block in &mut queue.residuals[layout.bits.blocks(bit)] {
                block.store(first);
            }
        }
    }

    #[inline(always)]
    fn propagate<S: Simd, A: Nodewise>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        slot: usize,
    ) {
        let (checks, source) = (&beliefs.layout.checks, beliefs.layout.bits.end(slot));
        beliefs.fetch_all(simd, source.node());
        beliefs.evaluate(simd, source.node());
        beliefs.tally.report.work += checks.degree(source.node()) as i64 - 1;
        for block in checks.blocks(source.node()) {
            let (new, old) =
                (beliefs.candidates[block].load(simd), beliefs.messages[block].load(simd));
            let sizes = A::distance(new, old).to_array();
            // A message that is unchanged must not erase the residuals that wait at its bit.
            let changed = new.simd_ne(old).to_bitmask() as u8;
            let own = (1_u32 << lane_in(block, source.slot()).min(WIDTH)) as u8;
            for lane in members((changed & checks.used[block] & !own).into()) {
                let end = beliefs.send_watched(
                    simd,
                    block * WIDTH + lane,
                    #[inline(always)]
                    |block, own, old, new| {
                        let residual = match measure {
                            Measure::Size => f64x8::splat(simd, sizes[lane]),
                            Measure::Sign => Measure::marks(old, new),
                        };
                        let residuals = &mut queue.residuals[block];
                        residuals.store(splice(own, residuals.load(simd), residual));
                    },
                );
                queue.rekey(simd, end.node());
            }
        }
    }
}
