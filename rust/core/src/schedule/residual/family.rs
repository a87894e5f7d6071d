//! What RBP and VCRBP each do with a selected edge (Kim 2008, chapter 2).

use fearless_simd::{f64x8, prelude::*};

use super::arithmetic::Arithmetic;
use super::beliefs::Beliefs;
use super::layout::{Layout, Side, WIDTH, slots};
use super::queue::{Edge, Queue};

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
}

pub trait Family {
    /// The nodes by which edges are grouped, and ties broken.
    fn side(layout: &Layout) -> &Side;

    /// The node at the other end of an edge.
    fn far_node(layout: &Layout, edge: Edge) -> usize;

    /// Whether a node-wise step may leave out an edge whose far node the last step reached.
    fn may_skip(is_selected: bool, is_same_node: bool) -> bool;

    /// Sets every residual.
    fn start<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    );

    /// Passes on what an edge has to tell, and updates the queue for every node but its own.
    fn propagate<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        edge: Edge,
    );
}

/// An edge's residual is how much its check-to-bit message would change if it were sent.
pub struct Rbp;

impl Rbp {
    #[inline(always)]
    fn measure<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        check: usize,
    ) {
        beliefs.evaluate(simd, check);
        for block in beliefs.layout.checks.blocks(check) {
            let (new, old) =
                (beliefs.candidates[block].load(simd), beliefs.messages[block].load(simd));
            queue.residuals[block].store(match measure {
                Measure::Size => A::distance(new, old),
                Measure::Sign => ((new - A::NEUTRAL) * (old - A::NEUTRAL))
                    .simd_lt(0.0)
                    .select(f64x8::splat(simd, MARKED), f64x8::splat(simd, UNMARKED)),
            });
        }
    }
}

impl Family for Rbp {
    fn side(layout: &Layout) -> &Side {
        &layout.checks
    }

    fn far_node(layout: &Layout, edge: Edge) -> usize {
        layout.bit_ends[layout.checks.slots(edge.node).start + edge.place].bit as usize
    }

    /// A message is waste if its bit has just heard from another check.
    fn may_skip(is_selected: bool, is_same_node: bool) -> bool {
        !is_selected && !is_same_node
    }

    #[inline(always)]
    fn start<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    ) {
        for check in 0..beliefs.layout.checks.nodes() {
            Self::measure(simd, beliefs, queue, measure, check);
        }
        beliefs.report.work += beliefs.layout.edges() as i64;
    }

    #[inline(always)]
    fn propagate<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        edge: Edge,
    ) {
        let layout = beliefs.layout;
        let slot = layout.checks.slots(edge.node).start + edge.place;
        let end = layout.bit_ends[slot];
        let posterior = beliefs.write(slot, end.bit as usize);
        for sibling in layout.siblings(end) {
            let (check, slot) = (sibling.check as usize, sibling.slot as usize);
            let input = beliefs.input(slot, posterior);
            beliefs.inputs[slot / WIDTH].set(simd, slot % WIDTH, input);
            Self::measure(simd, beliefs, queue, measure, check);
            beliefs.report.work += layout.checks.degree(check) as i64 - 1;
        }
        // Sifts mispredict, so they come after the arithmetic, which can then overlap.
        for sibling in layout.siblings(end) {
            queue.update(simd, sibling.check as usize);
        }
    }
}

/// An edge's residual is how much its bit-to-check message last changed.
pub struct Vcrbp;

impl Family for Vcrbp {
    fn side(layout: &Layout) -> &Side {
        &layout.bits
    }

    fn far_node(layout: &Layout, edge: Edge) -> usize {
        layout.check_ends(edge.node)[edge.place].check as usize
    }

    fn may_skip(_is_selected: bool, _is_same_node: bool) -> bool {
        true
    }

    #[inline(always)]
    fn start<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
    ) {
        let layout = beliefs.layout;
        // A check of degree 1 has no other edge to prompt it, so it speaks first.
        for check in (0..layout.checks.nodes()).filter(|&check| layout.checks.degree(check) == 1) {
            beliefs.evaluate(simd, check);
            beliefs.report.work += 1;
            let slot = layout.checks.slots(check).start;
            let end = layout.bit_ends[slot];
            let posterior = beliefs.write(slot, end.bit as usize);
            beliefs.refresh(end, posterior);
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
    fn propagate<S: Simd, A: Arithmetic>(
        simd: S,
        beliefs: &mut Beliefs<A>,
        queue: &mut Queue,
        measure: Measure,
        edge: Edge,
    ) {
        let layout = beliefs.layout;
        let source = layout.check_ends(edge.node)[edge.place];
        let (check, source) = (source.check as usize, source.slot as usize);
        beliefs.evaluate(simd, check);
        beliefs.report.work += layout.checks.degree(check) as i64 - 1;
        for block in layout.checks.blocks(check) {
            let (new, old) =
                (beliefs.candidates[block].load(simd), beliefs.messages[block].load(simd));
            let changes = A::distance(new, old).to_array();
            let own = u8::from(block == source / WIDTH) << (source % WIDTH);
            // A message that is unchanged must not erase the residuals that wait at its bit.
            let changed = new.simd_ne(old).to_bitmask() as u8 & layout.checks.used[block] & !own;
            for lane in set_bits(changed) {
                let end = layout.bit_ends[block * WIDTH + lane];
                let target = Edge { node: end.bit as usize, place: end.place as usize };
                let posterior = beliefs.write(block * WIDTH + lane, target.node);
                if measure == Measure::Size {
                    queue.set_others(simd, target, changes[lane]);
                } else {
                    for (place, sibling) in layout.check_ends(target.node).iter().enumerate() {
                        let slot = sibling.slot as usize;
                        let flips =
                            beliefs.input(slot, posterior) * slots(&beliefs.inputs)[slot] < 0.0;
                        if place != target.place {
                            queue.set(
                                simd,
                                Edge { place, ..target },
                                if flips { MARKED } else { UNMARKED },
                            );
                        }
                    }
                }
                beliefs.refresh(end, posterior);
            }
            for lane in set_bits(changed) {
                queue.update(simd, layout.bit_ends[block * WIDTH + lane].bit as usize);
            }
        }
    }
}

#[inline(always)]
fn set_bits(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
