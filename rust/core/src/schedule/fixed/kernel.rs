//! The hot loops: one iteration, for a number type and a rule.

use std::sync::Arc;

use bytemuck::Pod;
use fearless_simd::{Level, dispatch, prelude::*};

use super::groups::Step;
use super::plan::Plan;
use super::row::{Cursor, Extras, Row, fetch, put};
use super::tables::{Layer, Link};
use super::transfer::patch;
use crate::arithmetic::{Additive, Arithmetic, Mask, Vector};
use crate::lanes::{Aligned, Line, load, store};
use crate::rule::{Notes, Rule};

/// Vectors of edges to update between two looks at the interrupt: about a millisecond's worth.
pub const LINKS_BETWEEN_CHECKS: usize = 1 << 18;

/// The memory that a plan's offsets point into.
pub struct State<T> {
    pub plan: Arc<Plan>,
    pub posteriors: Aligned<T>,
    pub messages: Aligned<T>,
    /// The channel's part of the posteriors, in schedules that sum them afresh.
    pub inputs: Aligned<T>,
    /// What the rule remembers, if it does.
    pub memory: Aligned<T>,
    /// For each vector of rows, negative where the parity must be odd. Empty without syndromes.
    pub flips: Aligned<T>,
    /// The lanes that have had no iteration yet.
    pub fresh: u64,
    held: Vec<[Line; 2]>,
    notes: Vec<Notes>,
    receivers: Vec<bool>,
}

impl<T: Pod> State<T> {
    pub fn new(plan: Arc<Plan>, neutral: T, remembers: bool) -> Self {
        let (tables, layout) = (&plan.tables, &plan.layout);
        let fits = |room: usize| move |offset: u32| offset as usize + layout.lanes <= room;
        let (posterior, message) = (fits(plan.posterior_room), fits(plan.message_room));
        let written = if layout.layered { posterior } else { message };
        let first_links = tables.layers.iter().filter_map(|layer| {
            layer
                .closes_rings
                .map(|first_link| &tables.links[first_link as usize..][..layer.degree as usize])
        });
        let copies = first_links.flatten().map(|link| link.write + plan.ring as u32);
        assert!(
            tables.links.iter().all(|link| posterior(link.read) && written(link.write))
                && { copies }.all(written)
                && tables.probes.iter().flat_map(|probe| probe.reads).all(posterior)
                && tables.terms.iter().all(|term| message(term.0))
                && tables.links.len() * layout.lanes <= plan.message_room,
            "the kernels do not check offsets again"
        );
        let room = |wanted: bool, length| Aligned::filled(neutral, if wanted { length } else { 0 });
        let degree = tables.layers.iter().map(|layer| layer.degree as usize).max().unwrap_or(0);
        Self {
            posteriors: room(true, plan.posterior_room),
            messages: room(true, plan.message_room),
            inputs: room(!layout.layered, plan.posterior_room),
            memory: room(remembers, plan.message_room),
            flips: room(false, 0),
            fresh: 0,
            held: vec![[Line::EMPTY; 2]; degree],
            notes: vec![[Line::EMPTY; 4]; degree],
            receivers: vec![false; if layout.grouped { layout.places.len() } else { 0 }],
            plan,
        }
    }

    pub fn largest_degree(&self) -> usize {
        self.held.len()
    }
}

/// The number type and the rule are hidden behind this.
pub trait Kernel<T>: Send + Sync {
    fn remembers(&self) -> bool;
    /// Runs one iteration, or one step of a grouped schedule's.
    fn run(&self, level: Level, state: &mut State<T>, step: Option<Step>);
}

/// The check updates that all schedules share.
pub struct Checks<A: Arithmetic, R> {
    pub arithmetic: A,
    pub rule: R,
    /// One for each check, or none. Blocks then have size 1.
    pub weights: Vec<A::Element>,
}

