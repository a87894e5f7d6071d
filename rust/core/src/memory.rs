//! Refuses work that the memory cannot hold. A failed allocation would end the process.
//!
//! Callers estimate their largest buffers, so work that very nearly fits may still fail later.

use crate::{Result, require};

/// Below this, asking would cost small calls more than it is worth.
const WORTH_ASKING: usize = 1 << 24;

/// Fails unless the system would grant this many bytes now. Nothing is kept or touched.
pub fn ensure_memory(bytes: usize, purpose: &str) -> Result<()> {
    if bytes >= WORTH_ASKING {
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes).is_ok();
        // The compiler may drop an allocation that nothing uses, and take it to have succeeded.
        std::hint::black_box(trial);
        require!(
            granted,
            "there is not enough memory for {purpose}: it needs about {} MB more",
            bytes / 1_000_000
        );
    }
    Ok(())
}
