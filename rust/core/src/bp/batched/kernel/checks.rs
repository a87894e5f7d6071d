//! The hot loops: the check updates that all schedules share, for a number type and a rule.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::buffers::View;
use super::row::{Extras, Row, Tuning, has_many_registers};
use super::rules::Rules;
use super::workspace::Workspace;
use crate::bp::arithmetic::{Arithmetic, Vector};
use crate::bp::batched::plan::{Layer, Plan, Step, coming, patch};
use crate::bp::rule::{Rule, Scratch};
use crate::lanes::{Cache, Line, prefetch};

pub struct Checks<A: Arithmetic, R> {
    pub arithmetic: A,
    pub rules: R,
    pub mixing: Mixing<A::Element>,
}

/// What becomes of a rule's messages. By default they are sent as they are, and count in full.
#[derive(Default)]
pub struct Mixing<T> {
    /// One for each check, or none. Those of a block row are equal.
    pub weights: Vec<T>,
    /// The shares of the new message and of the old one in what is sent.
    pub damping: Option<[T; 2]>,
}

impl<T> Mixing<T> {
    pub fn is_plain(&self) -> bool {
        self.weights.is_empty() && self.damping.is_none()
    }
}

/// The parts of the workspace that a layer works on, borrowed once so that they stay in registers.
struct Parts<'a, S: Simd, A: Arithmetic, R> {
    simd: S,
    rule: R,
    plan: &'a Plan,
    view: View<'a, S, Vector<A, S>>,
    memory: &'a mut [A::Element],
    syndrome_signs: &'a [A::Element],
    receivers: Option<&'a [bool]>,
    exchanges: u64,
}

impl<A: Arithmetic, R: Rules<A>> Checks<A, R> {
    const LIGHT: bool = <R::Rule<'static>>::LIGHT;

    /// A copy of the loop for each degree is worth its build time only in the fastest decoders, and
    /// not on the instruction sets that x86 keeps for old machines.
    const fn unrolls(vector_bytes: usize, layered: bool) -> bool {
        const { assert!(!(A::UNROLLS && A::DAMPS), "the unrolled loops do not damp") };
        let is_wide = vector_bytes > 16 || cfg!(target_arch = "aarch64");
        Self::LIGHT && A::UNROLLS && is_wide && (layered || !A::STEPPED)
    }

    /// Looking ahead doubles the code of a loop, which 16 bits and other schedules do not repay.
    const fn looks_ahead(vector_bytes: usize, layered: bool) -> bool {
        layered && Self::unrolls(vector_bytes, layered) && size_of::<A::Element>() != 2
    }

    /// The CPU sees where each load of an unrolled loop is going, but not where the general loop's
    /// one load is. That costs long codes a tenth where a vector of bytes is a whole cache line.
    const fn prefetches(vector_bytes: usize, layered: bool) -> bool {
        Self::looks_ahead(vector_bytes, layered) && A::STEPPED && vector_bytes == 64
    }

    /// Updates a span of a step's checks, or of all layers.
    #[inline(always)]
    pub fn update<S: Simd, const LAYERED: bool>(
        &self,
        simd: S,
        rule: R::Rule<'_>,
        space: &mut Workspace<A::Element>,
        step: Option<Step>,
        span: Range<usize>,
    ) {
        let partly = step.is_some_and(|step| step.partly);
        let plan = &*space.plan;
        let blank = space.reads_blanks();
        let mut parts = Parts::<S, A, _> {
            simd,
            rule,
            plan,
            view: space.buffers.view(simd, blank),
            memory: &mut space.memory,
            syndrome_signs: &space.syndrome_signs,
            receivers: partly.then_some(&space.receivers[..]),
            exchanges: 0,
        };
        // Other schedules than the layered one weigh a message when they sum it.
        let simple = (!LAYERED || self.mixing.weights.is_empty()) && !partly;
        let layers = &plan.tables.layers[..];
        let damping = self.mixing.damping.filter(|_| A::DAMPS);
        let scattered = plan.scattered();
        for index in span {
            parts.exchanges =
                step.and_then(|step| step.exchanges.get(index)).map_or(0, |&edges| edges);
            let index = step.map_or(index, |step| step.checks[index] as usize);
            let layer = &layers[index];
            if scattered {
                for edge in coming(&plan.tables.edges, &layer.edges) {
                    prefetch(parts.view.posteriors(), edge.read as usize, Cache::First);
                }
            }
            if LAYERED && let Some(gathers) = &plan.gathers {
                gathers.before(layer, &plan.tables.edges, parts.view.posteriors());
            }
            let (degree, ordinary) =
                (layer.degree as usize, simple && layer.first_absent.is_none());
            let unrolled = const { Self::unrolls(S::u8s::LEN, LAYERED) }
                && ordinary
                && self.unrolled::<S, LAYERED>(&mut parts, (index, layer));
            if !unrolled && degree > 0 {
                let (held, scratch) = (&mut space.held[..degree], &mut space.scratch[..degree]);
                let mut tuning = Tuning::default();
                let layer = (index, layer);
                if !(const { Self::LIGHT } && ordinary) {
                    self.rows::<S, LAYERED, true>(
                        &mut parts, layer, held, scratch, tuning, damping,
                    );
                } else if let Some(shares) = damping {
                    self.rows::<S, LAYERED, false>(
                        &mut parts,
                        layer,
                        held,
                        scratch,
                        tuning,
                        Some(shares),
                    );
                } else {
                    let stride = if plan.wraps { Vector::<A, S>::LEN } else { 0 };
                    tuning.looks_ahead = Self::looks_ahead(S::u8s::LEN, LAYERED);
                    tuning.recomputes = tuning.looks_ahead && A::STEPPED;
                    tuning.stride = Self::prefetches(S::u8s::LEN, LAYERED).then_some(stride);
                    self.rows::<S, LAYERED, false>(&mut parts, layer, held, scratch, tuning, None);
                }
            }
            if LAYERED && !layer.patches.is_empty() {
                let patches =
                    &plan.tables.patches[layer.patches.start as usize..layer.patches.end as usize];
                patch::<S, Vector<A, S>>(simd, patches, parts.view.posteriors());
            }
        }
    }