/// The parts of the state that a layer works on, borrowed once so that they stay in registers.
struct Parts<'a, S: Simd, A: Arithmetic, R> {
    rule: R,
    links: &'a [Link],
    simd: S,
    plan: &'a Plan,
    ring: usize,
    posteriors: &'a mut [A::Element],
    messages: &'a mut [A::Element],
    memory: &'a mut [A::Element],
    flips: &'a [A::Element],
    receivers: Option<&'a [bool]>,
    running: Mask<A, S>,
}

impl<A: Arithmetic, R: Rule<A>> Checks<A, R> {
    /// A copy of the loop for each degree is worth its build time only in the fastest decoders, and
    /// not on the instruction sets that x86 keeps for old machines.
    const fn unrolls(vector_bytes: usize) -> bool {
        R::LIGHT && A::UNROLLS && (vector_bytes > 16 || cfg!(target_arch = "aarch64"))
    }

    /// Without mask registers, ignoring the old messages of new frames slows 8 bits by a tenth. So
    /// there the unrolled loops leave a frame's first iteration to the general one.
    const fn unrolls_fresh_lanes(vector_bytes: usize) -> bool {
        vector_bytes == 64 || size_of::<A::Element>() > 1
    }

    /// Updates the chosen layers, or all. With `partly`, only the receivers get messages.
    #[inline(always)]
    fn update<S: Simd, const LAYERED: bool>(
        &self,
        simd: S,
        state: &mut State<A::Element>,
        chosen: Option<&[u32]>,
        partly: bool,
    ) {
        let plan = &*state.plan;
        assert!(plan.layout.lanes == Vector::<A, S>::LEN && plan.layout.layered == LAYERED);
        let mut parts = Parts::<S, A, R> {
            rule: self.rule,
            links: &plan.tables.links,
            simd,
            plan,
            ring: plan.ring,
            posteriors: &mut state.posteriors,
            messages: &mut state.messages,
            memory: &mut state.memory,
            flips: &state.flips,
            receivers: partly.then_some(&state.receivers[..]),
            running: Mask::<A, S>::from_bitmask(simd, !state.fresh),
        };
        let fresh = state.fresh != 0;
        let (layers, simple) = (&plan.tables.layers[..], self.weights.is_empty() && !partly);
        for index in 0..chosen.map_or(layers.len(), <[u32]>::len) {
            let layer = &layers[chosen.map_or(index, |chosen| chosen[index] as usize)];
            let (degree, ordinary) = (layer.degree as usize, simple && layer.first_hole.is_none());
            let unrolled = const { LAYERED && Self::unrolls(S::u8s::LEN) }
                && ordinary
                && (Self::unrolls_fresh_lanes(S::u8s::LEN) || !fresh)
                && self.unrolled::<S, LAYERED>(&mut parts, layer);
            if !unrolled && degree > 0 {
                let (held, notes) = (&mut state.held[..degree], &mut state.notes[..degree]);
                let running = Some(parts.running);
                if const { R::LIGHT } && ordinary {
                    self.rows::<S, LAYERED, false>(&mut parts, layer, held, notes, running);
                } else {
                    self.rows::<S, LAYERED, true>(&mut parts, layer, held, notes, running);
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
        let running = Self::unrolls_fresh_lanes(S::u8s::LEN).then_some(parts.running);
        macro_rules! degrees {
            ($($degree:literal)+) => {
                match layer.degree {
                    $($degree => {
                        let mut held = [[Line::EMPTY; 2]; $degree];
                        let mut notes = [[Line::EMPTY; 4]; $degree];
                        self.rows::<S, LAYERED, false>(parts, layer, &mut held, &mut notes, running);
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
        running: Option<Mask<A, S>>,
    ) {
        let (simd, tables, degree) = (parts.simd, &parts.plan.tables, held.len());
        let (first_link, first_vector) = (layer.links.start as usize, layer.first_vector as usize);
        let (links, ahead) = parts.links[first_link..layer.links.end as usize].split_at(degree);
        let first = Cursor { links, first_link, number: first_vector };
        let mut row = Row::<S, A, LAYERED> {
            simd,
            arithmetic: self.arithmetic,
            // This doubles the code of the loop, which is worth its build time only in 8 bits.
            overlaps: const {
                LAYERED && !EXTRAS && size_of::<A::Element>() == 1 && Self::unrolls(S::u8s::LEN)
            },
            reading: first,
            writing: first,
            ahead,
            flips: parts.flips,
            flip: Vector::<A, S>::splat(simd, A::Element::default()),
            posteriors: parts.posteriors,
            messages: parts.messages,
            memory: parts.memory,
            held,
            running,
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

/// Each row sees the messages of the rows before it.
pub struct Layered<A: Arithmetic, R>(pub Checks<A, R>);

impl<A: Arithmetic, R: Rule<A>> Kernel<A::Element> for Layered<A, R> {
    fn remembers(&self) -> bool {
        R::REMEMBERS
    }

    fn run(&self, level: Level, state: &mut State<A::Element>, _step: Option<Step>) {
        dispatch!(level, simd => self.0.update::<_, true>(simd, state, None, false));
    }
}

/// A group of checks reads posteriors that stand still; then its bits' are summed afresh.
pub struct Parallel<A: Arithmetic, R> {
    pub checks: Checks<A, R>,
    /// Whether the input counts twice after a frame's first iteration, as in Gallager's E.
    pub doubles_input: bool,
}

impl<A: Additive, R: Rule<A>> Kernel<A::Element> for Parallel<A, R> {
    fn remembers(&self) -> bool {
        R::REMEMBERS
    }

    fn run(&self, level: Level, state: &mut State<A::Element>, step: Option<Step>) {
        let receivers = step.filter(|step| step.partly).map_or(&[][..], |step| step.bits);
        for &bit in receivers {
            state.receivers[bit as usize] = true;
        }
        let (chosen, partly) = (step.map(|step| step.checks), !receivers.is_empty());
        dispatch!(level, simd => self.checks.update::<_, false>(simd, state, chosen, partly));
        for &bit in receivers {
            state.receivers[bit as usize] = false;
        }
        let doubled = if self.doubles_input { state.fresh } else { 0 };
        let Checks { arithmetic, weights, .. } = &self.checks;
        sum(level, *arithmetic, weights, state, step.map(|step| step.bits), doubled);
    }
}

/// Sums the posteriors of the chosen columns, or of all. The input counts twice in `doubled` lanes.
fn sum<A: Additive>(
    level: Level,
    arithmetic: A,
    weights: &[A::Element],
    state: &mut State<A::Element>,
    chosen: Option<&[u32]>,
    doubled: u64,
) {
    #[inline(always)]
    fn run<S: Simd, A: Additive>(
        simd: S,
        arithmetic: A,
        weights: &[A::Element],
        state: &mut State<A::Element>,
        chosen: Option<&[u32]>,
        doubled: u64,
    ) {
        let (plan, posteriors) = (&*state.plan, &mut *state.posteriors);
        let (sums, inputs, messages) = (&plan.tables.sums, &*state.inputs, &*state.messages);
        for index in 0..chosen.map_or(sums.len(), <[u32]>::len) {
            let column = &sums[chosen.map_or(index, |chosen| chosen[index] as usize)];
            let mut input: Vector<A, S> = load(simd, inputs, column.target as usize);
            if doubled != 0 {
                input = Mask::<A, S>::from_bitmask(simd, doubled).select(input + input, input);
            }
            let mut sum = A::start::<S>(input);
            for &(at, check) in
                &plan.tables.terms[column.terms.start as usize..column.terms.end as usize]
            {
                let message: Vector<A, S> = fetch(simd, messages, at as usize);
                let share =
                    if weights.is_empty() { message } else { message * weights[check as usize] };
                sum = A::accumulate::<S>(sum, share);
            }
            store(arithmetic.finish::<S>(input, sum), posteriors, column.target as usize);
        }
        for home in plan.tables.homes.iter().take_while(|_| plan.wraps) {
            let first: Vector<A, S> = load(simd, posteriors, home.start);
            store(first, posteriors, home.start + plan.ring);
        }
    }
    dispatch!(level, simd => run(simd, arithmetic, weights, state, chosen, doubled));
}
