//! Channels: from the packed bits of a frame to its LLRs, with noise keyed by seed and frame.

mod constellation;
mod discrete;
mod gaussian;
mod random;

pub use constellation::{Constellation, Matched};
pub use discrete::Discrete;
pub use gaussian::Gaussian;
pub use random::Key;

pub enum Channel {
    Gaussian(Gaussian),
    Discrete(Discrete),
}

impl Channel {
    /// The length of a frame must be a multiple of this.
    pub fn bits_per_symbol(&self) -> usize {
        match self {
            Self::Gaussian(channel) => channel.bits_per_symbol(),
            Self::Discrete(_) => 1,
        }
    }

    /// Sends the first `llr.len()` bits of `word`. The noise on a symbol depends only on `key`,
    /// `frame` and the symbol's place, and is the same on every CPU.
    pub fn transmit(&self, key: Key, frame: u64, word: &[u64], llr: &mut [f32]) {
        let level = crate::lanes::level();
        match self {
            Self::Gaussian(channel) => channel.transmit(level, key, frame, word, llr),
            Self::Discrete(channel) => channel.transmit(level, key, frame, word, llr),
        }
    }
}

/// The number of random streams. It is part of the noise, so it is the same at any vector width.
const LANES: usize = 16;

/// Copies as many of `values` as fit. The usual case is kept apart so that it stays one store.
#[inline(always)]
fn store<const LENGTH: usize>(values: &[f32; LENGTH], destination: &mut [f32]) {
    match <&mut [f32; LENGTH]>::try_from(&mut *destination) {
        Ok(whole) => *whole = *values,
        Err(_) => destination.copy_from_slice(&{ *values }[..destination.len()]),
    }
}
