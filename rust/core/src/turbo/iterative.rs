//! Turbo decoding: BCJR decoders that trade extrinsic LLRs through interleavers.
//!
//! Berrou, Glavieux and Thitimajshima, "Near Shannon limit error-correcting coding and decoding:
//! turbo-codes", 1993.

use super::Trellis;
use super::bcjr::Bcjr;
use crate::channel::{Key, LANES, Lanes, Purpose};
use crate::{Result, interrupt};

/// A uniformly random order of `k` bits, which depends only on `key` and `frame`.
pub fn random_interleaver(key: Key, frame: u64, k: usize) -> Vec<u32> {
    let mut draws = vec![0; k];
    key.derive(Purpose::Interleavers).fill(frame, &mut draws);
    let mut order: Vec<_> = (0..k as u32).collect();
    for (last, draw) in draws.into_iter().enumerate() {
        order.swap(last, ((u128::from(draw) * (last as u128 + 1)) >> 64) as usize);
    }
    order
}

/// The message bit that each step of a later encoder takes.
#[derive(Clone, Copy)]
pub enum Interleaver<'a> {
    Shared(&'a [u32]),
    PerLane(&'a [[u32; LANES]]),
}

impl Interleaver<'_> {
    fn forward(self, natural: &[Lanes], interleaved: &mut [Lanes]) {
        for (step, llr) in interleaved.iter_mut().enumerate() {
            match self {
                Self::Shared(order) => *llr = natural[order[step] as usize],
                Self::PerLane(orders) => {
                    for (lane, &bit) in orders[step].iter().enumerate() {
                        llr.0[lane] = natural[bit as usize].0[lane];
                    }
                }
            }
        }
    }

    fn add_back(self, interleaved: &[Lanes], natural: &mut [Lanes]) {
        for (step, llr) in interleaved.iter().enumerate() {
            match self {
                Self::Shared(order) => {
                    for (sum, llr) in natural[order[step] as usize].0.iter_mut().zip(llr.0) {
                        *sum += llr;
                    }
                }
                Self::PerLane(orders) => {
                    for (lane, &bit) in orders[step].iter().enumerate() {
                        natural[bit as usize].0[lane] += llr.0[lane];
                    }
                }
            }
        }
    }
}

/// Decodes one frame to a lane, and keeps its memory between calls.
pub struct Turbo<'a> {
    bcjr: Bcjr<'a>,
    outputs: usize,
    /// The first decoder's prior: the caller's, and then the later decoders' extrinsic LLRs.
    pub prior: Vec<Lanes>,
    /// What the first encoder's word tells of each message bit, without its prior.
    evidence: Vec<Lanes>,
    later_prior: Vec<Lanes>,
    /// For each later decoder, in its own order.
    extrinsics: Vec<Vec<Lanes>>,
}

impl<'a> Turbo<'a> {
    pub fn new(trellis: &'a Trellis, k: usize, exact: bool) -> Self {
        let [prior, evidence, later_prior] = std::array::from_fn(|_| vec![Lanes::default(); k]);
        let (bcjr, outputs) = (Bcjr::new(trellis, exact), trellis.outputs());
        Self { bcjr, outputs, prior, evidence, later_prior, extrinsics: Vec::new() }
    }

    pub fn decode_first(&mut self, word: &[Lanes]) {
        self.bcjr.run(word, &self.prior, &mut self.evidence);
        for (evidence, step) in self.evidence.iter_mut().zip(word.chunks_exact(self.outputs)) {
            for (evidence, systematic) in evidence.0.iter_mut().zip(step[0].0) {
                *evidence += systematic;
            }
        }
    }

    /// Runs every decoder in turn, `iterations` times. The first
    /// [`decode_first`](Self::decode_first) is already done. The `later` words have LLRs of 0 for
    /// the message bits, which the first word carries.
    pub fn iterate(
        &mut self,
        first: &[Lanes],
        later: &[(&[Lanes], Interleaver)],
        iterations: usize,
    ) -> Result<()> {
        self.extrinsics.resize_with(later.len(), || vec![Lanes::default(); self.prior.len()]);
        for iteration in 0..iterations {
            interrupt::check()?;
            if iteration > 0 {
                self.decode_first(first);
            }
            for (own, &(word, interleaver)) in later.iter().enumerate() {
                // The others are added up afresh, because taking a huge LLR out of a sum would
                // lose the small ones.
                self.prior.copy_from_slice(&self.evidence);
                let decoded = if iteration == 0 { own } else { later.len() };
                for other in (0..decoded).filter(|&other| other != own) {
                    later[other].1.add_back(&self.extrinsics[other], &mut self.prior);
                }
                interleaver.forward(&self.prior, &mut self.later_prior);
                self.bcjr.run(word, &self.later_prior, &mut self.extrinsics[own]);
            }
            self.prior.fill(Lanes::default());
            for ((_, interleaver), extrinsic) in later.iter().zip(&self.extrinsics) {
                interleaver.add_back(extrinsic, &mut self.prior);
            }
        }
        Ok(())
    }

    pub fn posteriors(&self, lane: usize) -> impl Iterator<Item = f32> {
        self.evidence.iter().zip(&self.prior).map(move |(own, prior)| own.0[lane] + prior.0[lane])
    }
}
