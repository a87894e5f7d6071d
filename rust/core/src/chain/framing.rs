//! Says which column of which codeword each bit of a frame carries, and moves bits and LLRs so.

use std::ops::Range;

use super::blocks::Blocks;
use super::sequence;
use crate::decode::{Decode, Samples};
use crate::lanes::{self, dispatch};
use crate::{Result, require};

/// The most bits of a symbol. Samples are followed by as many spare values.
const MAX_STRIDE: usize = 10;
/// The samples that are worked on at a time: whole symbols of any size, within the first cache.
const TILE: usize = 2520;
/// Each tile looks at every run, so their number needs a limit.
const MOST_ROUNDS: usize = 8192;

/// Consecutive columns, which one bit of each of some consecutive symbols carries.
struct Run {
    symbol: usize,
    place: usize,
    columns: Range<usize>,
}

/// How a codeword is sent.
pub struct Layout {
    /// The positions that it takes up, with any that fill its last symbols.
    length: usize,
    stride: usize,
    /// In the order of their first columns.
    runs: Vec<Run>,
    /// Whether some column is sent more than once.
    repeats: bool,
    /// The columns that are known to be zero, beyond those that the code itself shortens.
    known: Range<usize>,
}

impl Layout {
    /// Selects `bits` columns from the `spans`, round and round, and interleaves them: they are cut
    /// into as many parts as `order` has entries, and bit j of each symbol is from part `order[j]`.
    pub fn new(
        bits: usize,
        spans: &[Range<usize>],
        order: &[usize],
        known: Range<usize>,
    ) -> Result<Self> {
        let stride = order.len();
        let places: Vec<_> =
            (0..stride).filter_map(|part| order.iter().position(|&own| own == part)).collect();
        require!(
            (1..=MAX_STRIDE).contains(&stride) && places.len() == stride,
            "a symbol has 1 to {MAX_STRIDE} bits, each from a part of its own"
        );
        let round: usize = spans.iter().map(ExactSizeIterator::len).sum();
        require!(
            bits <= MOST_ROUNDS * round,
            "a codeword of {round} bits can be sent up to {MOST_ROUNDS} times, which is not {bits} bits"
        );
        let (symbols, mut runs, mut done) = (bits.div_ceil(stride), Vec::new(), 0);
        for mut span in spans.iter().cycle().cloned() {
            while !span.is_empty() && done < bits {
                let (part, symbol) = (done / symbols, done % symbols);
                let count = span.len().min(symbols - symbol).min(bits - done);
                runs.push(Run {
                    symbol,
                    place: places[part],
                    columns: span.start..span.start + count,
                });
                (span.start, done) = (span.start + count, done + count);
            }
            if done == bits {
                break;
            }
        }
        runs.sort_by_key(|run| run.columns.start);
        let repeats = runs.windows(2).any(|pair| pair[0].columns.end > pair[1].columns.start);
        Ok(Self { length: symbols * stride, stride, runs, repeats, known })
    }

    /// The ranges of columns that are sent.
    pub(super) fn sent(&self) -> impl Iterator<Item = &Range<usize>> {
        self.runs.iter().map(|run| &run.columns)
    }

    /// Sets to zero the columns that a transmission will not overwrite.
    fn clear(&self, columns: &mut [f32]) {
        let mut done = 0;
        for sent in self.sent().filter(|_| !self.repeats) {
            columns[done..sent.start].fill(0.0);
            done = sent.end;
        }
        columns[done..].fill(0.0);
    }

    /// Adds the LLRs of some symbols to their columns, or else overwrites those.
    #[inline(always)]
    fn place(&self, symbols: Range<usize>, llrs: &[f32], columns: &mut [f32], adds: bool) {
        /// With a constant stride each loop becomes a few shuffles.
        #[inline(always)]
        fn place_run<const STRIDE: usize>(llrs: &[f32], columns: &mut [f32], adds: bool) {
            let pairs = columns.iter_mut().zip(llrs.as_chunks::<STRIDE>().0);
            if adds {
                for (column, symbol) in pairs {
                    let sum = *column + symbol[0];
                    // Opposite certainties cancel.
                    *column = if sum.is_nan() { 0.0 } else { sum };
                }
            } else {
                for (column, symbol) in pairs {
                    *column = symbol[0];
                }
            }
        }
        for run in &self.runs {
            let first = symbols.start.max(run.symbol);
            let count = symbols.end.min(run.symbol + run.columns.len()).saturating_sub(first);
            if count == 0 {
                continue;
            }
            let llrs = &llrs[(first - symbols.start) * self.stride + run.place..];
            let columns = &mut columns[run.columns.start + first - run.symbol..][..count];
            macro_rules! by_stride {
                ($($stride:literal)+) => {
                    match self.stride {
                        $($stride => place_run::<$stride>(llrs, columns, adds),)+
                        _ => unreachable!("`new` checked the stride"),
                    }
                };
            }
            by_stride!(1 2 3 4 5 6 7 8 9 10);
        }
    }
}

