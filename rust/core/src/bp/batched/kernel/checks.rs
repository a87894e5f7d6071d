//! The hot loops: the check updates that all schedules share, for a number type and a rule.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::buffers::View;
use super::row::{DAMPED, Extras, FULL, PLAIN, Row, UNROLLED, is_tuned};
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
            let unrolled = const { Self::LIGHT && is_tuned::<S, A>() && (LAYERED || !A::STEPPED) }
                && ordinary
                && self.unrolled::<S, LAYERED>(&mut parts, (index, layer));
            if !unrolled && degree > 0 {
                let (held, scratch) = (&mut space.held[..degree], &mut space.scratch[..degree]);
                let layer = (index, layer);
                if !(const { Self::LIGHT } && ordinary) {
                    self.rows::<S, LAYERED, FULL>(&mut parts, layer, held, scratch);
                } else if const { A::DAMPS } && self.mixing.damping.is_some() {
                    self.rows::<S, LAYERED, DAMPED>(&mut parts, layer, held, scratch);
                } else {
                    self.rows::<S, LAYERED, PLAIN>(&mut parts, layer, held, scratch);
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
        const { assert!(!(A::UNROLLS && A::DAMPS), "the unrolled loops do not damp") };
        macro_rules! degrees {
            ($($degree:literal)+) => {
                match layer.degree {
                    $($degree => {
                        let mut held = [[Line::EMPTY; 2]; $degree];
                        let mut scratch = [[Line::EMPTY; 4]; $degree];
                        self.rows::<S, LAYERED, UNROLLED>(parts, (index, layer), &mut held, &mut scratch);
                    })+
                    _ => return false,
                }
            };
        }
        degrees!(3 4 5 6 7 8 9 10 11);
        true
    }

    #[inline(always)]
    fn rows<S: Simd, const LAYERED: bool, const LOOP: u8>(
        &self,
        parts: &mut Parts<S, A, R::Rule<'_>>,
        (index, layer): (usize, &Layer),
        held: &mut [[Line; 2]],
        scratch: &mut [Scratch],
    ) {
        let (simd, tables, degree) = (parts.simd, &parts.plan.tables, held.len());
        let mut row = Row::<S, A, LAYERED, LOOP> {
            simd,
            arithmetic: self.arithmetic,
            stride: if parts.plan.wraps { Vector::<A, S>::LEN } else { 0 },
            rows: parts.view.rows(index, degree),
            number: layer.first_vector as usize,
            syndrome_signs: parts.syndrome_signs,
            syndrome_sign: Vector::<A, S>::splat(simd, A::Element::default()),
            memory: parts.memory,
            held,
            damping: self.mixing.damping,
            extras: Extras::default(),
            exchanges: parts.exchanges,
        };
        row.start();
        loop {
            if const { LOOP == FULL } {
                let (skipped, number) =
                    (row.rows.first_edge() - layer.edges.start as usize, row.number);
                let absent_edges =
                    |first| &tables.absent_edges[first as usize + skipped..][..degree];
                row.extras = Extras {
                    absent_edges: layer.first_absent.map(absent_edges),
                    weight: self
                        .mixing
                        .weights
                        .get(tables.row_vectors[number].check as usize)
                        .copied(),
                    receivers: parts.receivers,
                };
            }
            let read_next = Row::<S, A, LAYERED, LOOP>::READS_EARLY && row.read_early();
            if const { LOOP != UNROLLED } && degree == 1 {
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
