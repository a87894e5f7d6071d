//! The posteriors and the messages, and access to them without bounds checks.
//!
//! Checking every access slows an 8-bit decode by 8%. So [`Buffers::new`] checks all the offsets of
//! a plan once, and the views here take offsets from that plan alone, never from their callers.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::sync::Arc;

use bytemuck::Pod;
use fearless_simd::prelude::*;

use crate::bp::batched::plan::{EdgeOffsets, Layer, Plan, SyndromeReads};
use crate::lanes::{Aligned, Cache, prefetch, store};

pub struct Buffers<T> {
    plan: Arc<Plan>,
    posteriors: Aligned<T>,
    /// They end with the *blanks*: a vector for each edge of the longest row, which nothing writes.
    messages: Aligned<T>,
    largest_degree: usize,
}

/// # Safety
/// A whole vector at `at` must lie within `values`.
#[inline(always)]
unsafe fn fetch<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    debug_assert!(at + V::LEN <= values.len());
    // SAFETY: the caller's promise.
    V::from_slice(simd, unsafe { values.get_unchecked(at..at + V::LEN) })
}

/// # Safety
/// As for [`fetch`].
#[inline(always)]
unsafe fn put<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    debug_assert!(at + V::LEN <= values.len());
    // SAFETY: the caller's promise.
    vector.store_slice(unsafe { values.get_unchecked_mut(at..at + V::LEN) });
}

impl<T: Pod> Buffers<T> {
    pub fn new(plan: Arc<Plan>, neutral: T) -> Self {
        let (tables, lanes) = (&plan.tables, plan.layout.lanes);
        let fits = |room: usize| move |offset: usize| offset + lanes <= room;
        let (posterior, message) = (fits(plan.posterior_room), fits(plan.message_room));
        let written = if plan.layout.layered { posterior } else { message };
        let mut closing = tables.layers.iter().flat_map(|layer| layer.closing(&tables.edges));
        let mut probed = tables.syndrome_reads.iter().flat_map(|part| part.reads);
        assert!(
            tables
                .edges
                .iter()
                .all(|edge| posterior(edge.read as usize) && written(edge.write as usize))
                && closing.all(|edge| written(edge.write as usize + plan.ring))
                && probed.all(|at| posterior(at as usize))
                && tables.terms.iter().all(|term| message(term.0 as usize))
                && tables.edges.len() * lanes <= plan.message_room,
            "the kernels do not check offsets again"
        );
        let largest_degree = tables.largest_degree();
        Self {
            posteriors: Aligned::filled(neutral, plan.posterior_room),
            messages: Aligned::filled(neutral, plan.message_room + largest_degree * lanes),
            largest_degree,
            plan,
        }
    }

    #[inline(always)]
    pub fn posteriors(&self) -> &[T] {
        &self.posteriors
    }

    #[inline(always)]
    pub fn messages(&self) -> &[T] {
        &self.messages
    }

    /// The posteriors and the messages.
    #[inline(always)]
    pub fn both_mut(&mut self) -> (&mut [T], &mut [T]) {
        (&mut self.posteriors, &mut self.messages)
    }

    /// With `blank`, all old messages read as neutral.
    #[inline(always)]
    pub fn view<S: Simd, V: SimdBase<S, Element = T>>(
        &mut self,
        simd: S,
        blank: bool,
    ) -> View<'_, S, V> {
        let plan = &*self.plan;
        assert!(plan.layout.lanes == V::LEN);
        View {
            simd,
            layered: plan.layout.layered,
            layers: &plan.tables.layers,
            edges: &plan.tables.edges,
            terms: &plan.tables.terms,
            ring: plan.ring,
            blanks: blank.then_some(self.largest_degree),
            posteriors: &mut self.posteriors,
            messages: &mut self.messages,
        }
    }

    /// The parts of the syndrome test, in order, each with the posteriors that it reads.
    #[inline(always)]
    pub fn syndrome_reads<S: Simd, V: SimdBase<S, Element = T>>(
        &self,
    ) -> impl Iterator<Item = Probed<'_, S, V>> {
        assert!(self.plan.layout.lanes == V::LEN);
        let posteriors = &*self.posteriors;
        self.plan
            .tables
            .syndrome_reads
            .iter()
            .map(move |part| Probed(part, posteriors, PhantomData))
    }
}