pub struct Framing {
    length: usize,
    layouts: Vec<Layout>,
    /// The first position of each codeword, and the number of its layout.
    codewords: Vec<(usize, usize)>,
    /// Added to the frame, one bit to a byte, unless empty. Where no column is sent, these are the
    /// bits themselves, as in a marker.
    flips: Vec<u8>,
}

impl Framing {
    /// From position `start` on, each layout serves the given number of codewords.
    pub fn new(
        length: usize,
        mut start: usize,
        layouts: Vec<(usize, Layout)>,
        flips: Vec<u8>,
    ) -> Result<Self> {
        let mut codewords = Vec::new();
        for (number, (count, layout)) in layouts.iter().enumerate() {
            codewords.extend((0..*count).map(|index| (start + index * layout.length, number)));
            start += count * layout.length;
        }
        require!(
            (1..=length).contains(&start) && !codewords.is_empty(),
            "the codewords do not fit in the frame"
        );
        require!([0, length].contains(&flips.len()), "the flips do not fit the frame");
        let layouts = layouts.into_iter().map(|(_, layout)| layout).collect();
        Ok(Self { length, layouts, codewords, flips })
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub(super) fn codewords(&self) -> usize {
        self.codewords.len()
    }

    /// Fills frames from codewords that have all their `columns`, one bit to a byte.
    pub fn send(&self, words: &[u8], columns: usize, frames: &mut [u8]) {
        let groups = words.chunks(columns * self.codewords());
        for (frame, words) in frames.chunks_mut(self.length).zip(groups) {
            frame.fill(0);
            for (&(start, layout), word) in self.codewords.iter().zip(words.chunks(columns)) {
                let Layout { stride, runs, .. } = &self.layouts[layout];
                for run in runs {
                    let sent = &mut frame[start + run.symbol * stride + run.place..];
                    let bits = &word[run.columns.clone()];
                    if *stride == 1 {
                        sent[..bits.len()].copy_from_slice(bits);
                    } else {
                        sent.chunks_mut(*stride).zip(bits).for_each(|(to, &bit)| to[0] = bit);
                    }
                }
            }
            sequence::add(frame, &self.flips);
        }
    }

    /// Decodes the codewords of whole frames. The LLR is the sample times `scale`.
    pub fn decode(
        &self,
        decoder: &dyn Decode,
        samples: Samples,
        scale: f64,
        threads: Option<usize>,
    ) -> Result<Blocks> {
        let source = |row: usize, columns: &mut [f32]| {
            let (frame, codeword) = (row / self.codewords(), row % self.codewords());
            let read = |at, llrs: &mut [f32]| samples.narrow(frame * self.length + at, scale, llrs);
            self.place(codeword, &read, columns, false)
        };
        Blocks::decode(decoder, samples.count() / self.length * self.codewords(), &source, threads)
    }

    /// Adds one frame's LLRs to `sums`, which has a row of all columns for each codeword.
    pub fn accumulate(&self, samples: Samples, scale: f64, sums: &mut [f32]) -> Result<()> {
        // An error must leave the sums as they were.
        refuse_nan(samples.has_nan())?;
        let mut rows = sums.chunks_mut(sums.len() / self.codewords()).enumerate();
        let read = |at, llrs: &mut [f32]| samples.narrow(at, scale, llrs);
        rows.try_for_each(|(codeword, row)| self.place(codeword, &read, row, true))
    }

    /// The position of a frame's first codeword.
    pub(super) fn start(&self) -> usize {
        self.codewords[0].0
    }

    /// Takes the flips out of a codeword's LLRs, and gives each column their sum, on top of what it
    /// holds if that is `kept`. `read` gives the frame's LLRs from some position on.
    pub(super) fn place(
        &self,
        codeword: usize,
        read: &dyn Fn(usize, &mut [f32]),
        columns: &mut [f32],
        kept: bool,
    ) -> Result<()> {
        let (start, layout) = self.codewords[codeword];
        let layout = &self.layouts[layout];
        if !kept {
            layout.clear(columns);
        }
        let (mut tile, mut largest) = ([0.0; TILE + MAX_STRIDE], 0);
        dispatch!(lanes::level(), _ => for first in (0..layout.length).step_by(TILE) {
            let count = TILE.min(layout.length - first);
            let llrs = &mut tile[..count];
            read(start + first, llrs);
            let flips = self.flips.get(start + first..).unwrap_or_default();
            for (llr, &flip) in llrs.iter_mut().zip(flips) {
                *llr = f32::from_bits(llr.to_bits() ^ u32::from(flip) << 31);
            }
            for llr in llrs {
                largest = largest.max(llr.abs().to_bits());
            }
            let symbols = first / layout.stride..(first + count) / layout.stride;
            layout.place(symbols, &tile, columns, kept || layout.repeats);
        });
        columns[layout.known.clone()].fill(f32::INFINITY);
        refuse_nan(largest > f32::INFINITY.to_bits())
    }
}

fn refuse_nan(found: bool) -> Result<()> {
    require!(!found, "{}", crate::decode::NAN_ADVICE);
    Ok(())
}
