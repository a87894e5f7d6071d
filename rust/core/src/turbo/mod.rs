//! Recursive convolutional codes, turbo codes, and adaptive turbo encoding with feedback.

mod bcjr;
mod code;
mod feedback;
mod iterative;
mod trellis;

pub use code::{Convolutional, Decoding};
pub use feedback::{FeedbackLink, Outcome, Scheme};
pub use iterative::random_interleaver;
pub use trellis::Trellis;