pub struct Probed<'a, S: Simd, V: SimdBase<S>>(&'a SyndromeReads, &'a [V::Element], PhantomData<S>);

impl<'a, S: Simd, V: SimdBase<S>> Probed<'a, S, V> {
    #[inline(always)]
    pub fn part(&self) -> &'a SyndromeReads {
        self.0
    }

    #[inline(always)]
    pub fn posterior(&self, simd: S, edge: usize) -> V {
        // SAFETY: the offset was checked against these posteriors, for vectors of this length.
        unsafe { fetch(simd, self.1, self.0.reads[edge] as usize) }
    }
}

/// The buffers and their plan's tables, borrowed once so that they stay in registers.
pub struct View<'a, S: Simd, V: SimdBase<S>> {
    simd: S,
    layered: bool,
    layers: &'a [Layer],
    edges: &'a [EdgeOffsets],
    terms: &'a [(u32, u32)],
    ring: usize,
    /// The number of blanks, if they stand in for the old messages.
    blanks: Option<usize>,
    posteriors: &'a mut [V::Element],
    messages: &'a mut [V::Element],
}

impl<S: Simd, V: SimdBase<S>> View<'_, S, V> {
    #[inline(always)]
    pub fn posteriors(&mut self) -> &mut [V::Element] {
        self.posteriors
    }

    #[inline(always)]
    pub fn messages(&self) -> &[V::Element] {
        self.messages
    }

    /// The message of one of the plan's terms, and the check that it comes from.
    #[inline(always)]
    pub fn term(&self, number: usize) -> (V, usize) {
        let (at, check) = self.terms[number];
        // SAFETY: the offset of every term was checked against these messages.
        (unsafe { fetch(self.simd, self.messages, at as usize) }, check as usize)
    }

    /// The vectors of rows of a layer. A constant `degree` lets the compiler unroll their edges.
    #[inline(always)]
    pub fn rows<const LAYERED: bool>(
        &mut self,
        layer: usize,
        degree: usize,
    ) -> Rows<'_, S, V, LAYERED> {
        let layer = &self.layers[layer];
        assert!(self.layered == LAYERED && self.blanks.is_none_or(|blanks| degree <= blanks));
        let first_edge = layer.edges.start as usize;
        let (edges, ahead) = self.edges[first_edge..layer.edges.end as usize].split_at(degree);
        let (old_edge, old_stride) =
            if self.blanks.is_some() { (self.edges.len(), 0) } else { (first_edge, degree) };
        let first = Cursor { edges, first_edge, old_edge };
        Rows {
            simd: self.simd,
            reading: first,
            writing: first,
            ahead,
            old_stride,
            posteriors: self.posteriors,
            messages: self.messages,
        }
    }

    /// Copies the first vector of each ring that a layer completes to that ring's end.
    #[inline(always)]
    pub fn close_rings<const LAYERED: bool>(&mut self, layer: usize, degree: usize) {
        assert!(self.layered == LAYERED);
        let rings = if LAYERED { &mut *self.posteriors } else { &mut *self.messages };
        for edge in self.layers[layer].closing(self.edges).get(..degree).unwrap_or_default() {
            let start = edge.write as usize;
            // SAFETY: both offsets were checked against the buffer that this schedule writes.
            unsafe { put(fetch::<S, V>(self.simd, rings, start), rings, start + self.ring) };
        }
    }
}

/// One vector of rows. Its edges are those of the plan from `first_edge` on.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    edges: &'a [EdgeOffsets],
    first_edge: usize,
    /// Where its old messages are: at `first_edge`, or at the blanks after the plan's last edge.
    old_edge: usize,
}

/// Which of the two vectors of rows under way is meant. A rule may read one while it writes the last.
#[derive(Clone, Copy)]
pub enum Turn {
    Reading,
    Writing,
}