    /// Updates a layer with its values in registers, if its degree is small enough.
    #[inline(always)]
    fn unrolled<S: Simd, const LAYERED: bool>(
        &self,
        parts: &mut Parts<S, A, R::Rule<'_>>,
        (index, layer): (usize, &Layer),
    ) -> bool {
        let looks_ahead = A::STEPPED && Self::looks_ahead(S::u8s::LEN, LAYERED);
        let recomputes = looks_ahead && !has_many_registers::<S>();
        let tuning =
            Tuning { looks_ahead, recomputes, reads_early: !A::STEPPED, ..Tuning::default() };
        macro_rules! degrees {
            ($($degree:literal)+) => {
                match layer.degree {
                    $($degree => {
                        let mut held = [[Line::EMPTY; 2]; $degree];
                        let mut scratch = [[Line::EMPTY; 4]; $degree];
                        let tuning = Tuning { cheap_scratch: recomputes || $degree <= 7, ..tuning };
                        self.rows::<S, LAYERED, false>(parts, (index, layer), &mut held, &mut scratch, tuning, None);
                    })+
                    _ => return false,
                }
            };
        }
        degrees!(3 4 5 6 7 8 9 10 11);
        true
    }

    #[inline(always)]
    fn rows<S: Simd, const LAYERED: bool, const EXTRAS: bool>(
        &self,
        parts: &mut Parts<S, A, R::Rule<'_>>,
        (index, layer): (usize, &Layer),
        held: &mut [[Line; 2]],
        scratch: &mut [Scratch],
        tuning: Tuning,
        damping: Option<[A::Element; 2]>,
    ) {
        let (simd, tables, degree) = (parts.simd, &parts.plan.tables, held.len());
        let mut row = Row::<S, A, LAYERED> {
            simd,
            arithmetic: self.arithmetic,
            tuning,
            rows: parts.view.rows(index, degree),
            number: layer.first_vector as usize,
            syndrome_signs: parts.syndrome_signs,
            syndrome_sign: Vector::<A, S>::splat(simd, A::Element::default()),
            memory: parts.memory,
            held,
            extras: Extras { damping, ..Extras::NONE },
            exchanges: parts.exchanges,
        };
        row.start();
        loop {
            if EXTRAS {
                let (skipped, number) =
                    (row.rows.first_edge() - layer.edges.start as usize, row.number);
                let absent_edges =
                    |first| &tables.absent_edges[first as usize + skipped..][..degree];
                row.extras = Extras {
                    absent_edges: layer.first_absent.map(absent_edges),
                    damping,
                    weight: self
                        .mixing
                        .weights
                        .get(tables.row_vectors[number].check as usize)
                        .copied(),
                    receivers: parts.receivers,
                };
            }
            let read_next = tuning.reads_early && row.read_early();
            if degree == 1 {
                row.update_alone();
            } else {
                parts.rule.update(simd, &mut row, scratch);
            }
            if read_next {
                row.next_sign();
            } else if !row.advance() {
                break;
            }
            row.rows.catch_up();
        }
        if layer.closes_rings.is_some() {
            parts.view.close_rings::<LAYERED>(index, degree);
        }
    }
}
