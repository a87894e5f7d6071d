//! Moves some of the lanes of many vectors between staging and a batch's own memory, or within it.

use fearless_simd::prelude::*;

use crate::lanes::{MARGIN, load, store, store_lanes};

/// One vector to move. Its `mixed` lanes come from `other`, as where it passes the end of a ring.
#[derive(Clone, Copy)]
pub struct Move {
    from: u32,
    other: u32,
    to: u32,
    mixed: u64,
}

impl Move {
    pub fn copy(from: usize, to: usize) -> Self {
        Self { from: from as u32, other: from as u32, to: to as u32, mixed: 0 }
    }

    /// Within one buffer, replaces only some lanes of the vector at `to`.
    pub fn merge(from: usize, to: usize, lanes: u64) -> Self {
        Self { other: from as u32, mixed: lanes, ..Self::copy(to, to) }
    }

    /// From one of the rings that lie end to end in staging, with no copies to cover their wraps.
    pub fn inward(block: usize, offset: usize, ring: usize, lanes: usize, to: usize) -> Self {
        let straight = Self::copy(MARGIN + block * ring + offset, to);
        if offset + lanes <= ring {
            return straight;
        }
        Self { other: straight.from - ring as u32, mixed: u64::MAX << (ring - offset), ..straight }
    }

    /// To staging. A last vector spills into the next ring, which must be written after it.
    pub fn outward(from: usize, block: usize, offset: usize, ring: usize) -> Self {
        Self::copy(from, MARGIN + block * ring + offset)
    }

    #[inline(always)]
    fn read<S: Simd, V: SimdBase<S>>(&self, simd: S, source: &[V::Element]) -> V {
        let vector: V = load(simd, source, self.from as usize);
        if self.mixed == 0 {
            return vector;
        }
        let other: V = load(simd, source, self.other as usize);
        V::Mask::from_bitmask(simd, self.mixed).select(other, vector)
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
        let vector: V = step.read(simd, source);
        if lanes == u64::MAX {
            store(vector, target, step.to as usize);
        } else {
            store_lanes(chosen, vector, target, step.to as usize);
        }
    }
}

/// Makes the moves within one buffer, one after another.
#[inline(always)]
pub fn patch<S: Simd, V: SimdBase<S>>(simd: S, moves: &[Move], values: &mut [V::Element]) {
    for step in moves {
        store(step.read::<S, V>(simd, values), values, step.to as usize);
    }
}
