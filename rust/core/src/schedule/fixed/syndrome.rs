//! Tests the hard decisions of the frames in a bank.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::kernel::State;
use super::plan::{Layer, Tables};
use super::row::fetch;
use crate::arithmetic::{Arithmetic, Mask, Vector};
use crate::gf2::members;
use crate::lanes::load;

/// The vectors of rows to test before asking whether every frame has failed already.
const STRETCH: usize = 16;

/// The parts of a state that the tests read.
struct Signs<'a, S, A: Arithmetic> {
    simd: S,
    tables: &'a Tables,
    posteriors: &'a [A::Element],
    flips: &'a [A::Element],
}

impl<'a, S: Simd, A: Arithmetic> Signs<'a, S, A> {
    #[inline(always)]
    fn of(simd: S, state: &'a State<A::Element>) -> Self {
        Self {
            simd,
            tables: &state.plan.tables,
            posteriors: &state.posteriors,
            flips: &state.flips,
        }
    }

    /// The lanes that are unsatisfied in any of some of a layer's vectors of rows.
    #[inline(always)]
    fn unsatisfied(&self, layer: &Layer, vectors: Range<usize>) -> u64 {
        // A known degree halves the time, since the loop over a row's edges is so short.
        macro_rules! degrees {
            ($($degree:literal)+) => {
                match (layer.degree, layer.first_hole) {
                    $(($degree, None) => self.rows(layer, vectors, $degree, None),)+
                    (degree, None) => self.rows(layer, vectors, degree, None),
                    (degree, first_hole) => self.rows(layer, vectors, degree, first_hole),
                }
            };
        }
        degrees!(3 4 5 6 7 8)
    }

    #[inline(always)]
    fn rows(
        &self,
        layer: &Layer,
        vectors: Range<usize>,
        degree: usize,
        first_hole: Option<usize>,
    ) -> u64 {
        let zero = Vector::<A, S>::splat(self.simd, A::Element::default());
        let mut lanes = 0;
        for index in vectors {
            let at = (layer.first_vector + index) * Vector::<A, S>::LEN;
            let mut parity =
                if self.flips.is_empty() { zero } else { load(self.simd, self.flips, at) };
            let probes = &self.tables.probes[layer.first_link + index * degree..][..degree];
            for (edge, &at) in probes.iter().enumerate() {
                let mut signed = A::signed::<S>(fetch(self.simd, self.posteriors, at as usize));
                if let Some(first) = first_hole {
                    let holes = self.tables.holes[first + index * degree + edge];
                    signed = Mask::<A, S>::from_bitmask(self.simd, holes).select(zero, signed);
                }
                parity = A::join_signs::<S>(parity, signed);
            }
            lanes |= A::sign_bits::<S>(parity);
        }
        lanes
    }
}

/// The frames that any of these lanes belong to.
#[inline(always)]
fn frames_of(mut lanes: u64, frames: usize) -> u64 {
    for power in (frames.ilog2()..6).rev() {
        lanes |= lanes >> (1 << power);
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
    let (plan, signs) = (&*state.plan, Signs::<S, A>::of(simd, state));
    // Most tests end after a layer or two, since most frames are not done yet.
    let mut open = plan.lanes_of(asked);
    for layer in &signs.tables.layers {
        for start in (0..layer.vectors).step_by(STRETCH) {
            let lanes = signs.unsatisfied(layer, start..layer.vectors.min(start + STRETCH)) & open;
            if lanes != 0 {
                open &= !plan.lanes_of(frames_of(lanes, plan.frames));
                if open == 0 {
                    return asked;
                }
            }
        }
    }
    let mut undecided = 0;
    for &(at, counted) in if strict { &signs.tables.decisions[..] } else { &[] } {
        let posterior: Vector<A, S> = load(simd, signs.posteriors, at as usize);
        undecided |= posterior.simd_eq(arithmetic.neutral()).to_bitmask() & counted;
    }
    asked & (!open | frames_of(undecided, plan.frames))
}

/// The number of unsatisfied checks of each of the `asked` frames.
#[inline(always)]
pub fn count_unsatisfied<S: Simd, A: Arithmetic>(
    simd: S,
    state: &State<A::Element>,
    asked: u64,
) -> [u32; 64] {
    let (plan, signs, mut counts) = (&*state.plan, Signs::<S, A>::of(simd, state), [0; 64]);
    let asked = plan.lanes_of(asked);
    for layer in &signs.tables.layers {
        for index in 0..layer.vectors {
            let position = signs.tables.row_vectors[layer.first_vector + index].1 as usize;
            let unrepeated = u64::MAX >> (64 - (plan.ring - position).min(64));
            let lanes = signs.rows(layer, index..index + 1, layer.degree, layer.first_hole);
            for lane in members(lanes & asked & unrepeated) {
                counts[lane & (plan.frames - 1)] += 1;
            }
        }
    }
    counts
}
