//! The simulation loop: message, encode, noise, decode, count.

mod link;
mod source;

pub use link::{Counts, Link};
pub use source::messages;
