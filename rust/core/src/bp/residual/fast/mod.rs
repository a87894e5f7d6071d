//! RBP and VCRBP with sum-product in `f32`, on SIMD [`queues`] in place of the heap.
//!
//! A *round* takes the largest residual of each queue, and makes all those steps side by side.
//! Vectors have the same number of lanes on every instruction set, and no product is fused, so
//! every CPU gives the same bits.

mod arithmetic;
mod queues;
mod rbp;
mod records;
mod vcrbp;

use fearless_simd::Level;

use super::layout::Layout;
use super::run::{Job, run};
use crate::lanes::dispatch;
use crate::{Code, Result, ensure_memory, require};
use queues::Queues;
use rbp::Rbp;
use records::Wiring;
use vcrbp::Vcrbp;

/// The options of a fast schedule.
#[derive(Debug, Clone, Copy)]
pub struct Rounds {
    /// Whether it is VCRBP, and not RBP.
    pub by_bit: bool,
    /// The most steps of a round.
    pub queues: usize,
    /// Whether what was selected is barred for the rest of the iteration.
    pub once: bool,
}

/// What all threads share.
pub struct Plan {
    /// Empty, for each thread to copy.
    queues: Queues,
    once: bool,
    /// For VCRBP.
    wiring: Option<Wiring>,
}

impl Plan {
    pub fn new(layout: &Layout, rounds: Rounds) -> Result<Self> {
        let Rounds { by_bit, queues, once } = rounds;
        require!(
            queues.is_power_of_two() && queues <= queues::MOST,
            "queues must be 1, 2, 4, 8 or 16, not {queues}"
        );
        ensure_memory(64 * (layout.checks.used.len() + layout.bits.used.len()), "this decoder")?;
        Ok(if by_bit {
            let (wiring, queues) = Wiring::new(layout, queues);
            Self { queues, once, wiring: Some(wiring) }
        } else {
            Self { queues: Queues::new(layout.checks.nodes(), 0, queues), once, wiring: None }
        })
    }

    pub fn run(&self, level: Level, code: &Code, layout: &Layout, job: Job) -> Result<()> {
        let (queues, once) = (self.queues.clone(), self.once);
        if let Some(wiring) = &self.wiring {
            dispatch!(level, simd => run(simd, Vcrbp::new(simd, code, layout, wiring, queues, once), job))
        } else {
            dispatch!(level, simd => run(simd, Rbp::new(simd, code, layout, queues, once), job))
        }
    }
}