/// Walks through a layer. A `LAYERED` schedule keeps its messages in the order of the edges.
pub struct Rows<'a, S: Simd, V: SimdBase<S>, const LAYERED: bool> {
    simd: S,
    reading: Cursor<'a>,
    writing: Cursor<'a>,
    ahead: &'a [EdgeOffsets],
    /// What each later vector adds to [`Cursor::old_edge`].
    old_stride: usize,
    posteriors: &'a mut [V::Element],
    messages: &'a mut [V::Element],
}

impl<'a, S: Simd, V: SimdBase<S>, const LAYERED: bool> Rows<'a, S, V, LAYERED> {
    #[inline(always)]
    fn cursor(&self, turn: Turn) -> Cursor<'a> {
        match turn {
            Turn::Reading => self.reading,
            Turn::Writing => self.writing,
        }
    }

    /// `first` is the cursor's first edge or its old one.
    #[inline(always)]
    fn message_at(cursor: Cursor, first: usize, edge: usize) -> usize {
        // Indexing also refuses an edge past the degree.
        let offsets = cursor.edges[edge];
        if LAYERED { (first + edge) * V::LEN } else { offsets.write as usize }
    }

    /// Turns the reads to the layer's next vector, if it has one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        let Cursor { edges: last, first_edge, old_edge } = self.reading;
        let Some((edges, ahead)) = self.ahead.split_at_checked(last.len()) else { return false };
        let (first_edge, old_edge) = (first_edge + last.len(), old_edge + self.old_stride);
        (self.reading, self.ahead) = (Cursor { edges, first_edge, old_edge }, ahead);
        true
    }

    /// Turns the writes to the vector that was read last.
    #[inline(always)]
    pub fn catch_up(&mut self) {
        self.writing = self.reading;
    }

    /// The number, in the plan, of the first edge that is being read.
    #[inline(always)]
    pub fn first_edge(&self) -> usize {
        self.reading.first_edge
    }

    #[inline(always)]
    pub fn offsets(&self, turn: Turn, edge: usize) -> EdgeOffsets {
        self.cursor(turn).edges[edge]
    }

    /// Where the message of an edge that is being read belongs.
    #[inline(always)]
    pub fn message_offset(&self, edge: usize) -> usize {
        Self::message_at(self.reading, self.reading.first_edge, edge)
    }

    #[inline(always)]
    pub fn prefetch_posteriors(&self, at: usize) {
        prefetch(self.posteriors, at, Cache::First);
    }

    #[inline(always)]
    pub fn posterior(&self, turn: Turn, edge: usize) -> V {
        // SAFETY: every edge's `read` was checked against these posteriors.
        unsafe { fetch(self.simd, self.posteriors, self.offsets(turn, edge).read as usize) }
    }

    #[inline(always)]
    pub fn old_message(&self, turn: Turn, edge: usize) -> V {
        let cursor = self.cursor(turn);
        // SAFETY: the messages have a vector for each edge of the plan, and then at least `degree`
        // blanks. In other schedules than the layered one, every `write` was checked against them.
        unsafe { fetch(self.simd, self.messages, Self::message_at(cursor, cursor.old_edge, edge)) }
    }

    #[inline(always)]
    pub fn set_message(&mut self, edge: usize, message: V) {
        let at = Self::message_at(self.writing, self.writing.first_edge, edge);
        // SAFETY: as in `old_message`.
        unsafe { put(message, self.messages, at) };
    }

    /// Writes a posterior where it was read, or else to the last vector. A branch would often be mispredicted.
    #[inline(always)]
    pub fn replace_posterior(&mut self, edge: usize, posterior: V, is_kept: bool) {
        let (read, last) = (self.writing.edges[edge].read as usize, self.posteriors.len() - V::LEN);
        store(posterior, self.posteriors, std::hint::select_unpredictable(is_kept, read, last));
    }

    #[inline(always)]
    pub fn set_posterior(&mut self, edge: usize, posterior: V) {
        assert!(LAYERED);
        // SAFETY: in a layered schedule, every edge's `write` was checked against these posteriors.
        unsafe { put(posterior, self.posteriors, self.writing.edges[edge].write as usize) };
    }
}
