//! Additive white Gaussian noise, with or without Rayleigh fading.
//!
//! The noise has N0 = 1 throughout, and the signal's amplitude sets the SNR.

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::Range;

use fearless_simd::{Level, f32x16, mask32x16, prelude::*};

use super::constellation::Matched;
use super::random::{Normals, Stream};
use super::{Constellation, Key, LANES, Purpose};
use crate::lanes::dispatch;
use crate::{Result, lanes};

pub struct Gaussian {
    constellation: Constellation,
    fading: bool,
    /// The square root of Es/N0.
    amplitude: f32,
    /// The amplitudes of the first symbols, as far as any differs from `amplitude`.
    leading: Vec<[f32; LANES]>,
}

impl Gaussian {
    /// `snr` is Es/N0 as a ratio. `exceptions` gives ranges of symbols a ratio of their own. With
    /// `fading`, each symbol has an independent gain that the receiver knows.
    pub fn new(
        constellation: Constellation,
        snr: f64,
        exceptions: &[(Range<usize>, f64)],
        fading: bool,
    ) -> Self {
        let amplitude = snr.sqrt() as f32;
        let end = exceptions.iter().map(|(symbols, _)| symbols.end).max().unwrap_or(0);
        let mut leading = vec![[amplitude; LANES]; end.div_ceil(LANES)];
        for (symbols, snr) in exceptions {
            leading.as_flattened_mut()[symbols.clone()].fill(snr.sqrt() as f32);
        }
        Self { constellation, fading, amplitude, leading }
    }

    fn bits_per_symbol(&self) -> usize {
        self.constellation.bits()
    }

    /// The LLRs of one frame of the caller's samples, whose points have mean energy 1. Complex
    /// numbers come as real and imaginary parts. Returns whether all of them were usable.
    pub fn demap(
        &self,
        received: [&[f64]; 2],
        gains: [&[f64]; 2],
        llr: &mut [f32],
    ) -> Result<bool> {
        /// Larger samples and gains could overflow when they are multiplied.
        const USABLE: f64 = 1e150;
        /// Matched samples are held within this, so that metrics stay finite in `f32`.
        const LARGEST: f64 = 1e30;
        let mut samples = vec![Matched::default(); received[0].len().div_ceil(LANES)];
        let mut usable = true;
        dispatch!(lanes::level(), _simd => {
            for part in received.into_iter().chain(gains) {
                for value in part {
                    usable &= value.abs() <= USABLE;
                }
            }
            for (group, matched) in samples.iter_mut().enumerate() {
                let amplitudes = self.leading.get(group).copied().unwrap_or([self.amplitude; LANES]);
                let (x, y) = (padded(received[0], group), padded(received[1], group));
                let (a, b) = (padded(gains[0], group), padded(gains[1], group));
                for lane in 0..LANES {
                    let (x, y, a, b) = (x[lane], y[lane], a[lane], b[lane]);
                    let snr = f64::from(amplitudes[lane]) * f64::from(amplitudes[lane]);
                    matched.real[lane] = ((a * x + b * y) * snr).clamp(-LARGEST, LARGEST) as f32;
                    matched.imaginary[lane] = ((a * y - b * x) * snr).clamp(-LARGEST, LARGEST) as f32;
                    matched.power[lane] = ((a * a + b * b) * snr).clamp(0.0, LARGEST) as f32;
                }
            }
        });
        self.constellation.demap(lanes::level(), &samples, llr)?;
        Ok(usable)
    }

    pub(super) fn transmit(
        &self,
        level: Level,
        key: Key,
        frame: u64,
        word: &[u64],
        llr: &mut [f32],
    ) -> Result<()> {
        let steady = !self.fading && self.leading.is_empty();
        match self.constellation.antipodal() {
            Some(size) if steady => dispatch!(level, simd => {
                self.send_bits::<_, true>(simd, key, frame, size, word, llr);
            }),
            Some(size) if self.bits_per_symbol() == 1 => dispatch!(level, simd => {
                self.send_bits::<_, false>(simd, key, frame, size, word, llr);
            }),
            _ => {
                let symbols = llr.len() / self.bits_per_symbol();
                let mut samples = vec![Matched::default(); symbols.div_ceil(LANES)];
                dispatch!(level, simd => {
                    self.send_symbols(simd, key, frame, word, &mut samples);
                });
                self.constellation.demap(level, &samples, llr)?;
            }
        }
        Ok(())
    }

