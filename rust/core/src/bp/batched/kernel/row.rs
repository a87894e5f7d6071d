//! The vectors of rows in a layer, as a rule sees them.

use fearless_simd::prelude::*;

use super::buffers::{Rows, Turn};
use crate::bp::arithmetic::{Arithmetic, Mask, Vector};
use crate::bp::rule::Check;
use crate::lanes::{self, Line};

/// What only some decoders need.
#[derive(Default)]
pub struct Extras<'a, T> {
    /// For each edge, the lanes in which it does not exist.
    pub absent_edges: Option<&'a [u64]>,
    pub weight: Option<T>,
    /// For each column, whether the messages to it are to be written.
    pub receivers: Option<&'a [bool]>,
}

// The copies of the loop. What a copy lacks is left out before it is optimised, which keeps the build short.
/// For one small degree, with its values in registers.
pub const UNROLLED: u8 = 0;
/// For any degree.
pub const PLAIN: u8 = 1;
pub const DAMPED: u8 = 2;
/// With damping and [`Extras`].
pub const FULL: u8 = 3;

/// A `LAYERED` row puts its messages into the posteriors at once. The others store them for a sum,
/// but for their `exchanges`.
pub struct Row<'a, S: Simd, A: Arithmetic, const LAYERED: bool, const LOOP: u8> {
    pub simd: S,
    pub arithmetic: A,
    /// The distance from an edge's posteriors to those of the next vector.
    pub stride: usize,
    pub rows: Rows<'a, S, Vector<A, S>, LAYERED>,
    /// The number of the vector being read, among all the vectors of rows.
    pub number: usize,
    /// For each vector of rows, negative where the parity must be odd. Empty without syndromes.
    pub syndrome_signs: &'a [A::Element],
    pub syndrome_sign: Vector<A, S>,
    /// Laid out like the messages.
    pub memory: &'a mut [A::Element],
    /// For each edge, the message from its variable node, and either the posterior that it came from or
    /// the message that was read early.
    pub held: &'a mut [[Line; 2]],
    pub damping: Option<[A::Element; 2]>,
    pub extras: Extras<'a, A::Element>,
    /// The edges whose posteriors exchange their message at once, though the row is not layered.
    pub exchanges: u64,
}

/// Whether copies of the loop are worth their build time: only for the fastest number types, and not on
/// the instruction sets that x86 keeps for old machines.
pub const fn is_tuned<S: Simd, A: Arithmetic>() -> bool {
    A::UNROLLS && (S::u8s::LEN > 16 || cfg!(target_arch = "aarch64"))
}

impl<S: Simd, A: Arithmetic, const LAYERED: bool, const LOOP: u8> Row<'_, S, A, LAYERED, LOOP> {
    /// Whether there are 32 vector registers, and not 16.
    const MANY_REGISTERS: bool = S::u8s::LEN == 64 || cfg!(target_arch = "aarch64");
    /// Integers need a posterior again when they write it. Where registers are short, reading it
    /// again is cheaper than keeping it.
    const HOLDS_POSTERIORS: bool = LAYERED && A::STEPPED && Self::MANY_REGISTERS;
    /// Whether the next vector's messages are worked out before the rule starts on this one. For ratios
    /// that is a division each, which then runs while the divider would be idle.
    pub const READS_EARLY: bool = LOOP == UNROLLED && !A::STEPPED;
    /// Whether a variable node's message is worked out again from its posterior. Where holding it would take
    /// a store, that saves 8 bits 2 to 5%.
    const RECOMPUTES: bool =
        Self::LOOKS_AHEAD && A::STEPPED && (LOOP == PLAIN || !Self::MANY_REGISTERS);
    /// The CPU sees where each load of an unrolled loop is going, but not where the plain loop's
    /// one load is. That costs long codes a tenth where a vector of bytes is a whole cache line.
    const PREFETCHES: bool = Self::RECOMPUTES && S::u8s::LEN == 64;

    /// The posterior that the vector being written started from.
    #[inline(always)]
    fn old_posterior(&self, edge: usize) -> Vector<A, S> {
        if Self::HOLDS_POSTERIORS {
            return self.held[edge][1].get(self.simd);
        }
        self.rows.posterior(Turn::Writing, edge)
    }

    /// The message from a variable node.
    #[inline(always)]
    fn without_old(&self, posterior: Vector<A, S>, turn: Turn, edge: usize) -> Vector<A, S> {
        let message = self.rows.old_message(turn, edge);
        self.arithmetic.limit::<S>(self.arithmetic.subtract::<S>(posterior, message))
    }

    #[inline(always)]
    fn splat(&self, value: A::Element) -> Vector<A, S> {
        Vector::<A, S>::splat(self.simd, value)
    }

    #[inline(always)]
    fn absent_edges(&self, edge: usize) -> Option<Mask<A, S>> {
        if const { LOOP != FULL } {
            return None;
        }
        match self.extras.absent_edges {
            Some(absent_edges) if absent_edges[edge] != 0 => {
                Some(Mask::<A, S>::from_bitmask(self.simd, absent_edges[edge]))
            }
            _ => None,
        }
    }

    /// Turns the reads to the layer's next vector, if it has one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        if !self.rows.advance() {
            return false;
        }
        self.next_sign();
        true
    }

    #[inline(always)]
    pub fn start(&mut self) {
        self.load_sign();
        if Self::READS_EARLY {
            self.hold_early();
        }
    }

    /// Takes up what was read early, and reads the next vector, if there is one.
    #[inline(always)]
    pub fn read_early(&mut self) -> bool {
        for held in &mut *self.held {
            held[0].set(held[1].get::<S, Vector<A, S>>(self.simd));
        }
        let has_next = self.rows.advance();
        if has_next {
            self.hold_early();
        }
        has_next
    }

    #[inline(always)]
    fn hold_early(&mut self) {
        for edge in 0..self.held.len() {
            let value =
                self.without_old(self.rows.posterior(Turn::Reading, edge), Turn::Reading, edge);
            self.held[edge][1].set(value);
        }
    }

    #[inline(always)]
    pub fn next_sign(&mut self) {
        self.number += 1;
        self.load_sign();
    }

    /// Doing this before the rule starts keeps a branch out of its way, which would spill registers.
    #[inline(always)]
    fn load_sign(&mut self) {
        if !self.syndrome_signs.is_empty() {
            self.syndrome_sign =
                lanes::load(self.simd, self.syndrome_signs, self.number * Vector::<A, S>::LEN);
        }
    }

    /// A check with one bit is certain of it.
    #[inline(always)]
    pub fn update_alone(&mut self) {
        let [zero, one] = self.arithmetic.strongest();
        self.read(0);
        self.write(
            0,
            self.syndrome_sign
                .simd_lt(A::Element::default())
                .select(self.splat(one), self.splat(zero)),
        );
    }
}

