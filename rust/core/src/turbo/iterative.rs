//! Turbo decoding: two BCJR decoders that trade extrinsic LLRs through an interleaver.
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

/// The message bit that each step of the second encoder takes.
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

    fn back(self, interleaved: &[Lanes], natural: &mut [Lanes]) {
        for (step, llr) in interleaved.iter().enumerate() {
            match self {
                Self::Shared(order) => natural[order[step] as usize] = *llr,
                Self::PerLane(orders) => {
                    for (lane, &bit) in orders[step].iter().enumerate() {
                        natural[bit as usize].0[lane] = llr.0[lane];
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
    /// The first decoder's prior: the caller's, and then the second decoder's extrinsic LLRs.
    pub prior: Vec<Lanes>,
    /// What the first encoder's word tells of each message bit, without its prior.
    evidence: Vec<Lanes>,
    second_prior: Vec<Lanes>,
    second_extrinsic: Vec<Lanes>,
}

impl<'a> Turbo<'a> {
    pub fn new(trellis: &'a Trellis, k: usize, exact: bool) -> Self {
        let [prior, evidence, second_prior, second_extrinsic] =
            std::array::from_fn(|_| vec![Lanes::default(); k]);
        let (bcjr, outputs) = (Bcjr::new(trellis, exact), trellis.outputs());
        Self { bcjr, outputs, prior, evidence, second_prior, second_extrinsic }
    }

    pub fn decode_first(&mut self, word: &[Lanes]) {
        self.bcjr.run(word, &self.prior, &mut self.evidence);
        for (evidence, step) in self.evidence.iter_mut().zip(word.chunks_exact(self.outputs)) {
            for (evidence, systematic) in evidence.0.iter_mut().zip(step[0].0) {
                *evidence += systematic;
            }
        }
    }

    /// Runs `iterations` rounds, whose first [`decode_first`](Self::decode_first) is already done.
    /// The second word has LLRs of 0 for the message bits, which the first word carries.
    pub fn iterate(
        &mut self,
        [first, second]: [&[Lanes]; 2],
        interleaver: Interleaver,
        iterations: usize,
    ) -> Result<()> {
        for iteration in 0..iterations {
            interrupt::check()?;
            if iteration > 0 {
                self.decode_first(first);
            }
            interleaver.forward(&self.evidence, &mut self.second_prior);
            self.bcjr.run(second, &self.second_prior, &mut self.second_extrinsic);
            interleaver.back(&self.second_extrinsic, &mut self.prior);
        }
        Ok(())
    }

    pub fn posteriors(&self, lane: usize) -> impl Iterator<Item = f32> {
        self.evidence.iter().zip(&self.prior).map(move |(own, prior)| own.0[lane] + prior.0[lane])
    }
}
