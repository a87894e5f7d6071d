//! Decoding on the erasure channel, where an LLR of 0 is an erasure and any other sign is right.

mod decoder;
mod elimination;
mod peeler;
mod stopping_sets;
mod transform;

pub use decoder::{ErasureDecoder, Method};
pub use peeler::Peeler;
pub use transform::{Choice, transform, transform_rows};
