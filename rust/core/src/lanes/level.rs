//! Chooses the instruction set, once for each process.

use std::sync::LazyLock;

use fearless_simd::{Level, prelude::*};

use crate::{Error, Result};

const VARIABLE: &str = "TANNERY_SIMD";

/// Runs the body with a level's instructions, on a stack that is aligned for its vectors. The compiler
/// decides on that alignment before it knows that it will spill any, and they would straddle cache lines.
macro_rules! dispatch {
    ($level:expr, $simd:pat => $body:expr) => {
        fearless_simd::dispatch!($level, $simd => {
            let mut anchor = std::mem::MaybeUninit::<$crate::lanes::Line>::uninit();
            std::hint::black_box(&mut anchor);
            $body
        })
    };
}
pub(crate) use dispatch;

/// The instruction sets that this CPU has, widest first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let known = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4", best.as_sse4_2().map(Level::Sse4_2)),
        ("sse2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(target_arch = "aarch64")]
    let known = [("neon", best.as_neon().map(Level::Neon))];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let known = [("portable", Some(best))];
    known.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

static CHOSEN: LazyLock<Result<(&str, Level)>> =
    LazyLock::new(|| choose(&std::env::var(VARIABLE).unwrap_or_default()));

/// The widest instruction set that is no wider than the one named.
fn choose(ceiling: &str) -> Result<(&'static str, Level)> {
    const NAMES: [&str; 5] = ["avx512", "avx2", "sse4", "sse2", "neon"];
    let levels = levels();
    let wanted = ceiling.trim().to_lowercase().replace(['-', '.', '_'], "");
    let wanted = if matches!(&wanted[..], "sse" | "sse42") { "sse4" } else { &wanted };
    if wanted.is_empty() || NAMES.contains(&wanted) {
        // A set that the CPU lacks is wider than all that it has, or belongs to another family.
        return Ok(levels.iter().find(|(name, _)| *name == wanted).copied().unwrap_or(levels[0]));
    }
    let names = NAMES.join(", ");
    Err(Error::Invalid(format!("{VARIABLE} is {ceiling:?}; unset it, or use one of {names}")))
}

/// The instruction set in use, or the reason why the environment's choice is not understood.
pub fn try_level() -> Result<Level> {
    CHOSEN.clone().map(|(_, level)| level)
}

/// The instruction set in use: the CPU's widest, unless `TANNERY_SIMD` lowers it.
pub fn level() -> Level {
    try_level().unwrap_or_else(|_| Level::new())
}

pub fn level_name() -> &'static str {
    CHOSEN.as_ref().map_or_else(|_| levels()[0].0, |(name, _)| name)
}

/// The width of a level's vectors.
pub fn vector_bytes(level: Level) -> usize {
    fn bytes<S: Simd>(_: S) -> usize {
        S::u8s::LEN
    }
    dispatch!(level, simd => bytes(simd))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_can_be_chosen_by_name() {
        for (name, _) in levels() {
            assert_eq!(choose(&name.to_uppercase()).unwrap().0, name);
        }
        assert_eq!(choose("").unwrap().0, levels()[0].0);
        assert!(choose("mmx").is_err());
    }
}
