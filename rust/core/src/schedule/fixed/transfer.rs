//! Moves some of the lanes of many vectors between staging and a bank's own memory.

use fearless_simd::prelude::*;

use crate::lanes::{MARGIN, load, store};

/// One vector to move. Where it runs past the end of a ring, its `wrapped` lanes come from `again`.
#[derive(Clone, Copy)]
pub struct Move {
    from: u32,
    again: u32,
    to: u32,
    wrapped: u64,
}

impl Move {
    /// From one of the rings that lie end to end in staging, with no copies to cover their wraps.
    pub fn inward(block: usize, offset: usize, ring: usize, lanes: usize, to: usize) -> Self {
        let (from, to) = ((MARGIN + block * ring + offset) as u32, to as u32);
        if offset + lanes <= ring {
            return Self { from, again: from, to, wrapped: 0 };
        }
        Self { from, again: from - ring as u32, to, wrapped: u64::MAX << (ring - offset) }
    }

    /// To staging. A last vector spills into the next ring, which must be written after it.
    pub fn outward(from: usize, block: usize, offset: usize, ring: usize) -> Self {
        let (from, to) = (from as u32, (MARGIN + block * ring + offset) as u32);
        Self { from, again: from, to, wrapped: 0 }
    }
}

/// Makes the moves in the given lanes, and leaves the other lanes of `target` as they are.
#[inline(always)]
pub fn transfer<S: Simd, V: SimdBase<S>>(
    simd: S,
    moves: &[Move],
    lanes: u64,
    source: &[V::Element],
    target: &mut [V::Element],
) {
    let chosen = V::Mask::from_bitmask(simd, lanes);
    for step in moves {
        let mut vector: V = load(simd, source, step.from as usize);
        if step.wrapped != 0 {
            let start: V = load(simd, source, step.again as usize);
            vector = V::Mask::from_bitmask(simd, step.wrapped).select(start, vector);
        }
        if lanes != u64::MAX {
            vector = chosen.select(vector, load::<S, V>(simd, target, step.to as usize));
        }
        store(vector, target, step.to as usize);
    }
}
