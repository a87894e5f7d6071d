//! Linear algebra on bits, 64 to a word.
//!
//! A *packed* vector keeps bit `j` in bit `j % 64` of word `j / 64`. A *sliced* batch keeps one
//! word for each position, whose bit `f` belongs to frame `f`, so one XOR serves 64 frames.

mod matrix;
mod slice;

use std::ops::Range;

pub use matrix::BitMatrix;
pub use slice::{slice_bytes, slice_packed, unslice_bytes, unslice_packed};

/// Bit `index` of a packed vector.
#[inline]
pub fn bit(word: &[u64], index: usize) -> bool {
    word[index / 64] >> (index % 64) & 1 != 0
}

/// Overwrites a packed vector.
#[inline]
pub fn pack(word: &mut [u64], bits: impl IntoIterator<Item = bool>) {
    let mut bits = bits.into_iter();
    for part in word {
        let next = bits.by_ref().take(64).enumerate();
        *part = next.fold(0, |part, (place, bit)| part | u64::from(bit) << place);
    }
}

/// Adds one packed vector to another.
#[inline(always)]
pub fn add(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}

/// Adds some bits of one packed vector to those of another, from its bit `at` on.
pub fn add_range(target: &mut [u64], mut at: usize, source: &[u64], mut bits: Range<usize>) {
    if (at | bits.start).is_multiple_of(64) {
        let whole = bits.len() / 64;
        add(&mut target[at / 64..][..whole], &source[bits.start / 64..][..whole]);
        (at, bits.start) = (at + 64 * whole, bits.start + 64 * whole);
    }
    for (start, at) in bits.clone().step_by(64).zip((at..).step_by(64)) {
        let part = window(source, start) & u64::MAX >> (64 - (bits.end - start).min(64));
        let moved = u128::from(part) << (at % 64);
        target[at / 64] ^= moved as u64;
        if let Some(next) = target.get_mut(at / 64 + 1) {
            *next ^= (moved >> 64) as u64;
        }
    }
}

/// The 64 bits of a packed vector from bit `start` on, with zeros past its end.
#[inline(always)]
pub fn window(word: &[u64], start: usize) -> u64 {
    let next = word.get(start / 64 + 1).copied().unwrap_or(0);
    ((u128::from(next) << 64 | u128::from(word[start / 64])) >> (start % 64)) as u64
}

/// The positions of the ones of a packed vector, ascending.
pub fn ones(packed: &[u64]) -> impl Iterator<Item = usize> {
    let words = packed.iter().enumerate();
    words.flat_map(|(index, &word)| members(word).map(move |place| index * 64 + place))
}

/// The positions of the ones of a word, ascending.
#[inline(always)]
pub fn members(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        member
    })
}
