//! What the standards put around an LDPC code: outer codes, scramblers, the places of a frame's
//! bits, and markers.
//!
//! A frame holds one codeword or several. Receiving it has two steps: a [`Framing`] leads to the
//! [`Blocks`] that the decoder finds, and a [`Payload`] checks and joins those.

mod bch;
mod blocks;
mod crc;
mod field;
mod framing;
mod matching;
mod payload;
pub mod sequence;
mod sync;
mod zeros;

pub use self::crc::Crc;
pub use bch::Bch;
pub use blocks::Blocks;
pub use framing::{Framing, Layout};
pub use matching::RateMatcher;
pub use payload::{Outer, Payload, Verdicts};
pub use sync::{Candidate, Synchronizer};
pub use zeros::ConfirmZeros;
