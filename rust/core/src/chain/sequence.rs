//! The sequences of linear feedback shift registers, with one bit to a byte.

use crate::lanes::{self, dispatch};

/// A sequence in which each bit is the sum of those that lie `lags` before it.
pub struct Register {
    /// The bits before the first sum, as many as the largest lag. The earliest is the lowest.
    pub first: u64,
    pub lags: Vec<usize>,
}

/// The sum of the registers' sequences, from bit `skip` on.
pub fn sum(registers: &[Register], skip: usize, bits: &mut [u8]) {
    bits.fill(0);
    let mut own = vec![0; (skip + bits.len()).max(64)];
    dispatch!(lanes::level(), _ => for register in registers {
        for (place, bit) in own[..64].iter_mut().enumerate() {
            *bit = (register.first >> place & 1) as u8;
        }
        extend(&mut own, &register.lags);
        add(bits, &own[skip..]);
    });
}

/// Continues a sequence from its first elements, as many as the largest lag.
///
/// Squaring a polynomial over GF(2) doubles its powers, so a sequence also obeys its recurrence with
/// all lags doubled. Hence each step can be twice as long as the last, and the elements may as
/// well be bytes that pack eight bits.
#[inline(always)]
pub(super) fn extend(sequence: &mut [u8], lags: &[usize]) {
    let (Some(&least), Some(&most)) = (lags.iter().min(), lags.iter().max()) else { return };
    let (mut done, mut stride) = (most, 1);
    while done < sequence.len() {
        if done >= 2 * most * stride {
            stride *= 2;
        }
        let (known, rest) = sequence.split_at_mut(done);
        let count = rest.len().min(least * stride);
        rest[..count].fill(0);
        for lag in lags {
            add(&mut rest[..count], &known[done - lag * stride..]);
        }
        done += count;
    }
}

#[inline(always)]
pub(super) fn add(target: &mut [u8], source: &[u8]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}
