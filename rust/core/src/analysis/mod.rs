//! What can be said about a code without decoding it.

pub mod cycles;
pub mod density;
pub mod girth;
pub mod nodes;
mod refinement;
pub mod stopping;
mod symmetry;
pub mod trapping;
mod walks;

pub use refinement::Role;
pub use symmetry::Symmetry;
