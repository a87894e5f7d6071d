//! Eight `f64` values in a cache line: the edges of one node, in a residual schedule.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

pub const WIDTH: usize = 8;

/// One value for each of up to eight edges of a node, in one cache line.
#[repr(C, align(64))]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub struct Block(pub [f64; WIDTH]);

impl Block {
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: f64x8<S>) {
        values.store_array(&mut self.0);
    }

    /// Sets one lane by storing the whole block. A narrow store would stall the next wide load.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, lane: usize, value: f64) {
        self.store(splice(lane, f64x8::splat(simd, value), self.load(simd)));
    }
}

/// One lane of `one` among the other lanes of `rest`. A `lane` of 8 or more takes none.
///
/// With a `select` the compiler would go on to a masked store, which stalls the next load.
#[inline(always)]
pub fn splice<S: Simd>(lane: usize, one: f64x8<S>, rest: f64x8<S>) -> f64x8<S> {
    #[repr(align(64))]
    struct Masks([[u64; WIDTH]; WIDTH + 1]);
    static MASKS: Masks = {
        let (mut masks, mut lane) = ([[0; WIDTH]; WIDTH + 1], 0);
        while lane < WIDTH {
            masks[lane][lane] = u64::MAX;
            lane += 1;
        }
        Masks(masks)
    };
    let mask = u64x8::load_array_ref(one.simd, &MASKS.0[lane.min(WIDTH)]);
    f64x8::from_bits(one.to_bits() & mask | rest.to_bits() & !mask)
}

/// The lanes whose bits are set.
#[inline(always)]
pub fn lanes<S: Simd>(simd: S, bits: u8) -> mask64x8<S> {
    mask64x8::from_bitmask(simd, bits.into())
}

/// The lane of a slot within a block, or 8 or more if the slot is elsewhere.
#[inline(always)]
pub fn lane_in(block: usize, slot: usize) -> usize {
    slot.wrapping_sub(block * WIDTH)
}

/// Blocks as single values. An index into these is called a slot.
#[inline(always)]
pub fn slots(blocks: &[Block]) -> &[f64] {
    bytemuck::cast_slice(blocks)
}

#[inline(always)]
pub fn slots_mut(blocks: &mut [Block]) -> &mut [f64] {
    bytemuck::cast_slice_mut(blocks)
}
