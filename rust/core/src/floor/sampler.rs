//! Makes rows of noise, and tells what a decoder does under them.

use std::sync::Arc;

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::Directions;
use super::snapshot::Snapshots;
use crate::channel::{Key, LANES, Normals};
use crate::decode::{Decisions, Decode, Frames, Samples};
use crate::experiment::Source;
use crate::lanes::{self, dispatch};
use crate::{Code, Result, parallel};

/// The score of a frame with a wrong message bit. Any other frame scores its iterations.
pub const FAILED: u32 = u32::MAX;
/// About the LLRs of one call to the decoder.
const LLRS_IN_A_PIECE: usize = 1 << 16;

/// How one row of noise is drawn.
#[derive(Debug, Clone, Copy)]
pub struct Draw {
    pub number: u64,
    pub mean: f32,
    pub deviation: f32,
    /// The orbit and the image of a direction, along which the noise is then set to `along`.
    pub direction: (usize, usize),
    pub along: f32,
}

/// A second decoder, which shows what the one under test does not.
pub struct Guide {
    /// Its iterations are watched for snapshots.
    pub decoder: Arc<dyn Decode>,
    /// Whether they are the scores too.
    pub scores: bool,
}

/// A decoder on one channel. No result depends on the threads, or on which frames share a call.
pub struct Sampler {
    decoder: Arc<dyn Decode>,
    guide: Option<Guide>,
    key: Key,
    sigma: f64,
    threads: usize,
    /// A packed mask of the message's columns.
    message: Vec<u64>,
    /// Whether decoders leave one of those to be filled in afterwards.
    fills: bool,
}

/// Some frames as they were sent.
struct Sent {
    llrs: Vec<f32>,
    /// The packed codewords, on all columns.
    words: Vec<u64>,
}

impl Sampler {
    pub fn new(
        decoder: Arc<dyn Decode>,
        guide: Option<Guide>,
        key: Key,
        sigma: f64,
        threads: usize,
    ) -> Result<Self> {
        let code = decoder.code();
        let (mut message, mut fills) = (vec![0; code.graph().bits().div_ceil(64)], false);
        for column in code.message_columns()?.iter().map(|&column| column as usize) {
            message[column / 64] |= 1 << (column % 64);
            fills |= code.reduced().is_filled(column);
        }
        Ok(Self { decoder, guide, key, sigma, threads, message, fills })
    }

    pub fn code(&self) -> &Code {
        self.decoder.code()
    }

    pub fn draw(&self, draws: &[Draw], directions: &Directions, noise: &mut [f32]) -> Result<()> {
        let (n, piece) = (self.code().sent().len(), self.piece(draws.len()));
        let jobs = draws.chunks(piece).zip(noise.chunks_mut(piece * n));
        parallel::for_each(jobs, self.threads, |(draws, rows)| {
            for (draw, row) in draws.iter().zip(rows.chunks_mut(n)) {
                row.fill(draw.mean);
                self.stir(draw.number, 1.0, draw.deviation, row);
                directions.place(draw.direction.0, draw.direction.1, draw.along, row);
            }
            Ok(())
        })
    }

    pub fn llrs(&self, numbers: &[u64], noise: &[f32]) -> Result<Vec<f32>> {
        Ok(self.send(numbers, noise)?.llrs)
    }

    pub fn scores(&self, numbers: &[u64], noise: &[f32]) -> Result<Vec<u32>> {
        self.for_each_frame(numbers, noise, |sent| Ok(self.decode(&sent)?.1))
    }

    /// One step of a Markov chain for each row, which keeps the normal density among the frames that
    /// score `level` or more. Gives the score of each proposal; one that reaches the level is taken.
    pub fn step(
        &self,
        numbers: &[u64],
        sizes: &[f32],
        level: u32,
        noise: &mut [f32],
    ) -> Result<Vec<u32>> {
        let (n, piece) = (self.code().sent().len(), self.piece(numbers.len()));
        let mut scores = vec![0; numbers.len()];
        let inputs = numbers.chunks(piece).zip(sizes.chunks(piece));
        let jobs = inputs.zip(noise.chunks_mut(piece * n).zip(scores.chunks_mut(piece)));
        parallel::for_each(jobs, self.threads, |((numbers, sizes), (rows, scores))| {
            let mut proposals = rows.to_vec();
            for ((row, &number), &size) in proposals.chunks_mut(n).zip(numbers).zip(sizes) {
                self.stir(number, (1.0 - size * size).sqrt(), size, row);
            }
            scores.copy_from_slice(&self.decode(&self.send(numbers, &proposals)?)?.1);
            for ((row, proposal), &score) in
                rows.chunks_mut(n).zip(proposals.chunks(n)).zip(&*scores)
            {
                if score >= level {
                    row.copy_from_slice(proposal);
                }
            }
            Ok(())
        })?;
        Ok(scores)
    }

