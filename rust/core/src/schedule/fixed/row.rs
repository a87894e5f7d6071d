//! The vectors of rows in a layer, as a rule sees them.

use fearless_simd::prelude::*;

use super::tables::Link;
use crate::arithmetic::{Arithmetic, Mask, Vector};
use crate::lanes::{self, Cache, Line};
use crate::rule::Check;

/// What only some decoders need. The unrolled loops leave all of it out.
pub struct Extras<'a, T> {
    /// For each edge, the lanes in which it does not exist.
    pub holes: Option<&'a [u64]>,
    pub weight: Option<T>,
    /// For each column, whether the messages to it are to be written.
    pub receivers: Option<&'a [bool]>,
}

impl<T> Extras<'_, T> {
    pub const NONE: Self = Self { holes: None, weight: None, receivers: None };
}

/// How one copy of the loop differs from the others. Which options are set is known at compile time.
#[derive(Clone, Copy, Default)]
pub struct Tuning {
    /// See [`Check::cheap_notes`].
    pub cheap_notes: bool,
    /// Whether a vector may be read while the one before it is written.
    pub looks_ahead: bool,
    /// Whether a bit's message is worked out again from its posterior. Where holding it would take
    /// a store, that saves 8 bits 2 to 5%.
    pub recomputes: bool,
    /// The distance from an edge's posteriors to those of the next vector, if they are prefetched.
    pub stride: Option<usize>,
}

/// One of a layer's vectors.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    /// They must come from the plan that gave the posteriors and the messages their lengths.
    pub links: &'a [Link],
    pub first_link: usize,
    /// Where its old messages are: at its own links, or at the blanks after the last link.
    pub old_link: usize,
    /// Its number among all the vectors of rows.
    pub number: usize,
}

/// A `LAYERED` row puts its messages into the posteriors at once. The others only store them.
pub struct Row<'a, S: Simd, A: Arithmetic, const LAYERED: bool> {
    pub simd: S,
    pub arithmetic: A,
    pub tuning: Tuning,
    pub reading: Cursor<'a>,
    pub writing: Cursor<'a>,
    /// The links of the layer's later vectors.
    pub ahead: &'a [Link],
    /// What each of them adds to [`Cursor::old_link`].
    pub old_stride: usize,
    /// For each vector of rows, negative where the parity must be odd. Empty without syndromes.
    pub flips: &'a [A::Element],
    pub flip: Vector<A, S>,
    pub posteriors: &'a mut [A::Element],
    pub messages: &'a mut [A::Element],
    /// Laid out like the messages.
    pub memory: &'a mut [A::Element],
    /// For each edge, the message from its bit and the posterior that it came from.
    pub held: &'a mut [[Line; 2]],
    pub extras: Extras<'a, A::Element>,
}

/// Whether there are 32 vector registers, and not 16.
pub const fn has_many_registers<S: Simd>() -> bool {
    S::u8s::LEN == 64 || cfg!(target_arch = "aarch64")
}

/// Reads a vector at an offset from a plan's tables.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn fetch<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    debug_assert!(at + V::LEN <= values.len());
    // SAFETY: `State::new` checks every offset of the plan against the buffers that it makes for
    // that plan, and owns both. It also leaves room after the last link for a row of blanks, of
    // any layer's degree. Checking again here slows an 8-bit decode by 8%.
    V::from_slice(simd, unsafe { values.get_unchecked(at..at + V::LEN) })
}

/// Writes a vector at an offset from a plan's tables.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn put<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    debug_assert!(at + V::LEN <= values.len());
    // SAFETY: as in `fetch`.
    vector.store_slice(unsafe { values.get_unchecked_mut(at..at + V::LEN) });
}