impl<S: Simd, A: Arithmetic, const LAYERED: bool, const LOOP: u8> Check<Vector<A, S>>
    for Row<'_, S, A, LAYERED, LOOP>
{
    /// It doubles the code of a loop, which 16 bits and other schedules do not repay.
    const LOOKS_AHEAD: bool = LAYERED
        && is_tuned::<S, A>()
        && LOOP <= PLAIN
        && size_of::<A::Element>() != 2
        && !Self::READS_EARLY;

    #[inline(always)]
    fn degree(&self) -> usize {
        self.held.len()
    }

    #[inline(always)]
    fn cheap_scratch(&self) -> bool {
        LOOP == UNROLLED && (Self::RECOMPUTES || self.degree() <= 7)
    }

    #[inline(always)]
    fn first_edge(&self) -> usize {
        self.rows.first_edge()
    }

    #[inline(always)]
    fn syndrome_sign(&self) -> Vector<A, S> {
        self.syndrome_sign
    }

    #[inline(always)]
    fn read(&mut self, edge: usize) -> Vector<A, S> {
        if Self::READS_EARLY {
            return self.reread(edge);
        }
        let posterior = self.rows.posterior(Turn::Reading, edge);
        if Self::PREFETCHES {
            self.rows.prefetch_posteriors(
                self.rows.offsets(Turn::Reading, edge).read as usize + 2 * self.stride,
            );
        }
        let mut value = self.without_old(posterior, Turn::Reading, edge);
        if let Some(absent_edges) = self.absent_edges(edge) {
            value = absent_edges.select(self.splat(self.arithmetic.absent()), value);
        }
        if !Self::RECOMPUTES {
            self.held[edge][0].set(value);
        }
        if Self::HOLDS_POSTERIORS {
            self.held[edge][1].set(posterior);
        }
        value
    }

    #[inline(always)]
    fn reread(&self, edge: usize) -> Vector<A, S> {
        if Self::RECOMPUTES {
            return self.without_old(self.old_posterior(edge), Turn::Writing, edge);
        }
        self.held[edge][0].get(self.simd)
    }

    #[inline(always)]
    fn write(&mut self, edge: usize, mut message: Vector<A, S>) {
        let offsets = self.rows.offsets(Turn::Writing, edge);
        let neutral = self.splat(self.arithmetic.neutral());
        if const { A::DAMPS && LOOP >= DAMPED }
            && let Some([new, old]) = self.damping
        {
            message = message * new + self.rows.old_message(Turn::Writing, edge) * old;
        }
        if LAYERED {
            let old = self.old_posterior(edge);
            let mut posterior;
            if const { !A::STEPPED && LOOP == FULL }
                && let Some(weight) = self.extras.weight
            {
                posterior = old + (message - self.rows.old_message(Turn::Writing, edge)) * weight;
            } else {
                (posterior, message) = self.arithmetic.add::<S>(old, self.reread(edge), message);
            }
            if let Some(absent_edges) = self.absent_edges(edge) {
                posterior = absent_edges.select(old, posterior);
            }
            self.rows.set_posterior(edge, posterior);
            if Self::PREFETCHES {
                self.rows.prefetch_posteriors(offsets.write as usize + self.stride);
            }
        } else if let Some(absent_edges) = self.absent_edges(edge) {
            message = absent_edges.select(neutral, message);
        }
        if const { !LAYERED && A::EXCHANGES } && self.exchanges != 0 {
            let (old, rest) = (self.old_posterior(edge), self.reread(edge));
            let is_kept = self.exchanges.unbounded_shr(edge as u32) & 1 != 0;
            self.rows.replace_posterior(
                edge,
                self.arithmetic.exchange::<S>(old, rest, message),
                is_kept,
            );
        }
        // Where there are receivers, each column is one vector, after the vector of zeros.
        let column = (offsets.read as usize / Vector::<A, S>::LEN).wrapping_sub(1);
        if const { LAYERED || LOOP != FULL }
            || self.extras.receivers.is_none_or(|receivers| receivers[column])
        {
            self.rows.set_message(edge, message);
        }
    }

    #[inline(always)]
    fn look_ahead(&mut self) -> bool {
        self.rows.catch_up();
        self.advance()
    }

    #[inline(always)]
    fn recall(&self, edge: usize) -> Vector<A, S> {
        lanes::load(self.simd, self.memory, self.rows.message_offset(edge))
    }

    #[inline(always)]
    fn remember(&mut self, edge: usize, value: Vector<A, S>) {
        let at = self.rows.message_offset(edge);
        lanes::store(value, self.memory, at);
    }
}
