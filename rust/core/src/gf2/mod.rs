//! Linear algebra on bits, 64 to a word.
//!
//! A *packed* vector keeps bit `j` in bit `j % 64` of word `j / 64`. A *sliced* batch keeps one
//! word for each position, whose bit `f` belongs to frame `f`, so one XOR serves 64 frames.

mod matrix;
mod slice;

pub use matrix::BitMatrix;
pub use slice::{slice_bytes, slice_packed, transpose, unslice_bytes, unslice_packed};

/// Adds one packed vector to another.
#[inline(always)]
pub fn add(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}

/// The positions of the ones of a packed vector, ascending.
pub fn ones(packed: &[u64]) -> impl Iterator<Item = usize> {
    packed.iter().enumerate().flat_map(|(index, &word)| {
        let nonzero = |word: u64| (word != 0).then_some(word);
        std::iter::successors(nonzero(word), move |&rest| nonzero(rest & (rest - 1)))
            .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}