    /// The amplitudes of a group of symbols. The receiver undoes a known phase, so none is drawn.
    #[inline(always)]
    fn amplitudes<S: Simd>(&self, simd: S, fades: &mut Stream<S>, group: usize) -> f32x16<S> {
        let mean = match self.leading.get(group) {
            Some(amplitudes) => f32x16::load_array_ref(simd, amplitudes),
            None => f32x16::splat(simd, self.amplitude),
        };
        if self.fading { mean * fades.rayleigh() } else { mean }
    }

    /// A bit sent as plus or minus a has the LLR 4 a y, which needs no demapper.
    #[inline(always)]
    fn send_bits<S: Simd, const STEADY: bool>(
        &self,
        simd: S,
        key: Key,
        frame: u64,
        size: f32,
        word: &[u64],
        llr: &mut [f32],
    ) {
        let mut normals = Normals::new(simd, key, frame);
        let mut fades = Stream::new(simd, key.derive(Purpose::Fading), frame);
        let steady = f32x16::splat(simd, self.amplitude);
        let words = bytemuck::cast_slice::<_, [u16; 2]>(word);
        // The odd end has a pass of its own, since a copy of any length would be a call, and a
        // call inside the loop would push its vectors out of the registers.
        let (whole, rest) = llr.as_chunks_mut::<{ 2 * LANES }>();
        let (mut last, end) = ([[0.0; 2 * LANES]], whole.len());
        for (first, chunks) in [(0, whole), (end, &mut last[..rest.len().min(1)])] {
            for (pair, (chunk, bits)) in (first..).zip(chunks.iter_mut().zip(&words[first..])) {
                let noise = normals.pair();
                for half in 0..2 {
                    let gain = if STEADY {
                        steady
                    } else {
                        self.amplitudes(simd, &mut fades, 2 * pair + half)
                    };
                    let twice = gain * (2.0 * size);
                    let (mean, deviation) = (twice * twice, twice * SQRT_2);
                    let ones = mask32x16::from_bitmask(simd, bits[half].into());
                    let values = ones.select(-mean, mean) + deviation * noise[half];
                    values.store_slice(&mut chunk[half * LANES..][..LANES]);
                }
            }
        }
        rest.copy_from_slice(&last[0][..rest.len()]);
    }

    #[inline(always)]
    fn send_symbols<S: Simd>(
        &self,
        simd: S,
        key: Key,
        frame: u64,
        word: &[u64],
        samples: &mut [Matched],
    ) {
        for (group, matched) in samples.iter_mut().enumerate() {
            for lane in 0..LANES {
                [matched.real[lane], matched.imaginary[lane]] =
                    self.constellation.point(word, group * LANES + lane);
            }
        }
        let mut normals = Normals::new(simd, key, frame);
        let mut fades = Stream::new(simd, key.derive(Purpose::Fading), frame);
        for (group, matched) in samples.iter_mut().enumerate() {
            let noise = normals.pair();
            let gain = self.amplitudes(simd, &mut fades, group);
            for (axis, noise) in [&mut matched.real, &mut matched.imaginary].into_iter().zip(noise)
            {
                let received = gain * f32x16::load_array(simd, *axis) + noise * FRAC_1_SQRT_2;
                *axis = (gain * received).to_array();
            }
            matched.power = (gain * gain).to_array();
        }
    }
}

/// One group of `values`, with zeros past their end.
#[inline(always)]
fn padded(values: &[f64], group: usize) -> [f64; LANES] {
    let (whole, rest) = values.as_chunks();
    whole.get(group).copied().unwrap_or_else(|| {
        let mut last = [0.0; LANES];
        last[..rest.len()].copy_from_slice(rest);
        last
    })
}
