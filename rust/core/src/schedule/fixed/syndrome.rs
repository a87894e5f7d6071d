//! Tests the hard decisions of the frames in a bank.

use fearless_simd::prelude::*;

use super::kernel::State;
use super::row::fetch;
use crate::arithmetic::{Arithmetic, Mask, Vector};
use crate::lanes::load;

/// Calls `look` with each vector of rows and its unsatisfied lanes, until that returns false.
#[inline(always)]
fn scan<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    state: &State<A::Element>,
    mut look: impl FnMut(usize, u64) -> bool,
) {
    let (tables, posteriors, flips) = (&state.plan.tables, &*state.posteriors, &*state.flips);
    let neutral = Vector::<A, S>::splat(simd, arithmetic.neutral());
    for layer in tables.layers.iter().filter(|layer| layer.degree > 0) {
        let probes = &tables.probes[layer.first_link..][..layer.vectors * layer.degree];
        for (index, probes) in probes.chunks_exact(layer.degree).enumerate() {
            let vector = layer.first_vector + index;
            let mut parity = if flips.is_empty() {
                Mask::<A, S>::splat(simd, false)
            } else {
                let flip: Vector<A, S> = load(simd, flips, vector * Vector::<A, S>::LEN);
                flip.simd_lt(A::Element::default())
            };
            for (edge, &at) in probes.iter().enumerate() {
                let mut ones =
                    fetch::<S, Vector<A, S>>(simd, posteriors, at as usize).simd_lt(neutral);
                if let Some(first) = layer.first_hole {
                    let holes = tables.holes[first + index * layer.degree + edge];
                    ones = ones & Mask::<A, S>::from_bitmask(simd, !holes);
                }
                parity = parity ^ ones;
            }
            if !look(vector, parity.to_bitmask()) {
                return;
            }
        }
    }
}

/// The frames that any of these lanes belong to.
#[inline(always)]
fn frames_of(mut lanes: u64, frames: usize) -> u64 {
    for width in [32, 16, 8, 4, 2, 1] {
        lanes |= if width >= frames { lanes >> width } else { 0 };
    }
    lanes & (u64::MAX >> (64 - frames))
}

/// Those of the `asked` frames that have an unsatisfied check or, if `strict`, an undecided bit.
#[inline(always)]
pub fn unsolved<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    state: &State<A::Element>,
    asked: u64,
    strict: bool,
) -> u64 {
    let frames = state.plan.frames;
    let (mut lanes, mut failed) = (0, 0);
    scan(
        simd,
        arithmetic,
        state,
        #[inline(always)]
        |vector, unsatisfied| {
            lanes |= unsatisfied;
            // Most tests end after a few rows, since most frames are not done yet.
            if vector % 4 == 3 {
                failed = frames_of(lanes, frames) & asked;
            }
            failed != asked
        },
    );
    if strict && failed != asked {
        let posteriors = &*state.posteriors;
        for &(at, counted) in &state.plan.tables.decisions {
            let posterior: Vector<A, S> = load(simd, posteriors, at as usize);
            lanes |= posterior.simd_eq(arithmetic.neutral()).to_bitmask() & counted;
        }
    }
    frames_of(lanes, frames) & asked
}

/// The number of unsatisfied checks of each frame.
#[inline(always)]
pub fn count_unsatisfied<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    state: &State<A::Element>,
    asked: u64,
) -> [u32; 64] {
    let (plan, mut counts) = (&*state.plan, [0; 64]);
    let asked = plan.lanes_of(asked);
    scan(
        simd,
        arithmetic,
        state,
        #[inline(always)]
        |vector, unsatisfied| {
            let rows = (plan.ring - plan.tables.row_vectors[vector].1 as usize).min(64);
            for lane in super::bank::members(unsatisfied & asked & (u64::MAX >> (64 - rows))) {
                counts[lane & (plan.frames - 1)] += 1;
            }
            true
        },
    );
    counts
}
