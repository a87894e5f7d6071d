//! Moves up to 64 frames between the sliced form and rows of packed bits or of bytes.

use crate::lanes::{self, dispatch};

/// The columns that are converted at a time, so that their bytes stay in the first cache.
const SPAN: usize = 2048;

/// Transposes a 64 x 64 block: bit `j` of word `i` trades places with bit `i` of word `j`.
#[inline(always)]
fn transpose(block: &mut [u64; 64]) {
    swap_corners::<32>(block);
    swap_corners::<16>(block);
    swap_corners::<8>(block);
    swap_corners::<4>(block);
    swap_corners::<2>(block);
    swap_corners::<1>(block);
}

/// Swaps the two off-diagonal quarters of every square whose side is `2 * HALF`.
#[inline(always)]
fn swap_corners<const HALF: usize>(block: &mut [u64; 64]) {
    let low_halves = u64::MAX / ((1 << HALF) + 1);
    for square in block.chunks_exact_mut(2 * HALF) {
        let (upper, lower) = square.split_at_mut(HALF);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let difference = ((*upper >> HALF) ^ *lower) & low_halves;
            *upper ^= difference << HALF;
            *lower ^= difference;
        }
    }
}

/// Slices up to 64 packed rows of `stride` words each. Missing frames read as zeros.
pub fn slice_packed(rows: &[u64], stride: usize, sliced: &mut [u64]) {
    dispatch!(lanes::level(), _simd => {
        for (index, columns) in sliced.chunks_mut(64).enumerate() {
            let mut block = [0; 64];
            for (word, row) in block.iter_mut().zip(rows.chunks_exact(stride)) {
                *word = row[index];
            }
            transpose(&mut block);
            columns.copy_from_slice(&block[..columns.len()]);
        }
    });
}

/// Fills up to 64 packed rows of `stride` words each. The last word is padded with zeros.
pub fn unslice_packed(sliced: &[u64], rows: &mut [u64], stride: usize) {
    dispatch!(lanes::level(), _simd => {
        for (index, columns) in sliced.chunks(64).enumerate() {
            let mut block = [0; 64];
            block[..columns.len()].copy_from_slice(columns);
            transpose(&mut block);
            for (word, row) in block.iter().zip(rows.chunks_exact_mut(stride)) {
                row[index] = *word;
            }
        }
    });
}

/// Slices up to 64 frames of `sliced.len()` bytes, each 0 or 1. Missing frames read as zeros.
pub fn slice_bytes(frames: &[u8], sliced: &mut [u64]) {
    let width = sliced.len();
    sliced.fill(0);
    dispatch!(lanes::level(), _simd => {
        for (span, words) in sliced.chunks_mut(SPAN).enumerate() {
            for (octet, frames) in frames.chunks(8 * width).enumerate() {
                let mut plane = [0_u8; SPAN];
                let plane = &mut plane[..words.len()];
                for frame in frames.chunks_exact(width).rev() {
                    for (byte, bit) in plane.iter_mut().zip(&frame[span * SPAN..]) {
                        *byte = (*byte << 1) | bit;
                    }
                }
                for (word, &byte) in words.iter_mut().zip(&*plane) {
                    *word |= u64::from(byte) << (8 * octet);
                }
            }
        }
    });
}

/// Fills up to 64 frames of `sliced.len()` bytes with zeros and ones.
pub fn unslice_bytes(sliced: &[u64], frames: &mut [u8]) {
    let width = sliced.len();
    dispatch!(lanes::level(), _simd => {
        let mut plane = [0_u8; SPAN];
        for (span, words) in sliced.chunks(SPAN).enumerate() {
            let plane = &mut plane[..words.len()];
            for (octet, frames) in frames.chunks_mut(8 * width).enumerate() {
                for (byte, word) in plane.iter_mut().zip(words) {
                    *byte = (word >> (8 * octet)) as u8;
                }
                for (place, frame) in frames.chunks_exact_mut(width).enumerate() {
                    for (bit, byte) in frame[span * SPAN..].iter_mut().zip(&*plane) {
                        *bit = u8::from(byte & (1 << place) != 0);
                    }
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn all_three_forms_hold_the_same_bits() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (count, width) in [(1, 1), (64, 64), (9, 65), (63, SPAN + 3), (5, 0)] {
            let frames: Vec<u8> = (0..count * width).map(|_| random.random_range(0..2)).collect();
            let stride = width.div_ceil(64);
            let (mut sliced, mut packed) = (vec![0; width], vec![0; count * stride]);
            for (index, &bit) in frames.iter().enumerate() {
                let (frame, column) = (index / width, index % width);
                sliced[column] |= u64::from(bit) << frame;
                packed[frame * stride + column / 64] |= u64::from(bit) << (column % 64);
            }

            let (mut from_bytes, mut from_packed) = (vec![7; width], vec![7; width]);
            slice_bytes(&frames, &mut from_bytes);
            slice_packed(&packed, stride, &mut from_packed);
            assert_eq!((&from_bytes, &from_packed), (&sliced, &sliced));

            let (mut to_bytes, mut to_packed) = (vec![7; frames.len()], vec![7; packed.len()]);
            unslice_bytes(&sliced, &mut to_bytes);
            unslice_packed(&sliced, &mut to_packed, stride);
            assert_eq!((to_bytes, to_packed), (frames, packed));
        }
    }
}
