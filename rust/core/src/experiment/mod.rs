//! The simulation loop: message, encode, noise, decode, count.

mod link;
mod source;

pub use link::{Counts, Link};
pub(crate) use source::Source;
pub use source::messages;