    /// For each frame that fails, the set in which it is stuck. That is empty if it is never small.
    pub fn snapshots(&self, numbers: &[u64], noise: &[f32]) -> Result<Vec<Option<Vec<u32>>>> {
        let watched = self.guide.as_ref().map_or(&self.decoder, |guide| &guide.decoder).iterative();
        self.for_each_frame(numbers, noise, |sent| {
            let (decisions, scores) = self.decode(&sent)?;
            let failed: Vec<_> = (0..scores.len()).filter(|&at| scores[at] == FAILED).collect();
            let words: Vec<_> = sent.words.chunks(self.message.len()).collect();
            let mut snapshots = Snapshots::new(self.code(), failed.iter().map(|&at| words[at]));
            for (index, &frame) in failed.iter().enumerate() {
                snapshots.consider(index, decisions.word(frame));
            }
            if let Some(watched) = watched {
                let mut unused = Decisions::new(self.code(), failed.len(), false);
                let frames = self.frames(&sent).pick(&failed);
                watched.decode_observed(frames, &mut unused.output(), &mut snapshots)?;
            }
            let mut sets = vec![None; scores.len()];
            for (frame, set) in failed.into_iter().zip(snapshots.sets()) {
                sets[frame] = Some(set);
            }
            Ok(sets)
        })
    }

    /// The frames of one job: whole blocks of codewords, unless that would leave threads idle.
    fn piece(&self, frames: usize) -> usize {
        let full = (LLRS_IN_A_PIECE / self.code().sent().len()).max(self.decoder.batch());
        full.next_multiple_of(64).min(frames.div_ceil(self.threads)).max(1)
    }

    fn for_each_frame<T: Send>(
        &self,
        numbers: &[u64],
        noise: &[f32],
        work: impl Fn(Sent) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let piece = self.piece(numbers.len());
        let jobs = numbers.chunks(piece).zip(noise.chunks(piece * self.code().sent().len()));
        let mut parts: Vec<_> = (0..jobs.len()).map(|_| Vec::new()).collect();
        parallel::for_each(jobs.zip(&mut parts), self.threads, |((numbers, rows), part)| {
            *part = work(self.send(numbers, rows)?)?;
            Ok(())
        })?;
        Ok(parts.into_iter().flatten().collect())
    }

    /// Makes a row `keep` times itself plus `size` times the noise of this number.
    fn stir(&self, number: u64, keep: f32, size: f32, row: &mut [f32]) {
        dispatch!(lanes::level(), simd => {
            let mut normals = Normals::new(simd, self.key, number);
            let (whole, rest) = row.as_chunks_mut::<{ 2 * LANES }>();
            for chunk in whole {
                for (half, fresh) in chunk.as_chunks_mut().0.iter_mut().zip(normals.pair()) {
                    *half = (f32x16::load_array_ref(simd, half) * keep + fresh * size).to_array();
                }
            }
            let [first, second] = normals.pair();
            let last = [first.to_array(), second.to_array()];
            for (value, fresh) in rest.iter_mut().zip(last.as_flattened()) {
                *value = *value * keep + fresh * size;
            }
        });
    }

    /// Each frame has a random codeword, since an integer decoder reads a posterior of 0 as bit 0.
    fn send(&self, numbers: &[u64], noise: &[f32]) -> Result<Sent> {
        let (n, mut source) = (self.code().sent().len(), Source::whole(self.code(), self.key)?);
        let (mean, slope) = ((2.0 / self.sigma.powi(2)) as f32, (-2.0 / self.sigma) as f32);
        let mut sent = Sent { llrs: noise.to_vec(), words: Vec::new() };
        for (&number, row) in numbers.iter().zip(sent.llrs.chunks_mut(n)) {
            let (word, bits) = source.frame(number);
            sent.words.extend(word);
            dispatch!(lanes::level(), simd => {
                let (signs, (whole, rest)) = (bytemuck::cast_slice::<_, u16>(bits), row.as_chunks_mut());
                for (chunk, &ones) in whole.iter_mut().zip(signs) {
                    let llr = f32x16::load_array_ref(simd, chunk) * slope + mean;
                    *chunk = mask32x16::from_bitmask(simd, ones.into()).select(-llr, llr).to_array();
                }
                for (lane, value) in rest.iter_mut().enumerate() {
                    let llr = *value * slope + mean;
                    *value = if signs[whole.len()] >> lane & 1 == 1 { -llr } else { llr };
                }
            });
        }
        Ok(sent)
    }

    fn frames<'a>(&self, sent: &'a Sent) -> Frames<'a> {
        Frames::sent(self.code(), Samples::F32(&sent.llrs), 1.0)
    }

    /// The decisions and the scores.
    fn decode(&self, sent: &Sent) -> Result<(Decisions, Vec<u32>)> {
        let (code, frames) = (self.code(), self.frames(sent));
        let run = |decoder: &dyn Decode| {
            let mut decisions = Decisions::new(code, frames.count(), false);
            decoder.decode(frames, &mut decisions.output()).map(|()| decisions)
        };
        let mut decisions = run(&*self.decoder)?;
        if let Some(Guide { decoder, scores: true }) = &self.guide {
            decisions.reports = run(&**decoder)?.reports;
        }
        let mut output = decisions.output();
        let score = |(frame, truth): (usize, &[u64])| {
            let iterations = output.reports[frame].iterations.clamp(0, (FAILED - 1).into());
            let word = output.word(frame);
            if self.fills {
                code.reduced().fill::<f32>(code.graph(), None, word, None);
            }
            let wrong =
                word.iter().zip(truth).zip(&self.message).map(|((a, b), mask)| (a ^ b) & mask);
            if wrong.fold(0, |any, bits| any | bits) == 0 { iterations as u32 } else { FAILED }
        };
        let scores = sent.words.chunks(self.message.len()).enumerate().map(score).collect();
        Ok((decisions, scores))
    }
}