impl<S: Simd, A: Arithmetic, const LAYERED: bool> Row<'_, S, A, LAYERED> {
    /// Integers need a posterior again when they write it. Where registers are short, reading it
    /// again is cheaper than keeping it.
    const fn holds_posteriors() -> bool {
        LAYERED && size_of::<A::Element>() <= 2 && has_many_registers::<S>()
    }

    /// The posterior that the vector being written started from.
    #[inline(always)]
    fn old_posterior(&self, edge: usize) -> Vector<A, S> {
        if const { Self::holds_posteriors() } {
            return self.held[edge][1].get(self.simd);
        }
        fetch(self.simd, self.posteriors, self.writing.links[edge].read as usize)
    }

    /// The message from a bit.
    #[inline(always)]
    fn without_old(&self, posterior: Vector<A, S>, cursor: Cursor, edge: usize) -> Vector<A, S> {
        let message = self.old_message(cursor, edge);
        self.arithmetic.limit::<S>(self.arithmetic.subtract::<S>(posterior, message))
    }

    #[inline(always)]
    fn splat(&self, value: A::Element) -> Vector<A, S> {
        Vector::<A, S>::splat(self.simd, value)
    }

    #[inline(always)]
    fn message_at(cursor: Cursor, edge: usize) -> usize {
        if LAYERED {
            (cursor.first_link + edge) * Vector::<A, S>::LEN
        } else {
            cursor.links[edge].write as usize
        }
    }

    #[inline(always)]
    fn old_message(&self, cursor: Cursor, edge: usize) -> Vector<A, S> {
        let cursor = Cursor { first_link: cursor.old_link, ..cursor };
        fetch(self.simd, self.messages, Self::message_at(cursor, edge))
    }

    #[inline(always)]
    fn holes(&self, edge: usize) -> Option<Mask<A, S>> {
        match self.extras.holes {
            Some(holes) if holes[edge] != 0 => {
                Some(Mask::<A, S>::from_bitmask(self.simd, holes[edge]))
            }
            _ => None,
        }
    }

    /// Turns the reads to the layer's next vector, if it has one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        let Some((links, ahead)) = self.ahead.split_at_checked(self.degree()) else { return false };
        self.reading = Cursor {
            links,
            first_link: self.reading.first_link + links.len(),
            old_link: self.reading.old_link + self.old_stride,
            number: self.reading.number + 1,
        };
        self.ahead = ahead;
        self.load_flip();
        true
    }

    /// Doing this before the rule starts keeps a branch out of its way, which would spill registers.
    #[inline(always)]
    pub fn load_flip(&mut self) {
        if !self.flips.is_empty() {
            self.flip =
                lanes::load(self.simd, self.flips, self.reading.number * Vector::<A, S>::LEN);
        }
    }

    /// A check with one bit is certain of it.
    #[inline(always)]
    pub fn update_alone(&mut self) {
        let [zero, one] = self.arithmetic.strongest();
        self.read(0);
        self.write(
            0,
            self.flip.simd_lt(A::Element::default()).select(self.splat(one), self.splat(zero)),
        );
    }
}

impl<S: Simd, A: Arithmetic, const LAYERED: bool> Check<Vector<A, S>> for Row<'_, S, A, LAYERED> {
    #[inline(always)]
    fn degree(&self) -> usize {
        self.held.len()
    }

    #[inline(always)]
    fn cheap_notes(&self) -> bool {
        self.tuning.cheap_notes
    }

    #[inline(always)]
    fn flip(&self) -> Vector<A, S> {
        self.flip
    }

    #[inline(always)]
    fn read(&mut self, edge: usize) -> Vector<A, S> {
        let at = self.reading.links[edge].read as usize;
        let posterior: Vector<A, S> = fetch(self.simd, self.posteriors, at);
        if let Some(stride) = self.tuning.stride {
            lanes::prefetch(self.posteriors, at + 2 * stride, Cache::First);
        }
        let mut value = self.without_old(posterior, self.reading, edge);
        if let Some(holes) = self.holes(edge) {
            value = holes.select(self.splat(self.arithmetic.absent()), value);
        }
        if !self.tuning.recomputes {
            self.held[edge][0].set(value);
        }
        if const { Self::holds_posteriors() } {
            self.held[edge][1].set(posterior);
        }
        value
    }

    #[inline(always)]
    fn reread(&self, edge: usize) -> Vector<A, S> {
        if self.tuning.recomputes {
            return self.without_old(self.old_posterior(edge), self.writing, edge);
        }
        self.held[edge][0].get(self.simd)
    }

    #[inline(always)]
    fn write(&mut self, edge: usize, mut message: Vector<A, S>) {
        let (link, at) = (self.writing.links[edge], Self::message_at(self.writing, edge));
        let neutral = self.splat(self.arithmetic.neutral());
        if LAYERED {
            let old = self.old_posterior(edge);
            let mut posterior;
            if let Some(weight) = self.extras.weight {
                posterior = old + (message - self.old_message(self.writing, edge)) * weight;
            } else {
                (posterior, message) = self.arithmetic.add::<S>(old, self.reread(edge), message);
            }
            if let Some(holes) = self.holes(edge) {
                posterior = holes.select(old, posterior);
            }
            put(posterior, self.posteriors, link.write as usize);
            if let Some(stride) = self.tuning.stride {
                lanes::prefetch(self.posteriors, link.write as usize + stride, Cache::First);
            }
        } else if let Some(holes) = self.holes(edge) {
            message = holes.select(neutral, message);
        }
        // Where there are receivers, each column is one vector, after the vector of zeros.
        let column = (link.read as usize / Vector::<A, S>::LEN).wrapping_sub(1);
        if self.extras.receivers.is_none_or(|receivers| receivers[column]) {
            put(message, self.messages, at);
        }
    }

    #[inline(always)]
    fn look_ahead(&mut self) -> bool {
        self.writing = self.reading;
        self.tuning.looks_ahead && self.advance()
    }

    #[inline(always)]
    fn recall(&self, edge: usize) -> Vector<A, S> {
        lanes::load(self.simd, self.memory, Self::message_at(self.reading, edge))
    }

    #[inline(always)]
    fn remember(&mut self, edge: usize, value: Vector<A, S>) {
        let at = Self::message_at(self.reading, edge);
        lanes::store(value, self.memory, at);
    }
}
