//! The hot loops: the check updates that all schedules share, for a number type and a rule.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::plan::{Plan, coming};
use super::row::{Cursor, Extras, Row, Tuning, fetch, has_many_registers, put};
use super::state::State;
use super::tables::{Layer, Link};
use super::transfer::patch;
use crate::arithmetic::{Arithmetic, Vector};
use crate::lanes::{Cache, Line, prefetch};
use crate::rule::{Notes, Rule};

pub struct Checks<A: Arithmetic, R> {
    pub arithmetic: A,
    pub rule: R,
    /// One for each check, or none. Blocks then have size 1.
    pub weights: Vec<A::Element>,
}

/// The parts of the state that a layer works on, borrowed once so that they stay in registers.
struct Parts<'a, S: Simd, A: Arithmetic, R> {
    simd: S,
    rule: R,
    plan: &'a Plan,
    links: &'a [Link],
    ring: usize,
    reads_blanks: bool,
    posteriors: &'a mut [A::Element],
    messages: &'a mut [A::Element],
    memory: &'a mut [A::Element],
    flips: &'a [A::Element],
    receivers: Option<&'a [bool]>,
}

impl<A: Arithmetic, R: Rule<A>> Checks<A, R> {
    /// A copy of the loop for each degree is worth its build time only in the fastest decoders, and
    /// not on the instruction sets that x86 keeps for old machines.
    const fn unrolls(vector_bytes: usize) -> bool {
        R::LIGHT && A::UNROLLS && (vector_bytes > 16 || cfg!(target_arch = "aarch64"))
    }

    /// Looking ahead doubles the code of a loop, which is worth its build time only in 8 bits.
    const fn looks_ahead(vector_bytes: usize) -> bool {
        Self::unrolls(vector_bytes) && size_of::<A::Element>() == 1
    }

    /// The CPU sees where each load of an unrolled loop is going, but not where the general loop's
    /// one load is. That costs long codes a tenth where a vector of bytes is a whole cache line.
    const fn prefetches(vector_bytes: usize) -> bool {
        Self::looks_ahead(vector_bytes) && vector_bytes == 64
    }

    /// Updates a span of the chosen layers, or of all. With `partly`, only the receivers get messages.
    #[inline(always)]
    pub fn update<S: Simd, const LAYERED: bool>(
        &self,
        simd: S,
        state: &mut State<A::Element>,
        chosen: Option<&[u32]>,
        span: Range<usize>,
        partly: bool,
    ) {
        let plan = &*state.plan;
        assert!(plan.layout.lanes == Vector::<A, S>::LEN && plan.layout.layered == LAYERED);
        let mut parts = Parts::<S, A, R> {
            simd,
            rule: self.rule,
            plan,
            links: &plan.tables.links,
            ring: plan.ring,
            reads_blanks: state.reads_blanks(),
            posteriors: &mut state.posteriors,
            messages: &mut state.messages,
            memory: &mut state.memory,
            flips: &state.flips,
            receivers: partly.then_some(&state.receivers[..]),
        };
        let (layers, simple) = (&plan.tables.layers[..], self.weights.is_empty() && !partly);
        let scattered = plan.scattered();
        for index in span {
            let layer = &layers[chosen.map_or(index, |chosen| chosen[index] as usize)];
            if scattered {
                for link in coming(parts.links, &layer.links) {
                    prefetch(parts.posteriors, link.read as usize, Cache::First);
                }
            }
            let (degree, ordinary) = (layer.degree as usize, simple && layer.first_hole.is_none());
            let unrolled = const { LAYERED && Self::unrolls(S::u8s::LEN) }
                && ordinary
                && self.unrolled::<S, LAYERED>(&mut parts, layer);
            if !unrolled && degree > 0 {
                let (held, notes) = (&mut state.held[..degree], &mut state.notes[..degree]);
                let mut tuning = Tuning::default();
                if const { R::LIGHT } && ordinary {
                    let stride = if plan.wraps { Vector::<A, S>::LEN } else { 0 };
                    tuning.looks_ahead = LAYERED && Self::looks_ahead(S::u8s::LEN);
                    tuning.recomputes = tuning.looks_ahead;
                    tuning.stride = (LAYERED && Self::prefetches(S::u8s::LEN)).then_some(stride);
                    self.rows::<S, LAYERED, false>(&mut parts, layer, held, notes, tuning);
                } else {
                    self.rows::<S, LAYERED, true>(&mut parts, layer, held, notes, tuning);
                }
            }
            if LAYERED && !layer.patches.is_empty() {
                let patches =
                    &plan.tables.patches[layer.patches.start as usize..layer.patches.end as usize];
                patch::<S, Vector<A, S>>(simd, patches, parts.posteriors);
            }
        }
    }

