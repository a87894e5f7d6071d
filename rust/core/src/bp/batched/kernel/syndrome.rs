//! Tests the hard decisions of the frames in a batch.

use fearless_simd::prelude::*;

use super::Workspace;
use crate::bp::arithmetic::{Arithmetic, Mask, Vector};
use crate::bp::batched::plan::SyndromeReads;
use crate::gf2::members;
use crate::lanes::{Line, load};

/// Calls `look` with each vector of rows and its unsatisfied lanes, until that returns false.
#[inline(always)]
fn scan<S: Simd, A: Arithmetic>(
    simd: S,
    space: &Workspace<A::Element>,
    mut look: impl FnMut(usize, u64) -> bool,
) {
    let (tables, syndrome_signs) = (&space.plan.tables, &*space.syndrome_signs);
    let zero = Vector::<A, S>::splat(simd, A::Element::default());
    let mut parity = zero;
    if let Some(gathers) = &space.plan.gathers {
        let mut line = [Line::EMPTY];
        for layer in &tables.layers {
            let degree = layer.degree as usize;
            let firsts = (layer.edges.start as usize..layer.edges.end as usize).step_by(degree);
            for (vector, first) in (layer.first_vector as usize..).zip(firsts) {
                parity = with_syndrome::<S, A>(zero, syndrome_signs, vector);
                for edge in first..first + degree {
                    let lanes = bytemuck::cast_slice_mut(&mut line);
                    gathers.at_home(edge, space.buffers.posteriors(), lanes);
                    parity = A::join_signs::<S>(parity, A::signed::<S>(line[0].get(simd)));
                }
                if !look(vector, A::sign_bits::<S>(parity) & tables.row_vectors[vector].own) {
                    return;
                }
            }
        }
    }
    for probed in space.buffers.syndrome_reads::<S, Vector<A, S>>() {
        if let Some(first) = probed.part().first_absent {
            for (edge, &absent) in
                (0..SyndromeReads::EDGES).zip(&tables.absent_edges[first as usize..])
            {
                let signed = A::signed::<S>(probed.posterior(simd, edge));
                parity = A::join_signs::<S>(
                    parity,
                    Mask::<A, S>::from_bitmask(simd, absent).select(zero, signed),
                );
            }
        } else {
            for edge in 0..SyndromeReads::EDGES {
                parity = A::join_signs::<S>(parity, A::signed::<S>(probed.posterior(simd, edge)));
            }
        }
        if let Some(vector) = probed.part().ends.map(|vector| vector as usize) {
            parity = with_syndrome::<S, A>(parity, syndrome_signs, vector);
            if !look(vector, A::sign_bits::<S>(parity)) {
                return;
            }
            parity = zero;
        }
    }
}

#[inline(always)]
fn with_syndrome<S: Simd, A: Arithmetic>(
    parity: Vector<A, S>,
    signs: &[A::Element],
    vector: usize,
) -> Vector<A, S> {
    if signs.is_empty() {
        return parity;
    }
    A::join_signs::<S>(parity, load(parity.token(), signs, vector * Vector::<A, S>::LEN))
}

/// Every lane of the frames that any of these lanes belong to.
fn spread(lanes: u64, frames: usize) -> u64 {
    (frames.ilog2()..6).fold(lanes, |lanes, power| lanes | lanes.rotate_left(1 << power))
}

/// Those of the `asked` frames that have an unsatisfied check or an undecided bit.
#[inline(always)]
pub fn unsolved<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    space: &Workspace<A::Element>,
    asked: u64,
) -> u64 {
    let (plan, posteriors) = (&*space.plan, space.buffers.posteriors());
    // Most tests end after a few rows, since most frames are not done yet.
    let mut open = plan.lanes_of(asked);
    scan::<S, A>(
        simd,
        space,
        #[inline(always)]
        |_, unsatisfied| {
            if unsatisfied & open != 0 {
                open &= !spread(unsatisfied, plan.frames);
            }
            open != 0
        },
    );
    if arithmetic.zero_is_undecided() && open != 0 {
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
    space: &Workspace<A::Element>,
    asked: u64,
) -> [u32; 64] {
    let (plan, mut counts) = (&*space.plan, [0; 64]);
    let asked = plan.lanes_of(asked);
    scan::<S, A>(
        simd,
        space,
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
