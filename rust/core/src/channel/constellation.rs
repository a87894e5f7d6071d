//! Signal points, and the LLRs of the bits that a received sample carries.

use fearless_simd::{Level, f32x16, prelude::*};

use super::{LANES, log_odds};
use crate::lanes::dispatch;
use crate::{Result, interrupt, require};

const MAX_BITS: usize = 12;

/// Samples y = h x + noise after the matched filter: conj(h) y / N0, and |h|^2 / N0. The
/// log-likelihood of a point x is then 2 Re(sample conj(x)) - power |x|^2, up to a constant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Matched {
    pub real: [f32; LANES],
    pub imaginary: [f32; LANES],
    pub power: [f32; LANES],
}

/// Some bits of a symbol that can be demapped without the others.
struct Part {
    /// The places of these bits in the symbol. The first is the lowest bit of an index of `points`.
    places: Vec<usize>,
    points: Vec<[f32; 2]>,
}

pub struct Constellation {
    /// In the order of packed words: the symbol's first bit is the lowest bit of the index.
    points: Vec<[f32; 2]>,
    parts: Vec<Part>,
    exact: bool,
}

impl Constellation {
    /// Point i carries the bits of i, most significant first. Without `exact`, the demapper keeps
    /// only the nearest point of each kind (max-log).
    pub fn new(points: &[[f32; 2]], exact: bool) -> Result<Self> {
        require!(
            points.len().is_power_of_two() && (2..=1 << MAX_BITS).contains(&points.len()),
            "a modulation needs 2, 4, 8, ... or {} points, not {}",
            1 << MAX_BITS,
            points.len()
        );
        let bits = points.len().ilog2();
        let reversed = |index: usize| points[index.reverse_bits() >> (usize::BITS - bits)];
        let points: Vec<_> = (0..points.len()).map(reversed).collect();
        let whole = || vec![Part { places: (0..bits as usize).collect(), points: points.clone() }];
        Ok(Self { parts: split_axes(&points).unwrap_or_else(whole), points, exact })
    }

    pub fn bits(&self) -> usize {
        self.points.len().ilog2() as usize
    }

    /// The amplitude of each bit, if each has an axis to itself and is sent as plus or minus that.
    pub(super) fn antipodal(&self) -> Option<f32> {
        let size = self.points[0][0];
        let binary = [[size, 0.0], [-size, 0.0]];
        let quaternary = [[size, size], [-size, size], [size, -size], [-size, -size]];
        (size > 0.0 && (self.points == binary || self.points == quaternary)).then_some(size)
    }

    /// The point of a symbol of a packed word. Bits past the end of the word count as 0.
    #[inline(always)]
    pub(super) fn point(&self, word: &[u64], symbol: usize) -> [f32; 2] {
        let first = symbol * self.bits();
        let part = |index: usize| u128::from(word.get(first / 64 + index).copied().unwrap_or(0));
        self.points[((part(0) | part(1) << 64) >> (first % 64)) as usize & (self.points.len() - 1)]
    }

    /// Fills `llr`, which may end before the last symbols do.
    pub(super) fn demap(&self, level: Level, samples: &[Matched], llr: &mut [f32]) -> Result<()> {
        /// About 30 ms of work for the largest constellation.
        const GROUPS: usize = 256;
        let pieces = samples.chunks(GROUPS).zip(llr.chunks_mut(GROUPS * LANES * self.bits()));
        for (done, (samples, llr)) in pieces.enumerate() {
            if done > 0 {
                interrupt::check()?;
            }
            dispatch!(level, simd => self.demap_with(simd, samples, llr));
        }
        Ok(())
    }

    #[inline(always)]
    fn demap_with<S: Simd>(&self, simd: S, samples: &[Matched], llr: &mut [f32]) {
        let bits = self.bits();
        let mut metrics = vec![f32x16::splat(simd, 0.0); self.parts[0].points.len()];
        for (matched, symbols) in samples.iter().zip(llr.chunks_mut(LANES * bits)) {
            let real = f32x16::load_array(simd, matched.real);
            let imaginary = f32x16::load_array(simd, matched.imaginary);
            let power = f32x16::load_array(simd, matched.power);
            for part in &self.parts {
                for (metric, &[x, y]) in metrics.iter_mut().zip(&part.points) {
                    *metric = real * (2.0 * x) + imaginary * (2.0 * y) - power * (x * x + y * y);
                }
                for (bit, &place) in part.places.iter().enumerate() {
                    let step = 1 << bit;
                    let zeros = (0..metrics.len() / 2).map(|rank| rank + (rank & !(step - 1)));
                    let pairs = zeros.map(|zero| [metrics[zero], metrics[zero + step]]);
                    let found = log_odds(simd, pairs, self.exact && metrics.len() > 2).to_array();
                    for (symbol, value) in symbols.chunks_exact_mut(bits).zip(found) {
                        symbol[place] = value;
                    }
                }
            }
        }
    }
}

/// The two axes of a constellation whose even bits set the real part and whose odd bits set the
/// imaginary part. This takes 256-QAM from 256 points for each bit to 16.
fn split_axes(points: &[[f32; 2]]) -> Option<Vec<Part>> {
    const EVEN: usize = 0x555;
    let bits = points.len().ilog2() as usize;
    let on_grid =
        |index: usize| points[index] == [points[index & EVEN][0], points[index & !EVEN][1]];
    let axis = |axis: usize| {
        let own = (0..points.len()).filter(|index| index & !(EVEN << axis) == 0);
        let project = |index: usize| [[points[index][0], 0.0], [0.0, points[index][1]]][axis];
        Part { places: (axis..bits).step_by(2).collect(), points: own.map(project).collect() }
    };
    (bits.is_multiple_of(2) && (0..points.len()).all(on_grid)).then(|| vec![axis(0), axis(1)])
}