    /// Updates a layer with its values in registers, if its degree is small enough.
    #[inline(always)]
    fn unrolled<S: Simd, const LAYERED: bool>(
        &self,
        parts: &mut Parts<S, A, R>,
        layer: &Layer,
    ) -> bool {
        let looks_ahead = Self::looks_ahead(S::u8s::LEN);
        let recomputes = looks_ahead && !has_many_registers::<S>();
        let tuning = Tuning { looks_ahead, recomputes, ..Tuning::default() };
        macro_rules! degrees {
            ($($degree:literal)+) => {
                match layer.degree {
                    $($degree => {
                        let mut held = [[Line::EMPTY; 2]; $degree];
                        let mut notes = [[Line::EMPTY; 4]; $degree];
                        let tuning = Tuning { cheap_notes: recomputes || $degree <= 7, ..tuning };
                        self.rows::<S, LAYERED, false>(parts, layer, &mut held, &mut notes, tuning);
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
        parts: &mut Parts<S, A, R>,
        layer: &Layer,
        held: &mut [[Line; 2]],
        notes: &mut [Notes],
        tuning: Tuning,
    ) {
        let (simd, tables, degree) = (parts.simd, &parts.plan.tables, held.len());
        let (first_link, first_vector) = (layer.links.start as usize, layer.first_vector as usize);
        let (links, ahead) = parts.links[first_link..layer.links.end as usize].split_at(degree);
        let (old_link, old_stride) =
            if parts.reads_blanks { (parts.links.len(), 0) } else { (first_link, degree) };
        let first = Cursor { links, first_link, old_link, number: first_vector };
        let mut row = Row::<S, A, LAYERED> {
            simd,
            arithmetic: self.arithmetic,
            tuning,
            reading: first,
            writing: first,
            ahead,
            old_stride,
            flips: parts.flips,
            flip: Vector::<A, S>::splat(simd, A::Element::default()),
            posteriors: parts.posteriors,
            messages: parts.messages,
            memory: parts.memory,
            held,
            extras: Extras::NONE,
        };
        row.load_flip();
        loop {
            if EXTRAS {
                let Cursor { first_link: link, number, .. } = row.reading;
                let holes = |first| &tables.holes[first as usize + link - first_link..][..degree];
                row.extras = Extras {
                    holes: layer.first_hole.map(holes),
                    weight: self
                        .weights
                        .get(tables.row_vectors[number].block_row as usize)
                        .copied(),
                    receivers: parts.receivers,
                };
            }
            if degree == 1 {
                row.update_alone();
            } else {
                parts.rule.update(simd, &mut row, notes);
            }
            if !row.advance() {
                break;
            }
            row.writing = row.reading;
        }
        if let Some(first_link) = layer.closes_rings {
            let rings = if LAYERED { &mut *parts.posteriors } else { &mut *parts.messages };
            for link in &parts.links[first_link as usize..][..degree] {
                let start = link.write as usize;
                put(fetch::<S, Vector<A, S>>(simd, rings, start), rings, start + parts.ring);
            }
        }
    }
}
