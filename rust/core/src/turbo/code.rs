//! A block of a convolutional code, or of a turbo code made from two of them.

use super::Trellis;
use super::bcjr::CERTAIN;
use super::iterative::{Interleaver, Turbo};
use crate::channel::{LANES, Lanes};
use crate::{Result, interrupt, parallel, require};

/// The frames that a thread takes at a time.
const JOB: usize = 4 * LANES;

/// The *full word* is every output of the first encoder, step by step, and then of the second.
pub struct Convolutional {
    pub(super) trellis: Trellis,
    pub(super) k: usize,
    /// The bits that each encoder gives.
    pub(super) lengths: [usize; 2],
    /// Empty if there is no second encoder.
    interleaver: Vec<u32>,
    /// The bit of the full word that each transmitted bit carries. None is named twice.
    pub(super) sent: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Decoding {
    pub exact: bool,
    /// Rounds of both decoders, if there are two.
    pub iterations: usize,
    pub threads: usize,
}

impl Convolutional {
    pub fn new(
        trellis: Trellis,
        k: usize,
        terminated: [bool; 2],
        interleaver: Vec<u32>,
        sent: Vec<u32>,
    ) -> Result<Self> {
        let mut lengths =
            terminated.map(|tail| (k + usize::from(tail) * trellis.memory()) * trellis.outputs());
        if interleaver.is_empty() {
            lengths[1] = 0;
        } else {
            let mut sorted = interleaver.clone();
            sorted.sort_unstable();
            require!(
                sorted.into_iter().eq(0..k as u32),
                "the interleaver must hold each of 0 to k - 1 once, where k is {k}"
            );
        }
        let full = lengths[0] + lengths[1];
        require!(
            k > 0 && !sent.is_empty() && sent.iter().all(|&bit| (bit as usize) < full),
            "a code must carry a message, and send at least one of its {full} bits"
        );
        Ok(Self { trellis, k, lengths, interleaver, sent })
    }

    /// Encodes rows of k bytes, each 0 or 1, to rows of the sent bits.
    pub fn encode(&self, messages: &[u8], words: &mut [u8]) -> Result<()> {
        let mut full = vec![0; self.lengths[0] + self.lengths[1]];
        let rows = messages.chunks_exact(self.k).zip(words.chunks_exact_mut(self.sent.len()));
        for (frame, (message, word)) in rows.enumerate() {
            if frame % LANES == 0 {
                interrupt::check()?;
            }
            let (first, second) = full.split_at_mut(self.lengths[0]);
            self.trellis.encode(message.iter().copied(), first);
            self.trellis.encode(self.interleaver.iter().map(|&bit| message[bit as usize]), second);
            for (bit, &place) in word.iter_mut().zip(&self.sent) {
                *bit = full[place as usize];
            }
        }
        Ok(())
    }

    /// From rows of LLRs of the sent bits to rows of posteriors of the message bits. `priors` has
    /// the shape of `posteriors`, and is for a code with one encoder.
    pub fn decode(
        &self,
        llr: &[f32],
        priors: Option<&[f32]>,
        posteriors: &mut [f32],
        decoding: Decoding,
    ) -> Result<()> {
        let (n, k) = (self.sent.len(), self.k);
        let jobs = llr.chunks(JOB * n).zip(posteriors.chunks_mut(JOB * k)).enumerate();
        parallel::for_each(jobs, decoding.threads, |(job, (llr, posteriors))| {
            let mut turbo = Turbo::new(&self.trellis, k, decoding.exact);
            let mut full = vec![Lanes::default(); self.lengths[0] + self.lengths[1]];
            let groups = llr.chunks(LANES * n).zip(posteriors.chunks_mut(LANES * k));
            for (group, (llr, posteriors)) in groups.enumerate() {
                interrupt::check()?;
                place(llr, self.sent.iter().map(|&bit| bit as usize), &mut full);
                turbo.prior.fill(Lanes::default());
                if let Some(priors) = priors {
                    let first = (job * JOB + group * LANES) * k;
                    place(&priors[first..][..posteriors.len()], 0..k, &mut turbo.prior);
                }
                let (first, second) = full.split_at(self.lengths[0]);
                turbo.decode_first(first);
                if !second.is_empty() {
                    let interleaver = Interleaver::Shared(&self.interleaver);
                    turbo.iterate(first, &[(second, interleaver)], decoding.iterations)?;
                }
                for (lane, row) in posteriors.chunks_exact_mut(k).enumerate() {
                    row.iter_mut().zip(turbo.posteriors(lane)).for_each(|(slot, llr)| *slot = llr);
                }
            }
            Ok(())
        })
    }
}

/// Puts each row of LLRs in a lane of its own, at the given places.
pub(super) fn place(
    rows: &[f32],
    places: impl ExactSizeIterator<Item = usize>,
    word: &mut [Lanes],
) {
    let width = places.len();
    for (position, place) in places.enumerate() {
        for (slot, row) in word[place].0.iter_mut().zip(rows.chunks(width)) {
            *slot = row[position].clamp(-CERTAIN, CERTAIN);
        }
    }
}
