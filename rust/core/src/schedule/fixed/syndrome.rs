//! Tests the hard decisions of the frames in a bank.

use fearless_simd::prelude::*;

use super::row::fetch;
use super::state::State;
use crate::arithmetic::{Arithmetic, Mask, Vector};
use crate::gf2::members;
use crate::lanes::load;

/// Calls `look` with each vector of rows and its unsatisfied lanes, until that returns false.
#[inline(always)]
fn scan<S: Simd, A: Arithmetic>(
    simd: S,
    state: &State<A::Element>,
    mut look: impl FnMut(usize, u64) -> bool,
) {
    let (tables, posteriors, flips) = (&state.plan.tables, &*state.posteriors, &*state.flips);
    let zero = Vector::<A, S>::splat(simd, A::Element::default());
    let mut parity = zero;
    for probe in &tables.probes {
        if let Some(first) = probe.first_hole {
            for (&at, &holes) in probe.reads.iter().zip(&tables.holes[first as usize..]) {
                let signed = A::signed::<S>(fetch(simd, posteriors, at as usize));
                parity = A::join_signs::<S>(
                    parity,
                    Mask::<A, S>::from_bitmask(simd, holes).select(zero, signed),
                );
            }
        } else {
            for at in probe.reads {
                parity = A::join_signs::<S>(
                    parity,
                    A::signed::<S>(fetch(simd, posteriors, at as usize)),
                );
            }
        }
        if let Some(vector) = probe.ends.map(|vector| vector as usize) {
            if !flips.is_empty() {
                parity =
                    A::join_signs::<S>(parity, load(simd, flips, vector * Vector::<A, S>::LEN));
            }
            if !look(vector, A::sign_bits::<S>(parity)) {
                return;
            }
            parity = zero;
        }
    }
}

/// Every lane of the frames that any of these lanes belong to.
fn spread(lanes: u64, frames: usize) -> u64 {
    (frames.ilog2()..6).fold(lanes, |lanes, power| lanes | lanes.rotate_left(1 << power))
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
    let (plan, posteriors) = (&*state.plan, &*state.posteriors);
    // Most tests end after a few rows, since most frames are not done yet.
    let mut open = plan.lanes_of(asked);
    scan::<S, A>(
        simd,
        state,
        #[inline(always)]
        |_, unsatisfied| {
            if unsatisfied & open != 0 {
                open &= !spread(unsatisfied, plan.frames);
            }
            open != 0
        },
    );
    if strict && open != 0 {
        let mut undecided = 0;
        for &(at, counted) in &plan.tables.decisions {
            let posterior: Vector<A, S> = load(simd, posteriors, at as usize);
            undecided |= posterior.simd_eq(arithmetic.neutral()).to_bitmask() & counted;
        }
        open &= !spread(undecided, plan.frames);
    }
    asked & !open
}

/// The number of unsatisfied checks of each of the `asked` frames.
#[inline(always)]
pub fn count_unsatisfied<S: Simd, A: Arithmetic>(
    simd: S,
    state: &State<A::Element>,
    asked: u64,
) -> [u32; 64] {
    let (plan, mut counts) = (&*state.plan, [0; 64]);
    let asked = plan.lanes_of(asked);
    scan::<S, A>(
        simd,
        state,
        #[inline(always)]
        |vector, unsatisfied| {
            for lane in members(unsatisfied & asked & plan.tables.row_vectors[vector].own) {
                counts[lane & (plan.frames - 1)] += 1;
            }
            true
        },
    );
    counts
}
