//! What can be said about a code without decoding it.

pub mod cycles;
pub mod density;
pub mod girth;
pub mod nodes;
pub mod stopping;
mod walks;
